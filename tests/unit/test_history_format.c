/* The database's format: what was released stays readable, and what is not ours stays untouched. */
#include "tests/unit/history_rig.h"

#include <stdlib.h>
#include <unistd.h>

#include "agent/base/file.h"
#include "db/history/schema.h"

static void replace_database(struct rig *rig, const char *script)
{
	rig_close(rig);
	assert_int_equal(unlink(rig->path), 0);
	sqlite3_close(outsider_run(rig->path, script));
}

static void open_format_1(struct rig *rig)
{
	/* `make check` sets srcdir. */
	char *path = xasprintf("%s/tests/unit/history-1.sql", getenv("srcdir") ?: "..");
	struct buf dump = { 0 };
	struct error error;

	assert_true(file_read(path, SIZE_MAX, &dump, &error));
	free(path);
	replace_database(rig, dump.data);
	buf_free(&dump);
	fake_clock_boot(AT(300));
	rig_open(rig, false);
}

static void format_1_gives_the_reports_that_it_gave_when_it_was_written(void **state)
{
	struct rig *rig = *state;
	struct identity identity;

	open_format_1(rig);
	struct availability row = rig_availability(rig, 1, 0, 300);
	assert_spent(row, 174, 26, 0, 100);
	assert_int_equal(row.failures, 13);
	assert_int_equal(row.mean_recovery_us, 2 * SEC);
	assert_spent(rig_availability(rig, 1, 11, 31), 16, 4);
	assert_spent(rig_availability(rig, 2, 0, 300), 150, 10, 30, 110);

	assert_true(store_get_identity(rig->store, 2, &identity));
	assert_true(identity.deleted);
	assert_int_equal(identity.origin, ORIGIN_API);

	struct incident_page page = rig_incidents(rig, (struct incident_query){ .period = ALWAYS });
	assert_int_equal(page.count, 14);
	assert_true(page.rows[2].flapping);
	assert_int_equal(page.rows[13].sample[0], 2);
	assert_string_equal(page.rows[13].interface, "eth0");
	free(page.rows);

	struct transitions all =
		rig_transitions(rig, (struct transition_query){ .period = ALWAYS, .session = 2 });
	const struct evidence *evidence = &all.rows[0].transition.evidence;
	assert_int_equal(all.count, 2);
	assert_int_equal(all.rows[0].transition.cause, CAUSE_LINK_DOWN);
	assert_int_equal(evidence->detect_time_us, 900000);
	assert_int_equal(evidence->rx_interval_us, 250000);
	assert_int_equal(evidence->remote_detect_mult, 4);
	assert_int_equal(evidence->remote_diag, DIAG_PATH_DOWN);
	assert_int_equal(evidence->arrival_age_us[1], 1170000);
	free(all.rows);
}

static void format_1_is_written_on_and_keeps_its_view(void **state)
{
	struct rig *rig = *state;

	open_format_1(rig);
	rig_add(rig, 1, BFD_UP);
	rig_outage(rig, 1, 310, 320);
	assert_spent(rig_availability(rig, 1, 0, 320), 184, 36, 0, 100);
	assert_int_equal(outsider_number(rig->path, "SELECT count(*) FROM history"), 30);
	assert_int_equal(outsider_number(rig->path,
					 "SELECT count(*) FROM (SELECT * FROM history INTERSECT"
					 " SELECT 27, 1800000150000000, 2, 's2', '10.0.0.2', 'up',"
					 " 'down', 'control-expiry', 'link-down')"),
			 1);
}

/* This fails if a released step is edited, which would give new and old files different tables. */
static void format_1_ends_with_the_same_tables_as_a_new_file(void **state)
{
	struct rig *rig = *state;
	char *fresh = xasprintf("%s/fresh.db", rig->folder);
	char *compare =
		xasprintf("ATTACH '%s' AS fresh; CREATE TABLE fresh.differences AS"
			  " SELECT sql FROM (SELECT sql FROM main.sqlite_master UNION ALL"
			  " SELECT sql FROM fresh.sqlite_master WHERE name <> 'differences')"
			  " GROUP BY sql HAVING count(*) = 1",
			  fresh);
	struct error error;

	assert_true(store_backup(rig->store, fresh, &error));
	open_format_1(rig);
	rig_close(rig);
	sqlite3_close(outsider_run(rig->path, compare));
	assert_int_equal(outsider_number(fresh, "SELECT count(*) FROM differences"), 0);
	free(compare);
	free(fresh);
}

static bool migrate(const char *path, const char *const *steps, int version)
{
	struct sql sql;

	sql_open(&sql, path, SQL_CREATE, 0);
	bool done = schema_migrate(&sql, &(struct schema){ steps, version });
	sql_close(&sql);
	return done;
}

static void a_migration_takes_all_the_missing_steps_or_none(void **state)
{
	static const char *const steps[] = {
		"CREATE TABLE t (n); INSERT INTO t VALUES (1)",
		"UPDATE t SET n = n * 10 + 2",
		"UPDATE t SET n = n * 10 + 3",
		"UPDATE missing SET n = 0",
	};
	struct rig *rig = *state;

	replace_database(rig, "");
	assert_true(migrate(rig->path, steps, 1));
	assert_false(migrate(rig->path, steps, 4));
	assert_int_equal(outsider_number(rig->path, "SELECT n FROM t"), 1);
	assert_int_equal(outsider_number(rig->path, "PRAGMA user_version"), 1);
	for (int again = 0; again < 2; again++) {
		assert_true(migrate(rig->path, steps, 3));
		assert_int_equal(outsider_number(rig->path, "SELECT n FROM t"), 123);
		assert_int_equal(outsider_number(rig->path, "PRAGMA user_version"), 3);
	}
}

static void assert_refused_and_untouched(struct rig *rig, const char *words)
{
	struct buf before = { 0 }, after = { 0 };
	struct error error;

	assert_true(file_read(rig->path, SIZE_MAX, &before, &error));
	rig_assert_refused(rig, words);
	assert_false(store_check(rig->folder, &error));
	assert_true(file_read(rig->path, SIZE_MAX, &after, &error));
	assert_int_equal(after.length, before.length);
	assert_memory_equal(after.data, before.data, before.length);
	buf_free(&before);
	buf_free(&after);
}

static void a_newer_file_is_refused(void **state)
{
	struct rig *rig = *state;
	struct error error;

	rig_close(rig);
	assert_true(store_check(rig->folder, &error));
	sqlite3_close(outsider_run(rig->path, "PRAGMA user_version = 999"));
	assert_refused_and_untouched(rig, "newer version of bfdmon (format 999");
}

static void another_programs_database_is_refused(void **state)
{
	replace_database(*state, "CREATE TABLE recipes (name)");
	assert_refused_and_untouched(*state, "another program's database");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(format_1_gives_the_reports_that_it_gave_when_it_was_written),
		RIG_TEST(format_1_is_written_on_and_keeps_its_view),
		RIG_TEST(format_1_ends_with_the_same_tables_as_a_new_file),
		RIG_TEST(a_migration_takes_all_the_missing_steps_or_none),
		RIG_TEST(a_newer_file_is_refused),
		RIG_TEST(another_programs_database_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
