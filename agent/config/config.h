/* The configuration: text in, validated values out. It owns everything that it points to. */
#pragma once

#include "agent/base/buf.h"
#include "agent/config/spec.h"

enum snmp_mode { SNMP_MODE_AGENTX, SNMP_MODE_STANDALONE, SNMP_MODE_DISABLED };

struct snmp_config {
	enum snmp_mode mode;
	char *address; /* of the AgentX master; NULL for Net-SNMP's default */
	char *file;    /* for standalone, in snmpd.conf syntax */
	bool writable, notifications;
};

struct web_config {
	bool disabled;
	struct addr address;
	uint16_t port;
	char *token_file;
	char *tls_certificate, *tls_key;
	bool allow_unauthenticated; /* listen beyond loopback with no token */
	char **hosts; /* `allow-host NAME`: further values of Host, such as a proxy's */
	size_t host_count;
};

struct history_config {
	int64_t retention_us;
	uint64_t max_bytes;
};

struct hook_config {
	char **argv; /* NULL-terminated; argv[0] is an absolute path */
};

void hook_config_free(struct hook_config *hook);

/* `peer ADDRESS` in the observe block, with `label` and `description` under it. */
struct observe_name {
	struct addr peer;
	char *label, *description;
};

struct observe_config {
	char **interfaces; /* none: observing is off */
	size_t interface_count;
	struct observe_name *names; /* sorted by addr_compare() */
	size_t name_count;
	uint32_t max_sessions; /* `max-sessions`, by default 10,000 */
	int64_t expire_us;     /* `expire`: silence after which a session is forgotten; 24 h */
};

struct config_profile {
	char *name;
	/* Over the defaults; only params, minimum_ttl and chain count. */
	struct session_spec values;
};

struct config {
	struct addr *listens; /* none: all. 0.0.0.0 or :: is then the only one of its family */
	size_t listen_count;
	struct session_spec *sessions; /* in the file's order, valid, and no two overlap */
	size_t session_count;
	struct config_profile *profiles; /* sorted by name */
	size_t profile_count;
	struct key_chain **chains; /* sorted by name */
	size_t chain_count;
	struct hook_config *hooks;
	size_t hook_count;
	int64_t hook_timeout_us; /* `hook-timeout`, by default 10 s */
	struct snmp_config snmp;
	struct web_config web;
	struct history_config history;
	struct observe_config observe;
};

/*
 * Returns NULL if there is any mistake. Either way `messages` gains a printable line for each
 * mistake ("FILE:LINE: what; what to do") and each warning ("FILE:LINE: warning: ...").
 * Paths come out absolute, and relative ones start from the folder of `path` or `name`. Only
 * config_load() warns about the host: a file's permissions, a missing hook, keys out of date.
 */
struct config *config_load(const char *path, struct buf *messages);
struct config *config_parse(const char *name, const void *bytes, size_t length,
			    struct buf *messages);

/* Accepts NULL. */
void config_free(struct config *config);

/* These return NULL for an unknown name, and take no reference. */
struct key_chain *config_find_chain(const struct config *config, const char *name);
const struct observe_name *config_find_observed(const struct observe_config *observe,
						const struct addr *peer);

/* Gives a spec, fresh from spec_init(), a profile's name and those values that fit its key. */
bool config_apply_profile(const struct config *config, const char *name, struct session_spec *spec,
			  struct error *error);
