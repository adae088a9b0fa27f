/* The lines of the bfd block. */
#include <stdlib.h>
#include <string.h>

#include "agent/config/drafts.h"

void session_draft_init(struct session_draft *draft, const struct session_key *key)
{
	spec_init(&draft->spec, key);
	draft->written = 0;
	draft->profile = draft->chain = (struct reference){ 0 };
}

void session_draft_release(void *item)
{
	struct session_draft *draft = item;

	spec_free(&draft->spec);
	free(draft->profile.name);
	free(draft->chain.name);
}

void session_draft_note(struct session_draft *draft, const struct keyword *keyword, bool written)
{
	uint64_t bit = UINT64_C(1) << (keyword - keywords);

	draft->written = written ? draft->written | bit : draft->written & ~bit;
}

bool peers_remove_all(struct parser *parser, const struct statement *statement)
{
	(void)statement;
	catalog_remove(&parser->listens, NULL);
	catalog_remove(&parser->peers, NULL);
	catalog_remove(&parser->profiles, NULL);
	return true;
}

bool peers_listen(struct parser *parser, const struct statement *statement)
{
	char name[ADDR_TEXT_SIZE];
	struct addr address;

	if (statement->count == 0) {
		catalog_remove(&parser->listens, NULL);
		return true;
	}
	if (!parser_read_address(parser, "listen address", statement->arguments[0], &address))
		return false;

	struct addr any = { .family = address.family };
	if (!addr_equal(&address, &any) &&
	    !spec_validate_address("listen address", &address, &parser->error))
		return false;
	addr_format(&address, name);
	if (statement->negated) {
		catalog_remove(&parser->listens, name);
		return true;
	}

	struct listen_draft *draft =
		catalog_enter(&parser->listens, name, statement->line->number, sizeof(*draft));
	draft->address = address;
	return true;
}

enum peer_option { OPTION_MULTIHOP, OPTION_LOCAL, OPTION_INTERFACE, OPTION_VRF, OPTION_COUNT };

static const char *const option_names[OPTION_COUNT] = { "multihop", "local-address", "interface",
							"vrf" };

const char *peers_find_option(const char *text)
{
	for (size_t i = 0; i < OPTION_COUNT; i++)
		if (keyword_prefix(text, option_names[i]) > 0)
			return option_names[i];
	return NULL;
}

static bool read_option(struct parser *parser, enum peer_option option, const char *value,
			struct session_key *key)
{
	bool vrf = option == OPTION_VRF;

	if (option == OPTION_LOCAL)
		return parser_read_address(parser, "local address", value, &key->local);
	if (!spec_validate_device(vrf ? "VRF" : "interface", value, &parser->error))
		return false;
	if (!vrf || strcasecmp(value, "default") != 0)
		text_copy(vrf ? key->vrf : key->interface, IF_NAMESIZE, value);
	return true;
}

static bool read_key(struct parser *parser, const struct statement *statement,
		     struct session_key *key)
{
	bool seen[OPTION_COUNT] = { false };

	if (statement->count == 0)
		return parser_refuse(parser, statement, NULL);
	if (!parser_read_address(parser, "peer", statement->arguments[0], &key->peer))
		return false;
	for (char **word = statement->arguments + 1; *word != NULL; word++) {
		enum peer_option option = 0;

		while (option < OPTION_COUNT && strcasecmp(*word, option_names[option]) != 0)
			option++;
		if (option == OPTION_COUNT) {
			const char *meant = keyword_nearest(*word, option_names, OPTION_COUNT);

			if (meant == NULL)
				return parser_refuse(parser, statement, *word);
			return parser_fail(parser, "unknown keyword \"%s\"; did you mean \"%s\"?",
					   *word, meant);
		}
		if (seen[option])
			return parser_fail(parser, "\"%s\" is given twice", option_names[option]);
		seen[option] = true;
		if (option == OPTION_MULTIHOP)
			key->multihop = true;
		else if (*++word == NULL || **word == '\0')
			return parser_fail(parser, "\"%s\" needs a value after it",
					   option_names[option]);
		else if (!read_option(parser, option, *word, key))
			return false;
	}
	return spec_validate_key(key, &parser->error);
}

bool peers_open_peer(struct parser *parser, const struct statement *statement)
{
	char name[SESSION_KEY_TEXT_SIZE];
	struct session_key key = { 0 };
	unsigned line = statement->line->number;

	if (!read_key(parser, statement, &key))
		return false;
	session_key_format(&key, name);
	if (statement->negated) {
		catalog_remove(&parser->peers, name);
		return true;
	}

	struct session_draft *draft = catalog_enter(&parser->peers, name, line, sizeof(*draft));
	if (draft->item.line != line)
		return parser_fail(parser, "duplicate peer: %s is already on line %u; keep one",
				   name, draft->item.line);
	session_draft_init(draft, &key);
	parser->session = draft;
	return true;
}

bool peers_open_profile(struct parser *parser, const struct statement *statement)
{
	const char *name = statement->arguments[0];
	unsigned line = statement->line->number;

	if (statement->negated) {
		catalog_remove(&parser->profiles, name);
		return true;
	}
	if (!spec_validate_text("profile name", name, &parser->error))
		return false;
	parser->session = catalog_enter(&parser->profiles, name, line, sizeof(*parser->session));
	if (parser->session->item.line != line)
		findings_warning(parser->findings, line,
				 "this adds to the profile \"%s\" of line %u", name,
				 parser->session->item.line);
	return true;
}

static bool refer(struct reference *reference, const struct statement *statement)
{
	free(reference->name);
	reference->name = statement->negated ? NULL : xstrdup(statement->arguments[0]);
	reference->line = statement->line->number;
	return true;
}

bool peers_use_profile(struct parser *parser, const struct statement *statement)
{
	struct reference *profile = &parser->session->profile;

	/* Most likely it was meant to start a definition. */
	if (profile->name != NULL && !statement->negated)
		return parser_fail(parser,
				   "this peer has a profile already, from line %u; to define a "
				   "profile here, end the peer with \"exit\" first",
				   profile->line);
	return refer(profile, statement);
}

bool peers_use_chain(struct parser *parser, const struct statement *statement)
{
	return refer(&parser->session->chain, statement);
}

bool peers_shutdown(struct parser *parser, const struct statement *statement)
{
	parser->session->spec.params.admin = statement->negated ? ADMIN_ENABLED : ADMIN_SHUTDOWN;
	return true;
}

/* Judges one of a peer's own lines by itself and at once, so that a mistake has its number. */
static bool fits_peer(struct parser *parser, const struct statement *statement)
{
	const struct session_key *key = &parser->session->spec.key;
	struct session_spec alone;

	if (key->peer.family == 0) /* a profile, or the spare */
		return true;
	spec_init(&alone, key);
	memcpy((char *)&alone + statement->keyword->offset, statement->field,
	       statement->keyword->size);
	return spec_validate(&alone, &parser->error);
}

bool peers_echo_mode(struct parser *parser, const struct statement *statement)
{
	return value_flag(parser, statement) && fits_peer(parser, statement);
}

bool peers_minimum_ttl(struct parser *parser, const struct statement *statement)
{
	return value_number(parser, statement) && fits_peer(parser, statement);
}

bool peers_echo_source(struct parser *parser, const struct statement *statement)
{
	return parser_read_address(parser, "echo source address", statement->arguments[0],
				   statement->field) &&
	       fits_peer(parser, statement);
}

const struct keyword *peers_echo_half(size_t which)
{
	return keyword_find(which == 0 ? "echo transmit-interval" : "echo receive-interval",
			    BLOCK_PEER)
		.keyword;
}

bool peers_echo_interval(struct parser *parser, const struct statement *statement)
{
	for (size_t i = 0; i < 2; i++) {
		struct statement half = *statement;

		half.keyword = peers_echo_half(i);
		half.field = (char *)&parser->session->spec + half.keyword->offset;
		if (!statement->negated && !value_interval(parser, &half))
			return false;
		session_draft_note(parser->session, half.keyword, !statement->negated);
	}
	return true;
}
