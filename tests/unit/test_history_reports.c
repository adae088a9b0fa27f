/* The reports, on stories that are short enough to work out by hand. */
#include "tests/unit/history_rig.h"

#include <stdlib.h>
#include <string.h>

static void step_clock(struct rig *rig, int64_t seconds)
{
	rig_flush(rig);
	fake_clock_step(seconds * SEC);
	rig_flush(rig);
}

static void reboot(struct rig *rig, wall_us wall)
{
	rig_close(rig);
	fake_clock_boot(wall);
	rig_open(rig, false);
}

static struct incident_page all_incidents(struct rig *rig)
{
	return rig_incidents(rig, (struct incident_query){ .period = ALWAYS });
}

static void availability_counts_failures_outages_and_recoveries(void **state)
{
	struct rig *rig = *state;

	rig_add(rig, 1, BFD_UP);
	rig_outage(rig, 1, 100, 110);
	rig_outage(rig, 1, 200, 230);
	clock_reach(400);

	struct availability row = rig_availability(rig, 1, 0, 400);
	assert_spent(row, 360, 40);
	assert_float_equal(availability_share(&row), 0.9, 1e-6);
	assert_int_equal(row.failures, 2);
	assert_int_equal(row.longest_outage_us, 30 * SEC);
	assert_int_equal(row.mean_recovery_us, 20 * SEC);

	row = rig_availability(rig, 1, 105, 220);
	assert_spent(row, 90, 25);
	assert_int_equal(row.failures, 1);
	assert_int_equal(row.longest_outage_us, 20 * SEC);
	assert_int_equal(row.mean_recovery_us, 10 * SEC);
}

static void maintenance_at_either_end_is_neither_up_nor_a_failure(void **state)
{
	struct rig *rig = *state;

	rig_add(rig, 1, BFD_UP);
	rig_add(rig, 2, BFD_UP);
	clock_reach(10);
	rig_change(rig, 1, BFD_ADMIN_DOWN, CAUSE_ADMIN);
	rig_change(rig, 2, BFD_DOWN, CAUSE_PEER_ADMIN_DOWN);
	clock_reach(70);
	rig_change(rig, 1, BFD_DOWN, CAUSE_ADMIN);
	rig_change(rig, 2, BFD_INIT, CAUSE_HANDSHAKE);
	clock_reach(72);
	rig_change(rig, 1, BFD_UP, CAUSE_HANDSHAKE);
	rig_change(rig, 2, BFD_UP, CAUSE_HANDSHAKE);
	clock_reach(100);

	for (uint32_t session = 1; session <= 2; session++) {
		struct availability row = rig_availability(rig, session, 0, 100);

		assert_spent(row, 38, 0, 60, 0, 2);
		assert_int_equal(row.failures + row.recoveries, 0);
		row = rig_availability(rig, session, 20, 30);
		assert_true(availability_share(&row) < 0);
	}
	assert_int_equal(all_incidents(rig).count, 0);
}

static void a_session_that_never_comes_up_is_down_after_the_grace(void **state)
{
	struct rig *rig = *state;

	rig_add(rig, 1, BFD_DOWN);
	clock_reach(60);
	assert_spent(rig_availability(rig, 1, 0, 60), 0, 50, 0, 0, 10);
	assert_int_equal(rig_availability(rig, 1, 0, 60).failures, 0);
}

static void stay_up_for_a_minute(struct rig *rig)
{
	rig_add(rig, 1, BFD_UP);
	clock_reach(60);
	rig_flush(rig);
}

static void time_after_a_crash_or_with_the_host_off_is_unmonitored(void **state)
{
	struct rig *rig = *state;

	rig_crash_after(rig, stay_up_for_a_minute);
	clock_reach(100);
	rig_open(rig, false);
	rig_add(rig, 1, BFD_UP);
	clock_reach(130);
	reboot(rig, AT(DAY));
	rig_add(rig, 1, BFD_UP);
	clock_reach(DAY + 10);
	assert_spent(rig_availability(rig, 1, 0, DAY + 10), 100, 0, 0, DAY - 90);
}

static void a_handover_leaves_no_unmonitored_time(void **state)
{
	struct rig *rig = *state;

	stay_up_for_a_minute(rig);
	store_close(rig->store, true);
	clock_reach(61);
	rig_open(rig, true);
	clock_reach(100);
	assert_spent(rig_availability(rig, 1, 0, 100), 100);
}

static void a_step_back_reorders_nothing_and_keeps_durations(void **state)
{
	struct rig *rig = *state;

	rig_add(rig, 1, BFD_UP);
	clock_reach(100);
	rig_change(rig, 1, BFD_DOWN, CAUSE_TIMEOUT);
	clock_reach(110);
	step_clock(rig, -3600);
	clock_reach(120 - 3600);
	rig_change(rig, 1, BFD_UP, CAUSE_HANDSHAKE);
	clock_reach(200 - 3600);

	struct transitions all = rig_transitions(
		rig, (struct transition_query){ .period = { AT(-3600), clock_wall() } });
	assert_int_equal(all.count, 2);
	assert_int_equal(all.rows[0].transition.time, AT(100));
	assert_int_equal(all.rows[1].transition.time, AT(120 - 3600));
	assert_int_equal(all.rows[1].lasted_us, 20 * SEC);
	free(all.rows);
	assert_spent(rig_availability(rig, 1, -3600, 200 - 3600), 180, 20);
}

static void a_step_back_is_not_undone_by_the_time_that_the_host_is_off(void **state)
{
	struct rig *rig = *state;

	rig_add(rig, 1, BFD_UP);
	clock_reach(1000);
	step_clock(rig, -1);
	rig_outage(rig, 1, 1010, 1020);
	reboot(rig, AT(DAY));
	assert_spent(rig_availability(rig, 1, 1000, 1020), 10, 10);
}

static void a_step_forward_adds_no_up_time_and_lengthens_no_outage(void **state)
{
	struct rig *rig = *state;

	rig_add(rig, 1, BFD_UP);
	clock_reach(100);
	rig_change(rig, 1, BFD_DOWN, CAUSE_TIMEOUT);
	clock_reach(110);
	step_clock(rig, 3600);
	clock_reach(3720);
	rig_change(rig, 1, BFD_UP, CAUSE_HANDSHAKE);
	clock_reach(3800);

	struct availability row = rig_availability(rig, 1, 0, 3800);
	assert_spent(row, 180, 20, 0, 3600);
	assert_int_equal(row.mean_recovery_us, 20 * SEC);

	struct timeline_page page = rig_timeline(rig, 1, (struct period){ T0, TIME_NEVER }, 0);
	assert_int_equal(page.lanes[0].count, 5);
	assert_int_equal(page.lanes[0].segments[2].condition, CONDITION_UNMONITORED);
	assert_int_equal(page.lanes[0].segments[2].start, AT(110));
	timeline_page_free(&page);
}

static void a_boot_in_1970_does_not_move_the_history(void **state)
{
	struct rig *rig = *state;

	rig_add(rig, 1, BFD_UP);
	rig_outage(rig, 1, 100, 110);
	clock_reach(1000);
	reboot(rig, 0);
	rig_add(rig, 1, BFD_UP);
	fake_clock_advance(30 * SEC);
	step_clock(rig, (AT(2000) - clock_wall()) / SEC);
	clock_reach(2100);
	assert_spent(rig_availability(rig, 1, 0, 1000), 990, 10);
	assert_spent(rig_availability(rig, 1, 1000, 2100), 130, 0, 0, 970);
}

static void a_deleted_session_is_listed_for_periods_in_which_it_lived(void **state)
{
	struct rig *rig = *state;
	struct session_query query = { .period = { T0, AT(100) }, .limit = 1 };
	struct availability_page page;
	struct error error;

	rig_add(rig, 1, BFD_UP);
	rig_add(rig, 2, BFD_UP);
	rig_outage(rig, 1, 10, 20);
	clock_reach(50);
	rig_delete(rig, rig_identity(1));
	clock_reach(100);
	rig_flush(rig);

	assert_true(report_availability(rig->store, &query, &page, &error));
	assert_spent(page.rows[0], 40, 10, 0, 50);
	assert_int_equal(page.next, 1);
	free(page.rows);
	query.period.since = AT(60);
	assert_true(report_availability(rig->store, &query, &page, &error));
	assert_int_equal(page.rows[0].session, 2);
	assert_int_equal(page.next, 0);
	free(page.rows);
}

static void a_failure_keeps_its_evidence(void **state)
{
	struct rig *rig = *state;
	static const struct evidence evidence = {
		INT64_C(255) * UINT32_MAX, UINT32_MAX, 3300, 255, 1, BFD_INIT, 31, 3,
		{ 0, 150000, UINT32_MAX }
	};

	rig_add(rig, 1, BFD_UP);
	rig_push(rig, (struct transition){ .session = 1,
					   .to = BFD_DOWN,
					   .diag = DIAG_ECHO_FAILED,
					   .cause = CAUSE_ECHO_TIMEOUT,
					   .evidence = evidence });

	struct transitions all =
		rig_transitions(rig, (struct transition_query){ .period = ALWAYS });
	const struct evidence *read = &all.rows[0].transition.evidence;
	assert_int_equal(all.rows[0].transition.diag, DIAG_ECHO_FAILED);
	assert_memory_equal(read, &evidence, offsetof(struct evidence, arrival_count) + 1);
	assert_memory_equal(read->arrival_age_us, evidence.arrival_age_us,
			    sizeof(evidence.arrival_age_us));
	free(all.rows);
}

static void fail_on(struct rig *rig, uint32_t session, double seconds, const char *interface,
		    enum cause cause)
{
	struct identity identity = rig_identity(session);

	rig_add(rig, session, BFD_UP);
	text_copy(identity.interface, IF_NAMESIZE, interface);
	strcpy(identity.key.vrf, "red");
	store_put_identity(rig->store, &identity);
	clock_reach(seconds);
	rig_change(rig, session, BFD_DOWN, cause);
}

static void failures_within_two_seconds_are_one_incident_with_what_they_share(void **state)
{
	struct rig *rig = *state;

	fail_on(rig, 1, 10, "eth0", CAUSE_LINK_DOWN);
	fail_on(rig, 2, 12, "eth0", CAUSE_LINK_DOWN);
	rig_flush(rig);
	fail_on(rig, 3, 14, "eth0", CAUSE_LINK_DOWN);
	fail_on(rig, 4, 16.001, "eth0", CAUSE_TIMEOUT);
	fail_on(rig, 5, 17, "eth1", CAUSE_PEER_DOWN);

	struct incident_page page = all_incidents(rig);
	assert_int_equal(page.count, 2);
	assert_int_equal(page.rows[0].start, AT(10));
	assert_int_equal(page.rows[0].end, AT(14));
	assert_int_equal(page.rows[0].session_count, 3);
	assert_int_equal(page.rows[0].sample[2], 3);
	assert_string_equal(page.rows[0].interface, "eth0");
	assert_int_equal(page.rows[0].cause, CAUSE_LINK_DOWN);
	assert_string_equal(page.rows[1].interface, "");
	assert_string_equal(page.rows[1].vrf, "red");
	assert_int_equal(page.rows[1].cause, CAUSE_COUNT);
	free(page.rows);
}

static void three_failures_in_ten_minutes_mark_a_session_until_they_age(void **state)
{
	struct rig *rig = *state;

	rig_add(rig, 1, BFD_UP);
	for (int i = 1; i <= 3; i++)
		rig_outage(rig, 1, 100 * i, 100 * i + 1);
	rig_close(rig);
	rig_open(rig, false);
	assert_int_equal(journal_recent_failures(store_journal(rig->store), 1), 3);
	assert_int_equal(journal_recent_failures(store_journal(rig->store), 2), 0);
	clock_reach(720);
	assert_int_equal(journal_recent_failures(store_journal(rig->store), 1), 2);

	rig_outage(rig, 1, 850, 851);
	struct incident_page page = all_incidents(rig);
	assert_int_equal(page.count, 4);
	for (size_t i = 0; i < page.count; i++)
		assert_int_equal(page.rows[i].flapping, i == 2);
	free(page.rows);
}

static void failures_before_the_host_was_off_are_not_recent(void **state)
{
	struct rig *rig = *state;

	rig_add(rig, 1, BFD_UP);
	rig_flap(rig, 1, 6);
	reboot(rig, AT(DAY));
	rig_add(rig, 1, BFD_UP);
	rig_flap(rig, 1, 1);
	assert_int_equal(journal_recent_failures(store_journal(rig->store), 1), 1);

	struct incident_page page = all_incidents(rig);
	assert_int_equal(page.count, 2);
	assert_false(page.rows[1].flapping);
	free(page.rows);
}

static void a_coarse_timeline_never_hides_a_failure(void **state)
{
	struct rig *rig = *state;

	rig_add(rig, 1, BFD_UP);
	rig_outage(rig, 1, DAY, DAY);
	clock_reach(2 * DAY);

	struct timeline_page page =
		rig_timeline(rig, 1, (struct period){ T0, TIME_NEVER }, 3600 * SEC);
	const struct segment *outage = &page.lanes[0].segments[1];
	assert_int_equal(page.lanes[0].count, 3);
	assert_int_equal(outage->condition, CONDITION_DOWN);
	assert_int_equal(outage->cause, CAUSE_TIMEOUT);
	assert_int_equal(outage->failures, 1);
	timeline_page_free(&page);
}

static void a_lane_with_too_much_detail_is_merged_and_still_adds_up(void **state)
{
	struct rig *rig = *state;
	uint64_t failures = 0;

	rig_add(rig, 1, BFD_UP);
	rig_flap(rig, 1, 3 * TIMELINE_SEGMENTS);

	struct timeline_page page = rig_timeline(rig, 1, (struct period){ T0, TIME_NEVER }, 0);
	assert_in_range(page.lanes[0].count, TIMELINE_SEGMENTS / 4, TIMELINE_SEGMENTS);
	assert_true(page.resolution_us > MSEC);
	for (size_t i = 0; i < page.lanes[0].count; i++)
		failures += page.lanes[0].segments[i].failures;
	assert_int_equal(failures, 3 * TIMELINE_SEGMENTS / 2);
	timeline_page_free(&page);
}

static void a_period_that_ends_before_it_starts_is_refused(void **state)
{
	struct rig *rig = *state;
	struct incident_query query = { .period = { AT(2), AT(1) }, .limit = 1 };
	struct incident_page page;
	struct error error;

	assert_false(report_incidents(rig->store, &query, &page, &error));
	assert_int_equal(error.kind, ERROR_INVALID);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(availability_counts_failures_outages_and_recoveries),
		RIG_TEST(maintenance_at_either_end_is_neither_up_nor_a_failure),
		RIG_TEST(a_session_that_never_comes_up_is_down_after_the_grace),
		RIG_TEST(time_after_a_crash_or_with_the_host_off_is_unmonitored),
		RIG_TEST(a_handover_leaves_no_unmonitored_time),
		RIG_TEST(a_step_back_reorders_nothing_and_keeps_durations),
		RIG_TEST(a_step_back_is_not_undone_by_the_time_that_the_host_is_off),
		RIG_TEST(a_step_forward_adds_no_up_time_and_lengthens_no_outage),
		RIG_TEST(a_boot_in_1970_does_not_move_the_history),
		RIG_TEST(a_deleted_session_is_listed_for_periods_in_which_it_lived),
		RIG_TEST(a_failure_keeps_its_evidence),
		RIG_TEST(failures_within_two_seconds_are_one_incident_with_what_they_share),
		RIG_TEST(three_failures_in_ten_minutes_mark_a_session_until_they_age),
		RIG_TEST(failures_before_the_host_was_off_are_not_recent),
		RIG_TEST(a_coarse_timeline_never_hides_a_failure),
		RIG_TEST(a_lane_with_too_much_detail_is_merged_and_still_adds_up),
		RIG_TEST(a_period_that_ends_before_it_starts_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
