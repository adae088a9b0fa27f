/* BFD-STD-MIB, RFC 7331. */
#include "mibs/table.h"

static int64_t admin_status(const struct mib_cell *cell)
{
	return registry_global_admin(cell->mib->agent->registry) + 1;
}

static int64_t oper_status(const struct mib_cell *cell)
{
	enum bfd_admin admin = registry_global_admin(cell->mib->agent->registry);

	return admin == ADMIN_ENABLED	  ? OPER_UP
	       : admin == ADMIN_HELD_DOWN ? OPER_DOWN
					  : OPER_ADMIN_DOWN;
}

static int64_t notifications_enable(const struct mib_cell *cell)
{
	return truth(cell->mib->notifications);
}

static int64_t index_next(const struct mib_cell *cell)
{
	uint32_t index = registry_next_index(cell->mib->agent->registry);

	while (index != 0 && drafts_find(&cell->mib->drafts, index) != NULL)
		index++;
	return index;
}

#define WRITE(low, high) .access = ACCESS_WRITE, .least = (low), .most = (high)
#define WRITE_IDLE(low, high) .access = ACCESS_WRITE_IDLE, .least = (low), .most = (high)

static const struct mib_column scalar_columns[] = {
	{ BFD_ADMIN_STATUS, MIB_INTEGER, .number = admin_status, WRITE(1, 4) },
	{ 2, MIB_INTEGER, .number = oper_status },
	{ BFD_NOTIFICATIONS_ENABLE, MIB_INTEGER, .number = notifications_enable, WRITE(1, 2) },
	{ 4, MIB_UNSIGNED, .number = index_next },
};

const struct mib_table bfd_scalars = {
	MIB_PREFIX(BFD_STD_MIB, 1, 1),
	COLUMNS(scalar_columns),
	seek_scalars,
};

static bool seek_session_or_draft(struct mib *mib, const struct mib_name *from, bool exact,
				  struct mib_row *row)
{
	uint64_t least = name_ceiling(from);
	const struct draft *draft =
		least <= UINT32_MAX ? drafts_seek(&mib->drafts, (uint32_t)least) : NULL;
	bool found = seek_session(mib, from, exact, row);

	if (draft == NULL || (found && row->entry->index < draft->index))
		return found;
	row->entry = NULL;
	row->draft = draft;
	row->now = (struct session_snapshot){ 0 };
	name_set(&row->index, &draft->index, 1);
	return true;
}

static bool session_value(const struct mib_cell *cell)
{
	const struct mib_row *row = cell->row;
	struct row_values values;

	if (row->entry != NULL)
		row_describe(row->entry, &row->now.status, &values);
	else
		row_describe_draft(&row->draft->given, &values);
	return row_get(&values, cell->column->id, cell->value);
}

#define SESSION(column, syntax) .id = (column), .type = (syntax), .read = session_value

/* The ranges are what this agent could ever accept, which for some is less than the syntax. */
static const struct mib_column session_columns[] = {
	{ SESSION(SESS_VERSION, MIB_UNSIGNED), WRITE_IDLE(1, 1) },
	{ SESSION(SESS_TYPE, MIB_INTEGER), WRITE_IDLE(TYPE_SINGLE_HOP, TYPE_MULTIHOP) },
	{ SESSION(SESS_DISCRIMINATOR, MIB_UNSIGNED), WRITE_IDLE(1, UINT32_MAX) },
	{ SESSION(SESS_REMOTE_DISCR, MIB_UNSIGNED) },
	{ SESSION(SESS_DESTINATION_PORT, MIB_UNSIGNED), WRITE_IDLE(0, MULTIHOP_PORT) },
	{ SESSION(SESS_SOURCE_PORT, MIB_UNSIGNED), WRITE_IDLE(0, UINT16_MAX) },
	{ SESSION(SESS_ECHO_SOURCE_PORT, MIB_UNSIGNED), WRITE_IDLE(0, 0) },
	{ SESSION(SESS_ADMIN_STATUS, MIB_INTEGER), WRITE(1, 4) },
	{ SESSION(SESS_OPER_STATUS, MIB_INTEGER) },
	{ SESSION(SESS_STATE, MIB_INTEGER) },
	{ SESSION(SESS_REMOTE_HEARD, MIB_INTEGER) },
	{ SESSION(SESS_DIAG, MIB_INTEGER) },
	{ SESSION(SESS_OPER_MODE, MIB_INTEGER), WRITE(MODE_ASYNC_ECHO, MODE_DEMAND) },
	{ SESSION(SESS_DEMAND, MIB_INTEGER), WRITE(TRUTH_TRUE, TRUTH_FALSE) },
	{ SESSION(SESS_INDEPENDENT, MIB_INTEGER), WRITE_IDLE(TRUTH_FALSE, TRUTH_FALSE) },
	{ SESSION(SESS_MULTIPOINT, MIB_INTEGER), WRITE_IDLE(TRUTH_FALSE, TRUTH_FALSE) },
	{ SESSION(SESS_INTERFACE, MIB_INTEGER), WRITE_IDLE(0, INT32_MAX) },
	{ SESSION(SESS_SRC_TYPE, MIB_INTEGER), WRITE_IDLE(INET_UNKNOWN, INET_DNS) },
	{ SESSION(SESS_SRC, MIB_OCTETS), WRITE_IDLE(0, 255) },
	{ SESSION(SESS_DST_TYPE, MIB_INTEGER), WRITE_IDLE(INET_UNKNOWN, INET_DNS) },
	{ SESSION(SESS_DST, MIB_OCTETS), WRITE_IDLE(0, 255) },
	{ SESSION(SESS_GTSM, MIB_INTEGER), WRITE(TRUTH_TRUE, TRUTH_FALSE) },
	{ SESSION(SESS_GTSM_TTL, MIB_UNSIGNED), WRITE(0, 255) },
	{ SESSION(SESS_DESIRED_TX, MIB_UNSIGNED), WRITE(1, UINT32_MAX) },
	{ SESSION(SESS_REQUIRED_RX, MIB_UNSIGNED), WRITE(0, UINT32_MAX) },
	{ SESSION(SESS_REQUIRED_ECHO_RX, MIB_UNSIGNED), WRITE(0, UINT32_MAX) },
	{ SESSION(SESS_DETECT_MULT, MIB_UNSIGNED), WRITE(1, 255) },
	{ SESSION(SESS_NEGOTIATED_INTERVAL, MIB_UNSIGNED) },
	{ SESSION(SESS_NEGOTIATED_ECHO_INTERVAL, MIB_UNSIGNED) },
	{ SESSION(SESS_NEGOTIATED_DETECT_MULT, MIB_UNSIGNED) },
	{ SESSION(SESS_AUTH_PRESENT, MIB_INTEGER), WRITE(TRUTH_TRUE, TRUTH_FALSE) },
	{ SESSION(SESS_AUTH_TYPE, MIB_INTEGER), WRITE(NO_AUTHENTICATION, AUTH_TYPE_COUNT - 1) },
	{ SESSION(SESS_AUTH_KEY_ID, MIB_INTEGER), WRITE(NO_AUTHENTICATION, 255) },
	{ SESSION(SESS_AUTH_KEY, MIB_OCTETS), WRITE(0, 252) },
	{ SESSION(SESS_STORAGE, MIB_INTEGER), WRITE(STORAGE_VOLATILE, STORAGE_NON_VOLATILE) },
	{ SESSION(SESS_ROW_STATUS, MIB_INTEGER), WRITE(ROW_ACTIVE, ROW_DESTROY) },
};

const struct mib_table bfd_session_table = {
	MIB_PREFIX(BFD_STD_MIB, 1, 2, 1),
	COLUMNS(session_columns),
	seek_session_or_draft,
};

/* "Dropped for being invalid": what a session ignores while it is shut down is valid. */
static int64_t control_drops(const struct mib_cell *cell)
{
	const struct session_counters *counters = &cell->row->now.counters;

	return (int64_t)(counters_total_drops(counters) - counters->drops[DROP_ADMIN_DOWN]);
}

static int64_t last_down_diag(const struct mib_cell *cell)
{
	return row_diag(cell->row->now.status.last_down_diag);
}

static const struct mib_column perf_columns[] = {
	{ 1, MIB_COUNTER32, FIELD(now.counters.packets_in) },
	{ 2, MIB_COUNTER32, FIELD(now.counters.packets_out) },
	{ 3, MIB_COUNTER32, .number = control_drops },
	{ 4, MIB_TICKS, FIELD_AS(now.counters.last_drop, FORM_TIMESTAMP) },
	{ 5, MIB_COUNTER32, FIELD(now.counters.echo_in) },
	{ 6, MIB_COUNTER32, FIELD(now.counters.echo_out) },
	{ 7, MIB_COUNTER32, FIELD(now.counters.echo_dropped) },
	{ 8, MIB_TICKS, FIELD_AS(now.counters.last_echo_drop, FORM_TIMESTAMP) },
	{ 9, MIB_TICKS, FIELD_AS(now.status.last_up, FORM_TIMESTAMP) },
	{ 10, MIB_TICKS, FIELD_AS(now.status.last_down, FORM_TIMESTAMP) },
	{ 11, MIB_INTEGER, .number = last_down_diag },
	{ 12, MIB_COUNTER32, FIELD(now.status.up_count) },
	{ 13, MIB_TICKS, FIELD_AS(now.status.created, FORM_TIMESTAMP) },
	{ 14, MIB_COUNTER64, FIELD(now.counters.packets_in) },
	{ 15, MIB_COUNTER64, FIELD(now.counters.packets_out) },
	{ 16, MIB_COUNTER64, .number = control_drops },
	{ 17, MIB_COUNTER64, FIELD(now.counters.echo_in) },
	{ 18, MIB_COUNTER64, FIELD(now.counters.echo_out) },
	{ 19, MIB_COUNTER64, FIELD(now.counters.echo_dropped) },
};

const struct mib_table bfd_perf_table = {
	MIB_PREFIX(BFD_STD_MIB, 1, 3, 1),
	COLUMNS(perf_columns),
	seek_session_or_draft,
};

static bool seek_map(struct mib *mib, enum map_kind kind, const struct mib_name *from,
		     struct mib_row *row)
{
	map_refresh(&mib->maps[kind], kind, mib->roster, registry_epoch(mib->agent->registry));
	row->number = map_seek(&mib->maps[kind], from, &row->index);
	return row->number != 0;
}

static bool seek_discriminator(struct mib *mib, const struct mib_name *from, bool exact,
			       struct mib_row *row)
{
	(void)exact;
	return seek_map(mib, MAP_DISCRIMINATOR, from, row);
}

static bool seek_ip(struct mib *mib, const struct mib_name *from, bool exact, struct mib_row *row)
{
	(void)exact;
	return seek_map(mib, MAP_IP, from, row);
}

static const struct mib_column map_columns[] = { { 1, MIB_UNSIGNED, FIELD(number) } };

const struct mib_table bfd_disc_map_table = {
	MIB_PREFIX(BFD_STD_MIB, 1, 4, 1),
	COLUMNS(map_columns),
	seek_discriminator,
};

const struct mib_table bfd_ip_map_table = {
	MIB_PREFIX(BFD_STD_MIB, 1, 5, 1),
	COLUMNS(map_columns),
	seek_ip,
};
