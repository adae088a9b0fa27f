#include "agent/config/keywords.h"

#include <ctype.h>
#include <limits.h>
#include <string.h>

#define NAME_MAX_LENGTH 32 /* no keyword is longer */
#define OUT_OF_REACH 3	   /* more than the deepest nesting */

size_t keyword_prefix(const char *text, const char *words)
{
	size_t at = 0;

	for (; *words != '\0'; words++) {
		if (tolower((unsigned char)text[at]) != *words)
			return 0;
		at += *words == ' ' ? strspn(text + at, " ") : 1;
	}
	return text[at] == ' ' || text[at] == '\0' ? at : 0;
}

/* Fills in where the keyword applies, and returns how many blocks must end to get there. */
static unsigned place(struct match *match, enum block block)
{
	for (unsigned depth = 0;; depth++, block = block_kinds[block].parent) {
		match->in_reach = match->keyword->blocks & 1U << block;
		if (match->in_reach) {
			match->block = block;
			return depth;
		}
		if (block == BLOCK_TOP)
			break;
	}
	match->block = (enum block)__builtin_ctz(match->keyword->blocks);
	return OUT_OF_REACH;
}

struct match keyword_find(const char *text, enum block block)
{
	struct match best = { 0 };
	unsigned best_rank = UINT_MAX;
	int initial = tolower((unsigned char)*text);

	for (size_t i = 0; i < keyword_count; i++) {
		size_t length =
			keywords[i].name[0] == initial ? keyword_prefix(text, keywords[i].name) : 0;

		if (length == 0)
			continue;

		struct match match = { .keyword = &keywords[i], .length = length };
		unsigned rank = place(&match, block);
		if (strchr(keywords[i].name, ' ') == NULL)
			rank += OUT_OF_REACH + 1;
		if (rank < best_rank) {
			best = match;
			best_rank = rank;
		}
	}
	return best;
}

/* Insertions, deletions, replacements and swaps of neighbours. */
static size_t edit_distance(const char *text, size_t length, const char *name)
{
	size_t cost[NAME_MAX_LENGTH + 1][NAME_MAX_LENGTH + 1], name_length = strlen(name);

	for (size_t i = 0; i <= length; i++) {
		for (size_t j = 0; j <= name_length; j++) {
			if (i == 0 || j == 0) {
				cost[i][j] = i + j;
				continue;
			}

			int letter = tolower((unsigned char)text[i - 1]);
			size_t best = cost[i - 1][j - 1] + (letter != name[j - 1]);

			best = MIN(best, MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
			if (i > 1 && j > 1 && letter == name[j - 2] &&
			    tolower((unsigned char)text[i - 2]) == name[j - 1])
				best = MIN(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[length][name_length];
}

/* How far the first `length` bytes are from the name, or UINT_MAX if too far to be a slip. */
static unsigned slip(const char *text, size_t length, const char *name)
{
	size_t name_length = strlen(name);
	size_t allowed = MIN(1 + (name_length - 1) / 5, 3);

	if (length > NAME_MAX_LENGTH || length > name_length + allowed)
		return UINT_MAX;
	if (length + allowed >= name_length) {
		size_t distance = edit_distance(text, length, name);

		if (distance <= allowed)
			return (unsigned)distance;
	}
	/* Router consoles take abbreviations. */
	return length >= 4 && strncasecmp(text, name, length) == 0 ? 4 : UINT_MAX;
}

struct match keyword_guess(const char *text, enum block block)
{
	size_t first = strcspn(text, " =:");
	size_t second = text[first] == ' ' ? first + 1 + strcspn(text + first + 1, " ") : first;
	const size_t lengths[] = { first, second };
	struct match best = { 0 };
	unsigned best_rank = UINT_MAX;

	for (size_t i = 0; i < keyword_count * COUNT_OF(lengths); i++) {
		struct match match = { .keyword = &keywords[i / 2], .length = lengths[i % 2] };
		unsigned distance = slip(text, match.length, match.keyword->name);

		if (distance == UINT_MAX)
			continue;

		unsigned depth = place(&match, block);
		unsigned rank = (distance + (match.in_reach ? 0 : 2)) * (OUT_OF_REACH + 1) + depth;
		if (rank < best_rank || (rank == best_rank && match.length > best.length)) {
			best = match;
			best_rank = rank;
		}
	}
	return best;
}

const char *keyword_nearest(const char *word, const char *const *names, size_t count)
{
	const char *best = NULL;
	unsigned best_distance = UINT_MAX;

	for (size_t i = 0; i < count; i++) {
		unsigned distance = slip(word, strlen(word), names[i]);

		if (distance < best_distance) {
			best = names[i];
			best_distance = distance;
		}
	}
	return best;
}

static bool is_alone(const char *text, const char *word)
{
	size_t length = keyword_prefix(text, word);

	/* strchr() finds the terminator too. */
	return length > 0 && strchr("!#", text[length + strspn(text + length, " ")]) != NULL;
}

bool keyword_leave(const char *text, enum block *block)
{
	if (is_alone(text, "exit") || is_alone(text, "quit"))
		*block = block_kinds[*block].parent;
	else if (is_alone(text, "end"))
		*block = BLOCK_TOP;
	else
		return false;
	return true;
}

const char *keyword_skip_no(const char *text)
{
	size_t length = keyword_prefix(text, "no");

	if (length == 0 || text[length] == '\0')
		return text;
	return text + length + strspn(text + length, " ");
}

bool keyword_is_frr(const char *text)
{
	static const char *const words[] = {
		"access-list", "agentx",
		"bgp",	       "debug",
		"domainname",  "enable",
		"frr",	       "hostname",
		"interface",   "ip",
		"ipv6",	       "line",
		"log",	       "mpls",
		"password",    "nexthop-group",
		"pbr-map",     "route-map",
		"router",      "rpki",
		"service",     "segment-routing",
		"vrf",	       "zebra",
	};

	for (size_t i = 0; i < COUNT_OF(words); i++)
		if (keyword_prefix(text, words[i]) > 0)
			return true;
	return false;
}
