#include "db/history/reading.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#define FLUSH_PATIENCE_US SEC

/* One step inside one snapshot: commits go on meanwhile, and do not make it start again. */
static void copy_pages(struct sql *to, struct sql *from)
{
	sqlite3_backup *backup = sqlite3_backup_init(to->db, "main", from->db, "main");

	if (backup == NULL) {
		sql_check(to, sqlite3_errcode(to->db));
		return;
	}

	int status = sqlite3_backup_step(backup, -1);
	sqlite3_backup_finish(backup);
	if (status != SQLITE_DONE)
		sql_check(to, status);
}

static bool write_copy(struct store *store, const char *path, struct error *error)
{
	struct reading reading;
	struct sql copy;

	reading_begin(&reading, store);
	sql_open(&copy, path, SQL_WRITE, 0);
	sql_script(&copy, "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = OFF");
	if (sql_ok(&copy) && sql_ok(&reading.sql))
		copy_pages(&copy, &reading.sql);
	bool done = reading_end(&reading, error);

	/* Out of WAL mode the copy is one file, readable anywhere. */
	sql_script(&copy, "PRAGMA user_version; PRAGMA journal_mode = DELETE");
	if (done && !sql_ok(&copy))
		done = sql_error(&copy, error, "cannot write the backup");
	sql_close(&copy);
	return done;
}

bool store_backup(struct store *store, const char *path, struct error *error)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640);

	if (fd < 0 && errno == EEXIST)
		return error_set(error, ERROR_CONFLICT, "%s exists already; choose another name",
				 path);
	if (fd < 0)
		return error_errno(error, "cannot write %s", path);
	close(fd);

	store_flush(store, FLUSH_PATIENCE_US);
	bool done = write_copy(store, path, error);
	if (!done)
		unlink(path);
	return done;
}
