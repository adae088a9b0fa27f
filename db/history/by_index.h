/* A record for each session that has needed one. Records never move. */
#pragma once

#include "agent/base/hash.h"

/* The first member of each record. */
struct indexed {
	struct hash_node node;
	struct indexed *older, *newer;
	uint32_t index;
};

/* All zero is empty. */
struct by_index {
	struct hash_table table;
	struct indexed *newest; /* follow `older` from here to visit them all */
};

/* NULL if there is none. */
void *by_index_find(const struct by_index *records, uint32_t index);

/* Adds a zeroed record of `size` bytes if there is none. */
void *by_index_get(struct by_index *records, uint32_t index, size_t size);

/* Frees the record, if there is one. */
void by_index_remove(struct by_index *records, uint32_t index);

void by_index_clear(struct by_index *records);
