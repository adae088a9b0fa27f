#include "mibs/map.h"

#include <stdlib.h>
#include <string.h>

#include "mibs/row.h"

/* Either table's index is one number, followed by sub-identifiers that each fit a byte. */
struct map_entry {
	uint32_t session, head;
	uint8_t length, tail[2 * (2 + INET_OCTETS_MAX)];
};

static void add_address(struct map_entry *entry, int64_t type, const struct short_octets *address)
{
	entry->tail[entry->length++] = (uint8_t)type;
	entry->tail[entry->length++] = address->length;
	memcpy(entry->tail + entry->length, address->bytes, address->length);
	entry->length += address->length;
}

/* The index is made of the row's own columns, so the tables cannot disagree. */
static bool make_entry(enum map_kind kind, const struct session_entry *session,
		       struct map_entry *entry)
{
	struct session_snapshot snapshot;
	struct row_values row;

	row_snapshot(session, &snapshot);
	row_describe(session, &snapshot.status, &row);
	*entry = (struct map_entry){ .session = session->index };
	if (kind == MAP_DISCRIMINATOR) {
		entry->head = (uint32_t)row.numbers[SESS_DISCRIMINATOR];
		return row_has(&row, SESS_DISCRIMINATOR);
	}
	entry->head = (uint32_t)row.numbers[SESS_INTERFACE];
	add_address(entry, row.numbers[SESS_SRC_TYPE], &row.src);
	add_address(entry, row.numbers[SESS_DST_TYPE], &row.dst);
	return true;
}

/* Tails hold their own lengths, so comparing them with their padding gives the OIDs' order. */
static int entry_compare(const void *left, const void *right)
{
	const struct map_entry *a = left, *b = right;
	int order;

	if (a->head != b->head)
		return a->head < b->head ? -1 : 1;
	order = memcmp(a->tail, b->tail, sizeof(a->tail));
	return order != 0 ? order : (a->session > b->session) - (a->session < b->session);
}

void map_refresh(struct map *map, enum map_kind kind, const struct roster *roster, uint64_t epoch)
{
	if (map->entries != NULL && map->generation == roster->generation && map->epoch == epoch)
		return;
	map->entries = xreallocarray(map->entries, roster->count + 1, sizeof(*map->entries));
	map->count = 0;
	for (size_t i = 0; i < roster->count; i++)
		map->count += make_entry(kind, roster->entries[i], &map->entries[map->count]);
	qsort(map->entries, map->count, sizeof(*map->entries), entry_compare);
	map->generation = roster->generation;
	map->epoch = epoch;
}

static void entry_index(const struct map_entry *entry, struct mib_name *index)
{
	name_set(index, &entry->head, 1);
	for (size_t i = 0; i < entry->length; i++)
		name_add(index, entry->tail[i]);
}

uint32_t map_seek(const struct map *map, const struct mib_name *from, struct mib_name *index)
{
	size_t low = 0, high = map->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		entry_index(&map->entries[middle], index);
		if (ids_compare(index->ids, index->length, from->ids, from->length) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	if (low == map->count)
		return 0;
	entry_index(&map->entries[low], index);
	return map->entries[low].session;
}

void map_free(struct map *map)
{
	free(map->entries);
	*map = (struct map){ 0 };
}
