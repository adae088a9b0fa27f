/* Every keyword, with its blocks, its action and its range. Declared in keywords.h. */
#include "agent/config/drafts.h"

const struct block_kind block_kinds[BLOCK_COUNT] = {
	[BLOCK_TOP] = { "", BLOCK_TOP },
	[BLOCK_BFD] = { "bfd", BLOCK_TOP },
	[BLOCK_PEER] = { "peer", BLOCK_BFD },
	[BLOCK_PROFILE] = { "profile", BLOCK_BFD },
	[BLOCK_CHAIN] = { "key chain", BLOCK_TOP },
	[BLOCK_KEY] = { "key", BLOCK_CHAIN },
	[BLOCK_SNMP] = { "snmp", BLOCK_TOP },
	[BLOCK_WEB] = { "web", BLOCK_TOP },
	[BLOCK_HISTORY] = { "history", BLOCK_TOP },
	[BLOCK_OBSERVE] = { "observe", BLOCK_TOP },
	[BLOCK_OBSERVED] = { "peer", BLOCK_OBSERVE },
};

#define IN(block) (1U << BLOCK_##block)
#define IN_SESSION (IN(PEER) | IN(PROFILE))

#define FIELD(type, member) .offset = offsetof(type, member), .size = sizeof(((type *)0)->member)
#define SPEC(member) FIELD(struct session_spec, member)
#define KEY(member) FIELD(struct bfd_key, member)
#define NAME(member) FIELD(struct observe_name, member)
#define CONFIG(member) FIELD(struct config, member)

/* From `least` to `undo`, for the kinds of line that recur. */
#define BARE(read, undo) 0, 0, "nothing after it", read, undo
#define FLAG BARE(value_flag, value_flag)
#define TEXT 1, ARGUMENTS_TEXT, "some text", value_text, value_free
#define FILE_NAME(read, undo) 1, 1, "the name of a file", read, undo
#define INTERVAL(zero)                                                                             \
	1, 1, "1 to 4294967 milliseconds, such as 50 or 3.3" zero, value_interval, value_reset,    \
		.min = SPEC_INTERVAL_MIN_US, .max = 4294967 * MSEC
#define INTERVAL_OR(word) INTERVAL(", or " word), .off = word
#define DURATION(read, range, low, high)                                                           \
	1, 1, "a time from " range ", with its unit (ms, s, m, h, d, w or y)", read, value_reset,  \
		.min = (low), .max = (high)
#define LIFETIME                                                                                   \
	2, 3,                                                                                      \
		"a start such as 2027-01-01T00:00:00Z, then an end, \"infinite\" or "              \
		"\"duration SECONDS\"",                                                            \
		chains_lifetime, chains_lifetime
#define YEAR (SEC * 86400 * 365)

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

/* clang-format off */
const struct keyword keywords[] = {
	{ "bfd", IN(TOP), BARE(value_ignore, peers_remove_all), BLOCK_BFD },
	{ "listen", IN(BFD), 1, 1, "one address of this host", peers_listen, peers_listen },
	{ "profile", IN(BFD), 1, 1, "one name", peers_open_profile, peers_open_profile,
	  BLOCK_PROFILE },
	{ "peer", IN(BFD), 1, 8,
	  "an address, then any of multihop, local-address ADDRESS, interface NAME and vrf NAME",
	  peers_open_peer, peers_open_peer, BLOCK_PEER },
	{ "label", IN(PEER), TEXT, SPEC(label) },
	{ "description", IN(PEER), TEXT, SPEC(description) },
	{ "profile", IN(PEER), 1, 1, "one name", peers_use_profile, peers_use_profile },
	{ "echo source-address", IN(PEER), 1, 1, "one address", peers_echo_source, value_reset,
	  SPEC(echo_source) },
	{ "transmit-interval", IN_SESSION, INTERVAL(""), SPEC(params.tx_us) },
	{ "receive-interval", IN_SESSION, INTERVAL_OR("0"), SPEC(params.rx_us) },
	{ "detect-multiplier", IN_SESSION, 1, 1, "a number from 1 to 255", value_number,
	  value_reset, SPEC(params.detect_mult), .min = 1, .max = 255 },
	{ "minimum-ttl", IN_SESSION, 1, 1, "a number from 1 to 255", peers_minimum_ttl,
	  value_reset, SPEC(minimum_ttl), .min = 1, .max = 255 },
	{ "passive-mode", IN_SESSION, FLAG, SPEC(params.passive) },
	{ "shutdown", IN_SESSION, BARE(peers_shutdown, peers_shutdown), SPEC(params.admin) },
	{ "demand-mode", IN_SESSION, FLAG, SPEC(params.demand) },
	{ "demand poll-interval", IN_SESSION, INTERVAL_OR("disabled"),
	  SPEC(params.demand_poll_us) },
	{ "echo-mode", IN_SESSION, BARE(peers_echo_mode, value_flag), SPEC(params.echo) },
	{ "echo transmit-interval", IN_SESSION, INTERVAL(""),
	  SPEC(params.echo_tx_us) },
	{ "echo receive-interval", IN_SESSION, INTERVAL_OR("disabled"), SPEC(params.echo_rx_us) },
	{ "authentication key-chain", IN_SESSION, 1, 1, "the name of a key chain", peers_use_chain,
	  peers_use_chain },
	/* FRR's older spelling for both echo intervals, and its switch for what we always do. */
	{ "echo-interval", IN_SESSION, 1, 1, "milliseconds", peers_echo_interval,
	  peers_echo_interval },
	{ "log-session-changes", IN_SESSION, BARE(value_ignore, value_ignore) },

	{ "key chain", IN(TOP), 1, 1, "one name", chains_open_chain, chains_open_chain,
	  BLOCK_CHAIN },
	{ "key", IN(CHAIN), 1, 1, "a key ID from 0 to 255", chains_open_key, chains_open_key,
	  BLOCK_KEY },
	{ "key-string", IN(KEY), 1, ARGUMENTS_TEXT, "the key, of 1 byte or more", chains_key_string,
	  chains_forget_secret },
	{ "key-hex", IN(KEY), 1, 1, "two hexadecimal digits for each byte of the key",
	  chains_key_hex, chains_forget_secret },
	{ "key-file", IN(KEY), FILE_NAME(chains_key_file, chains_forget_secret) },
	{ "cryptographic-algorithm", IN(KEY), 1, 1,
	  "simple-password, keyed-md5, meticulous-keyed-md5, keyed-sha1 or meticulous-keyed-sha1",
	  chains_algorithm, chains_algorithm },
	{ "send-lifetime", IN(KEY), LIFETIME, KEY(send) },
	{ "accept-lifetime", IN(KEY), LIFETIME, KEY(accept) },

	{ "snmp", IN(TOP), BARE(value_ignore, services_snmp_disable), BLOCK_SNMP },
	{ "agentx", IN(SNMP), 0, 1, "the master's address, such as /var/agentx/master",
	  services_snmp_agentx, services_snmp_default },
	{ "standalone", IN(SNMP), FILE_NAME(services_snmp_standalone, services_snmp_default) },
	{ "disable", IN(SNMP), BARE(services_snmp_disable, services_snmp_default) },
	{ "writable", IN(SNMP), FLAG, CONFIG(snmp.writable) },
	{ "notifications", IN(SNMP), FLAG, CONFIG(snmp.notifications) },

	{ "web", IN(TOP), BARE(value_ignore, services_web_disable), BLOCK_WEB },
	{ "listen", IN(WEB), 1, 1, "an address and a port, such as 127.0.0.1:8784 or [::1]:8784",
	  services_web_listen, services_web_listen },
	{ "disable", IN(WEB), FLAG, CONFIG(web.disabled) },
	{ "token-file", IN(WEB), FILE_NAME(value_path, value_free), CONFIG(web.token_file) },
	{ "tls", IN(WEB), 2, 2, "the certificate's file and the private key's file",
	  services_web_tls, services_web_tls },
	{ "allow-unauthenticated", IN(WEB), FLAG, CONFIG(web.allow_unauthenticated) },
	{ "allow-host", IN(WEB), 1, 1, "one host name, such as bfd.example.net", services_web_host,
	  services_web_host },

	{ "history", IN(TOP), BARE(value_ignore, NULL), BLOCK_HISTORY },
	{ "retention", IN(HISTORY), DURATION(services_retention, "1s to 100y", SEC, 100 * YEAR),
	  CONFIG(history.retention_us) },
	{ "max-size", IN(HISTORY), 1, 1, "a size from 64K to 1024T, such as 500M or 2G", value_size,
	  value_reset, CONFIG(history.max_bytes), .min = 64 << 10, .max = UINT64_C(1) << 50 },

	{ "hook", IN(TOP), 1, ARGUMENTS_ANY, "a program and its arguments", services_hook,
	  services_hook },
	{ "hook-timeout", IN(TOP), DURATION(value_duration, "10ms to 1h", 10 * MSEC, 3600 * SEC),
	  CONFIG(hook_timeout_us) },

	{ "observe", IN(TOP), BARE(services_observe, services_observe_nothing), BLOCK_OBSERVE },
	{ "interface", IN(OBSERVE), 1, 1, "the name of one interface, or \"any\"",
	  services_observe_interface, services_observe_interface },
	{ "max-sessions", IN(OBSERVE), 1, 1, "a number from 1 to 100000", value_number, value_reset,
	  CONFIG(observe.max_sessions), .min = 1, .max = SPEC_SESSIONS_MAX },
	{ "expire", IN(OBSERVE), DURATION(value_duration, "1s to 100y", SEC, 100 * YEAR),
	  CONFIG(observe.expire_us) },
	{ "peer", IN(OBSERVE), 1, 1, "one address in the observe block", services_open_observed,
	  services_open_observed, BLOCK_OBSERVED },
	{ "label", IN(OBSERVED), TEXT, NAME(label) },
	{ "description", IN(OBSERVED), TEXT, NAME(description) },
};
/* clang-format on */

const size_t keyword_count = COUNT_OF(keywords);

_Static_assert(COUNT_OF(keywords) <= 64, "session_draft.written has a bit for each keyword");
