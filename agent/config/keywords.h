/* The grammar: one table of keywords, and the ways to find a line in it. */
#pragma once

#include "agent/base/util.h"

enum block {
	BLOCK_TOP,
	BLOCK_BFD,
	BLOCK_PEER,
	BLOCK_PROFILE,
	BLOCK_CHAIN,
	BLOCK_KEY,
	BLOCK_SNMP,
	BLOCK_WEB,
	BLOCK_HISTORY,
	BLOCK_OBSERVE,
	BLOCK_OBSERVED,
	BLOCK_COUNT
};

struct block_kind {
	const char *name; /* of the keyword that opens it */
	enum block parent;
};

extern const struct block_kind block_kinds[BLOCK_COUNT];

static inline bool block_holds_keys(enum block block)
{
	return block == BLOCK_CHAIN || block == BLOCK_KEY;
}

struct parser;
struct statement;

/* Returns false with the parser's error set. */
typedef bool keyword_action(struct parser *parser, const struct statement *statement);

#define ARGUMENTS_TEXT 254 /* as `most`: the rest of the line is one argument */
#define ARGUMENTS_ANY 255  /* as `most`: any number of words, and no comment after them */

struct keyword {
	const char *name; /* one word or two */
	unsigned blocks;  /* a bit for each block that knows it */
	uint8_t least, most;
	const char *takes;	     /* its arguments, in words for a message */
	keyword_action *read, *undo; /* undo is for `no`, after which arguments are optional */
	enum block opens;	     /* BLOCK_TOP for none */
	size_t offset, size;	     /* its field, in whatever the block describes */
	uint64_t min, max;
	const char *off; /* an argument that stands for the value 0 */
};

extern const struct keyword keywords[];
extern const size_t keyword_count;

/* One line, with its keyword. */
struct match {
	const struct keyword *keyword; /* NULL if nothing fits */
	enum block block;	       /* where it applies */
	bool in_reach;		       /* that block is the current one or encloses it */
	size_t length;		       /* of the keyword as it was written */
};

/* If the text starts with these words, in any case, returns their length as written; else 0. */
size_t keyword_prefix(const char *text, const char *words);

/* Prefers the longest keyword, then the innermost. */
struct match keyword_find(const char *text, enum block block);

/* The keyword that was most likely meant, if any is close. */
struct match keyword_guess(const char *text, enum block block);

/* The same for one word and a list of names. Returns NULL if none is close. */
const char *keyword_nearest(const char *word, const char *const *names, size_t count);

/* Follows `exit`, `quit` or `end` out of the block. Returns false for any other line. */
bool keyword_leave(const char *text, enum block *block);

/* The text after a leading `no`, or all of it. */
const char *keyword_skip_no(const char *text);

/* Whether the line is one of those that start at the margin of an frr.conf and are not ours. */
bool keyword_is_frr(const char *text);
