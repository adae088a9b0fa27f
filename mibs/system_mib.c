/* What every agent must have, served when we are standalone: RFC 3418's system, RFC 3411's engine.
 */
#include "mibs/table.h"

#define SERVICES_END_TO_END_AND_APPLICATION 72

static bool seek_system(struct mib *mib, const struct mib_name *from, bool exact,
			struct mib_row *row)
{
	if (mib->system == NULL)
		return false;
	row->system = *mib->system;
	return seek_scalars(mib, from, exact, row);
}

static bool description(const struct mib_cell *cell)
{
	value_set_text(cell->value, "bfdmon " PACKAGE_VERSION ", a BFD monitoring agent");
	return true;
}

static bool object_id(const struct mib_cell *cell)
{
	static const struct mib_prefix bfdmon = MIB_PREFIX(BFDMON_MIB);

	cell->value->oid = &bfdmon;
	return true;
}

static int64_t uptime(const struct mib_cell *cell)
{
	return mib_timestamp(cell->mib, clock_mono());
}

static int64_t services(const struct mib_cell *cell)
{
	(void)cell;
	return SERVICES_END_TO_END_AND_APPLICATION;
}

static const struct mib_column system_columns[] = {
	{ 1, MIB_OCTETS, .read = description },
	{ 2, MIB_OID, .read = object_id },
	{ 3, MIB_TICKS, .number = uptime },
	{ 4, MIB_OCTETS, FIELD_AS(system.contact, FORM_TEXT) },
	{ 5, MIB_OCTETS, FIELD_AS(system.name, FORM_TEXT) },
	{ 6, MIB_OCTETS, FIELD_AS(system.location, FORM_TEXT) },
	{ 7, MIB_INTEGER, .number = services },
};

const struct mib_table system_group = {
	MIB_PREFIX(1, 3, 6, 1, 2, 1, 1),
	COLUMNS(system_columns),
	seek_system,
};

static bool engine_id(const struct mib_cell *cell)
{
	value_set_octets(cell->value, cell->row->system.engine_id,
			 cell->row->system.engine_id_length);
	return true;
}

static int64_t engine_time(const struct mib_cell *cell)
{
	return (clock_mono() - cell->mib->uptime_zero) / SEC;
}

static const struct mib_column engine_columns[] = {
	{ 1, MIB_OCTETS, .read = engine_id },
	{ 2, MIB_INTEGER, FIELD(system.engine_boots) },
	{ 3, MIB_INTEGER, .number = engine_time },
	{ 4, MIB_INTEGER, FIELD(system.max_message_size) },
};

const struct mib_table engine_group = {
	MIB_PREFIX(1, 3, 6, 1, 6, 3, 10, 2, 1),
	COLUMNS(engine_columns),
	seek_system,
};
