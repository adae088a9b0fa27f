#include "db/history/wal.h"

#include <inttypes.h>
#include <stdio.h>

#include "db/history/schema.h"

#define CROWDED_FACTOR 16 /* times the usual length */

static int note_length(void *wal, sqlite3 *db, const char *name, int pages)
{
	(void)db;
	(void)name;
	((struct wal *)wal)->pages = pages;
	return SQLITE_OK;
}

void wal_watch(struct wal *wal, struct sql *sql)
{
	sqlite3_wal_hook(sql->db, note_length, wal);
}

void wal_limit(struct wal *wal, struct sql *sql, int64_t usual_pages)
{
	char text[64];

	wal->usual_pages = usual_pages;
	snprintf(text, sizeof(text), "PRAGMA journal_size_limit = %" PRId64,
		 2 * usual_pages * SCHEMA_PAGE_SIZE);
	sql_script(sql, text);
}

/*
 * The log starts over only if a checkpoint reaches its end between two commits. Under constant load
 * the keeper's never do, so once it is long the writer makes one itself.
 */
void wal_tend(const struct wal *wal, struct sql *sql, struct store *store, bool now)
{
	int pages, copied;

	store->crowded = wal->pages > CROWDED_FACTOR * wal->usual_pages && sql->db != NULL;
	if (!store->crowded) {
		if (now || wal->pages >= wal->usual_pages)
			keeper_ask(store->keeper, CHORE_CHECKPOINT);
	} else if (sqlite3_wal_checkpoint_v2(sql->db, NULL, SQLITE_CHECKPOINT_PASSIVE, &pages,
					     &copied) == SQLITE_OK) {
		store->crowded = copied < pages;
	}
}
