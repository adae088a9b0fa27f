#include "mibs/row.h"

#include <string.h>

#define DIAG_MIS_CONNECTIVITY 9

bool row_get(const struct row_values *row, enum session_column column, struct mib_value *value)
{
	if (column == SESS_SRC)
		value_set_octets(value, row->src.bytes, row->src.length);
	else if (column == SESS_DST)
		value_set_octets(value, row->dst.bytes, row->dst.length);
	else if (column == SESS_AUTH_KEY)
		value_set_octets(value, NULL, 0);
	else
		value->number = row->numbers[column];
	return row_has(row, column);
}

void row_put(struct row_values *row, enum session_column column, const struct mib_value *value)
{
	row->present |= COLUMN_BIT(column);
	if (value->type == MIB_OCTETS) {
		struct short_octets *octets = column == SESS_SRC   ? &row->src
					      : column == SESS_DST ? &row->dst
								   : &row->key;

		*octets = (struct short_octets){ .length = (uint8_t)value->length };
		memcpy(octets->bytes, value->octets, value->length);
	} else {
		row->numbers[column] = value->number;
	}
}

void row_merge(struct row_values *to, const struct row_values *from)
{
	for (enum session_column column = SESS_VERSION; column < SESS_COLUMN_END; column++)
		if (row_has(from, column))
			to->numbers[column] = from->numbers[column];
	if (row_has(from, SESS_SRC))
		to->src = from->src;
	if (row_has(from, SESS_DST))
		to->dst = from->dst;
	if (row_has(from, SESS_AUTH_KEY))
		to->key = from->key;
	to->present |= from->present;
}

unsigned row_diag(unsigned diag)
{
	return diag <= DIAG_MIS_CONNECTIVITY ? diag : DIAG_NONE;
}

void row_snapshot(const struct session_entry *entry, struct session_snapshot *snapshot)
{
	const struct session_spec *spec = &entry->spec;

	if (entry->in_service) {
		cell_read(entry->cell, snapshot);
		return;
	}
	*snapshot = (struct session_snapshot){
		.status = { .local = { .discr = spec->discriminator, .state = BFD_ADMIN_DOWN },
			    .remote.state = BFD_DOWN,
			    .cause = CAUSE_COUNT },
	};
	if (spec->key.interface[0] != '\0')
		snapshot->status.ifindex = if_nametoindex(spec->key.interface);
}

static void describe_path(const struct session_spec *spec, const struct session_status *status,
			  struct row_values *row)
{
	const struct session_key *key = &spec->key;
	const struct addr *local = key->local.family != 0 ? &key->local : &status->local_addr;
	int64_t *numbers = row->numbers;

	numbers[SESS_TYPE] = key->multihop ? TYPE_MULTIHOP : TYPE_SINGLE_HOP;
	numbers[SESS_DESTINATION_PORT] = key->multihop ? MULTIHOP_PORT : SINGLE_HOP_PORT;
	numbers[SESS_SOURCE_PORT] =
		status->source_port != 0 ? status->source_port : spec->source_port;
	numbers[SESS_ECHO_SOURCE_PORT] = status->echo_source_port;
	numbers[SESS_INTERFACE] = status->ifindex;
	numbers[SESS_SRC_TYPE] = inet_encode(local, status->ifindex, &row->src);
	numbers[SESS_DST_TYPE] = inet_encode(&key->peer, status->ifindex, &row->dst);
	numbers[SESS_GTSM] = truth(spec->minimum_ttl > 1);
	numbers[SESS_GTSM_TTL] = spec->minimum_ttl;
}

static void describe_params(const struct bfd_params *params, struct row_values *row)
{
	int64_t *numbers = row->numbers;

	numbers[SESS_ADMIN_STATUS] = params->admin + 1;
	numbers[SESS_OPER_MODE] = (params->demand ? MODE_DEMAND : MODE_ASYNC) - params->echo;
	numbers[SESS_DEMAND] = truth(params->demand);
	numbers[SESS_DESIRED_TX] = params->tx_us;
	numbers[SESS_REQUIRED_RX] = params->rx_us;
	numbers[SESS_REQUIRED_ECHO_RX] = params->echo_rx_us;
	numbers[SESS_DETECT_MULT] = params->detect_mult;
}

static void describe_state(const struct session_status *status, struct row_values *row)
{
	unsigned state = status->local.state;
	int64_t *numbers = row->numbers;

	numbers[SESS_DISCRIMINATOR] = status->local.discr;
	if (status->local.discr == 0) /* none yet, and 0 is outside the column's range */
		row->present &= ~COLUMN_BIT(SESS_DISCRIMINATOR);
	numbers[SESS_REMOTE_DISCR] = status->remote.discr;
	numbers[SESS_OPER_STATUS] = state == BFD_UP	      ? OPER_UP
				    : state == BFD_ADMIN_DOWN ? OPER_ADMIN_DOWN
							      : OPER_DOWN;
	numbers[SESS_STATE] = state + 1;
	numbers[SESS_REMOTE_HEARD] = truth(status->heard && state != BFD_ADMIN_DOWN);
	numbers[SESS_DIAG] = row_diag(status->local.diag);
	numbers[SESS_INDEPENDENT] = truth(status->local.independent);
	numbers[SESS_NEGOTIATED_INTERVAL] = status->tx_interval_us;
	numbers[SESS_NEGOTIATED_ECHO_INTERVAL] = status->echo_interval_us;
	/* The peer's multiplier sets our detection time. Until it is known, ours stands in. */
	numbers[SESS_NEGOTIATED_DETECT_MULT] = status->remote.detect_mult != 0
						       ? status->remote.detect_mult
						       : numbers[SESS_DETECT_MULT];
}

static void describe_auth(const struct key_chain *chain, const struct session_status *status,
			  struct row_values *row)
{
	int64_t type = NO_AUTHENTICATION, id = NO_AUTHENTICATION;

	if (status->auth_type != AUTH_NONE) {
		type = status->auth_type < AUTH_TYPE_COUNT ? status->auth_type : 0; /* reserved */
		id = status->auth_key_id;
	} else if (chain != NULL && chain->ring.count > 0) {
		type = chain->ring.keys[0].type;
		id = chain->ring.keys[0].id;
	}
	row->numbers[SESS_AUTH_PRESENT] = truth(type != NO_AUTHENTICATION);
	row->numbers[SESS_AUTH_TYPE] = type;
	row->numbers[SESS_AUTH_KEY_ID] = id;
}

/* All that is known of another program's settings is what it announces. */
static struct bfd_params observed_params(const struct session_end *end)
{
	return (struct bfd_params){
		.tx_us = end->desired_tx_us,
		.rx_us = end->required_rx_us,
		.echo_rx_us = end->required_echo_rx_us,
		.detect_mult = MAX(end->detect_mult, 1),
		.admin = end->state == BFD_ADMIN_DOWN ? ADMIN_SHUTDOWN : ADMIN_ENABLED,
		.demand = end->demand,
	};
}

static enum storage_type storage_of(const struct session_entry *entry)
{
	if (entry->origin == ORIGIN_OBSERVED)
		return STORAGE_READ_ONLY;
	if (entry->origin == ORIGIN_CONFIG)
		return STORAGE_PERMANENT;
	return entry->stored ? STORAGE_NON_VOLATILE : STORAGE_VOLATILE;
}

void row_describe(const struct session_entry *entry, const struct session_status *status,
		  struct row_values *row)
{
	struct bfd_params params = entry->origin == ORIGIN_OBSERVED
					   ? observed_params(&status->local)
					   : entry->spec.params;

	*row = (struct row_values){ .present = UINT64_MAX };
	row->numbers[SESS_VERSION] = 1;
	row->numbers[SESS_MULTIPOINT] = TRUTH_FALSE;
	row->numbers[SESS_STORAGE] = storage_of(entry);
	row->numbers[SESS_ROW_STATUS] = entry->in_service ? ROW_ACTIVE : ROW_NOT_IN_SERVICE;
	describe_path(&entry->spec, status, row);
	describe_params(&params, row);
	describe_state(status, row);
	describe_auth(entry->spec.chain, status, row);
}

void row_describe_draft(const struct row_values *given, struct row_values *row)
{
	struct session_key key = { .multihop = given->numbers[SESS_TYPE] == TYPE_MULTIHOP };
	struct session_entry entry = { .origin = ORIGIN_SNMP, .stored = true };
	struct session_status status = { .local.state = BFD_ADMIN_DOWN };

	spec_init(&entry.spec, &key);
	row_describe(&entry, &status, row);
	row->present &= ~(COLUMN_BIT(SESS_DST_TYPE) | COLUMN_BIT(SESS_DST));
	row_merge(row, given);
	row->numbers[SESS_ROW_STATUS] = ROW_NOT_READY;
}
