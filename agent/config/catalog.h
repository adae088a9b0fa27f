/* Named things in the order of the file, each found or removed in constant time. */
#pragma once

#include "agent/base/hash.h"

/* The first member of whatever is kept in a catalog. */
struct item {
	struct hash_node node;
	struct item *previous, *next;
	const char *name;
	unsigned line; /* where it was first written */
};

/* All zero is empty. */
struct catalog {
	struct hash_table table;
	struct item *first, *last;
	size_t count;
	void (*release)(void *item); /* frees what an item points to; may be NULL */
};

/* NOLINTBEGIN(bugprone-macro-parentheses): a declaration takes none */
#define CATALOG_EACH(type, each, catalog)                                                          \
	for (type *each = (void *)(catalog)->first; (each) != NULL;                                \
	     (each) = (void *)((const struct item *)(each))->next)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Returns NULL for an unknown name. */
void *catalog_find(const struct catalog *catalog, const char *name);

/* Returns the item of that name, which is new and zeroed, of `size` bytes, if there was none. */
void *catalog_enter(struct catalog *catalog, const char *name, unsigned line, size_t size);

/* With a NULL name, removes everything and frees the catalog's own memory. */
void catalog_remove(struct catalog *catalog, const char *name);
