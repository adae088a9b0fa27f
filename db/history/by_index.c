#include "db/history/by_index.h"

#include <stdlib.h>

static uint32_t index_hash(uint32_t index)
{
	return hash_bytes(&index, sizeof(index), 0);
}

void *by_index_find(const struct by_index *records, uint32_t index)
{
	if (records->newest == NULL)
		return NULL;
	for (struct hash_node *node = hash_first(&records->table, index_hash(index)); node != NULL;
	     node = hash_next(node)) {
		struct indexed *record = CONTAINER_OF(node, struct indexed, node);

		if (record->index == index)
			return record;
	}
	return NULL;
}

void *by_index_get(struct by_index *records, uint32_t index, size_t size)
{
	struct indexed *record = by_index_find(records, index);

	if (record != NULL)
		return record;
	if (records->table.buckets == NULL)
		hash_init(&records->table, 64);
	record = xcalloc(1, size);
	record->index = index;
	record->older = records->newest;
	if (record->older != NULL)
		record->older->newer = record;
	records->newest = record;
	hash_insert(&records->table, &record->node, index_hash(index));
	hash_grow(&records->table);
	return record;
}

void by_index_remove(struct by_index *records, uint32_t index)
{
	struct indexed *record = by_index_find(records, index);

	if (record == NULL)
		return;
	if (record->older != NULL)
		record->older->newer = record->newer;
	*(record->newer != NULL ? &record->newer->older : &records->newest) = record->older;
	hash_remove(&records->table, &record->node);
	free(record);
}

void by_index_clear(struct by_index *records)
{
	while (records->newest != NULL) {
		struct indexed *record = records->newest;

		records->newest = record->older;
		free(record);
	}
	hash_free(&records->table);
}
