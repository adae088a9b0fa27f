#include "db/history/sql.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void sql_check(struct sql *sql, int status)
{
	if (status == SQLITE_OK || !sql_ok(sql))
		return;

	bool from_connection = sql->db != NULL && sqlite3_errcode(sql->db) == status;
	const char *text = from_connection ? sqlite3_errmsg(sql->db) : sqlite3_errstr(status);
	int cause = from_connection ? sqlite3_system_errno(sql->db) : 0;

	sql->status = status & 0xff;
	if (cause != 0 && (sql->status == SQLITE_IOERR || sql->status == SQLITE_CANTOPEN)) {
		snprintf(sql->message, sizeof(sql->message), "%s (%s)", text, strerror(cause));
		if (cause == ENOSPC || cause == EDQUOT)
			sql->status = SQLITE_FULL;
	} else {
		text_copy(sql->message, sizeof(sql->message), text);
	}
}

bool sql_error(const struct sql *sql, struct error *error, const char *what)
{
	switch (sql->status) {
	case SQLITE_BUSY:
		return error_set(
			error, ERROR_UNAVAILABLE,
			"%s: the database is locked by another program; end its transaction", what);
	case SQLITE_FULL:
		return error_set(error, ERROR_UNAVAILABLE, "%s: the disk is full; free some space",
				 what);
	case SQLITE_CORRUPT:
	case SQLITE_NOTADB:
		return error_set(error, ERROR_UNAVAILABLE, "%s: the database is corrupt (%s)", what,
				 sql->message);
	default:
		return error_set(error, ERROR_SYSTEM, "%s: %s", what, sql->message);
	}
}

/* Counting memory takes a lock in every allocation, which readers would share with the writer. */
static void configure_library(void)
{
	sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
}

bool sql_open(struct sql *sql, const char *path, enum sql_mode mode, int patience_ms)
{
	static pthread_once_t configured = PTHREAD_ONCE_INIT;
	int flags = SQLITE_OPEN_NOMUTEX |
		    (mode >= SQL_WRITE ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY) |
		    (mode == SQL_CREATE ? SQLITE_OPEN_CREATE : 0);
	/* A relative path that starts with "file:" would be taken for a URI. */
	char *name = xasprintf("%s%s", path[0] == '/' ? "" : "./", path);

	pthread_once(&configured, configure_library);
	*sql = (struct sql){ 0 };
	sql_check(sql,
		  sqlite3_open_v2(name, &sql->db, flags, mode == SQL_PEEK ? "unix-none" : NULL));
	free(name);
	if (!sql_ok(sql))
		return false;
	sqlite3_busy_timeout(sql->db, patience_ms);
	sqlite3_db_config(sql->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
	/* In this mode SQLite indexes the write-ahead log in memory, and needs no shared file. */
	if (mode == SQL_PEEK)
		sql_script(sql, "PRAGMA locking_mode = EXCLUSIVE");
	return sql_ok(sql);
}

void sql_close(struct sql *sql)
{
	for (size_t i = 0; i < sql->prepared_count; i++)
		sqlite3_finalize(sql->prepared[i].statement);
	free(sql->prepared);
	sqlite3_close(sql->db);
	*sql = (struct sql){ 0 };
}

void sql_script(struct sql *sql, const char *text)
{
	if (sql_ok(sql))
		sql_check(sql, sqlite3_exec(sql->db, text, NULL, NULL, NULL));
}

static sqlite3_stmt *prepare(struct sql *sql, const char *text)
{
	sqlite3_stmt *statement = NULL;

	for (size_t i = 0; i < sql->prepared_count; i++) {
		if (sql->prepared[i].text == text) {
			sqlite3_reset(sql->prepared[i].statement);
			return sql->prepared[i].statement;
		}
	}
	sql_check(sql, sqlite3_prepare_v2(sql->db, text, -1, &statement, NULL));
	if (statement != NULL) {
		sql->prepared = array_grow(sql->prepared, sql->prepared_count,
					   &sql->prepared_capacity, sizeof(*sql->prepared));
		sql->prepared[sql->prepared_count++] = (struct sql_prepared){ text, statement };
	}
	return statement;
}

sqlite3_stmt *sql_bind(struct sql *sql, const char *text, const int64_t *numbers, size_t count)
{
	sqlite3_stmt *statement = sql_ok(sql) ? prepare(sql, text) : NULL;

	for (size_t i = 0; statement != NULL && i < count; i++)
		sqlite3_bind_int64(statement, (int)i + 1, numbers[i]);
	return statement;
}

bool sql_row(struct sql *sql, sqlite3_stmt *statement)
{
	if (!sql_ok(sql))
		return false;

	int status = sqlite3_step(statement);
	if (status != SQLITE_ROW && status != SQLITE_DONE)
		sql_check(sql, status);
	return status == SQLITE_ROW;
}

void sql_finish(struct sql *sql, sqlite3_stmt *statement)
{
	while (sql_row(sql, statement))
		continue;
}

int64_t sql_first_number(struct sql *sql, sqlite3_stmt *statement)
{
	int64_t number = sql_row(sql, statement) ? sqlite3_column_int64(statement, 0) : 0;

	sqlite3_reset(statement);
	return number;
}

void sql_bind_text(sqlite3_stmt *statement, int parameter, const char *text)
{
	sqlite3_bind_text(statement, parameter, text[0] != '\0' ? text : NULL, -1, SQLITE_STATIC);
}

const char *sql_text(sqlite3_stmt *statement, int column)
{
	const unsigned char *text = sqlite3_column_text(statement, column);

	return text != NULL ? (const char *)text : "";
}

void sql_bind_packed(sqlite3_stmt *statement, int parameter, const uint8_t *start,
		     const uint8_t *end)
{
	sqlite3_bind_blob(statement, parameter, start, (int)(end - start), SQLITE_STATIC);
}

struct unpacker sql_packed(sqlite3_stmt *statement, int column)
{
	const uint8_t *bytes = sqlite3_column_blob(statement, column);

	return (struct unpacker){ bytes, (size_t)sqlite3_column_bytes(statement, column), false };
}

void sql_begin(struct sql *sql)
{
	sql->status = SQLITE_OK;
	sql_run(sql, "BEGIN IMMEDIATE");
}

bool sql_end(struct sql *sql)
{
	/* A query that was not read to its end would keep its snapshot, and so the log, alive. */
	for (size_t i = 0; i < sql->prepared_count; i++)
		sqlite3_reset(sql->prepared[i].statement);
	sql_run(sql, "COMMIT");
	if (!sqlite3_get_autocommit(sql->db))
		sqlite3_exec(sql->db, "ROLLBACK", NULL, NULL, NULL);
	return sql_ok(sql);
}
