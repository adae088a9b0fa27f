#include "tests/unit/history_rig.h"

#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "agent/base/thread.h"

#define PATIENCE_MS 60000

int rig_setup(void **state)
{
	struct rig *rig = *state = xcalloc(1, sizeof(*rig));

	rig->folder = xasprintf("%s/bfdmon-history-XXXXXX", getenv("TMPDIR") ?: "/tmp");
	assert_non_null(mkdtemp(rig->folder));
	rig->path = xasprintf("%s/history.db", rig->folder);
	fake_clock_boot(T0);
	rig_open(rig, false);
	return 0;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *where)
{
	(void)status;
	(void)kind;
	(void)where;
	return remove(path);
}

int rig_teardown(void **state)
{
	struct rig *rig = *state;

	/* A test that failed may have left the database locked. */
	rig_close_as_time_flies(rig);
	int status = nftw(rig->folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
	free(rig->path);
	free(rig->folder);
	free(rig);
	return status;
}

void rig_open(struct rig *rig, bool resumed)
{
	struct error error;

	rig->store = store_open(rig->folder, &rig->config, resumed, &error);
	if (rig->store == NULL)
		fail_msg("%s", error.text);
	rig->ring = journal_open_ring(store_journal(rig->store));
}

void rig_close(struct rig *rig)
{
	if (rig->store != NULL)
		store_close(rig->store, false);
	rig->store = NULL;
}

static void *close_store(void *rig)
{
	rig_close(rig);
	return NULL;
}

void rig_close_as_time_flies(struct rig *rig)
{
	pthread_t closer = thread_start("closer", close_store, rig);

	for (; pthread_tryjoin_np(closer, NULL) != 0; clock_sleep(10 * MSEC))
		fake_clock_advance(SEC);
}

void rig_flush(struct rig *rig)
{
	assert_true(store_flush(rig->store, PATIENCE_MS * MSEC));
}

void rig_crash_after(struct rig *rig, void (*work)(struct rig *))
{
	int status;

	rig_close(rig);
	pid_t child = fork();
	if (child == 0) {
		/* Or a failed assertion would go on with the next test. */
		setenv("CMOCKA_TEST_ABORT", "1", 1);
		rig_open(rig, false);
		work(rig);
		raise(SIGKILL);
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_int_equal(WTERMSIG(status), SIGKILL);
}

void rig_assert_refused(struct rig *rig, const char *words)
{
	struct error error;

	assert_null(store_open(rig->folder, &rig->config, false, &error));
	if (strstr(error.text, words) == NULL)
		fail_msg("\"%s\" lacks \"%s\"", error.text, words);
}

void clock_reach(double seconds)
{
	assert_true(AT(seconds) >= clock_wall());
	fake_clock_advance(AT(seconds) - clock_wall());
}

struct identity rig_identity(uint32_t session)
{
	struct identity identity = {
		.index = session,
		.key.peer = addr_make(AF_INET, (uint8_t[]){ 10, 0, 0, session }),
	};

	snprintf(identity.label, sizeof(identity.label), "s%u", session);
	return identity;
}

void rig_push(struct rig *rig, struct transition transition)
{
	transition.time = clock_wall();
	transition.mono = clock_mono();
	transition.from = rig->states[transition.session];
	rig->states[transition.session] = transition.to;
	if (ring_room(rig->ring) == 0)
		journal_drain(store_journal(rig->store));
	assert_true(ring_push(rig->ring, &transition));
}

void rig_add(struct rig *rig, uint32_t session, enum bfd_state state)
{
	struct identity identity = rig_identity(session);

	store_put_identity(rig->store, &identity);
	rig_push(rig,
		 (struct transition){ .session = session, .kind = TRANSITION_BEGIN, .to = state });
}

void rig_delete(struct rig *rig, struct identity identity)
{
	identity.deleted = true;
	store_put_identity(rig->store, &identity);
	rig_push(rig, (struct transition){ .session = identity.index, .kind = TRANSITION_END });
}

void rig_change(struct rig *rig, uint32_t session, enum bfd_state to, enum cause cause)
{
	rig_push(rig, (struct transition){ .session = session, .to = to, .cause = cause });
}

void rig_outage(struct rig *rig, uint32_t session, double from, double to)
{
	clock_reach(from);
	rig_change(rig, session, BFD_DOWN, CAUSE_TIMEOUT);
	clock_reach(to);
	rig_change(rig, session, BFD_UP, CAUSE_HANDSHAKE);
}

void rig_flap(struct rig *rig, uint32_t session, size_t changes)
{
	while (changes-- > 0) {
		bool up = rig->states[session] == BFD_UP;

		rig_change(rig, session, up ? BFD_DOWN : BFD_UP,
			   up ? CAUSE_TIMEOUT : CAUSE_HANDSHAKE);
		fake_clock_advance(MSEC);
	}
	journal_drain(store_journal(rig->store));
}

static void gather(void *context, const struct transition_row *row)
{
	struct transitions *all = context;

	all->rows = array_grow(all->rows, all->count, &all->capacity, sizeof(*row));
	all->rows[all->count++] = *row;
}

struct transitions rig_transitions(struct rig *rig, struct transition_query query)
{
	struct transitions all = { 0 };
	struct error error;
	uint64_t next;

	rig_flush(rig);
	query.limit = query.limit ?: REPORT_LIMIT_MAX;
	do {
		size_t before = all.count;

		assert_true(report_transitions(rig->store, &query, gather, &all, &next, &error));
		assert_true(all.count - before <= query.limit);
		query.after = next;
	} while (next != 0);
	return all;
}

struct incident_page rig_incidents(struct rig *rig, struct incident_query query)
{
	struct incident_page all = { 0 }, page;
	struct error error;
	size_t capacity = 0;

	rig_flush(rig);
	query.limit = query.limit ?: REPORT_LIMIT_MAX;
	do {
		assert_true(report_incidents(rig->store, &query, &page, &error));
		assert_true(page.count <= query.limit);
		for (size_t i = 0; i < page.count; i++) {
			all.rows = array_grow(all.rows, all.count, &capacity, sizeof(*all.rows));
			all.rows[all.count++] = page.rows[i];
		}
		free(page.rows);
		query.after = page.next;
	} while (page.next != 0);
	return all;
}

struct availability rig_availability(struct rig *rig, uint32_t session, double since, double until)
{
	struct session_query query = { { AT(since), AT(until) }, &session, 1, 0, 0 };
	struct availability_page page;
	struct error error;

	rig_flush(rig);
	assert_true(report_availability(rig->store, &query, &page, &error));
	assert_int_equal(page.count, 1);

	struct availability row = page.rows[0];
	free(page.rows);
	return row;
}

struct timeline_page rig_timeline(struct rig *rig, uint32_t session, struct period period,
				  int64_t resolution_us)
{
	struct session_query query = { period, &session, 1, 0, 0 };
	struct timeline_page page;
	struct error error;

	rig_flush(rig);
	assert_true(report_timeline(rig->store, &query, resolution_us, &page, &error));
	assert_int_equal(page.count, 1);

	wall_us reached = page.period.since;
	for (size_t i = 0; i < page.lanes[0].count; i++) {
		const struct segment *segment = &page.lanes[0].segments[i];

		assert_int_equal(segment->start, reached);
		assert_true(segment->end >= segment->start);
		reached = segment->end;
	}
	assert_int_equal(reached, page.period.until);
	return page;
}

sqlite3 *outsider_run(const char *path, const char *script)
{
	sqlite3 *db;

	assert_int_equal(sqlite3_open(path, &db), SQLITE_OK);
	sqlite3_busy_timeout(db, PATIENCE_MS);
	if (sqlite3_exec(db, script, NULL, NULL, NULL) != SQLITE_OK)
		fail_msg("%s", sqlite3_errmsg(db));
	return db;
}

int64_t outsider_number(const char *path, const char *query)
{
	sqlite3 *db = outsider_run(path, "");
	sqlite3_stmt *row;

	if (sqlite3_prepare_v2(db, query, -1, &row, NULL) != SQLITE_OK ||
	    sqlite3_step(row) != SQLITE_ROW)
		fail_msg("%s: %s", query, sqlite3_errmsg(db));

	int64_t number = sqlite3_column_int64(row, 0);
	sqlite3_finalize(row);
	sqlite3_close(db);
	return number;
}
