/* The database's format, and the steps that lead to it from each older one. */
#pragma once

#include "db/history/sql.h"

#define SCHEMA_PAGE_SIZE 4096

/* Step N takes a database from version N to N + 1; version 0 is an empty file. */
struct schema {
	const char *const *steps;
	int version;
};

extern const struct schema history_schema;

/*
 * Returns false, with a reason for the user, for another program's database or a newer version's.
 * A failure to read is left in `sql`.
 */
bool schema_inspect(struct sql *sql, const struct schema *schema, const char *path, int *version,
		    struct error *error);

/* Takes all the missing steps or none, and leaves the database in WAL mode. */
bool schema_migrate(struct sql *sql, const struct schema *schema);

/* Stores the names that the `history` view shows in place of numbers. */
void schema_save_words(struct sql *sql);
