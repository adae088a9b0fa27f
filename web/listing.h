/*
 * A list that goes out row by row, as a page of JSON or as CSV. However long it is, memory holds
 * only its compact rows and one piece of the text.
 */
#pragma once

#include "web/exchange.h"

struct listing;

struct listing_kind {
	const char *name;
	/* The rows' fields that CSV has, ending in NULL. "a.b" is the field b of the object a. */
	const char *const *columns;
	json_t *(*row)(struct listing *listing, size_t position);
	/* Reads the following page into `count` and `next`. Only an export needs it. */
	bool (*turn)(struct listing *listing, struct error *error);
	/* Frees the rows and the struct around the listing. */
	void (*free)(struct listing *listing);
};

/* Embed it. */
struct listing {
	const struct listing_kind *kind;
	struct stream stream;
	bool csv;
	bool whole;   /* an export: every page */
	size_t limit; /* rows in a page */
	size_t count, position;
	json_t *next; /* the cursor, or NULL on the last page */
};

/* Reads `format` and `limit`. */
void listing_init(struct listing *listing, const struct listing_kind *kind,
		  struct request *request);

/* Notes a page that was read, whose cursor is a number; 0 on the last. */
void listing_set_page(struct listing *listing, size_t count, uint64_t next);

/* The reply takes the listing, and `head`: the fields before the rows, or NULL. */
bool listing_reply(struct listing *listing, struct reply *reply, json_t *head);

/* Frees a listing that will not be sent, and returns false. */
bool listing_abandon(struct listing *listing);
