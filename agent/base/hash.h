/*
 * An intrusive hash table. The caller embeds a node, supplies the hash and compares the keys:
 *
 *	for (node = hash_first(table, hash); node != NULL; node = hash_next(node))
 */
#pragma once

#include "agent/base/util.h"

struct hash_node {
	struct hash_node *next;
	uint32_t hash;
};

struct hash_table {
	struct hash_node **buckets;
	size_t mask, count;
};

/* `buckets` is a power of two. */
void hash_init(struct hash_table *table, size_t buckets);
void hash_free(struct hash_table *table);

/* Never allocates. Call hash_grow() beside it where the table's size is not known in advance. */
void hash_insert(struct hash_table *table, struct hash_node *node, uint32_t hash);
void hash_grow(struct hash_table *table);
void hash_remove(struct hash_table *table, struct hash_node *node);

/* To hash several fields, pass one's result as the next one's seed. */
uint32_t hash_bytes(const void *bytes, size_t length, uint32_t seed);

static inline struct hash_node *hash_skip(struct hash_node *node, uint32_t hash)
{
	while (node != NULL && node->hash != hash)
		node = node->next;
	return node;
}

static inline struct hash_node *hash_first(const struct hash_table *table, uint32_t hash)
{
	return hash_skip(table->buckets[hash & table->mask], hash);
}

static inline struct hash_node *hash_next(const struct hash_node *node)
{
	return hash_skip(node->next, node->hash);
}
