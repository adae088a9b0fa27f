/* FRR's bfd node. Unlike ours, it lets a peer be opened again and name a profile that is absent. */
#include <string.h>

#include "agent/config/drafts.h"
#include "agent/config/frr_parts.h"

static void open_named(struct frr *frr, struct catalog *catalog, const struct frr_line *line,
		       const char *name)
{
	if (line->negated)
		catalog_remove(catalog, name);
	else
		frr->current = catalog_enter(catalog, name, line->number, sizeof(*frr->current));
}

static void open_peer(struct frr *frr, const struct frr_line *line, const char *words)
{
	char name[SESSION_KEY_TEXT_SIZE];

	if (*frr_option(line, 2, "bfd-mode") != '\0') {
		frr_skip(frr, line->number, "bfdmon does not run Seamless BFD");
		return;
	}

	struct config *config = frr_try(frr, line->number, "peer", words, "");
	if (config == NULL)
		return;
	open_named(frr, &frr->peers, line, session_key_format(&config->sessions[0].key, name));
	if (frr->current != NULL)
		frr->current->key = config->sessions[0].key;
	config_free(config);
}

static void open_profile(struct frr *frr, const struct frr_line *line, const char *words)
{
	struct config *config = frr_try(frr, line->number, "profile", words, "");

	if (config == NULL)
		return;
	if (frr->profiles.count == SPEC_SESSIONS_MAX && !line->negated)
		frr_skip(frr, line->number, "one agent holds no more profiles");
	else if (strcmp(config->profiles[0].name, line->words[1]) == 0)
		open_named(frr, &frr->profiles, line, line->words[1]);
	else
		frr_skip(frr, line->number, "the name starts with a quotation mark; rename it");
	if (frr->current != NULL)
		frr->current->is_profile = true;
	config_free(config);
}

static void read_setting(struct frr *frr, const struct frr_line *line, const struct line *raw,
			 const struct keyword *keyword)
{
	struct frr_block *block = frr->current;

	if (block == NULL) {
		frr_skip(frr, line->number, "it belongs to a block that is left out");
	} else if (keyword->read == peers_use_profile) {
		frr_use_profile(block, line->number, line->negated ? NULL : line->words[1]);
	} else if (keyword->read == peers_use_chain) {
		block->authenticated = !line->negated;
		if (block->authenticated)
			frr_skip(frr, line->number,
				 "keys are never copied, so this is written as \"shutdown\"; put a "
				 "key chain in its place");
	} else {
		frr_set(frr, block, line->number, raw->text);
	}
}

static bool read_unknown(struct frr *frr, const struct frr_line *line, const struct line *raw)
{
	struct match guess = keyword_guess(line->text, frr->block);
	bool ours = guess.keyword != NULL && guess.in_reach && guess.block != BLOCK_TOP;

	if (keyword_is_frr(line->text) || frr_starts(line, "bfd") ||
	    frr_starts(line, "key chain") || (!raw->indented && !ours && !frr_starts(line, "sbfd")))
		return false;
	if (ours && guess.keyword->opens != BLOCK_TOP) {
		frr->block = guess.keyword->opens;
		frr->current = NULL;
	}
	if (ours && keyword_prefix(line->text, guess.keyword->name) == 0)
		findings_warning(&frr->findings, line->number,
				 "not carried over: unknown keyword; did you mean \"%s\"?",
				 guess.keyword->name);
	else
		frr_skip(frr, line->number, "bfdmon has nothing like this line here");
	return true;
}

bool frr_bfd_line(struct frr *frr, const struct frr_line *line, const struct line *raw)
{
	if (keyword_leave(raw->text, &frr->block))
		return frr->block != BLOCK_TOP;

	struct match match = keyword_find(line->text, frr->block);
	if (!match.in_reach || match.block == BLOCK_TOP || match.keyword->read == peers_listen)
		return read_unknown(frr, line, raw);
	if (match.block != BLOCK_BFD) {
		read_setting(frr, line, raw, match.keyword);
		return true;
	}
	frr->block = line->negated ? BLOCK_BFD : match.keyword->opens;
	frr->current = NULL;
	if (match.keyword->opens == BLOCK_PEER)
		open_peer(frr, line, line->text + match.length);
	else
		open_profile(frr, line, line->text + match.length);
	return true;
}
