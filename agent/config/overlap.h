/* Finds duplicates among sessions in constant time each, even when all of them share one peer. */
#pragma once

#include "agent/config/spec.h"

struct overlap_index;

/* For at most `capacity` keys. */
struct overlap_index *overlap_index_new(size_t capacity);
void overlap_index_free(struct overlap_index *index);

/* The key is not copied, and must stay where it is. */
void overlap_index_add(struct overlap_index *index, const struct session_key *key);

/* One of the added keys for which session_key_overlaps() holds, or NULL. */
const struct session_key *overlap_index_find(const struct overlap_index *index,
					     const struct session_key *key);
