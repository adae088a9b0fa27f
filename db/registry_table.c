/* Entries, their cells and sorted tables of them, each freed with its last reference. */
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "db/registry_private.h"

struct counted_cell {
	struct session_cell cell;
	_Atomic unsigned references;
};

static struct counted_cell *cell_counted(struct session_cell *cell)
{
	return CONTAINER_OF(cell, struct counted_cell, cell);
}

struct entry *entry_new(uint32_t index, enum origin origin, struct session_spec *spec)
{
	struct entry *entry = xcalloc(1, sizeof(*entry));

	entry->session = (struct session_entry){
		.index = index, .origin = origin, .in_service = true, .spec = *spec
	};
	entry->file_admin = spec->params.admin;
	atomic_init(&entry->references, 1);
	return entry;
}

struct entry *entry_renew(const struct entry *before, struct session_spec *spec)
{
	struct entry *entry = entry_new(before->session.index, before->session.origin, spec);

	entry->session.in_service = before->session.in_service;
	entry->session.stored = before->session.stored;
	entry->file_admin = before->file_admin;
	return entry;
}

void entry_give_cell(struct entry *entry, const struct entry *other, _Atomic uint64_t *epoch)
{
	struct counted_cell *counted;

	if (other != NULL) {
		counted = cell_counted(other->session.cell);
	} else {
		counted = xcalloc(1, sizeof(*counted));
		counted->cell.epoch = epoch;
	}
	counted->references++;
	entry->session.cell = &counted->cell;
}

void entry_release(struct entry *entry)
{
	if (entry == NULL || --entry->references > 0)
		return;
	if (entry->session.cell != NULL && --cell_counted(entry->session.cell)->references == 0)
		free(cell_counted(entry->session.cell));
	if (entry->record != NULL)
		explicit_bzero(entry->record, strlen(entry->record));
	free(entry->record);
	spec_free(&entry->session.spec);
	free(entry);
}

static int entry_compare(const void *a, const void *b)
{
	uint32_t first = (*(struct entry *const *)a)->session.index;
	uint32_t second = (*(struct entry *const *)b)->session.index;

	return (first > second) - (first < second);
}

void entries_sort(struct entry **entries, size_t count)
{
	qsort(entries, count, sizeof(struct entry *), entry_compare);
}

struct table *table_new(size_t capacity)
{
	struct table *table = xcalloc(1, sizeof(*table) + capacity * sizeof(struct entry *));

	table->roster.entries = table->entries;
	atomic_init(&table->references, 1);
	return table;
}

void table_add(struct table *table, struct entry *entry)
{
	entry->references++;
	table->entries[table->roster.count++] = &entry->session;
}

struct entry *table_entry(const struct table *table, size_t position)
{
	return CONTAINER_OF(table->entries[position], struct entry, session);
}

struct entry *table_find(const struct table *table, uint32_t index)
{
	const struct session_entry *session = roster_find(&table->roster, index);

	return session != NULL ? CONTAINER_OF(session, struct entry, session) : NULL;
}

struct table *table_merge(const struct table *table, struct entry *const *entries, size_t count,
			  const bool *omit)
{
	struct table *merged = table_new(table->roster.count + count);
	size_t next = 0;

	for (size_t i = 0; i < table->roster.count; i++) {
		while (next < count && entries[next]->session.index < table->entries[i]->index)
			table_add(merged, entries[next++]);
		if (omit == NULL || !omit[i])
			table_add(merged, table_entry(table, i));
	}
	while (next < count)
		table_add(merged, entries[next++]);
	return merged;
}

void table_release(struct table *table)
{
	if (table == NULL || --table->references > 0)
		return;
	for (size_t i = 0; i < table->roster.count; i++)
		entry_release(table_entry(table, i));
	free(table);
}

void registry_outdate_roster(struct registry *registry)
{
	table_release(registry->roster);
	registry->roster = NULL;
	registry->epoch++;
}

void roster_release(const struct roster *roster)
{
	if (roster != NULL)
		table_release(CONTAINER_OF(roster, struct table, roster));
}

size_t roster_seek(const struct roster *roster, uint32_t index)
{
	size_t low = 0, high = roster->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (roster->entries[middle]->index < index)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

const struct session_entry *roster_find(const struct roster *roster, uint32_t index)
{
	size_t position = roster_seek(roster, index);

	if (position == roster->count || roster->entries[position]->index != index)
		return NULL;
	return roster->entries[position];
}
