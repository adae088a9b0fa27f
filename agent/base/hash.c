#include "agent/base/hash.h"

#include <stdlib.h>

void hash_init(struct hash_table *table, size_t buckets)
{
	*table =
		(struct hash_table){ xcalloc(buckets, sizeof(struct hash_node *)), buckets - 1, 0 };
}

void hash_free(struct hash_table *table)
{
	free(table->buckets);
	*table = (struct hash_table){ 0 };
}

void hash_insert(struct hash_table *table, struct hash_node *node, uint32_t hash)
{
	struct hash_node **bucket = &table->buckets[hash & table->mask];

	*node = (struct hash_node){ *bucket, hash };
	*bucket = node;
	table->count++;
}

void hash_grow(struct hash_table *table)
{
	struct hash_table old = *table;

	if (old.count <= old.mask)
		return;
	hash_init(table, (old.mask + 1) * 4);
	for (size_t i = 0; i <= old.mask; i++) {
		for (struct hash_node *node = old.buckets[i], *next; node != NULL; node = next) {
			next = node->next;
			hash_insert(table, node, node->hash);
		}
	}
	hash_free(&old);
}

void hash_remove(struct hash_table *table, struct hash_node *node)
{
	struct hash_node **link = &table->buckets[node->hash & table->mask];

	while (*link != node)
		link = &(*link)->next;
	*link = node->next;
	table->count--;
}

uint32_t hash_bytes(const void *bytes, size_t length, uint32_t seed)
{
	uint64_t hash = seed ^ UINT64_C(0xcbf29ce484222325);

	/* FNV-1a, folded so that the low bits depend on every byte. */
	for (const uint8_t *byte = bytes; length > 0; length--)
		hash = (hash ^ *byte++) * UINT64_C(0x100000001b3);
	return (uint32_t)(((hash ^ hash >> 32) * UINT64_C(0x9e3779b97f4a7c15)) >> 32);
}
