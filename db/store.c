#include "db/history/store_parts.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "agent/base/file.h"
#include "agent/base/thread.h"

#define CLOSE_PATIENCE_US (3 * SEC)
#define FLUSH_MAX_US (86400 * SEC)

static char *database_path(const char *folder)
{
	return xasprintf("%s/" DATABASE_NAME, folder);
}

static struct store *store_new(const char *folder, const struct history_config *config)
{
	struct store *store = xcalloc(1, sizeof(*store));
	pthread_condattr_t monotonic;

	store->folder = xstrdup(folder);
	store->path = database_path(folder);
	store->folder_fd = store->watermark.fd = -1;
	store->bell = bell_open();
	store->config = *config;
	store->health.writing = true;
	steady_init(&store->steady);
	identities_init(&store->identities);
	pthread_rwlock_init(&store->gate, NULL);
	pthread_mutex_init(&store->lock, NULL);
	pthread_condattr_init(&monotonic);
	pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
	pthread_cond_init(&store->on_commit, &monotonic);
	pthread_condattr_destroy(&monotonic);
	return store;
}

static void store_free(struct store *store)
{
	for (size_t i = 0; i < store->follower_count; i++)
		free(store->followers[i].name);
	free(store->followers);
	pthread_cond_destroy(&store->on_commit);
	pthread_mutex_destroy(&store->lock);
	pthread_rwlock_destroy(&store->gate);
	identities_free(&store->identities);
	steady_free(&store->steady);
	close(store->bell);
	watermark_close(&store->watermark);
	if (store->folder_fd >= 0) {
		/* A child between fork() and exec() would keep the lock. */
		flock(store->folder_fd, LOCK_UN);
		close(store->folder_fd);
	}
	free(store->path);
	free(store->folder);
	free(store);
}

static bool claim_folder(struct store *store, struct error *error)
{
	if (!file_make_folder(store->folder, 0750, error))
		return false;
	store->folder_fd = open(store->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (store->folder_fd < 0)
		return error_errno(error, "cannot use the state folder %s", store->folder);
	if (flock(store->folder_fd, LOCK_EX | LOCK_NB) != 0) {
		if (errno != EWOULDBLOCK)
			return error_errno(error, "cannot lock the state folder %s", store->folder);
		return error_set(error, ERROR_CONFLICT,
				 "the state folder %s is in use by another bfdmond; stop that one, "
				 "or give this one its own with --state-dir",
				 store->folder);
	}
	if (!watermark_open(&store->watermark, store->folder_fd))
		return error_errno(error, "cannot write in the state folder %s", store->folder);
	return true;
}

/* Returns the id above which this run starts. */
static uint64_t apply_watermark(struct store *store)
{
	struct watermark *watermark = &store->watermark;
	uint64_t committed = store->inheritance.last_id;
	uint64_t last_index = watermark_get(watermark, WATERMARK_LAST_INDEX);

	if (store->inheritance.blank || last_index > identities_last_index(&store->identities))
		identities_reserve(&store->identities, (uint32_t)last_index);
	store->inheritance.unwritten = watermark_get(watermark, WATERMARK_UNWRITTEN);

	/* Without the file, nobody knows how many ids were given out after the last commit. */
	if (!watermark->found && committed > 0)
		committed += WATERMARK_ID_RESERVE;
	watermark_raise(watermark, WATERMARK_LAST_ID, committed);
	watermark_raise(watermark, WATERMARK_LAST_INDEX, identities_last_index(&store->identities));
	return watermark_get(watermark, WATERMARK_LAST_ID);
}

struct store *store_open(const char *folder, const struct history_config *config, bool resumed,
			 struct error *error)
{
	struct store *store = store_new(folder, config);
	struct sql loading = { 0 };

	if (!claim_folder(store, error) || !load_essentials(store, &loading, error)) {
		sql_close(&loading);
		store_free(store);
		return NULL;
	}
	store->inheritance.resumed = resumed;
	steady_start(&store->steady, store->inheritance.reached);
	store->started = steady_now(&store->steady);
	store->journal = journal_new(&store->steady, apply_watermark(store), store->started);
	journal_subscribe(store->journal, store->bell);
	store->keeper = keeper_start(store);
	store->writer = writer_start(store, &loading);
	return store;
}

/* Needs the lock. */
static uint64_t ask_for_commit(struct store *store)
{
	bell_ring(store->bell);
	return ++store->asked;
}

void store_configure(struct store *store, const struct history_config *config)
{
	pthread_mutex_lock(&store->lock);
	store->config = *config;
	ask_for_commit(store);
	pthread_mutex_unlock(&store->lock);
}

void store_close(struct store *store, bool handing_over)
{
	journal_drain(store->journal);
	store->hurry++;
	pthread_mutex_lock(&store->lock);
	store->handing_over = handing_over;
	store->stop_by = clock_mono() + CLOSE_PATIENCE_US;
	ask_for_commit(store);
	pthread_mutex_unlock(&store->lock);
	writer_join(store->writer);
	journal_free(store->journal);
	store_free(store);
}

bool store_check(const char *folder, struct error *error)
{
	char *path = database_path(folder);
	struct sql sql;
	int version;
	bool usable = load_inspect(&sql, path, false, &version, error) || sql.status == SQLITE_BUSY;

	sql_close(&sql);
	free(path);
	return usable;
}

/* Needs the lock. */
static bool is_committed(const struct store *store, uint64_t request, uint64_t position)
{
	return store->answered >= request && store->committed_position >= position;
}

bool store_flush(struct store *store, int64_t timeout_us)
{
	struct journal_progress progress;
	struct timespec deadline;
	int status = 0;

	clock_gettime(CLOCK_MONOTONIC, &deadline);
	int64_t fraction_us = deadline.tv_nsec / 1000 + MIN(MAX(timeout_us, 0), FLUSH_MAX_US);
	deadline.tv_sec += fraction_us / SEC;
	deadline.tv_nsec = fraction_us % SEC * 1000;

	journal_drain(store->journal);
	journal_read_progress(store->journal, &progress);
	store->hurry++;
	pthread_mutex_lock(&store->lock);
	uint64_t request = ask_for_commit(store);
	while (status == 0 && !is_committed(store, request, progress.position))
		status = pthread_cond_timedwait(&store->on_commit, &store->lock, &deadline);
	bool done = is_committed(store, request, progress.position);
	pthread_mutex_unlock(&store->lock);
	store->hurry--;
	return done;
}

struct journal *store_journal(struct store *store)
{
	return store->journal;
}

const char *store_folder(const struct store *store)
{
	return store->folder;
}

void store_put_identity(struct store *store, const struct identity *identity)
{
	/* Before anybody can see the index, so that no crash frees it for another session. */
	if (watermark_raise(&store->watermark, WATERMARK_LAST_INDEX, identity->index))
		keeper_ask(store->keeper, CHORE_SYNC_WATERMARK);
	if (identities_put(&store->identities, identity))
		bell_ring(store->bell);
}

bool store_index_was_used(struct store *store, uint32_t index)
{
	struct identity identity;

	return store_get_identity(store, index, &identity) ||
	       index <= identities_forgotten(&store->identities);
}

bool store_get_identity(struct store *store, uint32_t index, struct identity *identity)
{
	return identities_get(&store->identities, index, identity);
}

uint32_t *store_list_undeleted(struct store *store, size_t *count)
{
	return identities_list_undeleted(&store->identities, count);
}

uint32_t store_find_index(struct store *store, const struct session_key *key, bool observed)
{
	return identities_find(&store->identities, key, observed);
}

uint32_t store_next_index(struct store *store)
{
	return identities_last_index(&store->identities) + 1;
}

void store_read_health(struct store *store, struct store_health *health)
{
	struct journal_progress progress;

	journal_read_progress(store->journal, &progress);
	pthread_mutex_lock(&store->lock);
	*health = store->health;
	pthread_mutex_unlock(&store->lock);
	health->committed = progress.committed;
	health->waiting = progress.waiting;
	health->lost = progress.lost;
}
