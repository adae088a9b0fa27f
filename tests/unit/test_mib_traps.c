/* The queue of traps, on a real journal and a clock of the test's own. */
#include <stdlib.h>

#include "agent/base/random.h"
#include "mibs/traps.h"
#include "tests/unit/mib_rig.h"

static struct traps traps;
static struct ring *ring;
static mono_us now;
static wall_us wall;

static int setup(void **state)
{
	int failure = mib_setup(state);

	ring = journal_open_ring(mib.agent->journal);
	traps_open(&traps, mib.agent, "traps", 0);
	now = 1000 * SEC;
	wall = clock_wall();
	return failure;
}

static int teardown(void **state)
{
	traps_close(&traps);
	return mib_teardown(state);
}

static void change(uint32_t session, enum bfd_state from, enum bfd_state to)
{
	struct transition transition = {
		.time = wall, .mono = clock_mono(), .session = session, .from = from, .to = to
	};

	assert_true(ring_push(ring, &transition));
}

static void follow(void)
{
	ring_notify(ring);
	journal_drain(mib.agent->journal);
	traps_follow(&traps, true, now);
}

static void flap(size_t transitions)
{
	for (size_t i = 0; i < transitions; i++) {
		change(1, i % 2 ? BFD_UP : BFD_DOWN, i % 2 ? BFD_DOWN : BFD_UP);
		if (i % 1000 == 999)
			follow();
	}
	follow();
}

/* Lets time pass until the next one is due. */
static struct notice take(void)
{
	const struct notice *notice;

	assert_true(traps_due(&traps) != TIME_NEVER);
	now = MAX(now, traps_due(&traps));
	notice = traps_take(&traps, now);
	assert_non_null(notice);
	return *notice;
}

static struct notice deliver(void)
{
	struct notice notice = take();

	traps_confirm(&traps);
	return notice;
}

static uint64_t stored_cursor(void)
{
	uint64_t cursor;

	assert_true(store_get_cursor(rig.store, "traps", &cursor));
	return cursor;
}

static void only_coming_up_and_going_down_are_notified(void **state)
{
	(void)state;
	change(1, BFD_DOWN, BFD_INIT);
	change(1, BFD_INIT, BFD_UP);
	change(1, BFD_UP, BFD_ADMIN_DOWN);
	change(1, BFD_ADMIN_DOWN, BFD_DOWN);
	follow();
	assert_int_equal(deliver().id, 2);
	assert_int_equal(deliver().id, 3);
	assert_true(traps_idle(&traps));
	assert_int_equal(stored_cursor(), 4);
}

static void the_cursor_moves_only_with_the_masters_answer(void **state)
{
	(void)state;
	flap(40);
	for (int i = 0; i < TRAPS_WINDOW; i++)
		take();
	assert_int_equal(traps_due(&traps), TIME_NEVER);
	assert_int_equal(stored_cursor(), 0);
	traps_confirm(&traps);
	assert_int_equal(stored_cursor(), 1);
	traps_rewind(&traps);
	for (uint64_t id = 2; id <= 40; id++)
		assert_int_equal(deliver().id, id);
	assert_int_equal(traps.waiting, 0);
}

static void a_burst_leaves_at_once_and_the_rest_at_a_pace(void **state)
{
	mono_us start = now;

	(void)state;
	flap(TRAPS_BURST + 10);
	for (int i = 0; i < TRAPS_BURST + 10; i++) {
		deliver();
		assert_int_equal(now - start, MAX(i + 1 - TRAPS_BURST, 0) * TRAPS_SPACING_US);
	}
}

static void a_mass_failure_becomes_ranges_that_leave_out_the_survivor(void **state)
{
	struct notice first, second;

	(void)state;
	for (uint32_t i = 0; i < 10000; i++)
		if (i * 7919 % 10000 + 1 != 4000)
			change(i * 7919 % 10000 + 1, BFD_UP, BFD_DOWN);
	follow();
	first = deliver();
	second = deliver();
	assert_true(first.low == 1 && first.high == 3999);
	assert_true(second.low == 4001 && second.high == 10000);
	assert_true(traps_idle(&traps) && traps.waiting == 0);
}

static void merging_keeps_each_sessions_own_order(void **state)
{
	enum { SESSIONS = 300, ROUNDS = 12 };
	int raised[SESSIONS + 1] = { 0 }, told[SESSIONS + 1] = { 0 };
	uint64_t seed = 3;

	(void)state;
	for (int i = 0; i < SESSIONS * ROUNDS; i++) {
		uint32_t session =
			1 + (random_below(&seed, 200) == 0 ? random_below(&seed, SESSIONS)
							   : (uint32_t)i % SESSIONS);
		bool down = raised[session]++ % 2;

		change(session, down ? BFD_UP : BFD_DOWN, down ? BFD_DOWN : BFD_UP);
	}
	follow();
	while (!traps_idle(&traps)) {
		struct notice notice = deliver();

		for (uint32_t session = notice.low; session <= notice.high; session++)
			assert_int_equal(notice.to, told[session]++ % 2 ? BFD_DOWN : BFD_UP);
	}
	assert_memory_equal(told, raised, sizeof(told));
	assert_in_range(traps.sent, 1, SESSIONS * ROUNDS / 2);
}

static void beyond_the_number_one_notice_counts_the_oldest(void **state)
{
	struct mib_binding bindings[NOTICE_BINDINGS_MAX];
	struct notice gap;

	(void)state;
	flap(TRAPS_WAITING_MAX + 500);
	gap = deliver();
	assert_int_equal(notice_bindings(&gap, rig.registry, bindings), 2);
	assert_int_equal(bindings[1].value.number, 500);
	assert_int_equal(deliver().id, 501);
}

static void beyond_the_age_one_notice_counts_the_oldest(void **state)
{
	(void)state;
	flap(6);
	for (size_t i = 0; i < 4; i++)
		traps.queue[i].time -= TRAPS_AGE_MAX_US + SEC;
	assert_int_equal(deliver().skipped, 4);
	assert_int_equal(deliver().id, 5);
}

#define TRAPS_TEST(test) cmocka_unit_test_setup_teardown(test, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TRAPS_TEST(only_coming_up_and_going_down_are_notified),
		TRAPS_TEST(the_cursor_moves_only_with_the_masters_answer),
		TRAPS_TEST(a_burst_leaves_at_once_and_the_rest_at_a_pace),
		TRAPS_TEST(a_mass_failure_becomes_ranges_that_leave_out_the_survivor),
		TRAPS_TEST(merging_keeps_each_sessions_own_order),
		TRAPS_TEST(beyond_the_number_one_notice_counts_the_oldest),
		TRAPS_TEST(beyond_the_age_one_notice_counts_the_oldest),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
