#include "agent/config/catalog.h"

#include <stdlib.h>
#include <string.h>

static uint32_t hash_name(const char *name)
{
	return hash_bytes(name, strlen(name), 0);
}

void *catalog_find(const struct catalog *catalog, const char *name)
{
	if (catalog->count == 0)
		return NULL;
	for (struct hash_node *node = hash_first(&catalog->table, hash_name(name)); node != NULL;
	     node = hash_next(node)) {
		struct item *item = CONTAINER_OF(node, struct item, node);

		if (strcmp(item->name, name) == 0)
			return item;
	}
	return NULL;
}

void *catalog_enter(struct catalog *catalog, const char *name, unsigned line, size_t size)
{
	struct item *item = catalog_find(catalog, name);
	size_t name_size = strlen(name) + 1;

	if (item != NULL)
		return item;
	if (catalog->table.buckets == NULL)
		hash_init(&catalog->table, 2);
	item = xcalloc(1, size + name_size);
	item->name = memcpy((char *)item + size, name, name_size);
	item->line = line;
	item->previous = catalog->last;
	*(catalog->last != NULL ? &catalog->last->next : &catalog->first) = item;
	catalog->last = item;
	catalog->count++;
	hash_grow(&catalog->table);
	hash_insert(&catalog->table, &item->node, hash_name(name));
	return item;
}

static void item_free(const struct catalog *catalog, struct item *item)
{
	if (catalog->release != NULL)
		catalog->release(item);
	free(item);
}

static void remove_all(struct catalog *catalog)
{
	for (struct item *item = catalog->first, *next; item != NULL; item = next) {
		next = item->next;
		item_free(catalog, item);
	}
	hash_free(&catalog->table);
	*catalog = (struct catalog){ .release = catalog->release };
}

void catalog_remove(struct catalog *catalog, const char *name)
{
	if (name == NULL) {
		remove_all(catalog);
		return;
	}

	struct item *item = catalog_find(catalog, name);
	if (item == NULL)
		return;
	*(item->previous != NULL ? &item->previous->next : &catalog->first) = item->next;
	*(item->next != NULL ? &item->next->previous : &catalog->last) = item->previous;
	catalog->count--;
	hash_remove(&catalog->table, &item->node);
	item_free(catalog, item);
}
