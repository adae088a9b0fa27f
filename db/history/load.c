/* What the store does with the database that it finds. */
#include "db/history/store_parts.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "agent/base/log.h"
#include "agent/base/thread.h"
#include "db/history/rows.h"
#include "db/history/schema.h"

#define INSPECT_PATIENCE_MS 200
#define MIGRATE_PATIENCE_MS 10000

static bool rename_part(const struct store *store, const char *name, const char *suffix)
{
	char *from = xasprintf("%s%s", store->path, suffix);
	char *to = xasprintf("%s/%s%s", store->folder, name, suffix);
	bool done = rename(from, to) == 0 || errno == ENOENT;

	free(from);
	free(to);
	return done;
}

bool store_set_aside(struct store *store, struct error *error)
{
	time_t now = clock_wall() / SEC;
	char name[80];
	struct tm tm;
	size_t length = strftime(name, sizeof(name), DATABASE_NAME ".corrupt-%Y%m%dT%H%M%SZ",
				 gmtime_r(&now, &tm));

	for (int copy = 2; faccessat(store->folder_fd, name, F_OK, 0) == 0; copy++)
		snprintf(name + length, sizeof(name) - length, ".%d", copy);
	/* The logs go first: a new database must never meet them. */
	if (!rename_part(store, name, "-wal") || !rename_part(store, name, "-shm") ||
	    !rename_part(store, name, "-journal") || !rename_part(store, name, ""))
		return error_errno(error, "%s is corrupt, and cannot be set aside", store->path);

	log_error("%s is corrupt; it is kept as %s, and a new history begins", store->path, name);
	pthread_mutex_lock(&store->lock);
	text_copy(store->health.set_aside, sizeof(store->health.set_aside), name);
	pthread_mutex_unlock(&store->lock);
	return true;
}

static bool inspect_as(struct sql *sql, const char *path, enum sql_mode mode, int *version,
		       struct error *error)
{
	sql_open(sql, path, mode, INSPECT_PATIENCE_MS);
	sql_script(sql, "PRAGMA cache_size = 64; BEGIN");
	return schema_inspect(sql, &history_schema, path, version, error);
}

void store_note_damage(struct store *store, const struct sql *sql)
{
	if (sql_found_damage(sql)) {
		store->damaged = true;
		bell_ring(store->bell);
	}
}

bool load_inspect(struct sql *sql, const char *path, bool may_peek, int *version,
		  struct error *error)
{
	*sql = (struct sql){ 0 };
	*version = 0;
	if (access(path, F_OK) != 0 && errno == ENOENT)
		return true;
	if (access(path, R_OK | W_OK) != 0)
		return error_errno(error, "cannot use %s", path);
	if (!inspect_as(sql, path, SQL_READ, version, error))
		return false;
	if (sql_ok(sql) || sql_found_damage(sql))
		return true;

	/* Somebody has locked even readers out, or the disk has no room for the shared index. */
	if (may_peek) {
		sql_close(sql);
		if (!inspect_as(sql, path, SQL_PEEK, version, error))
			return false;
		if (sql_ok(sql))
			return true;
	}
	char what[sizeof(error->text) / 2];
	snprintf(what, sizeof(what), "cannot read %s", path);
	return sql_error(sql, error, what);
}

/* The first format is left to the writer, which can wait for a lock or for space. */
static bool upgrade(struct store *store, struct sql *sql, int version, struct error *error)
{
	if (version == 0 || version == history_schema.version || !sql_ok(sql))
		return true;
	log_info("converting %s from format %d to %d", store->path, version,
		 history_schema.version);
	sql_close(sql);
	sql_open(sql, store->path, SQL_WRITE, MIGRATE_PATIENCE_MS);
	if (schema_migrate(sql, &history_schema) || sql_found_damage(sql))
		return true;
	return sql_error(sql, error, "cannot convert the history to this version's format");
}

static void load_progress(struct store *store, struct sql *sql)
{
	struct anchor *anchor = &store->steady.anchor;
	sqlite3_stmt *row =
		sql_query(sql, "SELECT last_id, reached_at, boot_at, boot_offset_us, boot_id,"
			       " forgotten_index FROM progress");

	if (!sql_row(sql, row)) {
		sql_check(sql, SQLITE_CORRUPT);
		return;
	}
	store->inheritance.last_id = (uint64_t)sqlite3_column_int64(row, 0);
	store->inheritance.reached = sqlite3_column_int64(row, 1);
	anchor->since = sqlite3_column_int64(row, 2);
	anchor->offset_us = sqlite3_column_int64(row, 3);
	text_copy(anchor->boot_id, sizeof(anchor->boot_id), sql_text(row, 4));
	identities_reserve(&store->identities, (uint32_t)sqlite3_column_int64(row, 5));

	row = sql_query(sql, "SELECT at, skew_us FROM era ORDER BY at");
	while (sql_row(sql, row))
		steady_add_era(&store->steady, (struct era){ sqlite3_column_int64(row, 0),
							     sqlite3_column_int64(row, 1) });

	row = sql_query(sql, "SELECT name, cursor FROM follower");
	while (sql_row(sql, row))
		store_move_follower(store, sql_text(row, 0),
				    (uint64_t)sqlite3_column_int64(row, 1));
}

bool load_essentials(struct store *store, struct sql *sql, struct error *error)
{
	int version;

	if (!load_inspect(sql, store->path, true, &version, error) ||
	    !upgrade(store, sql, version, error))
		return false;
	if (version > 0) {
		/* Identities first: those that can be read keep their indexes, whatever follows. */
		identities_load(&store->identities, sql);
		load_progress(store, sql);
	}

	bool damaged = sql_found_damage(sql);
	if (!sql_ok(sql) && !damaged)
		return sql_error(sql, error, "cannot read the history");
	store->inheritance.blank = version == 0 || damaged;
	if (store->inheritance.blank)
		sql_close(sql);
	return !damaged || store_set_aside(store, error);
}

static void preload(struct store *store, struct sql *sql)
{
	struct stored_transition stored;
	sqlite3_stmt *row = sql_query(sql, "SELECT first, last FROM id_jump");

	while (sql_row(sql, row))
		journal_preload_jump(store->journal,
				     (struct id_jump){ (uint64_t)sqlite3_column_int64(row, 0),
						       (uint64_t)sqlite3_column_int64(row, 1) });

	int64_t first =
		sql_number(sql, "SELECT id FROM transition ORDER BY id DESC LIMIT 1 OFFSET ?",
			   JOURNAL_RECENT - 1);
	row = transitions_between(sql, (uint64_t)first, store->inheritance.last_id, false);
	while (transition_next(sql, row, &stored)) {
		stored.entry.transition.mono = steady_to_mono(&store->steady, stored.entry.at);
		journal_preload(store->journal, &stored.entry);
	}
}

void load_recent(struct store *store, struct sql *sql)
{
	if (!store->inheritance.blank)
		preload(store, sql);
	store_note_damage(store, sql);
	sql_close(sql);
	journal_start(store->journal);
}
