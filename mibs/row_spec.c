/* From the columns that a manager has set to the session that they mean. */
#include <string.h>

#include "mibs/row.h"

struct reading {
	const struct row_values *given;
	enum row_outcome outcome;
	enum session_column culprit;
};

/* A contradiction outranks a gap, since no further column can mend it. */
static void object(struct reading *reading, enum row_outcome outcome, enum session_column column)
{
	if (outcome > reading->outcome) {
		reading->outcome = outcome;
		reading->culprit = column;
	}
}

static int64_t number_or(const struct reading *reading, enum session_column column,
			 int64_t otherwise)
{
	return row_has(reading->given, column) ? reading->given->numbers[column] : otherwise;
}

static enum inet_type type_for_length(size_t length)
{
	return length == 0    ? INET_UNKNOWN
	       : length == 4  ? INET_IPV4
	       : length == 16 ? INET_IPV6
			      : INET_IPV6Z;
}

/* Reads an address column and the type column before it. Returns the zone, or 0. */
static uint32_t read_address(struct reading *reading, enum session_column column,
			     const struct short_octets *octets, struct addr *addr)
{
	enum session_column type_column = column - 1;
	struct short_octets old;
	uint32_t zone = 0;

	if (row_has(reading->given, column)) {
		int64_t type = number_or(reading, type_column, type_for_length(octets->length));

		if (!inet_decode((enum inet_type)type, octets, addr, &zone))
			object(reading, ROW_INCONSISTENT, column);
	} else if (row_has(reading->given, type_column) &&
		   reading->given->numbers[type_column] != inet_encode(addr, 0, &old)) {
		object(reading, ROW_INCOMPLETE, type_column);
	}
	return zone;
}

static void read_key(struct reading *reading, struct session_key *key)
{
	uint32_t src_zone = read_address(reading, SESS_SRC, &reading->given->src, &key->local);
	uint32_t dst_zone = read_address(reading, SESS_DST, &reading->given->dst, &key->peer);
	uint32_t ifindex = (uint32_t)number_or(reading, SESS_INTERFACE, 0);

	if (ifindex == 0)
		ifindex = MAX(src_zone, dst_zone);
	if (src_zone != 0 && src_zone != ifindex)
		object(reading, ROW_INCONSISTENT, SESS_SRC);
	if (dst_zone != 0 && dst_zone != ifindex)
		object(reading, ROW_INCONSISTENT, SESS_DST);
	if (ifindex != 0 || row_has(reading->given, SESS_INTERFACE))
		memset(key->interface, 0, sizeof(key->interface));
	if (ifindex != 0 && if_indextoname(ifindex, key->interface) == NULL)
		object(reading, ROW_INCONSISTENT, SESS_INTERFACE);
	if (row_has(reading->given, SESS_TYPE))
		key->multihop = reading->given->numbers[SESS_TYPE] == TYPE_MULTIHOP;
	if (key->peer.family == 0)
		object(reading, ROW_INCOMPLETE, SESS_DST);
	if (addr_is_link_local(&key->peer) && key->interface[0] == '\0')
		object(reading, ROW_INCOMPLETE, SESS_INTERFACE);
}

static void read_path(struct reading *reading, struct session_spec *spec)
{
	int64_t port = number_or(reading, SESS_DESTINATION_PORT, 0);
	int64_t gtsm = number_or(reading, SESS_GTSM, 0);

	if (port != 0 && port != (spec->key.multihop ? MULTIHOP_PORT : SINGLE_HOP_PORT))
		object(reading, ROW_INCONSISTENT, SESS_DESTINATION_PORT);
	spec->discriminator = (uint32_t)number_or(reading, SESS_DISCRIMINATOR, spec->discriminator);
	spec->source_port = (uint16_t)number_or(reading, SESS_SOURCE_PORT, spec->source_port);
	if (gtsm == TRUTH_TRUE && spec->minimum_ttl <= 1)
		spec->minimum_ttl = 255;
	spec->minimum_ttl = (uint8_t)number_or(reading, SESS_GTSM_TTL, spec->minimum_ttl);
	if (gtsm == TRUTH_FALSE)
		spec->minimum_ttl = 1;
	if (!spec->key.multihop && spec->minimum_ttl != 255)
		object(reading, ROW_INCONSISTENT, gtsm == TRUTH_FALSE ? SESS_GTSM : SESS_GTSM_TTL);
}

static void read_params(struct reading *reading, struct session_spec *spec)
{
	struct bfd_params *params = &spec->params;
	int64_t mode = number_or(reading, SESS_OPER_MODE, 0);
	int64_t demand = number_or(reading, SESS_DEMAND, 0);

	params->admin = (uint8_t)(number_or(reading, SESS_ADMIN_STATUS, params->admin + 1) - 1);
	params->tx_us = (uint32_t)number_or(reading, SESS_DESIRED_TX, params->tx_us);
	params->rx_us = (uint32_t)number_or(reading, SESS_REQUIRED_RX, params->rx_us);
	params->echo_rx_us =
		(uint32_t)number_or(reading, SESS_REQUIRED_ECHO_RX, params->echo_rx_us);
	params->detect_mult = (uint8_t)number_or(reading, SESS_DETECT_MULT, params->detect_mult);
	if (mode != 0) {
		params->demand = mode == MODE_DEMAND || mode == MODE_DEMAND_ECHO;
		params->echo = mode == MODE_ASYNC_ECHO || mode == MODE_DEMAND_ECHO;
	} else if (demand != 0) {
		params->demand = demand == TRUTH_TRUE;
	}
	if (demand != 0 && demand != truth(params->demand))
		object(reading, ROW_INCONSISTENT, SESS_DEMAND);
	if (spec->key.multihop && params->echo_rx_us != 0)
		object(reading, ROW_INCONSISTENT, SESS_REQUIRED_ECHO_RX);
}

/* IANAbfdSessAuthenticationKeyTC wants a digest's key at its full length. */
static bool key_length_fits(const struct bfd_key *key)
{
	size_t limit = bfd_key_limit(key->type);

	return key->length == limit || (key->type == AUTH_SIMPLE_PASSWORD && key->length < limit);
}

/* `key` comes in as the session's own single key, or with the type AUTH_NONE. */
static void read_secret(struct reading *reading, struct bfd_key *key)
{
	const struct row_values *given = reading->given;
	bool had_key = key->type != AUTH_NONE;
	int64_t type = number_or(reading, SESS_AUTH_TYPE, had_key ? key->type : NO_AUTHENTICATION);
	int64_t id = number_or(reading, SESS_AUTH_KEY_ID, had_key ? key->id : NO_AUTHENTICATION);

	if (row_has(given, SESS_AUTH_KEY)) {
		key->length = given->key.length;
		memcpy(key->bytes, given->key.bytes, sizeof(key->bytes));
	}
	key->type = (uint8_t)type;
	key->id = (uint8_t)id;
	if (type == NO_AUTHENTICATION)
		object(reading, ROW_INCOMPLETE, SESS_AUTH_TYPE);
	else if (key->length == 0)
		object(reading, ROW_INCOMPLETE, SESS_AUTH_KEY);
	else if (!key_length_fits(key))
		object(reading, ROW_INCONSISTENT, SESS_AUTH_KEY);
	else if (id == NO_AUTHENTICATION)
		object(reading, ROW_INCOMPLETE, SESS_AUTH_KEY_ID);
}

/* Whatever hints at authentication asks for it: a key is never silently left unused. */
static void read_auth(struct reading *reading, struct session_spec *spec)
{
	const struct row_values *given = reading->given;
	struct bfd_key key = { .send.until = TIME_NEVER, .accept.until = TIME_NEVER };
	int64_t present = number_or(reading, SESS_AUTH_PRESENT, 0);
	int64_t type = number_or(reading, SESS_AUTH_TYPE, 0);
	bool off = present == TRUTH_FALSE || (present == 0 && type == NO_AUTHENTICATION);
	bool on =
		type > 0 || given->key.length > 0 || number_or(reading, SESS_AUTH_KEY_ID, -1) >= 0;

	if (off) {
		if (on)
			object(reading, ROW_INCONSISTENT,
			       present != 0 ? SESS_AUTH_PRESENT : SESS_AUTH_TYPE);
		key_chain_release(spec->chain);
		spec->chain = NULL;
		return;
	}
	if (!on && type == 0 && (present == 0 || spec->chain != NULL))
		return;
	if (spec->chain != NULL && spec->chain->name == NULL)
		key = spec->chain->ring.keys[0];
	read_secret(reading, &key);
	key_chain_release(spec->chain);
	spec->chain = key_chain_new(NULL, &key, 1);
	explicit_bzero(&key, sizeof(key));
}

/* What depends on the type goes back to the new type's defaults when the type changes. */
static void start_spec(const struct session_spec *base, const struct session_key *key,
		       struct session_spec *spec)
{
	struct session_spec fresh;

	spec_init(&fresh, key);
	spec_copy(spec, base != NULL ? base : &fresh);
	if (spec->key.multihop != key->multihop) {
		spec->minimum_ttl = fresh.minimum_ttl;
		spec->params.echo_rx_us = fresh.params.echo_rx_us;
	}
	spec->key = *key;
}

enum row_outcome row_to_spec(const struct row_values *given, const struct session_spec *base,
			     struct session_spec *spec, enum session_column *culprit)
{
	struct reading reading = { .given = given };
	struct session_key key = base != NULL ? base->key : (struct session_key){ 0 };

	read_key(&reading, &key);
	start_spec(base, &key, spec);
	read_path(&reading, spec);
	read_params(&reading, spec);
	read_auth(&reading, spec);
	if (reading.outcome != ROW_COMPLETE)
		spec_free(spec);
	*culprit = reading.culprit;
	return reading.outcome;
}
