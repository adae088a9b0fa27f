#include "tests/unit/config_text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "agent/base/file.h"

static void add_text(struct buf *out, const char *name, const char *value)
{
	if (value != NULL && *value != '\0')
		buf_printf(out, " %s=<%s>", name, value);
}

static void add_flag(struct buf *out, const char *name, bool set)
{
	if (set)
		buf_printf(out, " %s", name);
}

static void add_values(struct buf *out, const struct session_spec *spec)
{
	const struct bfd_params *params = &spec->params;
	char text[ADDR_TEXT_SIZE];

	buf_printf(out, "\n tx=%u rx=%u x%u echo-tx=%u echo-rx=%u poll=%u ttl=%u", params->tx_us,
		   params->rx_us, params->detect_mult, params->echo_tx_us, params->echo_rx_us,
		   params->demand_poll_us, spec->minimum_ttl);
	add_flag(out, "passive", params->passive);
	add_flag(out, "demand", params->demand);
	add_flag(out, "echo", params->echo);
	add_flag(out, "shutdown", params->admin == ADMIN_SHUTDOWN);
	add_text(out, "echo-source", addr_format(&spec->echo_source, text));
	add_text(out, "label", spec->label);
	add_text(out, "description", spec->description);
	add_text(out, "profile", spec->profile);
	add_text(out, "chain", spec->chain != NULL ? spec->chain->name : NULL);
	buf_add_text(out, "\n");
}

static void add_lifetime(struct buf *out, const char *name, struct bfd_lifetime lifetime)
{
	char from[TIME_TEXT_SIZE], until[TIME_TEXT_SIZE];

	if (lifetime.from != 0 || lifetime.until != TIME_NEVER)
		buf_printf(out, " %s=%s..%s", name, time_format(lifetime.from, from),
			   lifetime.until == TIME_NEVER ? "" : time_format(lifetime.until, until));
}

static void add_chain(struct buf *out, const struct key_chain *chain)
{
	for (size_t i = 0; i < chain->ring.count; i++) {
		const struct bfd_key *key = &chain->ring.keys[i];

		buf_printf(out, "key %s/%u %s ", chain->name, key->id,
			   bfd_auth_type_names[key->type]);
		for (size_t j = 0; j < key->length; j++)
			buf_printf(out, "%02x", key->bytes[j]);
		add_lifetime(out, "send", key->send);
		add_lifetime(out, "accept", key->accept);
		buf_add_text(out, "\n");
	}
}

static void add_servers(struct buf *out, const struct snmp_config *snmp,
			const struct web_config *web)
{
	static const char *const modes[] = { "agentx", "standalone", "disabled" };
	char text[ADDR_TEXT_SIZE];

	buf_printf(out, "snmp %s", modes[snmp->mode]);
	add_text(out, "address", snmp->address);
	add_text(out, "file", snmp->file);
	add_flag(out, "writable", snmp->writable);
	add_flag(out, "notifications", snmp->notifications);
	buf_printf(out, "\nweb %s port=%u", addr_format(&web->address, text), web->port);
	add_flag(out, "disabled", web->disabled);
	add_flag(out, "unauthenticated", web->allow_unauthenticated);
	add_text(out, "token", web->token_file);
	add_text(out, "certificate", web->tls_certificate);
	add_text(out, "key", web->tls_key);
	for (size_t i = 0; i < web->host_count; i++)
		add_text(out, "host", web->hosts[i]);
}

static void add_services(struct buf *out, const struct config *config)
{
	const struct observe_config *observe = &config->observe;
	char text[ADDR_TEXT_SIZE];

	add_servers(out, &config->snmp, &config->web);
	buf_printf(out, "\nhistory retention=%" PRId64 " size=%" PRIu64 "\nhooks timeout=%" PRId64,
		   config->history.retention_us, config->history.max_bytes,
		   config->hook_timeout_us);
	for (size_t i = 0; i < config->hook_count; i++)
		for (char **word = config->hooks[i].argv; *word != NULL; word++)
			add_text(out, word == config->hooks[i].argv ? "run" : "with", *word);
	buf_printf(out, "\nobserve max=%u expire=%" PRId64, observe->max_sessions,
		   observe->expire_us);
	for (size_t i = 0; i < observe->interface_count; i++)
		add_text(out, "interface", observe->interfaces[i]);
	for (size_t i = 0; i < observe->name_count; i++) {
		add_text(out, "peer", addr_format(&observe->names[i].peer, text));
		add_text(out, "label", observe->names[i].label);
		add_text(out, "description", observe->names[i].description);
	}
	buf_add_text(out, "\n");
}

char *config_outcome(const void *bytes, size_t length)
{
	struct buf out = { 0 };
	struct config *config = config_parse("/etc/bfdmond.conf", bytes, length, &out);
	char text[SESSION_KEY_TEXT_SIZE];

	if (config == NULL)
		return out.data;
	for (size_t i = 0; i < config->listen_count; i++)
		buf_printf(&out, "listen %s\n", addr_format(&config->listens[i], text));
	for (size_t i = 0; i < config->session_count; i++) {
		buf_printf(&out, "peer %s", session_key_format(&config->sessions[i].key, text));
		add_values(&out, &config->sessions[i]);
	}
	for (size_t i = 0; i < config->chain_count; i++)
		add_chain(&out, config->chains[i]);
	add_services(&out, config);
	config_free(config);
	return out.data;
}

char *source_path(const char *relative)
{
	const char *tree = getenv("srcdir"); /* set by `make check` */

	return xasprintf("%s/%s", tree != NULL ? tree : ".", relative);
}

char *text_of_file(const char *path)
{
	struct buf content = { 0 };
	struct error error;

	if (!file_read(path, 1 << 20, &content, &error))
		fail_msg("%s", error.text);
	return content.data;
}

void expect_part(const char *text, const char *part, bool present)
{
	if ((strstr(text, part) != NULL) != present)
		fail_msg("\"%s\" is %s:\n%.600s", part, present ? "missing from" : "in", text);
}
