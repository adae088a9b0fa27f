#include "db/history/reading.h"

#include <stdlib.h>

#define PATIENCE_MS 500
#define START_PATIENCE_US (2 * SEC)
#define CROWDED_PATIENCE_US (50 * MSEC)
#define USUAL_DELAY_US SEC /* of a commit; longer than this, and the present is unknown */
#define EARLIEST (-PACK_TIME_BOUND)

static bool is_writing(struct store *store)
{
	struct store_health health;

	store_read_health(store, &health);
	return health.writing;
}

static void wait_for_writer(struct store *store)
{
	/* This returns once the connection that loaded the journal, with no locks, is closed. */
	journal_drain(store->journal);
	for (int64_t waited = 0;
	     waited < START_PATIENCE_US && !store->caught_up && is_writing(store); waited += MSEC)
		clock_sleep(MSEC);
	for (int64_t waited = 0; waited < CROWDED_PATIENCE_US && store->crowded; waited += MSEC)
		clock_sleep(MSEC);
}

static steady_us find_horizon(struct store *store, steady_us now)
{
	struct journal_progress progress;

	if (!store->caught_up && !store->inheritance.resumed)
		return store->inheritance.reached;
	journal_read_progress(store->journal, &progress);
	return progress.oldest_waiting < now - USUAL_DELAY_US ? progress.oldest_waiting : now;
}

void reading_begin(struct reading *reading, struct store *store)
{
	struct sql *sql = &reading->sql;

	wait_for_writer(store);
	reading->store = store;
	calendar_make(&reading->calendar, &store->steady);
	reading->horizon = find_horizon(store, reading->calendar.now);

	pthread_rwlock_rdlock(&store->gate);
	sql_open(sql, store->path, SQL_READ, PATIENCE_MS);
	/* A report reads few pages twice, and the kernel has a cache of its own. */
	sql_script(sql, "PRAGMA cache_size = 64; BEGIN");
	reading->edge = sql_number(sql, "SELECT edge_at FROM progress");
}

bool reading_end(struct reading *reading, struct error *error)
{
	struct store *store = reading->store;
	struct store_health health;
	bool done = sql_ok(&reading->sql);

	if (!done) {
		/* What keeps the writer from making the file says more than "no such table". */
		store_read_health(store, &health);
		if (health.writing || store->caught_up)
			sql_error(&reading->sql, error, "cannot read the history");
		else
			error_set(error, ERROR_UNAVAILABLE, "%s", health.problem);
		store_note_damage(store, &reading->sql);
	}
	sql_close(&reading->sql);
	pthread_rwlock_unlock(&store->gate);
	calendar_free(&reading->calendar);
	return done;
}

bool reading_check(const struct period *period, size_t limit, struct error *error)
{
	if (period->until < period->since)
		return error_set(error, ERROR_INVALID, "the period ends before it starts");
	if (limit < 1 || limit > REPORT_LIMIT_MAX)
		return error_set(error, ERROR_INVALID, "a page holds from 1 to %d rows",
				 REPORT_LIMIT_MAX);
	return true;
}

wall_us reading_place(const struct reading *reading, steady_us at, wall_us label)
{
	wall_us place = calendar_wall(&reading->calendar, at);

	return label > place - READING_SLACK_US && label < place + READING_SLACK_US ? label : place;
}

void reading_follow(uint64_t after, bool descending, uint64_t *low, uint64_t *high)
{
	if (after == 0)
		return;
	if (descending)
		*high = MIN(*high, after - 1);
	else
		*low = MAX(*low, MIN(after, *high) + 1);
}

static void select_range(struct selection *selection, const struct session_query *query)
{
	struct sql *sql = &selection->reading.sql;
	sqlite3_stmt *row = sql_query(
		sql, "SELECT id, deleted FROM session WHERE id > ? ORDER BY id", query->after);

	while (sql_row(sql, row)) {
		uint32_t session = (uint32_t)sqlite3_column_int64(row, 0);

		if (sqlite3_column_int(row, 1) != 0 &&
		    lane_ended_before(sql, session, selection->from))
			continue;
		if (selection->count == query->limit) {
			selection->next = selection->sessions[selection->count - 1];
			break;
		}
		selection->sessions[selection->count++] = session;
	}
}

bool selection_begin(struct selection *selection, struct store *store,
		     const struct session_query *query, struct error *error)
{
	struct reading *reading = &selection->reading;
	size_t most = query->index_count ?: query->limit;

	if (!reading_check(&query->period, most, error))
		return false;
	*selection = (struct selection){ .sessions = xcalloc(most, sizeof(uint32_t)) };
	reading_begin(reading, store);

	const struct calendar *calendar = &reading->calendar;
	wall_us now = calendar_wall(calendar, calendar->now);
	struct period period = { MIN(MAX(query->period.since, EARLIEST), now),
				 MIN(MAX(query->period.until, EARLIEST), now) };
	struct identity identity;

	selection->period = period;
	selection->from = MAX(calendar_steady(calendar, period.since), reading->edge);
	selection->to = MIN(calendar_steady(calendar, period.until), reading->horizon);
	if (query->index_count == 0)
		select_range(selection, query);
	for (size_t i = 0; i < query->index_count; i++) {
		if (store_get_identity(store, query->indexes[i], &identity))
			selection->sessions[selection->count++] = query->indexes[i];
	}
	return true;
}

bool selection_end(struct selection *selection, struct error *error)
{
	free(selection->sessions);
	return reading_end(&selection->reading, error);
}

void selection_walk(struct selection *selection, uint32_t session,
		    const struct lane_visitor *visitor, void *context)
{
	struct sql *sql = &selection->reading.sql;
	struct tail tail;

	lane_load(sql, session, &tail);
	tail_settle(&tail, selection->to);
	lane_walk(sql, session, &tail, selection->from, selection->to, visitor, context);
}
