#include "mibs/mib.h"

#include <string.h>

#include "mibs/table.h"

const struct mib_prefix mib_roots[MIB_ROOTS] = {
	MIB_PREFIX(BFD_STD_MIB),
	MIB_PREFIX(BFDMON_MIB),
	MIB_PREFIX(1, 3, 6, 1, 2, 1, 1),
	MIB_PREFIX(1, 3, 6, 1, 6, 3, 10, 2, 1),
};

/* In the order of their OIDs. */
static const struct mib_table *const tables[] = {
	&system_group,		 &bfd_scalars,
	&bfd_session_table,	 &bfd_perf_table,
	&bfd_disc_map_table,	 &bfd_ip_map_table,
	&bfdmon_agent_group,	 &bfdmon_session_table,
	&bfdmon_drop_table,	 &bfdmon_transition_table,
	&bfdmon_unmatched_table, &engine_group,
};

void mib_free(struct mib *mib)
{
	drafts_free(&mib->drafts);
	for (size_t i = 0; i < COUNT_OF(mib->maps); i++)
		map_free(&mib->maps[i]);
}

void mib_enter(struct mib *mib)
{
	mib->roster = registry_acquire(mib->agent->registry);
	if (mib->drafts.count > 0)
		drafts_expire(&mib->drafts, mib->roster, clock_mono());
}

void mib_leave(struct mib *mib)
{
	roster_release(mib->roster);
	mib->roster = NULL;
}

uint32_t mib_timestamp(const struct mib *mib, mono_us when)
{
	if (when == 0 || when <= mib->uptime_zero)
		return 0;
	return (uint32_t)((when - mib->uptime_zero) / MIB_TICK_US);
}

bool seek_scalars(struct mib *mib, const struct mib_name *from, bool exact, struct mib_row *row)
{
	(void)mib, (void)exact;
	name_set(&row->index, &(uint32_t){ 0 }, 1);
	return name_ceiling(from) == 0;
}

bool seek_session(struct mib *mib, const struct mib_name *from, bool exact, struct mib_row *row)
{
	uint64_t least = name_ceiling(from);
	size_t at = roster_seek(mib->roster, (uint32_t)least);

	(void)exact;
	if (least > UINT32_MAX || at == mib->roster->count)
		return false;
	row->entry = mib->roster->entries[at];
	row->draft = NULL;
	row_snapshot(row->entry, &row->now);
	name_set(&row->index, &row->entry->index, 1);
	return true;
}

static int64_t field_number(const void *field, size_t size)
{
	switch (size) {
	case sizeof(uint8_t):
		return *(const uint8_t *)field;
	case sizeof(uint32_t):
		return *(const uint32_t *)field;
	default:
		return *(const int64_t *)field;
	}
}

static void read_field(const struct mib_cell *cell)
{
	const struct mib_column *column = cell->column;
	const void *field = (const char *)cell->row + column->offset;
	struct mib_value *value = cell->value;
	char text[MAX(TIME_TEXT_SIZE, ADDR_TEXT_SIZE)];

	if (column->form == FORM_TEXT || column->form == FORM_ADDRESS) {
		value_set_text(value, column->form == FORM_TEXT ? field : addr_format(field, text));
		return;
	}
	value->number = field_number(field, column->size) + (column->form == FORM_PLUS_ONE);
	if (column->form == FORM_TRUTH)
		value->number = truth(value->number != 0);
	else if (column->form == FORM_TIMESTAMP)
		value->number = mib_timestamp(cell->mib, value->number);
	else if (column->form == FORM_TIME)
		value_set_text(value, value->number != 0 ? time_format(value->number, text) : "");
}

static bool read_cell(const struct mib_cell *cell)
{
	const struct mib_column *column = cell->column;
	struct mib_value *value = cell->value;

	value->type = column->type;
	value->number = 0;
	if (column->size != 0)
		read_field(cell);
	else if (column->number != NULL)
		value->number = column->number(cell);
	else if (!column->read(cell))
		return false;
	/* A counter wraps and a gauge sticks, RFC 2578 7.1.6 and 7.1.7. */
	if (column->type == MIB_COUNTER32)
		value->number = (uint32_t)value->number;
	else if (column->type == MIB_UNSIGNED)
		value->number = MIN(MAX(value->number, 0), UINT32_MAX);
	return true;
}

const struct mib_column *table_column(const struct mib_table *table, const struct mib_name *name)
{
	if (name->length <= table->entry.length || !name_is_under(name, &table->entry))
		return NULL;
	for (size_t i = 0; i < table->column_count; i++)
		if (table->columns[i].id == name->ids[table->entry.length])
			return &table->columns[i];
	return NULL;
}

/* What follows the column in a name that lies under one. */
static void index_of(const struct mib_table *table, const struct mib_name *name,
		     struct mib_name *index)
{
	size_t start = table->entry.length + 1;

	name_set(index, name->ids + start, name->length - start);
}

void mib_get(struct mib *mib, const struct mib_name *name, struct mib_value *value)
{
	struct mib_row row;
	struct mib_name index;

	value->type = MIB_NO_SUCH_OBJECT;
	for (size_t i = 0; i < COUNT_OF(tables); i++) {
		struct mib_cell cell = { mib, &row, table_column(tables[i], name), value };

		if (cell.column == NULL)
			continue;
		index_of(tables[i], name, &index);
		mib_enter(mib);
		if (!tables[i]->seek(mib, &index, true, &row) ||
		    ids_compare(row.index.ids, row.index.length, index.ids, index.length) != 0 ||
		    !read_cell(&cell))
			value->type = MIB_NO_SUCH_INSTANCE;
		mib_leave(mib);
		return;
	}
}

/* Finds the column's first instance at or after the index `from`, which is used up. */
static bool next_in_column(struct mib *mib, const struct mib_table *table,
			   const struct mib_column *column, struct mib_name *from,
			   struct mib_name *name, struct mib_value *value)
{
	struct mib_row row;

	while (table->seek(mib, from, false, &row)) {
		if (read_cell(&(struct mib_cell){ mib, &row, column, value })) {
			name_set(name, table->entry.ids, table->entry.length);
			name_add(name, column->id);
			for (size_t i = 0; i < row.index.length; i++)
				name_add(name, row.index.ids[i]);
			return true;
		}
		name_set(from, row.index.ids, row.index.length);
		name_add(from, 0);
	}
	return false;
}

static bool next_in_table(struct mib *mib, const struct mib_table *table,
			  const struct mib_name *start, struct mib_name *name,
			  struct mib_value *value)
{
	const struct mib_prefix *entry = &table->entry;
	bool inside = start->length > entry->length && name_is_under(start, entry);
	uint32_t first = inside ? start->ids[entry->length] : 0;
	struct mib_name from;

	if (!inside && ids_compare(start->ids, start->length, entry->ids, entry->length) > 0)
		return false;
	for (size_t i = 0; i < table->column_count; i++) {
		const struct mib_column *column = &table->columns[i];

		if (column->id < first)
			continue;
		from.length = 0;
		if (column->id == first)
			index_of(table, start, &from);
		if (next_in_column(mib, table, column, &from, name, value))
			return true;
	}
	return false;
}

bool mib_next(struct mib *mib, struct mib_name *name, bool inclusive, struct mib_value *value)
{
	struct mib_name start;
	bool found = false;

	/* Nothing lies between X and X.0, so "after X" is "at or after X.0". */
	name_set(&start, name->ids, name->length);
	if (!inclusive)
		name_add(&start, 0);
	mib_enter(mib);
	for (size_t i = 0; i < COUNT_OF(tables) && !found; i++)
		found = next_in_table(mib, tables[i], &start, name, value);
	mib_leave(mib);
	return found;
}
