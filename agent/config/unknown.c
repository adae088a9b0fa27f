/* What to say about a line that the grammar does not take, without ever repeating a key. */
#include <string.h>

#include "agent/config/drafts.h"

#define QUOTE_MAX 40

static void explain_place(const struct keyword *keyword, struct buf *message)
{
	const char *joint = "";

	buf_printf(message, "\"%s\" belongs under ", keyword->name);
	for (size_t i = 0; i < keyword_count; i++) {
		if (strcmp(keywords[i].name, keyword->name) != 0)
			continue;
		for (unsigned block = BLOCK_BFD; block < BLOCK_COUNT; block++) {
			const struct block_kind *kind = &block_kinds[block];

			if (!(keywords[i].blocks & 1U << block))
				continue;
			buf_printf(message, "%s\"%s\"", joint, kind->name);
			if (kind->parent != BLOCK_TOP)
				buf_printf(message, " in \"%s\"", block_kinds[kind->parent].name);
			joint = " or ";
		}
	}
}

/* For the first word of two-word keywords. Returns false if it is not one. */
static bool explain_half(const char *text, size_t length, struct buf *message)
{
	for (size_t i = 0; i < keyword_count; i++) {
		const char *name = keywords[i].name;

		if (strncasecmp(name, text, length) != 0 || name[length] != ' ')
			continue;
		if (message->length == 0)
			buf_printf(message, "\"%.*s\" must be followed by ", (int)length, name);
		else
			buf_add_text(message, " or ");
		buf_printf(message, "\"%s\"", name + length + 1);
	}
	return message->length > 0;
}

static void explain_guess(const struct parser *parser, const char *text, struct match guess,
			  struct buf *message)
{
	const char *name = guess.keyword->name;

	if (guess.length == strlen(name) && strncasecmp(text, name, guess.length) == 0)
		buf_printf(message, "a space must follow the keyword, not \"%c\"",
			   text[guess.length]);
	else if (parser->near_keys)
		buf_add_text(message, "unknown keyword");
	else
		buf_printf(message, "unknown keyword \"%.*s\"", (int)guess.length, text);
	buf_printf(message, "; did you mean \"%s\"?", name);
}

static void explain_unknown(const struct parser *parser, const char *text, size_t length,
			    struct buf *message)
{
	if (parser->near_keys)
		buf_add_text(message, "unknown keyword (not shown, as it may hold a key)");
	else
		buf_printf(message, "unknown keyword \"%.*s\"", (int)MIN(length, QUOTE_MAX), text);
	buf_add_text(message,
		     keyword_is_frr(text)
			     ? "; to convert a whole frr.conf, use \"bfdmonctl import-frr\""
			     : "; see bfdmond.conf(5)");
}

struct match parser_explain(struct parser *parser, const char *text, unsigned line)
{
	struct match match = keyword_find(text, parser->block);
	struct match guess = keyword_guess(text, parser->block);
	const char *option = parser->block == BLOCK_PEER ? peers_find_option(text) : NULL;
	size_t first = MAX(strcspn(text, " =:"), 1);
	struct buf message = { 0 };

	/* `key chian` is a misplaced `key` to the letter only. */
	if (match.keyword != NULL && match.keyword->opens == BLOCK_KEY && guess.in_reach)
		match.keyword = NULL;
	parser->near_keys |= guess.keyword != NULL && block_holds_keys(guess.block);
	if (option != NULL) {
		buf_printf(&message, "\"%s\" belongs on the \"peer\" line, after the address",
			   option);
		match.keyword = NULL;
	} else if (match.keyword != NULL) {
		explain_place(match.keyword, &message);
	} else if (guess.length <= first && explain_half(text, first, &message)) {
		match.keyword = NULL;
	} else if (guess.keyword != NULL && !keyword_is_frr(text)) {
		explain_guess(parser, text, guess, &message);
		match = guess;
	} else {
		explain_unknown(parser, text, first, &message);
	}
	findings_mistake(parser->findings, line, "%s", message.data);
	buf_free(&message);
	return match;
}
