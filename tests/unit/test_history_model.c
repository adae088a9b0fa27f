/*
 * The reports against a model with no chunks, tallies or searches: it writes down each session's
 * condition for every second of a random story, and answers by counting.
 */
#include "tests/unit/history_rig.h"

#include <stdlib.h>

#include "agent/base/random.h"

#define SESSIONS 4 /* with the indexes 1 to 4 */
#define SECONDS 9000
#define LAST_RESTART 5000 /* retention trusts a wall clock after an hour */
#define QUERIES 60

struct moment {
	uint8_t condition;
	bool failure;
	int outage; /* of a recovery, in seconds */
};

struct event {
	int second, incident; /* incident: the position of its first failure, or -1 */
	uint32_t session;
	enum cause cause;
};

struct model {
	struct rig *rig;
	uint64_t random;
	int now, edge;
	struct moment moments[SESSIONS + 1][SECONDS];
	struct {
		enum condition condition;
		int since;
		bool failed;
	} present[SESSIONS + 1];
	struct event events[SESSIONS * SECONDS]; /* the id of each is its position plus one */
	int event_count, last_failure;
};

static uint32_t roll(struct model *model, uint32_t bound)
{
	return random_below(&model->random, bound);
}

static void become(struct model *model, uint32_t session, enum condition condition)
{
	if (condition == model->present[session].condition)
		return;
	if (condition == CONDITION_UP && model->present[session].failed)
		model->moments[session][model->now].outage =
			model->now - model->present[session].since;
	model->present[session].condition = condition;
	model->present[session].since = model->now;
	model->present[session].failed = model->moments[session][model->now].failure;
}

static void change(struct model *model, uint32_t session, enum bfd_state to, enum cause cause,
		   enum condition condition)
{
	struct event event = { model->now, -1, session, cause };

	if (model->rig->states[session] == BFD_UP && condition == CONDITION_DOWN) {
		bool joins = model->last_failure >= 0 &&
			     model->now - model->events[model->last_failure].second <= 2;

		event.incident =
			joins ? model->events[model->last_failure].incident : model->event_count;
		model->last_failure = model->event_count;
		model->moments[session][model->now].failure = true;
	}
	model->events[model->event_count++] = event;
	become(model, session, condition);
	rig_change(model->rig, session, to, cause);
}

static void change_at_random(struct model *model, uint32_t session)
{
	enum bfd_state state = model->rig->states[session];
	enum condition trying = model->present[session].condition == CONDITION_DOWN
					? CONDITION_DOWN
					: CONDITION_STARTING;

	if (state == BFD_ADMIN_DOWN)
		change(model, session, BFD_DOWN, CAUSE_ADMIN, CONDITION_STARTING);
	else if (roll(model, 12) == 0)
		change(model, session, BFD_ADMIN_DOWN, CAUSE_ADMIN, CONDITION_MAINTENANCE);
	else if (state != BFD_DOWN && roll(model, 8) == 0)
		change(model, session, BFD_DOWN, CAUSE_PEER_ADMIN_DOWN, CONDITION_MAINTENANCE);
	else if (state == BFD_UP)
		change(model, session, BFD_DOWN, CAUSE_TIMEOUT + roll(model, CAUSE_PEER_RESTART),
		       CONDITION_DOWN);
	else if (roll(model, 2) == 0)
		change(model, session, BFD_UP, CAUSE_HANDSHAKE, CONDITION_UP);
	else if (state == BFD_DOWN)
		change(model, session, BFD_INIT, CAUSE_HANDSHAKE, trying);
	else
		change(model, session, BFD_DOWN, CAUSE_TIMEOUT, trying);
}

static void pass_second(struct model *model)
{
	for (uint32_t session = 1; session <= SESSIONS; session++) {
		if (model->present[session].condition == CONDITION_STARTING &&
		    model->now - model->present[session].since == 10)
			become(model, session, CONDITION_DOWN);
		model->moments[session][model->now].condition = model->present[session].condition;
	}
	clock_reach(++model->now);
}

static void begin_sessions(struct model *model)
{
	for (uint32_t session = 1; session <= SESSIONS; session++) {
		rig_add(model->rig, session, BFD_DOWN);
		become(model, session, CONDITION_STARTING);
	}
}

static void restart(struct model *model)
{
	for (uint32_t session = 1; session <= SESSIONS; session++) {
		if (model->rig->states[session] != BFD_ADMIN_DOWN && roll(model, 2) == 0)
			change(model, session, BFD_ADMIN_DOWN, CAUSE_AGENT_STOP,
			       CONDITION_UNMONITORED);
		become(model, session, CONDITION_UNMONITORED);
	}
	rig_close(model->rig);
	for (uint32_t off = 3 + roll(model, 100); off > 0; off--)
		pass_second(model);
	if (roll(model, 2) == 0)
		fake_clock_boot(clock_wall());
	rig_open(model->rig, false);
	begin_sessions(model);
}

static void live(struct model *model)
{
	static const uint32_t calm[SESSIONS + 1] = { 0, 2, 8, 40, 700 };

	begin_sessions(model);
	while (model->now < SECONDS) {
		for (uint32_t session = 1; session <= SESSIONS; session++) {
			if (roll(model, calm[session]) == 0)
				change_at_random(model, session);
		}
		pass_second(model);
		if (roll(model, 300) == 0)
			rig_flush(model->rig);
		if (model->now < LAST_RESTART && roll(model, 1000) == 0)
			restart(model);
	}
}

static struct availability count_seconds(const struct model *model, uint32_t session, int since,
					 int until)
{
	struct availability row = { 0 };
	int64_t outage_us = 0, recovery_us = 0;

	for (int second = since; second < until; second++) {
		struct moment moment = { .condition = CONDITION_UNMONITORED };

		if (second >= model->edge)
			moment = model->moments[session][second];
		row.spent_us[moment.condition] += SEC;
		row.failures += moment.failure;
		row.recoveries += moment.outage > 0;
		recovery_us += moment.outage * SEC;
		outage_us = moment.condition == CONDITION_DOWN ? outage_us + SEC : 0;
		row.longest_outage_us = MAX(row.longest_outage_us, outage_us);
	}
	row.mean_recovery_us = row.recoveries > 0 ? recovery_us / (int64_t)row.recoveries : -1;
	return row;
}

static void check_availability(struct model *model, uint32_t session, int since, int until)
{
	struct availability expected = count_seconds(model, session, since, until);
	struct availability row = rig_availability(model->rig, session, since, until);

	assert_memory_equal(row.spent_us, expected.spent_us, sizeof(row.spent_us));
	assert_int_equal(row.failures, expected.failures);
	assert_int_equal(row.recoveries, expected.recoveries);
	assert_int_equal(row.longest_outage_us, expected.longest_outage_us);
	assert_int_equal(row.mean_recovery_us, expected.mean_recovery_us);
}

static void check_timeline(struct model *model, uint32_t session, int since, int until)
{
	int64_t resolution_us = roll(model, 2) * (SEC << roll(model, 10));
	struct timeline_page page = rig_timeline(
		model->rig, session, (struct period){ AT(since), AT(until) }, resolution_us);

	for (size_t i = 0; i < page.lanes[0].count; i++) {
		const struct segment *segment = &page.lanes[0].segments[i];
		struct availability expected = count_seconds(
			model, session, (segment->start - T0) / SEC, (segment->end - T0) / SEC);

		assert_memory_equal(segment->spent_us, expected.spent_us,
				    sizeof(expected.spent_us));
		assert_int_equal(segment->failures, expected.failures);
		assert_int_equal(segment->condition == CONDITION_DOWN,
				 expected.spent_us[CONDITION_DOWN] > 0);
		if (segment->merged)
			assert_true(resolution_us > 0);
		else
			assert_int_equal(expected.spent_us[segment->condition],
					 segment->end - segment->start);
	}
	timeline_page_free(&page);
}

static void check_transitions(struct model *model, uint32_t session, int since, int until)
{
	struct transition_query query = {
		.period = { AT(since), AT(until) },
		.session = roll(model, 2) * session,
		.causes = roll(model, 2) * roll(model, 1 << CAUSE_COUNT),
		.descending = roll(model, 2),
		.limit = 1 + roll(model, 400),
	};
	size_t count = 0;

	if (roll(model, 4) == 0)
		query.incident = model->events[roll(model, model->event_count)].incident + 1;

	struct transitions all = rig_transitions(model->rig, query);
	for (int i = 0; i < model->event_count; i++) {
		int position = query.descending ? model->event_count - 1 - i : i;
		const struct event *event = &model->events[position];

		if (event->second < MAX(since, model->edge) || event->second >= until ||
		    (query.session != 0 && event->session != session) ||
		    (query.causes != 0 && !(query.causes & 1U << event->cause)) ||
		    (query.incident != 0 && event->incident + 1 != (int)query.incident))
			continue;
		assert_true(count < all.count);
		assert_int_equal(all.rows[count].transition.id, position + 1);
		assert_int_equal(all.rows[count++].incident, event->incident + 1);
	}
	assert_int_equal(all.count, count);
	free(all.rows);
}

static struct incident count_incident(const struct model *model, int first)
{
	struct incident incident = { .id = first + 1, .start = AT(model->events[first].second) };
	unsigned sessions = 0;

	for (int i = first; i < model->event_count && model->events[i].incident <= first; i++) {
		if (model->events[i].incident == first) {
			incident.end = AT(model->events[i].second);
			incident.failures++;
			sessions |= 1U << model->events[i].session;
		}
	}
	incident.session_count = __builtin_popcount(sessions);
	return incident;
}

static void check_incidents(struct model *model, int since, int until)
{
	struct incident_query query = {
		{ AT(since), AT(until) }, roll(model, 2), 0, 1 + roll(model, 200)
	};
	struct incident_page page = rig_incidents(model->rig, query);
	size_t count = 0;

	for (int i = 0; i < model->event_count; i++) {
		int position = query.descending ? model->event_count - 1 - i : i;

		if (model->events[position].incident != position)
			continue;

		struct incident expected = count_incident(model, position);
		if (expected.end < AT(MAX(since, model->edge)) || expected.start >= AT(until))
			continue;
		assert_true(count < page.count);
		assert_memory_equal(&page.rows[count++], &expected,
				    offsetof(struct incident, sample_count));
	}
	assert_int_equal(page.count, count);
	free(page.rows);
}

static void check_at_random(struct model *model)
{
	for (int i = 0; i < QUERIES; i++) {
		uint32_t session = 1 + roll(model, SESSIONS);
		int since = roll(model, SECONDS);
		int length = 1 + roll(model, 4 << roll(model, 13));
		int until = MIN(since + length, SECONDS);

		check_availability(model, session, since, until);
		check_timeline(model, session, since, until);
		check_transitions(model, session, since, until);
		check_incidents(model, since, until);
	}
}

static void reports_agree_with_the_model_before_and_after_retention(void **state)
{
	static uint64_t seed;
	struct model *model = xcalloc(1, sizeof(*model));
	struct rig *rig = model->rig = *state;

	print_message("seed %d\n", (int)(model->random = ++seed));
	model->last_failure = -1;
	for (uint32_t session = 1; session <= SESSIONS; session++)
		model->present[session].condition = CONDITION_UNMONITORED;
	live(model);
	check_at_random(model);

	model->edge = roll(model, SECONDS / 2);
	rig->config.retention_us = (SECONDS - model->edge) * SEC;
	store_configure(rig->store, &rig->config);
	for (int step = 0; step < 10; step++)
		rig_flush(rig);
	check_at_random(model);
	free(model);
}

int main(void)
{
	struct CMUnitTest tests[4];

	for (size_t i = 0; i < COUNT_OF(tests); i++)
		tests[i] = (struct CMUnitTest)RIG_TEST(
			reports_agree_with_the_model_before_and_after_retention);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
