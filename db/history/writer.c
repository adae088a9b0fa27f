/*
 * The writer works in rounds. Each takes a batch from the journal and commits it, along with
 * changed identities and cursors, the time reached, and a step of retention. A batch that cannot be
 * committed is kept and tried again, while the journal holds what follows it.
 */
#include "db/history/store_parts.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "agent/base/log.h"
#include "agent/base/thread.h"
#include "db/history/record.h"
#include "db/history/retention.h"
#include "db/history/schema.h"
#include "db/history/wal.h"

#define BATCH_MAX 32768
#define PACE_US (10 * MSEC) /* between the starts of two rounds, so that a trickle shares pages */
#define HEARTBEAT_US (3 * SEC)
#define RETRY_US (100 * MSEC)
#define PATIENCE_MS 20
#define ID_RESERVE_LOW (WATERMARK_ID_RESERVE * 9 / 10)

struct writer {
	struct store *store;
	pthread_t thread;
	struct sql sql;
	struct recorder recorder;
	struct retention retention;
	struct history_config config;
	struct id_jump jump; /* at the start of this run; empty if last < first */

	struct batch batch;
	bool holding;	/* the batch is taken and not committed */
	uint64_t asked; /* store->asked when it was taken */
	bool tidying;	/* retention has more to do */
	struct wal wal;

	/* What the database has. */
	bool primed;   /* the first commit of this run to this file */
	bool replaced; /* the file is newer than this run */
	uint64_t last_id, identities_saved;
	size_t eras_saved;
	steady_us reached;
};

static void reserve_ids(struct store *store)
{
	uint64_t last_id = journal_last_id(store->journal);

	if (watermark_get(&store->watermark, WATERMARK_LAST_ID) < last_id + ID_RESERVE_LOW) {
		watermark_set(&store->watermark, WATERMARK_LAST_ID, last_id + WATERMARK_ID_RESERVE);
		keeper_ask(store->keeper, CHORE_SYNC_WATERMARK);
	}
}

/* Leaves the next run the size of the gap that it would find if this one ended now. */
static uint64_t note_unwritten(struct store *store)
{
	struct journal_progress progress;

	journal_read_progress(store->journal, &progress);

	uint64_t unwritten = progress.waiting + progress.unrecorded +
			     (store->caught_up ? 0 : store->inheritance.unwritten);
	watermark_set(&store->watermark, WATERMARK_UNWRITTEN, unwritten);
	return unwritten;
}

static bool connect_database(struct writer *writer, struct error *error)
{
	struct sql *sql = &writer->sql;

	sql_open(sql, writer->store->path, SQL_CREATE, PATIENCE_MS);
	schema_migrate(sql, &history_schema);
	sql_script(sql, "PRAGMA secure_delete = OFF; PRAGMA temp_store = MEMORY");
	if (sql_ok(sql)) {
		wal_watch(&writer->wal, sql);
		return true;
	}
	store_note_damage(writer->store, sql);
	sql_error(sql, error, "cannot open the history");
	sql_close(sql);
	return false;
}

static bool file_is_gone(const struct writer *writer)
{
	int moved = 0;

	if (writer->sql.db != NULL)
		sqlite3_file_control(writer->sql.db, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
	return moved != 0;
}

/* Leaves a file that is corrupt, or that somebody removed, and fills a new one from memory. */
static bool start_over(struct writer *writer, struct error *error)
{
	struct store *store = writer->store;
	bool done = true;

	if (pthread_rwlock_trywrlock(&store->gate) != 0)
		return error_set(error, ERROR_UNAVAILABLE,
				 "the database must be replaced, and is still being read");
	sql_close(&writer->sql);
	if (store->damaged) {
		done = store_set_aside(store, error);
	} else {
		log_warning("%s was removed; a new history begins", store->path);
		unlinkat(store->folder_fd, DATABASE_NAME "-wal", 0);
		unlinkat(store->folder_fd, DATABASE_NAME "-shm", 0);
	}
	if (done) {
		store->damaged = false;
		writer->primed = false;
		writer->replaced = true;
		writer->identities_saved = writer->eras_saved = 0;
	}
	pthread_rwlock_unlock(&store->gate);
	return done;
}

/* Accounts for the time between the last run and this one. */
static void prime(struct writer *writer)
{
	struct store *store = writer->store;
	const struct inheritance *before = &store->inheritance;

	schema_save_words(&writer->sql);
	if (writer->jump.first <= writer->jump.last)
		sql_run(&writer->sql, "REPLACE INTO id_jump VALUES (?, ?)",
			(int64_t)writer->jump.first, (int64_t)writer->jump.last);
	if (writer->replaced)
		record_standings(&writer->recorder, writer->reached);
	if (store->caught_up)
		return;

	if (before->resumed)
		record_takeover(&writer->recorder);
	else
		record_absence(&writer->recorder, before->reached);
	if (before->unwritten > 0) {
		struct loss loss = {
			.start = before->reached != 0 ? before->reached : store->started,
			.end = store->started,
			.changes = before->unwritten,
		};

		record_loss(&writer->recorder, &loss);
	}
}

static void save_followers(struct store *store, struct sql *sql)
{
	for (size_t i = 0;; i++) {
		pthread_mutex_lock(&store->lock);
		struct follower follower =
			i < store->follower_count ? store->followers[i] : (struct follower){ 0 };
		pthread_mutex_unlock(&store->lock);
		if (follower.name == NULL)
			return;

		sqlite3_stmt *insert =
			sql_query(sql,
				  "INSERT INTO follower (cursor, name) VALUES (?1, ?2)"
				  " ON CONFLICT (name) DO UPDATE SET cursor = ?1",
				  (int64_t)follower.cursor);
		sql_bind_text(insert, 2, follower.name);
		sql_finish(sql, insert);
	}
}

/* Returns how many eras the database then has. */
static size_t save_progress(struct writer *writer)
{
	struct steady *steady = &writer->store->steady;
	const struct batch *batch = &writer->batch;
	size_t count = writer->eras_saved;
	struct era era;

	if (batch->count > 0)
		writer->last_id = batch->entries[batch->count - 1].transition.id;

	sqlite3_stmt *update = sql_query(&writer->sql,
					 "UPDATE progress SET last_id = ?, reached_at = ?,"
					 " forgotten_index = ?, boot_at = ?, boot_offset_us = ?,"
					 " boot_id = ?",
					 (int64_t)writer->last_id, batch->reached,
					 identities_forgotten(&writer->store->identities),
					 steady->anchor.since, steady->anchor.offset_us);
	sql_bind_text(update, 6, steady->anchor.boot_id);
	sql_finish(&writer->sql, update);
	for (; steady_get_era(steady, count, &era); count++)
		sql_run(&writer->sql, "REPLACE INTO era VALUES (?, ?)", era.start, era.skew_us);
	return count;
}

static bool commit(struct writer *writer, bool tidy, struct error *error)
{
	struct store *store = writer->store;
	struct sql *sql = &writer->sql;

	sql_begin(sql);
	if (!sql_ok(sql)) {
		store_note_damage(store, sql);
		return sql_error(sql, error, "cannot write the history");
	}
	wal_limit(&writer->wal, sql, retention_log_pages(&writer->config));
	if (!writer->primed)
		prime(writer);
	uint64_t identities = identities_save(&store->identities, sql, writer->identities_saved);
	record_batch(&writer->recorder, &writer->batch);
	save_followers(store, sql);
	writer->tidying = tidy && retention_step(&writer->retention, sql, store, &writer->config,
						 writer->batch.count);
	size_t eras = save_progress(writer);
	if (!sql_end(sql)) {
		writer->retention = (struct retention){ 0 };
		store_note_damage(store, sql);
		return sql_error(sql, error, "cannot write the history");
	}
	writer->identities_saved = identities;
	writer->eras_saved = eras;
	writer->reached = writer->batch.reached;
	writer->primed = true;
	store->caught_up = true;
	return true;
}

static uint64_t file_size(const struct store *store, const char *name)
{
	struct stat status;

	return fstatat(store->folder_fd, name, &status, 0) == 0 ? (uint64_t)status.st_size : 0;
}

/* `problem` is NULL after a commit. */
static void publish(struct writer *writer, const char *problem)
{
	struct store *store = writer->store;
	uint64_t bytes = file_size(store, DATABASE_NAME) + file_size(store, DATABASE_NAME "-wal");

	pthread_mutex_lock(&store->lock);
	bool was_writing = store->health.writing;
	store->health.writing = problem == NULL;
	store->health.bytes = bytes;
	text_copy(store->health.problem, sizeof(store->health.problem), problem ? problem : "");
	if (problem == NULL) {
		store->answered = writer->asked;
		store->committed_position = writer->batch.end;
		pthread_cond_broadcast(&store->on_commit);
	}
	pthread_mutex_unlock(&store->lock);

	if (was_writing && problem != NULL)
		log_warning("%s; transitions wait in memory", problem);
	else if (!was_writing && problem == NULL)
		log_info("the history is being written again");
}

static bool run_round(struct writer *writer)
{
	struct store *store = writer->store;
	struct batch *batch = &writer->batch;
	bool first = !writer->primed, was_tidying = writer->tidying;
	struct error error;

	pthread_mutex_lock(&store->lock);
	writer->config = store->config;
	bool stopping = store->stop_by != 0;
	if (!writer->holding)
		writer->asked = store->asked;
	pthread_mutex_unlock(&store->lock);
	if (!writer->holding)
		journal_take(store->journal, batch, BATCH_MAX);
	reserve_ids(store);

	writer->holding =
		((store->damaged || file_is_gone(writer)) && !start_over(writer, &error)) ||
		(writer->sql.db == NULL && !connect_database(writer, &error)) ||
		!commit(writer, !stopping, &error);
	if (writer->holding) {
		note_unwritten(store);
		publish(writer, error.text);
		/* On a full disk, a log that can start over has room of its own. */
		if (writer->sql.status == SQLITE_FULL)
			wal_tend(&writer->wal, &writer->sql, store, true);
		return false;
	}

	uint64_t lost = batch->overflow.changes + batch->overrun.changes;
	if (lost > 0)
		log_error("%" PRIu64 " transitions were lost; the history records the gap", lost);
	journal_committed(store->journal, batch);
	watermark_set(&store->watermark, WATERMARK_UNWRITTEN, 0);
	publish(writer, NULL);
	batch_free(batch);
	if (!stopping)
		wal_tend(&writer->wal, &writer->sql, store,
			 first || (was_tidying && !writer->tidying));
	return true;
}

static bool has_backlog(struct store *store)
{
	struct journal_progress progress;

	journal_read_progress(store->journal, &progress);
	return progress.oldest_waiting != TIME_NEVER;
}

/* Whether it was told to stop, and has either finished or run out of time. */
static bool may_stop(struct store *store, bool *stopping)
{
	bool backlog = has_backlog(store);

	pthread_mutex_lock(&store->lock);
	*stopping = store->stop_by != 0;
	bool done = *stopping && ((!backlog && store->answered == store->asked) ||
				  clock_mono() >= store->stop_by);
	pthread_mutex_unlock(&store->lock);
	return done;
}

static void *writer_run(void *argument)
{
	struct writer *writer = argument;
	struct store *store = writer->store;
	bool stopping;

	load_recent(store, &writer->sql);
	for (;;) {
		mono_us began = clock_mono();
		bool committed = run_round(writer);

		if (may_stop(store, &stopping))
			return NULL;
		if (!committed) {
			clock_sleep(stopping ? PACE_US : RETRY_US);
		} else if (!stopping) {
			if (!writer->tidying && !has_backlog(store))
				bell_wait(store->bell, HEARTBEAT_US);
			if (!store->hurry)
				clock_sleep(MAX(began + PACE_US - clock_mono(), 0));
		}
	}
}

struct writer *writer_start(struct store *store, const struct sql *loading)
{
	struct writer *writer = xcalloc(1, sizeof(*writer));
	const struct inheritance *before = &store->inheritance;

	writer->store = store;
	writer->sql = *loading;
	writer->recorder = (struct recorder){ .sql = &writer->sql,
					      .identities = &store->identities,
					      .boot_at = store->steady.anchor.since };
	writer->last_id = journal_last_id(store->journal);
	writer->jump = (struct id_jump){ before->last_id + before->unwritten + 1, writer->last_id };
	writer->reached = store->started;
	if (!before->blank)
		writer->identities_saved = identities_version(&store->identities);
	if (writer->jump.first <= writer->jump.last)
		journal_preload_jump(store->journal, writer->jump);
	reserve_ids(store);
	writer->thread = thread_start("history", writer_run, writer);
	return writer;
}

void writer_join(struct writer *writer)
{
	struct store *store = writer->store;

	pthread_join(writer->thread, NULL);
	keeper_stop(store->keeper);

	uint64_t unwritten = note_unwritten(store);
	watermark_set(&store->watermark, WATERMARK_LAST_ID, journal_last_id(store->journal));
	if (unwritten > 0)
		log_error("stopping with %" PRIu64 " transitions unwritten (%s); the next start "
			  "records the gap",
			  unwritten, store->health.problem);

	/* Leave one whole file, unless the next run is waiting. */
	if (writer->sql.db != NULL && !store->handing_over)
		sqlite3_db_config(writer->sql.db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
	sql_close(&writer->sql);
	batch_free(&writer->batch);
	recorder_free(&writer->recorder);
	free(writer);
}
