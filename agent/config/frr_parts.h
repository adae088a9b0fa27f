/*
 * Private to the FRR import. Its parts collect the sessions that FRR would run, and those are
 * written out at the end. Every line to be written is first tried on our own parser, so the output
 * is always valid and a warning gives the parser's reason.
 */
#pragma once

#include "agent/config/catalog.h"
#include "agent/config/config.h"
#include "agent/config/findings.h"
#include "agent/config/keywords.h"
#include "agent/config/reader.h"

/* A peer, named by session_key_format(), or a profile. */
struct frr_block {
	struct item item;
	bool is_profile;
	struct session_key key;
	struct catalog settings; /* named by their keywords */
	char *profile;
	unsigned profile_line;
	const char *client; /* the protocol that asked for it; NULL for the bfd block */
	bool authenticated;
};

struct frr_setting {
	struct item item;
	char *text;
	bool is_default;
};

/* What a routing protocol asks of BFD. Zero stands for not said. */
struct frr_request {
	unsigned line; /* that turns BFD on */
	char *profile;
	unsigned multiplier, rx_ms, tx_ms;
};

/* One line without its `no`, cut at spaces as FRR does. */
struct frr_line {
	unsigned number;
	bool negated;
	const char *text;
	const char *words[32]; /* empty beyond the last */
	size_t count;
};

enum frr_node { FRR_OTHER, FRR_BFD, FRR_BGP, FRR_INTERFACE, FRR_VRF };

struct frr {
	struct findings findings;
	enum frr_node node;
	char vrf[IF_NAMESIZE + 1]; /* of the node; one byte too long if it is invalid */

	enum block block;	   /* within the bfd node */
	struct frr_block *current; /* NULL under a first line that was refused */
	struct catalog profiles, peers, requested;

	struct catalog neighbors;
	char as[16]; /* of the BGP node */

	struct catalog interfaces, subnets;
	bool subnet_lengths[129]; /* those in use */
	struct frr_interface *interface;
};

/* frr_sessions.c */
void frr_block_release(void *item);
void frr_skip(struct frr *frr, unsigned line, const char *reason);
/* Parses one block of the bfd node, with at most one line. Warns and returns NULL if it is bad. */
struct config *frr_try(struct frr *frr, unsigned line, const char *opener, const char *name,
		       const char *setting);
/* Adds one line to a block, or with a `no` takes it away. */
void frr_set(struct frr *frr, struct frr_block *block, unsigned line, const char *text);
void frr_use_profile(struct frr_block *block, unsigned line, const char *name);
/* Reads what follows the word `bfd`: nothing, `profile NAME`, or three timers. */
void frr_request_read(struct frr *frr, struct frr_request *request, const struct frr_line *line,
		      size_t at);
/* Returns NULL after a warning. `words` are those after `peer`. */
struct frr_block *frr_request_session(struct frr *frr, const char *client,
				      const struct frr_request *request, const char *words,
				      const char *vrf);

/* frr_write.c */
void frr_write(struct frr *frr, struct buf *out);

/* frr_bfd.c: returns false for a line that ends the bfd node. */
bool frr_bfd_line(struct frr *frr, const struct frr_line *line, const struct line *raw);

/* frr_bgp.c */
void frr_bgp_line(struct frr *frr, const struct frr_line *line);
void frr_bgp_finish(struct frr *frr);

/* frr_routes.c: static routes, interfaces and the protocols that run on them. */
void frr_route_line(struct frr *frr, const struct frr_line *line);
void frr_interface_open(struct frr *frr, const struct frr_line *line);
void frr_interface_line(struct frr *frr, const struct frr_line *line);
void frr_interfaces_finish(struct frr *frr);
/* The first address of that family which the file gives to an interface, or NULL. */
const struct addr *frr_interface_address(const struct frr *frr, const char *name, int family);
bool frr_is_on_link(const struct frr *frr, const char *vrf, const struct addr *address);

static inline bool frr_starts(const struct frr_line *line, const char *words)
{
	return keyword_prefix(line->text, words) > 0;
}

static inline bool frr_word_is(const struct frr_line *line, size_t at, const char *word)
{
	return at < line->count && keyword_prefix(line->words[at], word) > 0;
}

/* The position of the first such word from position `from` on, or 0. */
static inline size_t frr_find(const struct frr_line *line, size_t from, const char *word)
{
	for (size_t i = from; i < line->count; i++)
		if (frr_word_is(line, i, word))
			return i;
	return 0;
}

/* The word that follows it, or an empty one. */
static inline const char *frr_option(const struct frr_line *line, size_t from, const char *name)
{
	size_t at = frr_find(line, from, name);

	return at != 0 && at + 1 < line->count ? line->words[at + 1] : "";
}
