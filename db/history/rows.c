#include "db/history/rows.h"

#define EVIDENCE_PACKED_MAX ((7 + EVIDENCE_ARRIVALS) * PACK_MAX)
#define TRANSITION_COLUMNS 11

static uint8_t *evidence_pack(uint8_t *out, const struct evidence *evidence)
{
	out = pack(out, (uint64_t)evidence->detect_time_us);
	out = pack(pack(out, evidence->tx_interval_us), evidence->rx_interval_us);
	out = pack(pack(out, evidence->detect_mult), evidence->remote_detect_mult);
	out = pack(pack(out, evidence->remote_state), evidence->remote_diag);
	for (size_t i = 0; i < MIN(evidence->arrival_count, EVIDENCE_ARRIVALS); i++)
		out = pack(out, evidence->arrival_age_us[i]);
	return out;
}

static void evidence_unpack(struct unpacker *in, struct evidence *evidence)
{
	evidence->detect_time_us = unpack_time(in);
	evidence->tx_interval_us = (uint32_t)unpack(in);
	evidence->rx_interval_us = (uint32_t)unpack(in);
	evidence->detect_mult = (uint8_t)unpack(in);
	evidence->remote_detect_mult = (uint8_t)unpack(in);
	evidence->remote_state = (uint8_t)unpack_below(in, BFD_STATE_COUNT);
	evidence->remote_diag = (uint8_t)unpack(in);
	while (in->left > 0 && evidence->arrival_count < EVIDENCE_ARRIVALS)
		evidence->arrival_age_us[evidence->arrival_count++] = (uint32_t)unpack(in);
}

/* `packed` must last until the statement ran. */
static void bind_transition(sqlite3_stmt *insert, int parameter,
			    const struct stored_transition *stored, uint8_t *packed)
{
	const struct transition *transition = &stored->entry.transition;
	const int64_t numbers[TRANSITION_COLUMNS - 1] = {
		(int64_t)transition->id,   stored->entry.at,  transition->time,
		transition->session,	   transition->from,  transition->to,
		transition->diag,	   transition->cause, stored->lasted_us,
		(int64_t)stored->incident,
	};

	for (size_t i = 0; i < COUNT_OF(numbers); i++)
		sqlite3_bind_int64(insert, parameter++, numbers[i]);
	if (transition_is_failure(transition))
		sql_bind_packed(insert, parameter, packed,
				evidence_pack(packed, &transition->evidence));
	else
		sqlite3_bind_null(insert, parameter);
}

void transitions_insert(struct sql *sql, const struct stored_transition *rows, size_t count)
{
	/* With OR IGNORE, SQLite keeps no journal for undoing the single statement. */
#define INSERT "INSERT OR IGNORE INTO transition VALUES "
#define ROW "(?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
#define FOUR(text) text "," text "," text "," text
	uint8_t packed[TRANSITIONS_AT_ONCE][EVIDENCE_PACKED_MAX];

	while (count > 0) {
		int group = count >= TRANSITIONS_AT_ONCE ? TRANSITIONS_AT_ONCE : 1;
		sqlite3_stmt *insert =
			sql_query(sql, group > 1 ? INSERT FOUR(FOUR(ROW)) : INSERT ROW);

		for (int i = 0; i < group; i++, count--)
			bind_transition(insert, 1 + i * TRANSITION_COLUMNS, rows++, packed[i]);
		sql_finish(sql, insert);
	}
}

sqlite3_stmt *transitions_between(struct sql *sql, uint64_t low, uint64_t high, bool descending)
{
	return sql_query(
		sql,
		descending ? "SELECT * FROM transition WHERE id BETWEEN ? AND ? ORDER BY id DESC"
			   : "SELECT * FROM transition WHERE id BETWEEN ? AND ? ORDER BY id",
		(int64_t)low, (int64_t)high);
}

/* Callers look these numbers up in tables of names, so one that is out of range must not pass. */
static uint8_t column_below(struct sql *sql, sqlite3_stmt *row, int column, unsigned bound)
{
	uint64_t number = (uint64_t)sqlite3_column_int64(row, column);

	if (number >= bound)
		sql_check(sql, SQLITE_CORRUPT);
	return (uint8_t)number;
}

static int64_t column_time(struct sql *sql, sqlite3_stmt *row, int column)
{
	int64_t time = sqlite3_column_int64(row, column);

	if (time < 0 || time >= PACK_TIME_BOUND)
		sql_check(sql, SQLITE_CORRUPT);
	return time;
}

bool transition_next(struct sql *sql, sqlite3_stmt *row, struct stored_transition *stored)
{
	if (!sql_row(sql, row))
		return false;
	*stored = (struct stored_transition){
		.entry.at = column_time(sql, row, 1),
		.entry.transition = {
			.id = (uint64_t)sqlite3_column_int64(row, 0),
			.time = sqlite3_column_int64(row, 2),
			.session = (uint32_t)sqlite3_column_int64(row, 3),
			.kind = TRANSITION_CHANGE,
			.from = column_below(sql, row, 4, BFD_STATE_COUNT),
			.to = column_below(sql, row, 5, BFD_STATE_COUNT),
			.diag = (uint8_t)sqlite3_column_int(row, 6),
			.cause = column_below(sql, row, 7, CAUSE_COUNT),
		},
		.lasted_us = sqlite3_column_int64(row, 8),
		.incident = (uint64_t)sqlite3_column_int64(row, 9),
	};

	struct unpacker in = sql_packed(row, 10);
	evidence_unpack(&in, &stored->entry.transition.evidence);
	return sql_ok(sql);
}

/* Time rises with the id, so a binary search does the work of an index that nobody has to write. */
static uint64_t seek(struct sql *sql, const char *probe, uint64_t last_id, steady_us at)
{
	uint64_t low = 1, high = last_id + 1;

	while (low < high) {
		uint64_t middle = low + (high - low) / 2;

		if (sql_number(sql, probe, (int64_t)middle) >= at)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

uint64_t transition_seek(struct sql *sql, steady_us at)
{
	return seek(sql, "SELECT at FROM transition WHERE id >= ? ORDER BY id",
		    (uint64_t)sql_number(sql, "SELECT max(id) FROM transition"), at);
}

uint64_t incident_seek(struct sql *sql, steady_us at)
{
	return seek(sql, "SELECT end_at FROM incident WHERE id >= ? ORDER BY id",
		    (uint64_t)sql_number(sql, "SELECT max(id) FROM incident"), at);
}

void incident_save(struct sql *sql, const struct stored_incident *stored)
{
	const struct incident *incident = &stored->incident;
	uint8_t packed[INCIDENT_SAMPLE * PACK_MAX], *end = packed;
	sqlite3_stmt *insert = sql_query(
		sql, "REPLACE INTO incident VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
		(int64_t)incident->id, (int64_t)stored->last_id, stored->start_at, stored->end_at,
		incident->start, incident->end, (int64_t)incident->failures,
		incident->session_count, incident->cause == CAUSE_COUNT ? -1 : incident->cause,
		incident->flapping);

	for (size_t i = 0; i < incident->sample_count; i++)
		end = pack(end, incident->sample[i]);
	sql_bind_text(insert, 11, incident->interface);
	sql_bind_text(insert, 12, incident->vrf);
	sql_bind_packed(insert, 13, packed, end);
	sql_finish(sql, insert);
}

sqlite3_stmt *incidents_between(struct sql *sql, uint64_t low, uint64_t high, bool descending)
{
	return sql_query(
		sql,
		descending ? "SELECT * FROM incident WHERE id BETWEEN ? AND ? ORDER BY id DESC"
			   : "SELECT * FROM incident WHERE id BETWEEN ? AND ? ORDER BY id",
		(int64_t)low, (int64_t)high);
}

bool incident_next(struct sql *sql, sqlite3_stmt *row, struct stored_incident *stored)
{
	struct incident *incident = &stored->incident;

	if (!sql_row(sql, row))
		return false;

	unsigned cause = (unsigned)sqlite3_column_int(row, 8);
	*stored = (struct stored_incident){
		.incident = {
			.id = (uint64_t)sqlite3_column_int64(row, 0),
			.start = sqlite3_column_int64(row, 4),
			.end = sqlite3_column_int64(row, 5),
			.failures = (uint64_t)sqlite3_column_int64(row, 6),
			.session_count = (uint32_t)sqlite3_column_int64(row, 7),
			.cause = MIN(cause, CAUSE_COUNT),
			.flapping = sqlite3_column_int(row, 9) != 0,
		},
		.last_id = (uint64_t)sqlite3_column_int64(row, 1),
		.start_at = column_time(sql, row, 2),
		.end_at = column_time(sql, row, 3),
	};
	text_copy(incident->interface, sizeof(incident->interface), sql_text(row, 10));
	text_copy(incident->vrf, sizeof(incident->vrf), sql_text(row, 11));

	struct unpacker in = sql_packed(row, 12);
	while (in.left > 0 && incident->sample_count < INCIDENT_SAMPLE)
		incident->sample[incident->sample_count++] = (uint32_t)unpack(&in);
	return sql_ok(sql);
}
