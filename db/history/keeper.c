#include "db/history/store_parts.h"

#include <stdlib.h>
#include <unistd.h>

#include "agent/base/thread.h"

struct keeper {
	struct store *store;
	pthread_t thread;
	int bell;
	atomic_uint chores;
};

/* A checkpoint that fails is tried again later, and the writer reports what is wrong. */
static void checkpoint(struct store *store)
{
	struct sql sql;

	pthread_rwlock_rdlock(&store->gate);
	sql_open(&sql, store->path, SQL_WRITE, 0);
	sql_script(&sql, "PRAGMA wal_checkpoint(PASSIVE)");
	sql_close(&sql);
	pthread_rwlock_unlock(&store->gate);
}

static void *keeper_run(void *argument)
{
	struct keeper *keeper = argument;

	for (;;) {
		bell_wait(keeper->bell, TIME_NEVER);

		unsigned chores = atomic_exchange(&keeper->chores, 0);
		if (chores & CHORE_STOP)
			return NULL;
		if (chores & CHORE_SYNC_WATERMARK)
			watermark_sync(&keeper->store->watermark);
		if ((chores & CHORE_CHECKPOINT) && !(keeper->chores & CHORE_STOP))
			checkpoint(keeper->store);
	}
}

struct keeper *keeper_start(struct store *store)
{
	struct keeper *keeper = xcalloc(1, sizeof(*keeper));

	keeper->store = store;
	keeper->bell = bell_open();
	keeper->thread = thread_start("keeper", keeper_run, keeper);
	return keeper;
}

void keeper_ask(struct keeper *keeper, enum chore chore)
{
	keeper->chores |= chore;
	bell_ring(keeper->bell);
}

void keeper_stop(struct keeper *keeper)
{
	keeper_ask(keeper, CHORE_STOP);
	pthread_join(keeper->thread, NULL);
	close(keeper->bell);
	free(keeper);
}
