/* What retention takes, and what it must leave. */
#include "tests/unit/history_rig.h"

#include <sys/stat.h>

#define COUNT_ROWS "SELECT count(*) FROM history"

/* Each commit takes one step, and no history here needs this many. */
static void tidy(struct rig *rig)
{
	store_configure(rig->store, &rig->config);
	for (int step = 0; step < 60; step++)
		rig_flush(rig);
}

static int64_t size_after_closing(struct rig *rig)
{
	struct stat status;

	rig_close(rig);
	assert_int_equal(stat(rig->path, &status), 0);
	rig_open(rig, true);
	return status.st_size;
}

static void old_rows_go_and_each_session_keeps_its_state_at_the_edge(void **state)
{
	struct rig *rig = *state;

	for (uint32_t session = 1; session <= 3; session++)
		rig_add(rig, session, BFD_UP);
	rig_flap(rig, 1, 5000);
	rig_change(rig, 2, BFD_DOWN, CAUSE_TIMEOUT);
	rig_change(rig, 3, BFD_ADMIN_DOWN, CAUSE_ADMIN);
	rig_outage(rig, 1, 9 * DAY, 9 * DAY + 60);
	clock_reach(10 * DAY);
	rig->config.retention_us = SEC * 2 * DAY;
	tidy(rig);

	assert_int_equal(outsider_number(rig->path, COUNT_ROWS), 2);
	assert_int_equal(outsider_number(rig->path, "SELECT count(*) FROM incident"), 1);
	assert_in_range(outsider_number(rig->path, "SELECT count(*) FROM lane_chunk"), 0, 1);
	assert_spent(rig_availability(rig, 1, 0, 10 * DAY), 2 * DAY - 60, 60, 0, 8 * DAY);
	assert_spent(rig_availability(rig, 2, 0, 10 * DAY), 0, 2 * DAY, 0, 8 * DAY);
	assert_spent(rig_availability(rig, 3, 0, 10 * DAY), 0, 0, 2 * DAY, 8 * DAY);
}

static void ids_and_indexes_go_on_rising_after_every_row_is_gone(void **state)
{
	struct rig *rig = *state;
	struct identity identity = rig_identity(1);

	rig_add(rig, 1, BFD_UP);
	rig_flap(rig, 1, 10);
	rig_delete(rig, identity);
	clock_reach(2 * DAY);
	rig->config.retention_us = DAY * SEC;
	tidy(rig);
	assert_int_equal(outsider_number(rig->path, COUNT_ROWS), 0);

	rig_close(rig);
	rig_open(rig, false);
	assert_int_equal(store_next_index(rig->store), 2);
	assert_int_equal(store_find_index(rig->store, &identity.key, false), 1);
	rig_flap(rig, 2, 1);
	rig_flush(rig);
	assert_int_equal(outsider_number(rig->path, "SELECT id FROM history"), 11);
}

static void the_size_limit_takes_the_oldest_and_gives_the_space_back(void **state)
{
	struct rig *rig = *state;

	rig_add(rig, 1, BFD_UP);
	rig_add(rig, 2, BFD_UP);
	rig_flap(rig, 1, 60000);
	assert_true(size_after_closing(rig) > 2 << 20);
	rig->config.max_bytes = 1 << 20;
	tidy(rig);

	assert_in_range(size_after_closing(rig), 1 << 19, 1 << 20);
	int64_t oldest = outsider_number(rig->path, "SELECT min(id) FROM history");
	assert_int_equal(outsider_number(rig->path, COUNT_ROWS), 60000 - oldest + 1);
	assert_spent(rig_availability(rig, 2, 55, 60), 5);
	assert_spent(rig_availability(rig, 2, 0, 5), 0, 0, 0, 5);
}

static void no_size_limit_takes_the_newest_thousand(void **state)
{
	struct rig *rig = *state;

	rig->config.max_bytes = 64 << 10;
	store_configure(rig->store, &rig->config);
	rig_add(rig, 1, BFD_UP);
	rig_flap(rig, 1, 2100);
	tidy(rig);
	assert_int_equal(outsider_number(rig->path, COUNT_ROWS), 1000);
}

static void a_clock_that_leaps_ahead_by_mistake_wipes_nothing(void **state)
{
	struct rig *rig = *state;

	rig_add(rig, 1, BFD_UP);
	rig_outage(rig, 1, 10, 20);
	clock_reach(30);
	rig_flush(rig);
	fake_clock_step(SEC * 1000 * DAY);
	rig->config.retention_us = DAY * SEC;
	tidy(rig);
	assert_int_equal(outsider_number(rig->path, COUNT_ROWS), 2);

	/* It was no mistake. */
	fake_clock_advance(7200 * SEC);
	tidy(rig);
	assert_int_equal(outsider_number(rig->path, COUNT_ROWS), 0);
}

static void an_expired_observed_session_goes_with_its_history_but_its_index_stays_used(void **state)
{
	struct rig *rig = *state;
	struct identity identity;

	for (uint32_t session = 3; session >= 1; session--) {
		identity = rig_identity(session);
		identity.origin = ORIGIN_OBSERVED;
		rig_add(rig, session, BFD_UP);
		store_put_identity(rig->store, &identity);
		rig_flap(rig, session, 100);
		clock_reach((4 - session) * DAY);
		if (session > 1)
			rig_delete(rig, identity);
	}
	rig->config.retention_us = SEC * DAY * 3 / 2;
	tidy(rig);

	for (int restart = 0; restart < 2; restart++) {
		assert_true(store_get_identity(rig->store, 1, &identity));
		assert_true(store_get_identity(rig->store, 2, &identity));
		assert_false(store_get_identity(rig->store, 3, &identity));
		assert_true(store_index_was_used(rig->store, 3));
		assert_int_equal(store_next_index(rig->store), 4);
		rig_close(rig);
		rig_open(rig, false);
	}
	assert_int_equal(outsider_number(rig->path, "SELECT max(session) FROM lane_tail"), 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(old_rows_go_and_each_session_keeps_its_state_at_the_edge),
		RIG_TEST(ids_and_indexes_go_on_rising_after_every_row_is_gone),
		RIG_TEST(the_size_limit_takes_the_oldest_and_gives_the_space_back),
		RIG_TEST(no_size_limit_takes_the_newest_thousand),
		RIG_TEST(a_clock_that_leaps_ahead_by_mistake_wipes_nothing),
		RIG_TEST(
			an_expired_observed_session_goes_with_its_history_but_its_index_stays_used),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
