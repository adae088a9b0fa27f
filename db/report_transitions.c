/*
 * The period and the cursor become a range of ids. A session's lane or the index of causes then
 * names the rows to read; without either, the range is read through.
 */
#include "db/report.h"

#include <stdlib.h>

#include "db/history/reading.h"
#include "db/history/rows.h"

#define ROWS_MAX 100000 /* that one page may look at */
#define IDS_SPARE 64	/* for rows that the other filters reject */

struct search {
	struct reading reading;
	const struct transition_query *query;
	uint32_t causes;
	uint64_t low, high;
	transition_visitor *visit;
	void *context;

	size_t seen, shown;
	uint64_t last_seen;
	bool more;
	struct identity identity; /* of the last row shown */
	char peer[ADDR_TEXT_SIZE];
};

static void find_range(struct search *search)
{
	const struct transition_query *query = search->query;
	const struct calendar *calendar = &search->reading.calendar;
	struct sql *sql = &search->reading.sql;

	search->low = transition_seek(sql, calendar_steady(calendar, query->period.since) -
						   READING_SLACK_US);
	search->high = transition_seek(sql, calendar_steady(calendar, query->period.until) +
						    READING_SLACK_US) -
		       1;
	if (query->incident != 0) {
		uint64_t last = (uint64_t)sql_number(
			sql, "SELECT last_id FROM incident WHERE id = ?", (int64_t)query->incident);

		search->low = MAX(search->low, query->incident);
		search->high = MIN(search->high, last);
	}
	reading_follow(query->after, query->descending, &search->low, &search->high);
}

static bool is_wanted(const struct search *search, const struct stored_transition *stored)
{
	const struct transition_query *query = search->query;
	const struct transition *transition = &stored->entry.transition;
	wall_us time = reading_place(&search->reading, stored->entry.at, transition->time);

	return time >= query->period.since && time < query->period.until &&
	       (search->causes & 1U << transition->cause) != 0 &&
	       (query->incident == 0 || stored->incident == query->incident);
}

static void show(struct search *search, const struct stored_transition *stored)
{
	const struct transition *transition = &stored->entry.transition;
	struct transition_row row = { *transition, search->identity.label, search->peer,
				      stored->lasted_us, stored->incident };

	if (search->identity.index != transition->session) {
		if (!store_get_identity(search->reading.store, transition->session,
					&search->identity))
			search->identity = (struct identity){ 0 };
		addr_format(&search->identity.key.peer, search->peer);
	}
	search->visit(search->context, &row);
	search->shown++;
}

static void read_range(struct search *search, uint64_t low, uint64_t high)
{
	struct sql *sql = &search->reading.sql;
	sqlite3_stmt *row = transitions_between(sql, low, high, search->query->descending);
	struct stored_transition stored;

	while (transition_next(sql, row, &stored)) {
		bool wanted = is_wanted(search, &stored);

		if ((wanted && search->shown == search->query->limit) ||
		    ++search->seen > ROWS_MAX) {
			search->more = true;
			return;
		}
		if (wanted)
			show(search, &stored);
		search->last_seen = stored.entry.transition.id;
	}
}

static size_t ids_of_session(struct search *search, uint64_t *ids, size_t most)
{
	struct sql *sql = &search->reading.sql;
	bool descending = search->query->descending;
	struct lane_search in_lane = {
		.session = search->query->session,
		.causes = search->causes,
		.low = search->low,
		.high = search->high,
		.descending = descending,
	};
	struct stored_transition first;

	if (!transition_next(sql, transitions_between(sql, search->low, search->high, descending),
			     &first))
		return 0;
	in_lane.start = first.entry.at;
	/* A lane remembers a few transitions whose rows retention has taken. */
	in_lane.low = MAX(search->low, (uint64_t)sql_number(sql, "SELECT min(id) FROM transition"));
	return lane_find(sql, &in_lane, ids, most);
}

static int compare_ids(const void *a, const void *b, void *descending)
{
	uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
	int order = (left > right) - (left < right);

	return *(bool *)descending ? -order : order;
}

/* `ids` has room for twice `most`. */
static size_t ids_of_causes(struct search *search, uint64_t *ids, size_t most)
{
#define BY_CAUSE                                                                                   \
	"SELECT id FROM transition INDEXED BY transition_cause"                                    \
	" WHERE cause <> 0 AND cause = ? AND id BETWEEN ? AND ? ORDER BY id"
	struct sql *sql = &search->reading.sql;
	bool descending = search->query->descending;
	size_t count = 0;

	for (unsigned cause = 0; cause < CAUSE_COUNT; cause++) {
		if ((search->causes & 1U << cause) == 0)
			continue;

		sqlite3_stmt *row = sql_query(sql, descending ? BY_CAUSE " DESC" : BY_CAUSE, cause,
					      (int64_t)search->low, (int64_t)search->high);
		for (size_t i = 0; i < most && sql_row(sql, row); i++)
			ids[count++] = (uint64_t)sqlite3_column_int64(row, 0);
		qsort_r(ids, count, sizeof(*ids), compare_ids, &descending);
		count = MIN(count, most);
	}
	return count;
}

static void read_named_rows(struct search *search)
{
	size_t most = search->query->limit + IDS_SPARE, count = most;
	uint64_t *ids = xcalloc(2 * most, sizeof(*ids));

	while (count == most && !search->more && search->low <= search->high) {
		count = search->query->session != 0 ? ids_of_session(search, ids, most)
						    : ids_of_causes(search, ids, most);
		for (size_t i = 0; i < count && !search->more; i++)
			read_range(search, ids[i], ids[i]);
		if (count > 0)
			reading_follow(ids[count - 1], search->query->descending, &search->low,
				       &search->high);
	}
	free(ids);
}

bool report_transitions(struct store *store, const struct transition_query *query,
			transition_visitor *visit, void *context, uint64_t *next,
			struct error *error)
{
	struct search search = {
		.query = query,
		.causes = query->causes != 0 ? query->causes : UINT32_MAX,
		.visit = visit,
		.context = context,
	};

	*next = 0;
	if (!reading_check(&query->period, query->limit, error))
		return false;
	reading_begin(&search.reading, store);
	find_range(&search);
	if (query->session != 0 || (search.causes & 1U << CAUSE_HANDSHAKE) == 0)
		read_named_rows(&search);
	else if (search.low <= search.high)
		read_range(&search, search.low, search.high);
	if (search.more)
		*next = search.last_seen;
	return reading_end(&search.reading, error);
}
