/* What the store promises when things go wrong: crashes, locks, overflow and corruption. */
#include "tests/unit/history_rig.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/base/file.h"

#define PAGE_SIZE 4096
#define COUNT_ROWS "SELECT count(*) FROM history"

static struct store_health health_of(struct rig *rig)
{
	struct store_health health;

	store_read_health(rig->store, &health);
	return health;
}

static uint64_t last_id(struct rig *rig)
{
	journal_drain(store_journal(rig->store));
	return journal_last_id(store_journal(rig->store));
}

/* Returns once the writer has found the database locked. */
static sqlite3 *lock_database(struct rig *rig)
{
	rig_flush(rig);

	sqlite3 *lock = outsider_run(rig->path, "BEGIN EXCLUSIVE");
	for (int tries = 0; health_of(rig).writing; tries++) {
		assert_in_range(tries, 0, 6000);
		assert_false(store_flush(rig->store, 10 * MSEC));
	}
	return lock;
}

static struct history_gap only_gap(struct rig *rig)
{
	struct history_gap gaps[2];
	struct error error;
	size_t count;

	rig_flush(rig);
	assert_true(report_gaps(rig->store, &ALWAYS, gaps, COUNT_OF(gaps), &count, &error));
	assert_int_equal(count, 1);
	return gaps[0];
}

static void spoil_page(const char *path, int64_t page)
{
	char garbage[PAGE_SIZE];
	int fd = open(path, O_WRONLY | O_CLOEXEC);

	memset(garbage, 'x', sizeof(garbage));
	assert_int_equal(pwrite(fd, garbage, PAGE_SIZE, (page - 1) * PAGE_SIZE), PAGE_SIZE);
	close(fd);
}

static void identities_cursors_and_ids_carry_on_after_a_restart(void **state)
{
	struct rig *rig = *state;
	struct identity identity = rig_identity(7), read;
	uint64_t cursor;

	strcpy(identity.description, "Bob's \"link\"; DROP TABLE session");
	strcpy(identity.key.vrf, "red");
	identity.key.multihop = true;
	assert_true(addr_parse("2001:db8::1", &identity.key.local));
	store_put_identity(rig->store, &identity);
	store_set_cursor(rig->store, "traps", 2);
	rig_flap(rig, 7, 3);
	rig_close(rig);
	rig_open(rig, false);

	assert_int_equal(store_find_index(rig->store, &identity.key, false), 7);
	assert_int_equal(store_find_index(rig->store, &identity.key, true), 0);
	assert_true(store_get_identity(rig->store, 7, &read));
	assert_string_equal(read.description, identity.description);
	assert_int_equal(store_next_index(rig->store), 8);
	assert_false(store_index_was_used(rig->store, 6));
	assert_true(store_get_cursor(rig->store, "traps", &cursor));
	assert_int_equal(cursor, 2);
	rig_flap(rig, 7, 1);
	assert_int_equal(last_id(rig), 4);
}

static void a_second_agent_on_the_folder_is_refused(void **state)
{
	struct rig *rig = *state;

	rig_assert_refused(rig, "in use by another bfdmond");
	rig_flap(rig, 1, 1);
	rig_flush(rig);
	assert_int_equal(outsider_number(rig->path, COUNT_ROWS), 1);
}

static void commit_ten_and_hold_five(struct rig *rig)
{
	rig_add(rig, 1, BFD_UP);
	rig_flap(rig, 1, 10);
	rig_flush(rig);
	outsider_run(rig->path, "BEGIN EXCLUSIVE");
	rig_flap(rig, 1, 5);
	while (health_of(rig).writing)
		clock_sleep(MSEC);
	rig_add(rig, 2, BFD_UP);
}

static void a_crash_frees_no_id_and_no_index_that_was_not_committed(void **state)
{
	struct rig *rig = *state;

	rig_crash_after(rig, commit_ten_and_hold_five);
	clock_reach(60);
	rig_open(rig, false);
	assert_int_equal(store_next_index(rig->store), 3);
	assert_true(store_index_was_used(rig->store, 2));
	rig_flap(rig, 1, 1);

	struct transitions all =
		rig_transitions(rig, (struct transition_query){ .period = ALWAYS });
	assert_int_equal(all.count, 11);
	assert_true(all.rows[10].transition.id > 15);
	free(all.rows);
}

static void what_a_crash_took_from_memory_is_a_gap_and_missed_by_followers(void **state)
{
	struct rig *rig = *state;
	struct transition read[8];
	uint64_t cursor = 8, missed;

	rig_crash_after(rig, commit_ten_and_hold_five);
	clock_reach(60);
	rig_open(rig, false);
	assert_int_equal(only_gap(rig).lost, 5);
	assert_int_equal(only_gap(rig).end, AT(60));

	rig_flap(rig, 1, 1);
	assert_int_equal(journal_read(store_journal(rig->store), &cursor, read, 8, &missed), 3);
	assert_int_equal(read[0].id, 9);
	assert_int_equal(missed, 5);
}

static void ids_skip_ahead_if_the_watermark_is_lost(void **state)
{
	struct rig *rig = *state;
	char *marks = xasprintf("%s/history.marks", rig->folder);

	rig_crash_after(rig, commit_ten_and_hold_five);
	assert_int_equal(unlink(marks), 0);
	free(marks);
	rig_open(rig, false);
	assert_true(last_id(rig) >= 15);
}

static void half_a_million_transitions_wait_out_a_lock(void **state)
{
	struct rig *rig = *state;
	struct transition read;
	uint64_t cursor = 0, missed;
	sqlite3 *lock = lock_database(rig);

	rig_flap(rig, 1, 500000);
	assert_int_equal(health_of(rig).waiting, 500000);
	assert_non_null(strstr(health_of(rig).problem, "locked by another program"));
	assert_int_equal(journal_read(store_journal(rig->store), &cursor, &read, 1, &missed), 1);
	assert_int_equal(read.id, 1);

	sqlite3_close(lock);
	rig_flush(rig);
	assert_int_equal(outsider_number(rig->path, "SELECT count(*) FROM transition"), 500000);
	assert_true(health_of(rig).writing);
	assert_int_equal(health_of(rig).waiting + health_of(rig).lost, 0);

	cursor = 0;
	journal_read(store_journal(rig->store), &cursor, &read, 1, &missed);
	assert_in_range(missed, 1, 500000 - JOURNAL_RECENT);
	assert_int_equal(read.id, missed + 1);
}

static void what_memory_cannot_hold_is_a_gap_for_its_sessions_alone(void **state)
{
	struct rig *rig = *state;

	rig_add(rig, 1, BFD_UP);
	rig_add(rig, 2, BFD_UP);
	sqlite3 *lock = lock_database(rig);
	clock_reach(10);
	rig_flap(rig, 1, 3001);
	/* These fill memory as well as changes do, and are quicker to write. */
	for (int i = 0; i < 700000; i++)
		rig_push(rig, (struct transition){ .session = 3, .kind = TRANSITION_END });
	clock_reach(20);
	sqlite3_close(lock);

	assert_int_equal(only_gap(rig).lost, 3001);
	assert_int_equal(only_gap(rig).start, AT(10));
	assert_int_equal(health_of(rig).lost, 3001);
	assert_spent(rig_availability(rig, 1, 0, 20), 10, 7, 0, 3);
	assert_spent(rig_availability(rig, 2, 0, 20), 20);
}

static void an_overrun_ring_is_a_gap_for_every_session(void **state)
{
	struct rig *rig = *state;
	struct transition nothing = { .session = 3, .kind = TRANSITION_END, .mono = clock_mono() };

	rig_add(rig, 1, BFD_UP);
	rig_add(rig, 2, BFD_UP);
	rig_flush(rig);
	for (int i = 0; i < TRANSITION_RING_SIZE + 4; i++)
		ring_push(rig->ring, &nothing);
	clock_reach(5);
	assert_int_equal(only_gap(rig).lost, 4);

	/* The failure of session 2 was among the lost. */
	rig->states[2] = BFD_DOWN;
	clock_reach(8);
	rig_change(rig, 2, BFD_UP, CAUSE_HANDSHAKE);
	clock_reach(10);
	assert_spent(rig_availability(rig, 1, 0, 10), 5, 0, 0, 5);
	assert_spent(rig_availability(rig, 2, 0, 10), 2, 0, 0, 8);
}

static void a_stop_while_locked_leaves_the_gap_to_the_next_start(void **state)
{
	struct rig *rig = *state;
	sqlite3 *lock = lock_database(rig);

	rig_flap(rig, 1, 7);
	rig_close_as_time_flies(rig);
	sqlite3_close(lock);
	rig_open(rig, false);
	assert_int_equal(only_gap(rig).lost, 7);
	rig_close(rig);
	rig_open(rig, false);
	assert_int_equal(only_gap(rig).lost, 7);
}

static void a_corrupt_file_is_kept_and_its_numbers_stay_used(void **state)
{
	struct rig *rig = *state;
	struct buf before = { 0 }, after = { 0 };
	struct error error;

	rig_add(rig, 5, BFD_UP);
	rig_flap(rig, 5, 10);
	rig_close(rig);
	spoil_page(rig->path, 1);
	assert_true(file_read(rig->path, SIZE_MAX, &before, &error));

	for (int restart = 0; restart < 2; restart++) {
		rig_open(rig, false);
		assert_int_equal(store_next_index(rig->store), 6);
		assert_true(store_index_was_used(rig->store, 5));
		rig_flap(rig, 6, 1);
		rig_close(rig);
	}
	assert_int_equal(outsider_number(rig->path, "SELECT min(id) FROM history"), 11);

	char *kept = xasprintf("%s.corrupt-20270115T080000Z", rig->path);
	assert_true(file_read(kept, SIZE_MAX, &after, &error));
	assert_int_equal(after.length, before.length);
	assert_memory_equal(after.data, before.data, before.length);
	free(kept);
	buf_free(&before);
	buf_free(&after);
}

static void damage_to_any_table_leads_to_a_history_that_works(void **state)
{
	static const char *const tables[] = {
		"progress",  "era",	   "id_jump",	 "follower",
		"word",	     "session",	   "transition", "transition_cause",
		"lane_tail", "lane_chunk", "incident"
	};
	struct rig *rig = *state;

	for (size_t i = 0; i < COUNT_OF(tables); i++) {
		char *root = xasprintf("SELECT rootpage FROM sqlite_master WHERE name = '%s'",
				       tables[i]);

		rig_close(rig);
		spoil_page(rig->path, outsider_number(rig->path, root));
		free(root);
		rig_open(rig, false);
		rig_add(rig, 1, BFD_UP);
		rig_flap(rig, 1, 100);
		rig_flush(rig);
		assert_non_null(strstr(health_of(rig).set_aside, "history.db.corrupt-"));
		assert_int_equal(outsider_number(rig->path, COUNT_ROWS), 100);
		assert_int_equal(outsider_number(rig->path, "SELECT min(id) FROM history"),
				 i * 100 + 1);
	}
}

static void damage_that_a_report_finds_starts_a_new_file_with_the_same_sessions(void **state)
{
	struct rig *rig = *state;
	struct session_query query = { .period = ALWAYS, .limit = 1 };
	struct availability_page page;
	struct error error;

	rig_add(rig, 1, BFD_UP);
	clock_reach(10);
	rig_flush(rig);
	sqlite3_close(outsider_run(rig->path, "UPDATE lane_tail SET marks = x'ff'"));
	assert_false(report_availability(rig->store, &query, &page, &error));
	assert_non_null(strstr(error.text, "corrupt"));

	rig_flush(rig);
	clock_reach(30);
	assert_spent(rig_availability(rig, 1, 0, 30), 20, 0, 0, 10);
	assert_int_equal(outsider_number(rig->path, "SELECT id FROM session WHERE label = 's1'"),
			 1);
}

static void a_database_that_is_removed_is_begun_again(void **state)
{
	struct rig *rig = *state;

	rig_add(rig, 1, BFD_UP);
	rig_flap(rig, 1, 2);
	rig_flush(rig);
	assert_int_equal(unlink(rig->path), 0);
	rig_flap(rig, 1, 1);
	rig_flush(rig);
	assert_int_equal(outsider_number(rig->path, "SELECT id FROM history WHERE label = 's1'"),
			 3);
}

static void a_restored_backup_reuses_no_later_number(void **state)
{
	struct rig *rig = *state;
	char *copy = xasprintf("%s/copy.db", rig->folder);
	struct error error;

	rig_add(rig, 1, BFD_UP);
	rig_flap(rig, 1, 4);
	assert_true(store_backup(rig->store, copy, &error));
	assert_false(store_backup(rig->store, copy, &error));
	assert_int_equal(error.kind, ERROR_CONFLICT);
	assert_int_equal(outsider_number(copy, COUNT_ROWS), 4);
	rig_add(rig, 2, BFD_UP);
	rig_flap(rig, 2, 4);
	rig_close(rig);

	assert_int_equal(rename(copy, rig->path), 0);
	free(copy);
	rig_open(rig, false);
	assert_true(store_index_was_used(rig->store, 2));
	assert_int_equal(store_next_index(rig->store), 3);
	rig_flap(rig, 1, 1);
	rig_flush(rig);
	assert_int_equal(outsider_number(rig->path, "SELECT id FROM history WHERE id > 4"), 9);
}

static void a_reader_that_never_ends_holds_up_no_commit(void **state)
{
	struct rig *rig = *state;

	rig_flush(rig);
	sqlite3 *reader = outsider_run(rig->path, "BEGIN; " COUNT_ROWS);
	rig_flap(rig, 1, 100);
	rig_flush(rig);
	assert_int_equal(outsider_number(rig->path, COUNT_ROWS), 100);
	sqlite3_close(reader);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(identities_cursors_and_ids_carry_on_after_a_restart),
		RIG_TEST(a_second_agent_on_the_folder_is_refused),
		RIG_TEST(a_crash_frees_no_id_and_no_index_that_was_not_committed),
		RIG_TEST(what_a_crash_took_from_memory_is_a_gap_and_missed_by_followers),
		RIG_TEST(ids_skip_ahead_if_the_watermark_is_lost),
		RIG_TEST(half_a_million_transitions_wait_out_a_lock),
		RIG_TEST(what_memory_cannot_hold_is_a_gap_for_its_sessions_alone),
		RIG_TEST(an_overrun_ring_is_a_gap_for_every_session),
		RIG_TEST(a_stop_while_locked_leaves_the_gap_to_the_next_start),
		RIG_TEST(a_corrupt_file_is_kept_and_its_numbers_stay_used),
		RIG_TEST(damage_to_any_table_leads_to_a_history_that_works),
		RIG_TEST(damage_that_a_report_finds_starts_a_new_file_with_the_same_sessions),
		RIG_TEST(a_database_that_is_removed_is_begun_again),
		RIG_TEST(a_restored_backup_reuses_no_later_number),
		RIG_TEST(a_reader_that_never_ends_holds_up_no_commit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
