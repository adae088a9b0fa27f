/* Incidents and gaps: both are kept as they happen, and only have to be found. */
#include "db/report.h"

#include <stdlib.h>

#include "db/history/reading.h"
#include "db/history/rows.h"

static bool overlaps(const struct reading *reading, const struct stored_incident *stored,
		     const struct period *period)
{
	return reading_place(reading, stored->end_at, stored->incident.end) >= period->since &&
	       reading_place(reading, stored->start_at, stored->incident.start) < period->until;
}

static void find_incidents(struct reading *reading, const struct incident_query *query,
			   struct incident_page *page)
{
	struct sql *sql = &reading->sql;
	steady_us from = calendar_steady(&reading->calendar, query->period.since);
	steady_us to = calendar_steady(&reading->calendar, query->period.until);
	uint64_t low = incident_seek(sql, from - READING_SLACK_US);
	/* The first one that ends after the period may have started within it. */
	uint64_t high = (uint64_t)sql_number(sql, "SELECT min(id) FROM incident WHERE id >= ?",
					     (int64_t)incident_seek(sql, to + READING_SLACK_US));
	struct stored_incident stored;
	size_t capacity = 0;

	if (high == 0)
		high = ID_MAX - 1;
	reading_follow(query->after, query->descending, &low, &high);

	sqlite3_stmt *row = incidents_between(sql, low, high, query->descending);
	while (incident_next(sql, row, &stored)) {
		if (!overlaps(reading, &stored, &query->period))
			continue;
		if (page->count > 0 && page->count == query->limit) {
			page->next = page->rows[page->count - 1].id;
			break;
		}
		page->rows = array_grow(page->rows, page->count, &capacity, sizeof(*page->rows));
		page->rows[page->count++] = stored.incident;
	}
}

bool report_incidents(struct store *store, const struct incident_query *query,
		      struct incident_page *page, struct error *error)
{
	struct reading reading;

	*page = (struct incident_page){ 0 };
	if (!reading_check(&query->period, query->limit, error))
		return false;
	reading_begin(&reading, store);
	find_incidents(&reading, query, page);
	if (reading_end(&reading, error))
		return true;
	free(page->rows);
	*page = (struct incident_page){ 0 };
	return false;
}

bool report_gaps(struct store *store, const struct period *period, struct history_gap *gaps,
		 size_t most, size_t *count, struct error *error)
{
	struct reading reading;

	reading_begin(&reading, store);

	const struct calendar *calendar = &reading.calendar;
	sqlite3_stmt *row = sql_query(
		&reading.sql,
		"SELECT at, end_at, lost FROM gap WHERE end_at >= ? AND at < ? ORDER BY id DESC",
		calendar_steady(calendar, period->since), calendar_steady(calendar, period->until));
	for (*count = 0; *count < most && sql_row(&reading.sql, row); (*count)++) {
		gaps[*count] = (struct history_gap){
			.start = calendar_wall(calendar, sqlite3_column_int64(row, 0)),
			.end = calendar_wall(calendar, sqlite3_column_int64(row, 1)),
			.lost = (uint64_t)sqlite3_column_int64(row, 2),
		};
	}
	return reading_end(&reading, error);
}
