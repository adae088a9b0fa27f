/*
 * A connection to SQLite for one thread. The first failure sticks: every later call does nothing
 * and yields no rows, so a run of statements needs one check, at its end.
 */
#pragma once

#include <sqlite3.h>

#include "agent/base/error.h"
#include "db/history/pack.h"

struct sql {
	sqlite3 *db;
	int status; /* SQLITE_OK, or the primary code of the first failure */
	char message[160];
	struct sql_prepared {
		const char *text;
		sqlite3_stmt *statement;
	} * prepared;
	size_t prepared_count, prepared_capacity;
};

enum sql_mode {
	SQL_READ,
	SQL_PEEK, /* reads past any lock; only while this process has no other connection */
	SQL_WRITE,
	SQL_CREATE,
};

/* Close it whether or not this works. */
bool sql_open(struct sql *sql, const char *path, enum sql_mode mode, int patience_ms);
void sql_close(struct sql *sql);

static inline bool sql_ok(const struct sql *sql)
{
	return sql->status == SQLITE_OK;
}

static inline bool sql_found_damage(const struct sql *sql)
{
	return sql->status == SQLITE_CORRUPT || sql->status == SQLITE_NOTADB;
}

/* Records a failure, unless `status` is SQLITE_OK. */
void sql_check(struct sql *sql, int status);

/* Sets the error to "WHAT: why", and returns false. */
bool sql_error(const struct sql *sql, struct error *error, const char *what);

/* Runs statements that have no parameters. */
void sql_script(struct sql *sql, const char *text);

/*
 * These take a statement and then integers for its first parameters. The statement must be a string
 * constant: it is prepared once, and found again by its address.
 */
#define SQL_NUMBERS(...)                                                                           \
	(const int64_t[]){ 0, ##__VA_ARGS__ } + 1,                                                 \
		sizeof((const int64_t[]){ 0, ##__VA_ARGS__ }) / sizeof(int64_t) - 1
#define sql_query(sql, text, ...) sql_bind(sql, text, SQL_NUMBERS(__VA_ARGS__))
#define sql_run(sql, text, ...) sql_finish(sql, sql_query(sql, text, __VA_ARGS__))
#define sql_number(sql, text, ...) sql_first_number(sql, sql_query(sql, text, __VA_ARGS__))

/* NULL after a failure, which SQLite's bind functions and those below accept. */
sqlite3_stmt *sql_bind(struct sql *sql, const char *text, const int64_t *numbers, size_t count);
bool sql_row(struct sql *sql, sqlite3_stmt *statement);
void sql_finish(struct sql *sql, sqlite3_stmt *statement);

/* 0 if there is no row, or it is NULL. */
int64_t sql_first_number(struct sql *sql, sqlite3_stmt *statement);

/* Empty text is stored as NULL, and read back as empty. It must last until the statement ran. */
void sql_bind_text(sqlite3_stmt *statement, int parameter, const char *text);
const char *sql_text(sqlite3_stmt *statement, int column);

void sql_bind_packed(sqlite3_stmt *statement, int parameter, const uint8_t *start,
		     const uint8_t *end);
struct unpacker sql_packed(sqlite3_stmt *statement, int column);

/* Starts a transaction that writes, and forgets any earlier failure. */
void sql_begin(struct sql *sql);

/* Commits, or rolls back if anything failed. */
bool sql_end(struct sql *sql);
