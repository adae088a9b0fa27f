/* The rules that one session can break by itself. Declared in spec.h. */
#include <string.h>

#include "agent/config/spec.h"

#define SOURCE_PORT_MIN 49152 /* RFC 5881 4 */

static bool is_printable(const char *text)
{
	char copy[SPEC_TEXT_MAX + 1];

	text_copy(copy, sizeof(copy), text);
	text_make_printable(copy);
	return strcmp(copy, text) == 0;
}

bool spec_validate_text(const char *what, const char *text, struct error *error)
{
	if (text == NULL)
		return true;
	if (strlen(text) > SPEC_TEXT_MAX)
		return error_set(error, ERROR_INVALID, "the %s is %zu bytes long; the limit is %d",
				 what, strlen(text), SPEC_TEXT_MAX);
	if (!is_printable(text))
		return error_set(error, ERROR_INVALID,
				 "the %s holds a control character or is not UTF-8", what);
	return true;
}

bool spec_validate_device(const char *what, const char *name, struct error *error)
{
	if (strlen(name) >= IF_NAMESIZE)
		return error_set(error, ERROR_INVALID,
				 "the %s name is %zu bytes long; Linux allows %d", what,
				 strlen(name), IF_NAMESIZE - 1);
	if (!is_printable(name) || strpbrk(name, " /:") != NULL)
		return error_set(error, ERROR_INVALID,
				 "the %s name holds a space, \"/\", \":\" or a control character; "
				 "use the name that \"ip link\" shows",
				 what);
	return true;
}

bool spec_validate_address(const char *what, const struct addr *addr, struct error *error)
{
	char text[ADDR_TEXT_SIZE];

	if (addr->family == 0)
		return error_set(error, ERROR_INVALID, "the %s is missing", what);
	if (!addr_is_unicast(addr))
		return error_set(error, ERROR_INVALID, "the %s %s is not a plain unicast address",
				 what, addr_format(addr, text));
	return true;
}

/* An address of ours, which may be left unset. */
static bool validate_own_address(const char *what, const struct addr *own, const struct addr *peer,
				 struct error *error)
{
	char own_text[ADDR_TEXT_SIZE], peer_text[ADDR_TEXT_SIZE];

	if (own->family == 0)
		return true;
	if (own->family != peer->family)
		return error_set(error, ERROR_INVALID,
				 "the peer %s and the %s %s are of different address families",
				 addr_format(peer, peer_text), what, addr_format(own, own_text));
	if (addr_equal(own, peer))
		return error_set(error, ERROR_INVALID, "the %s %s is the peer's own address", what,
				 addr_format(own, own_text));
	return spec_validate_address(what, own, error);
}

bool spec_validate_key(const struct session_key *key, struct error *error)
{
	const struct addr *scoped = addr_is_link_local(&key->peer) ? &key->peer : &key->local;
	char text[ADDR_TEXT_SIZE];

	if (!spec_validate_address("peer", &key->peer, error) ||
	    !validate_own_address("local address", &key->local, &key->peer, error) ||
	    !spec_validate_device("interface", key->interface, error) ||
	    !spec_validate_device("VRF", key->vrf, error))
		return false;
	if (addr_is_link_local(scoped) && key->multihop)
		return error_set(error, ERROR_INVALID,
				 "%s is link-local, so it cannot be multihop; use a routed address",
				 addr_format(scoped, text));
	if (addr_is_link_local(scoped) && key->interface[0] == '\0')
		return error_set(error, ERROR_INVALID,
				 "%s is link-local, so the session needs an interface",
				 addr_format(scoped, text));
	return true;
}

bool spec_validate_secret(enum bfd_auth_type type, size_t length, struct error *error)
{
	if (type == AUTH_NONE || type >= AUTH_TYPE_COUNT)
		return error_set(error, ERROR_INVALID, "the key has no authentication type");
	if (length == 0 || length > bfd_key_limit(type))
		return error_set(error, ERROR_INVALID,
				 "the key is %zu bytes long; %s takes 1 to %zu", length,
				 bfd_auth_type_names[type], bfd_key_limit(type));
	return true;
}

static bool validate_chain(const struct key_chain *chain, struct error *error)
{
	if (chain == NULL)
		return true;
	if (chain->ring.count == 0)
		return error_set(error, ERROR_INVALID, "the key chain has no key");
	for (size_t i = 0; i < chain->ring.count; i++) {
		const struct bfd_key *key = &chain->ring.keys[i];

		if (!spec_validate_secret(key->type, key->length, error))
			return false;
	}
	return true;
}

static bool validate_params(const struct bfd_params *params, struct error *error)
{
	const struct {
		const char *name;
		uint32_t value_us;
		bool may_be_zero;
	} intervals[] = {
		{ "transmit interval", params->tx_us, false },
		{ "receive interval", params->rx_us, true },
		{ "echo transmit interval", params->echo_tx_us, !params->echo },
		{ "echo receive interval", params->echo_rx_us, true },
		{ "demand poll interval", params->demand_poll_us, true },
	};

	for (size_t i = 0; i < COUNT_OF(intervals); i++)
		if (intervals[i].value_us < SPEC_INTERVAL_MIN_US &&
		    (intervals[i].value_us != 0 || !intervals[i].may_be_zero))
			return error_set(error, ERROR_INVALID,
					 "the %s is %u microseconds; the shortest is %d (1 ms)",
					 intervals[i].name, intervals[i].value_us,
					 SPEC_INTERVAL_MIN_US);
	if (params->detect_mult == 0)
		return error_set(error, ERROR_INVALID, "the detect multiplier must be 1 to 255");
	if (params->admin > ADMIN_HELD_DOWN)
		return error_set(error, ERROR_INVALID, "the administrative status is unknown");
	return true;
}

static bool validate_path(const struct session_spec *spec, struct error *error)
{
	if (spec->key.multihop && (spec->params.echo || spec->params.echo_rx_us != 0))
		return error_set(error, ERROR_INVALID,
				 "a multihop session cannot use echo (RFC 5883 section 3)");
	if (!spec->key.multihop && spec->minimum_ttl != 255)
		return error_set(error, ERROR_INVALID,
				 "a minimum TTL is for multihop sessions; a single hop always "
				 "requires 255 (RFC 5881 section 5)");
	if (spec->source_port != 0 && spec->source_port < SOURCE_PORT_MIN)
		return error_set(error, ERROR_INVALID,
				 "the source port must be %d to 65535 (RFC 5881 section 4)",
				 SOURCE_PORT_MIN);
	return validate_own_address("echo source address", &spec->echo_source, &spec->key.peer,
				    error);
}

bool spec_validate(const struct session_spec *spec, struct error *error)
{
	return spec_validate_key(&spec->key, error) && validate_params(&spec->params, error) &&
	       validate_path(spec, error) && spec_validate_text("label", spec->label, error) &&
	       spec_validate_text("description", spec->description, error) &&
	       validate_chain(spec->chain, error);
}
