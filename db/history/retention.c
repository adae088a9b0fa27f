#include "db/history/retention.h"

#include "db/history/lane_table.h"
#include "db/history/rows.h"
#include "db/history/schema.h"

#define HOUR (3600 * SEC)
#define STEP_ROWS 2000
#define STEP_PAGES 128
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

/* The edge that would take about this many rows; 0 if there are none. */
static steady_us edge_after(struct sql *sql, int64_t rows)
{
	steady_us at =
		sql_number(sql, "SELECT at FROM transition ORDER BY id LIMIT 1 OFFSET ?", rows);

	return at != 0 ? at + 1 : 0;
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
static steady_us next_edge(const struct retention *retention, struct sql *sql, steady_us edge,
			   bool too_large, int64_t rows)
{
	if (retention->cutoff <= edge && !too_large)
		return edge;

	steady_us limit = edge_after(sql, rows);
	if (limit == 0)
		return MAX(edge, retention->cutoff);
	return too_large ? limit : MIN(limit, retention->cutoff);
}

static bool sweep_lanes(struct retention *retention, struct sql *sql, steady_us edge)
{
	if (retention->sweep_after == 0) {
		if (retention->sweep_edge == edge)
			return false;
		retention->sweep_edge = edge;
	}
	retention->sweep_after = lane_prune(sql, retention->sweep_after, edge);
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

bool retention_step(struct retention *retention, struct sql *sql, struct steady *steady,
		    const struct history_config *config, size_t added)
{
	plan(retention, steady, config->retention_us);

	steady_us edge = sql_number(sql, "SELECT edge_at FROM progress");
	steady_us next = next_edge(retention, sql, edge, excess_pages(sql, config) > 0,
				   STEP_ROWS + 2 * (int64_t)added);
	bool more = next > edge;

	if (more)
		move_edge(sql, next);
	more |= sweep_lanes(retention, sql, MAX(edge, next));
	more |= give_back_pages(sql);
	return more;
}
