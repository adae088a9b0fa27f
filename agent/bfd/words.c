#include "agent/bfd/words.h"

const char *const bfd_state_names[BFD_STATE_COUNT] = { "admin-down", "down", "init", "up" };

const char *const bfd_auth_type_names[AUTH_TYPE_COUNT] = {
	[AUTH_NONE] = "none",
	[AUTH_SIMPLE_PASSWORD] = "simple-password",
	[AUTH_KEYED_MD5] = "keyed-md5",
	[AUTH_METICULOUS_KEYED_MD5] = "meticulous-keyed-md5",
	[AUTH_KEYED_SHA1] = "keyed-sha1",
	[AUTH_METICULOUS_KEYED_SHA1] = "meticulous-keyed-sha1",
};

const char *const cause_names[CAUSE_COUNT] = {
	[CAUSE_HANDSHAKE] = "handshake",
	[CAUSE_TIMEOUT] = "timeout",
	[CAUSE_ECHO_TIMEOUT] = "echo-timeout",
	[CAUSE_LINK_DOWN] = "link-down",
	[CAUSE_AUTH_FAILURE] = "auth-failure",
	[CAUSE_LOCAL_STALL] = "local-stall",
	[CAUSE_PEER_DOWN] = "peer-down",
	[CAUSE_PEER_RESTART] = "peer-restart",
	[CAUSE_PEER_ADMIN_DOWN] = "peer-admin-down",
	[CAUSE_ADMIN] = "admin",
	[CAUSE_AGENT_STOP] = "agent-stop",
};

const char *const drop_names[DROP_COUNT] = {
	[DROP_NONE] = "none",
	[DROP_VERSION] = "version",
	[DROP_LENGTH] = "length",
	[DROP_MULTIPLIER] = "multiplier",
	[DROP_MULTIPOINT] = "multipoint",
	[DROP_MY_DISCRIMINATOR] = "my-discriminator",
	[DROP_UNKNOWN_DISCRIMINATOR] = "unknown-discriminator",
	[DROP_STATE] = "state",
	[DROP_NO_SESSION] = "no-session",
	[DROP_WRONG_PATH] = "wrong-path",
	[DROP_TTL] = "ttl",
	[DROP_AUTH_UNEXPECTED] = "auth-unexpected",
	[DROP_AUTH_MISSING] = "auth-missing",
	[DROP_AUTH_TYPE] = "auth-type",
	[DROP_AUTH_KEY] = "auth-key",
	[DROP_AUTH_SEQUENCE] = "auth-sequence",
	[DROP_AUTH_DIGEST] = "auth-digest",
	[DROP_ADMIN_DOWN] = "admin-down",
};

const char *bfd_diag_name(unsigned diag)
{
	/* clang-format off */
	static const char *const names[32] = {
		"none", "control-expiry", "echo-failed", "neighbor-down", "forwarding-reset",
		"path-down", "concatenated-path-down", "admin-down", "reverse-concatenated-path-down",
		"reserved-9", "reserved-10", "reserved-11", "reserved-12", "reserved-13", "reserved-14",
		"reserved-15", "reserved-16", "reserved-17", "reserved-18", "reserved-19", "reserved-20",
		"reserved-21", "reserved-22", "reserved-23", "reserved-24", "reserved-25", "reserved-26",
		"reserved-27", "reserved-28", "reserved-29", "reserved-30", "reserved-31",
	};
	/* clang-format on */

	return names[diag % 32];
}

bool cause_is_maintenance(enum cause cause)
{
	return cause == CAUSE_PEER_ADMIN_DOWN || cause == CAUSE_ADMIN || cause == CAUSE_AGENT_STOP;
}

bool drop_is_auth(enum drop drop)
{
	return drop >= DROP_AUTH_UNEXPECTED && drop <= DROP_AUTH_DIGEST;
}
