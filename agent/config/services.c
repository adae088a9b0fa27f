/* The lines for everything around the sessions: SNMP, the web, history, hooks and observing. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/config/drafts.h"

const struct config config_defaults = {
	.hook_timeout_us = 10 * SEC,
	.snmp = { .mode = SNMP_MODE_AGENTX, .notifications = true },
	.web = { .address = { AF_INET, { 127, 0, 0, 1 } }, .port = 8784 },
	.history = { .retention_us = SEC * 86400 * 400, .max_bytes = UINT64_C(2) << 30 },
	.observe = { .max_sessions = 10000, .expire_us = SEC * 86400 },
};

static bool set_snmp(struct parser *parser, enum snmp_mode mode, char *address, char *file)
{
	struct snmp_config *snmp = &parser->config->snmp;

	free(snmp->address);
	free(snmp->file);
	snmp->mode = mode;
	snmp->address = address;
	snmp->file = file;
	return true;
}

bool services_snmp_agentx(struct parser *parser, const struct statement *statement)
{
	return set_snmp(parser, SNMP_MODE_AGENTX, xstrdup(statement->arguments[0]), NULL);
}

bool services_snmp_standalone(struct parser *parser, const struct statement *statement)
{
	return set_snmp(parser, SNMP_MODE_STANDALONE, NULL,
			parser_resolve_path(parser, statement->arguments[0]));
}

bool services_snmp_disable(struct parser *parser, const struct statement *statement)
{
	(void)statement;
	return set_snmp(parser, SNMP_MODE_DISABLED, NULL, NULL);
}

/* `no` before a mode that is not the one in force changes nothing. */
bool services_snmp_default(struct parser *parser, const struct statement *statement)
{
	static keyword_action *const setters[] = {
		[SNMP_MODE_AGENTX] = services_snmp_agentx,
		[SNMP_MODE_STANDALONE] = services_snmp_standalone,
		[SNMP_MODE_DISABLED] = services_snmp_disable,
	};

	return setters[parser->config->snmp.mode] != statement->keyword->read ||
	       set_snmp(parser, SNMP_MODE_AGENTX, NULL, NULL);
}

bool services_web_disable(struct parser *parser, const struct statement *statement)
{
	(void)statement;
	parser->config->web.disabled = true;
	return true;
}

/* ADDRESS:PORT, [ADDRESS]:PORT, or either without the port. */
static bool read_endpoint(const char *text, struct addr *address, uint16_t *port)
{
	bool bracketed = text[0] == '[';
	const char *start = text + bracketed, *end = strchrnul(start, bracketed ? ']' : ':');
	char host[ADDR_TEXT_SIZE];
	uint64_t number = *port;

	if ((size_t)(end - start) >= sizeof(host) || (bracketed && *end != ']'))
		return false;
	text_copy(host, (size_t)(end - start) + 1, start);
	end += bracketed;
	if (*end != '\0' && (*end != ':' || !text_to_uint(end + 1, 1, UINT16_MAX, &number)))
		return false;
	*port = (uint16_t)number;
	return addr_parse(strcasecmp(host, "localhost") == 0 ? "127.0.0.1" : host, address);
}

bool services_web_listen(struct parser *parser, const struct statement *statement)
{
	struct web_config *web = &parser->config->web;
	struct addr address = config_defaults.web.address;
	uint16_t port = config_defaults.web.port;

	if (!statement->negated) {
		if (!read_endpoint(statement->arguments[0], &address, &port))
			return parser_refuse(parser, statement, statement->arguments[0]);
		if (parser->web_listen_line != 0)
			findings_warning(parser->findings, statement->line->number,
					 "the web has one address, so this replaces line %u",
					 parser->web_listen_line);
		web->disabled = false;
	}
	web->address = address;
	web->port = port;
	parser->web_listen_line = statement->negated ? 0 : statement->line->number;
	return true;
}

bool services_web_tls(struct parser *parser, const struct statement *statement)
{
	struct web_config *web = &parser->config->web;

	free(web->tls_certificate);
	free(web->tls_key);
	web->tls_certificate = web->tls_key = NULL;
	if (!statement->negated) {
		web->tls_certificate = parser_resolve_path(parser, statement->arguments[0]);
		web->tls_key = parser_resolve_path(parser, statement->arguments[1]);
	}
	return true;
}

/* A repeatable line with one word. `no` takes that word away or, with none, all of them. */
static bool list_word(struct catalog *list, const struct statement *statement)
{
	if (statement->negated)
		catalog_remove(list, statement->arguments[0]);
	else
		catalog_enter(list, statement->arguments[0], statement->line->number,
			      sizeof(struct item));
	return true;
}

bool services_web_host(struct parser *parser, const struct statement *statement)
{
	if (!statement->negated && strpbrk(statement->arguments[0], " /*,") != NULL)
		return parser_refuse(parser, statement, statement->arguments[0]);
	return list_word(&parser->hosts, statement);
}

bool services_retention(struct parser *parser, const struct statement *statement)
{
	const char *text = statement->arguments[0];

	if (!value_duration(parser, statement))
		return false;
	if (text[strlen(text) - 1] == 'm')
		findings_warning(parser->findings, statement->line->number,
				 "\"%s\" keeps minutes of history, not months; days are \"d\"",
				 text);
	return true;
}

void hook_draft_release(void *item)
{
	struct hook_draft *draft = item;

	hook_config_free(&draft->hook);
}

bool services_hook(struct parser *parser, const struct statement *statement)
{
	struct hook_config hook = { xcalloc(statement->count + 1, sizeof(char *)) };
	struct buf name = { 0 };

	for (size_t i = 0; i < statement->count; i++) {
		const char *word = statement->arguments[i];

		hook.argv[i] = i == 0 ? parser_resolve_path(parser, word) : xstrdup(word);
		buf_printf(&name, "%s\n", hook.argv[i]);
	}
	if (statement->negated) {
		catalog_remove(&parser->hooks, name.data);
		hook_config_free(&hook);
	} else {
		struct hook_draft *draft = catalog_enter(&parser->hooks, name.data,
							 statement->line->number, sizeof(*draft));

		hook_config_free(&draft->hook);
		draft->hook = hook;
	}
	buf_free(&name);
	return true;
}

bool services_observe_nothing(struct parser *parser, const struct statement *statement)
{
	(void)statement;
	catalog_remove(&parser->interfaces, NULL);
	parser->observe_line = 0;
	return true;
}

bool services_observe(struct parser *parser, const struct statement *statement)
{
	parser->observe_line = statement->line->number;
	return true;
}

bool services_observe_interface(struct parser *parser, const struct statement *statement)
{
	if (statement->count > 0 && strcasecmp(statement->arguments[0], "any") == 0)
		statement->arguments[0] = "any";
	return (statement->negated ||
		spec_validate_device("interface", statement->arguments[0], &parser->error)) &&
	       list_word(&parser->interfaces, statement);
}

void observed_draft_release(void *item)
{
	struct observed_draft *draft = item;

	free(draft->name.label);
	free(draft->name.description);
}

bool services_open_observed(struct parser *parser, const struct statement *statement)
{
	unsigned line = statement->line->number;
	char name[ADDR_TEXT_SIZE];
	struct addr peer;

	if (statement->count == 0)
		return parser_refuse(parser, statement, NULL);
	if (!parser_read_address(parser, "peer", statement->arguments[0], &peer) ||
	    !spec_validate_address("peer", &peer, &parser->error))
		return false;
	addr_format(&peer, name);
	if (statement->negated) {
		catalog_remove(&parser->names, name);
		return true;
	}

	struct observed_draft *draft = catalog_enter(&parser->names, name, line, sizeof(*draft));
	if (draft->item.line != line)
		return parser_fail(parser, "duplicate peer: %s is already on line %u; keep one",
				   name, draft->item.line);
	draft->name.peer = peer;
	parser->observed = draft;
	return true;
}

static char **copy_words(const struct catalog *list, size_t *count)
{
	char **words = xcalloc(list->count, sizeof(*words));

	CATALOG_EACH (struct item, item, list)
		words[(*count)++] = xstrdup(item->name);
	return words;
}

static bool is_loopback(const struct addr *address)
{
	return address->family == AF_INET ? address->bytes[0] == 127
					  : memcmp(address->bytes, &in6addr_loopback, 16) == 0;
}

static void finish_web(struct parser *parser)
{
	struct web_config *web = &parser->config->web;

	web->hosts = copy_words(&parser->hosts, &web->host_count);
	if (!web->disabled && !is_loopback(&web->address) && web->token_file == NULL &&
	    !web->allow_unauthenticated)
		findings_mistake(
			parser->findings, parser->web_listen_line,
			"beyond loopback, anyone could read the sessions; add "
			"\"token-file FILE\", or \"allow-unauthenticated\" if that is meant");
}

static void finish_hooks(struct parser *parser)
{
	struct config *config = parser->config;

	config->hooks = xcalloc(parser->hooks.count, sizeof(*config->hooks));
	CATALOG_EACH (struct hook_draft, draft, &parser->hooks) {
		const char *program = draft->hook.argv[0];

		/* Only a warning: a missing pager script must not stop the monitoring. */
		if (parser->access == ACCESS_HOST && access(program, X_OK) != 0)
			findings_warning(parser->findings, draft->item.line,
					 "cannot run the hook %s: %s", program, strerror(errno));
		config->hooks[config->hook_count++] = draft->hook;
		draft->hook.argv = NULL;
	}
}

static int compare_names(const void *a, const void *b)
{
	return addr_compare(&((const struct observe_name *)a)->peer,
			    &((const struct observe_name *)b)->peer);
}

static void finish_observe(struct parser *parser)
{
	struct observe_config *observe = &parser->config->observe;

	observe->interfaces = copy_words(&parser->interfaces, &observe->interface_count);
	observe->names = xcalloc(parser->names.count, sizeof(*observe->names));
	CATALOG_EACH (struct observed_draft, draft, &parser->names) {
		observe->names[observe->name_count++] = draft->name;
		draft->name = (struct observe_name){ 0 };
	}
	qsort(observe->names, observe->name_count, sizeof(*observe->names), compare_names);
	if (parser->observe_line != 0 && observe->interface_count == 0)
		findings_warning(
			parser->findings, parser->observe_line,
			"nothing is observed; add \"interface NAME\" or \"interface any\"");
}

void services_finish(struct parser *parser)
{
	finish_web(parser);
	finish_hooks(parser);
	finish_observe(parser);
}
