#include "agent/config/parser.h"

#include <stdlib.h>
#include <string.h>

/* Cuts one word off the text, in place. Returns what follows it, or NULL for an unclosed quote. */
static char *cut_word(char *text, char **word)
{
	char *end = strchrnul(text, ' ');

	*word = text;
	if (*text == '"' || *text == '\'') {
		*word = text + 1;
		end = strchr(*word, *text);
		if (end == NULL || (end[1] != ' ' && end[1] != '\0'))
			return NULL;
	}
	if (*end != '\0')
		*end++ = '\0';
	return end + strspn(end, " ");
}

static bool split_arguments(struct parser *parser, struct statement *statement, char *text)
{
	const struct keyword *keyword = statement->keyword;

	text += strspn(text, " ");
	if (keyword->most == ARGUMENTS_TEXT && *text != '\0') {
		statement->arguments[statement->count++] = text;
		text += strlen(text);
	}
	while (*text != '\0') {
		if ((*text == '#' || *text == '!') && keyword->most != ARGUMENTS_ANY &&
		    statement->count >= keyword->least)
			break;
		text = cut_word(text, &statement->arguments[statement->count++]);
		if (text == NULL)
			return parser_fail(parser, "a quotation must close at the end of a word");
	}
	statement->arguments[statement->count] = NULL;
	if (keyword->most == ARGUMENTS_ANY
		    ? statement->count > 0 && *statement->arguments[0] == '\0'
		    : statement->count > keyword->most)
		return parser_refuse(parser, statement, NULL);
	for (size_t i = 0; i < keyword->least && !statement->negated; i++)
		if (i >= statement->count || *statement->arguments[i] == '\0')
			return parser_refuse(parser, statement, NULL);
	return true;
}

/* What the fields of the current block's keywords lie in. */
static char *block_subject(struct parser *parser)
{
	switch (parser->block) {
	case BLOCK_PEER:
	case BLOCK_PROFILE:
		return (char *)&parser->session->spec;
	case BLOCK_KEY:
		return (char *)&parser->key->key;
	case BLOCK_OBSERVED:
		return (char *)&parser->observed->name;
	default:
		return (char *)parser->config;
	}
}

/* Until the action that opens a block has succeeded, its lines go to a spare draft. */
static void use_spares(struct parser *parser)
{
	session_draft_release(&parser->spare_session);
	session_draft_init(&parser->spare_session, &(struct session_key){ 0 });
	parser->session = &parser->spare_session;
	parser->key = &parser->spare_key;
	parser->observed = &parser->spare_observed;
	chain_draft_release(&parser->spare_chain);
	if (parser->block != BLOCK_CHAIN)
		parser->chain = &parser->spare_chain;
}

static bool carry_out(struct parser *parser, struct match match, struct line *line, char *text)
{
	const struct keyword *keyword = match.keyword;
	struct statement statement = { .keyword = keyword,
				       .line = line,
				       .negated = text != line->text,
				       .arguments = parser->words };
	keyword_action *action = statement.negated ? keyword->undo : keyword->read;

	parser->block = match.block;
	if (keyword->opens != BLOCK_TOP)
		use_spares(parser);
	statement.field = block_subject(parser) + keyword->offset;
	if (keyword->opens != BLOCK_TOP && !statement.negated)
		parser->block = keyword->opens;
	if (action == NULL)
		return parser_fail(parser, "\"%s\" cannot be turned off", keyword->name);
	/* A key whose line is wrong is one mistake, not also a missing key. */
	if (keyword->undo == chains_forget_secret) {
		parser->key->secret_line = line->number;
		parser->key->secret_refused = true;
	}
	if (!split_arguments(parser, &statement, text + match.length) ||
	    !action(parser, &statement))
		return false;
	if (match.block == BLOCK_PEER || match.block == BLOCK_PROFILE)
		session_draft_note(parser->session, keyword, action != value_reset);
	return true;
}

static void read_line(struct parser *parser, struct line *line)
{
	char *text = (char *)keyword_skip_no(line->text);

	if (line->problem != NULL) {
		findings_mistake(parser->findings, line->number, "%s", line->problem);
		return;
	}
	if (line->doubt != NULL)
		findings_warning(parser->findings, line->number, "%s", line->doubt);
	if (keyword_leave(line->text, &parser->block))
		return;

	struct match match = keyword_find(text, parser->block);
	if (match.in_reach)
		parser->near_keys = block_holds_keys(match.block);
	parser->near_keys |= strncasecmp(text, "key", 3) == 0;
	if (match.in_reach) {
		if (!carry_out(parser, match, line, text))
			findings_mistake(parser->findings, line->number, "%s", parser->error.text);
		return;
	}

	/*
	 * Go on as was probably meant, so that one slip does not spoil the lines after it. But a
	 * word that is only guessed to name something may be a key, and would be quoted later.
	 */
	match = parser_explain(parser, text, line->number);
	if (match.keyword == NULL || match.keyword->read == peers_use_chain ||
	    match.keyword->read == services_hook)
		return;
	if (match.in_reach || match.keyword->opens != BLOCK_TOP) {
		if (!match.in_reach)
			parser->chain = &parser->spare_chain;
		carry_out(parser, match, line, text);
	}
}

/* Without these limits, a file of 32 MB could take gigabytes. */
static void check_counts(struct parser *parser, unsigned line)
{
	const struct {
		const struct catalog *catalog;
		const char *name;
	} lists[] = { { &parser->peers, "sessions" },
		      { &parser->profiles, "profiles" },
		      { &parser->chains, "key chains" } };

	for (size_t i = 0; i < COUNT_OF(lists); i++) {
		if (lists[i].catalog->count <= SPEC_SESSIONS_MAX)
			continue;
		findings_mistake(parser->findings, line,
				 "more %s than the limit of %d; share them between agents",
				 lists[i].name, SPEC_SESSIONS_MAX);
		parser->stopped = true;
	}
}

static struct parser *parser_new(const char *path, enum parse_access access,
				 struct findings *findings)
{
	struct parser *parser = xcalloc(1, sizeof(*parser));

	parser->path = path;
	parser->folder = parser_folder_of(path);
	parser->access = access;
	parser->findings = findings;
	parser->config = xcalloc(1, sizeof(*parser->config));
	*parser->config = config_defaults;
	parser->peers.release = parser->profiles.release = session_draft_release;
	parser->chains.release = chain_draft_release;
	parser->hooks.release = hook_draft_release;
	parser->names.release = observed_draft_release;
	use_spares(parser);
	return parser;
}

static void parser_free(struct parser *parser)
{
	struct catalog *catalogs[] = { &parser->listens,    &parser->peers, &parser->profiles,
				       &parser->chains,	    &parser->hooks, &parser->hosts,
				       &parser->interfaces, &parser->names };

	for (size_t i = 0; i < COUNT_OF(catalogs); i++)
		catalog_remove(catalogs[i], NULL);
	session_draft_release(&parser->spare_session);
	chain_draft_release(&parser->spare_chain);
	observed_draft_release(&parser->spare_observed);
	explicit_bzero(&parser->spare_key, sizeof(parser->spare_key));
	free(parser->folder);
	free(parser);
}

struct config *parser_run(const char *path, const void *bytes, size_t length,
			  enum parse_access access, struct findings *findings)
{
	struct error error;
	struct reader *reader = reader_open(bytes, length, &error);

	if (reader == NULL) {
		findings_mistake(findings, 0, "%s", error.text);
		return NULL;
	}

	struct parser *parser = parser_new(path, access, findings);
	struct config *config = parser->config;

	for (struct line *line; !parser->stopped && (line = reader_next(reader)) != NULL;) {
		read_line(parser, line);
		check_counts(parser, line->number);
		parser->stopped |= findings_overflowed(findings);
	}
	reader_close(reader);
	/* In half a file, names would be unknown only because they come later. */
	if (!parser->stopped) {
		chains_finish(parser);
		sessions_finish(parser);
		services_finish(parser);
	}
	parser_free(parser);
	if (findings->mistakes == 0)
		return config;
	config_free(config);
	return NULL;
}
