#include "db/history/retention.h"

#include "db/history/lane_table.h"
#include "db/history/rows.h"
#include "db/history/schema.h"

#define HOUR (3600 * SEC)
#define STEP_ROWS 2000
#define STEP_PAGES 128
#define STEP_SESSIONS 256
#define STEP_CHUNKS 1024
#define PAGE_ROWS 64 /* about as many transitions as one page holds */
#define KEPT_ROWS 1000
#define SPARE_PAGES 16 /* free pages that are not worth a step */
#define LOG_PAGES_MIN 16
#define LOG_PAGES_MAX 1000

int64_t retention_log_pages(const struct history_config *config)
{
	uint64_t pages = config->max_bytes / 16 / SCHEMA_PAGE_SIZE;

	return config->max_bytes == 0 ? LOG_PAGES_MAX
				      : (int64_t)MIN(MAX(pages, LOG_PAGES_MIN), LOG_PAGES_MAX);
}

/* A clock that was stepped ahead by mistake must not wipe the history: it has to stay a while. */
static steady_us find_cutoff(struct steady *steady, int64_t retention_us)
{
	struct calendar calendar;

	calendar_make(&calendar, steady);
	steady_us cutoff = calendar.now - retention_us;
	if (calendar.now - calendar.eras[calendar.count - 1].start >= HOUR)
		cutoff = calendar_steady(&calendar,
					 calendar_wall(&calendar, calendar.now) - retention_us);
	calendar_free(&calendar);
	return cutoff;
}

static void plan(struct retention *retention, struct steady *steady, int64_t retention_us)
{
	steady_us now = steady_now(steady);

	if (retention_us == retention->planned_for_us &&
	    now - retention->planned_at < MIN(MAX(retention_us / 100, SEC), HOUR))
		return;
	retention->planned_at = now;
	retention->planned_for_us = retention_us;
	retention->cutoff = retention_us > 0 ? find_cutoff(steady, retention_us) : 0;
}

static int64_t excess_pages(struct sql *sql, const struct history_config *config)
{
	if (config->max_bytes == 0)
		return 0;
	return sql_number(sql, "PRAGMA page_count") - sql_number(sql, "PRAGMA freelist_count") +
	       SPARE_PAGES + 2 * retention_log_pages(config) -
	       (int64_t)(config->max_bytes / SCHEMA_PAGE_SIZE);
}

/* The edge that would take about this many rows; TIME_NEVER if there are no more than that. */
static steady_us edge_after(struct sql *sql, int64_t rows)
{
	steady_us at =
		sql_number(sql, "SELECT at FROM transition ORDER BY id LIMIT 1 OFFSET ?", rows);

	return at != 0 ? at + 1 : TIME_NEVER;
}

static void move_edge(struct sql *sql, steady_us edge)
{
	sql_run(sql, "DELETE FROM transition WHERE id < ?", (int64_t)transition_seek(sql, edge));
	sql_run(sql, "DELETE FROM incident WHERE id < ?", (int64_t)incident_seek(sql, edge));
	sql_run(sql, "DELETE FROM gap WHERE end_at < ?", edge);
	sql_run(sql, "DELETE FROM era WHERE at < (SELECT max(at) FROM era WHERE at <= ?)", edge);
	sql_run(sql, "UPDATE progress SET edge_at = ?", edge);
}

/* The newest rows stay even if the sessions alone exceed the size limit. */
static steady_us edge_for_size(struct sql *sql, int64_t rows)
{
	steady_us oldest_kept = sql_number(
		sql, "SELECT at FROM transition ORDER BY id DESC LIMIT 1 OFFSET ?", KEPT_ROWS - 1);
	steady_us edge = edge_after(sql, rows);

	return MIN(edge, oldest_kept);
}

static steady_us next_edge(const struct retention *retention, struct sql *sql, steady_us edge,
			   int64_t excess, int64_t rows)
{
	steady_us by_age = retention->cutoff > edge ? edge_after(sql, rows) : 0;
	steady_us by_size = excess > 0 ? edge_for_size(sql, MIN(rows, excess * PAGE_ROWS)) : 0;

	return MAX(edge, MAX(MIN(by_age, retention->cutoff), by_size));
}

/* Anything on the wire can become an observed session, so those are not remembered for good. */
static void forget_if_over(struct sql *sql, struct identities *identities, uint32_t session,
			   steady_us edge)
{
	if (lane_ended_before(sql, session, edge) && identities_forget(identities, session)) {
		lane_delete(sql, session);
		sql_run(sql, "DELETE FROM session WHERE id = ?", session);
	}
}

/* Tidies a few sessions after this one. Returns the last of them, or 0 when all are done. */
static uint32_t sweep_some(struct sql *sql, struct identities *identities, uint32_t session,
			   steady_us edge)
{
	for (int i = 0, chunks = 0; i < STEP_SESSIONS && chunks < STEP_CHUNKS; i++) {
		sqlite3_stmt *row = sql_query(
			sql,
			"SELECT id, deleted AND origin = ? FROM session WHERE id > ? ORDER BY id",
			ORIGIN_OBSERVED, session);

		if (!sql_row(sql, row))
			return 0;
		session = (uint32_t)sqlite3_column_int64(row, 0);
		bool expired = sqlite3_column_int(row, 1) != 0;
		sqlite3_reset(row);

		chunks += lane_prune(sql, session, edge);
		if (expired)
			forget_if_over(sql, identities, session, edge);
	}
	return session;
}

static bool sweep_sessions(struct retention *retention, struct sql *sql,
			   struct identities *identities, steady_us edge)
{
	if (retention->sweep_after == 0) {
		if (retention->sweep_edge == edge)
			return false;
		retention->sweep_edge = edge;
	}
	retention->sweep_after = sweep_some(sql, identities, retention->sweep_after, edge);
	return true;
}

static bool give_back_pages(struct sql *sql)
{
	int64_t spare = sql_number(sql, "PRAGMA freelist_count");

	if (spare <= SPARE_PAGES)
		return false;

	/* It gives back one page for each row that is asked of it. */
	sqlite3_stmt *vacuum = sql_query(sql, "PRAGMA incremental_vacuum");
	for (int page = 0; page < STEP_PAGES && sql_row(sql, vacuum); page++)
		continue;
	sqlite3_reset(vacuum);
	return sql_number(sql, "PRAGMA freelist_count") < spare;
}

bool retention_step(struct retention *retention, struct sql *sql, struct store *store,
		    const struct history_config *config, size_t added)
{
	plan(retention, &store->steady, config->retention_us);

	steady_us edge = sql_number(sql, "SELECT edge_at FROM progress");
	steady_us next = next_edge(retention, sql, edge, excess_pages(sql, config),
				   STEP_ROWS + 2 * (int64_t)added);
	bool more = next > edge;

	if (more)
		move_edge(sql, next);
	more |= sweep_sessions(retention, sql, &store->identities, next);
	more |= give_back_pages(sql);
	return more;
}
