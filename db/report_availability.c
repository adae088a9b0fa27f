#include "db/report.h"

#include <stdlib.h>

#include "db/history/reading.h"

double availability_share(const struct availability *availability)
{
	int64_t up_us = availability->spent_us[CONDITION_UP];
	int64_t judged_us = up_us + availability->spent_us[CONDITION_DOWN];

	return judged_us > 0 ? (double)up_us / (double)judged_us : -1;
}

static bool count_chunk(void *tally, const struct chunk *chunk)
{
	tally_add(tally, &chunk->tally);
	return true;
}

static void count_stretch(void *tally, const struct mark *mark, steady_us start, steady_us end,
			  bool begins)
{
	tally_add_stretch(tally, mark, end - start, begins);
}

static struct availability sum_up(uint32_t session, const struct tally *tally,
				  const struct period *period)
{
	int64_t recoveries = (int64_t)tally->recoveries;
	struct availability row = {
		.session = session,
		.spent_us[CONDITION_UNMONITORED] = period->until - period->since,
		.failures = tally->failures,
		.recoveries = tally->recoveries,
		.longest_outage_us = tally->longest_us,
		.mean_recovery_us = recoveries > 0 ? tally->recovery_us / recoveries : -1,
	};

	for (int condition = 0; condition < CONDITION_COUNT; condition++) {
		if (condition != CONDITION_UNMONITORED) {
			row.spent_us[condition] = tally->spent_us[condition];
			row.spent_us[CONDITION_UNMONITORED] -= tally->spent_us[condition];
		}
	}
	return row;
}

bool report_availability(struct store *store, const struct session_query *query,
			 struct availability_page *page, struct error *error)
{
	static const struct lane_visitor counter = { count_chunk, count_stretch };
	struct selection selection;

	*page = (struct availability_page){ 0 };
	if (!selection_begin(&selection, store, query, error))
		return false;

	struct availability *rows = xcalloc(selection.count, sizeof(*rows));
	for (size_t i = 0; i < selection.count; i++) {
		struct tally tally = { 0 };

		selection_walk(&selection, selection.sessions[i], &counter, &tally);
		rows[i] = sum_up(selection.sessions[i], &tally, &selection.period);
	}
	if (!selection_end(&selection, error)) {
		free(rows);
		return false;
	}
	*page = (struct availability_page){ selection.period, rows, selection.count,
					    selection.next };
	return true;
}
