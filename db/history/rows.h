/* Transitions and incidents as rows. Both tables are in the order of their ids and of time. */
#pragma once

#include "db/history/lane.h"
#include "db/history/sql.h"

struct stored_transition {
	struct entry entry;
	int64_t lasted_us;
	uint64_t incident;
};

/* Starting a statement costs as much as a row does, so this many rows share one. */
#define TRANSITIONS_AT_ONCE 16
void transitions_insert(struct sql *sql, const struct stored_transition *rows, size_t count);

/* Both ids are included. Read the result with transition_next(). */
sqlite3_stmt *transitions_between(struct sql *sql, uint64_t low, uint64_t high, bool descending);
bool transition_next(struct sql *sql, sqlite3_stmt *row, struct stored_transition *stored);

/* The lowest id from which on no transition is older than `at`. */
uint64_t transition_seek(struct sql *sql, steady_us at);

struct stored_incident {
	struct incident incident; /* its id is 0 for none */
	uint64_t last_id;
	steady_us start_at, end_at;
};

/* These work as the ones above. An incident's age is that of its last failure. */
void incident_save(struct sql *sql, const struct stored_incident *stored);
sqlite3_stmt *incidents_between(struct sql *sql, uint64_t low, uint64_t high, bool descending);
bool incident_next(struct sql *sql, sqlite3_stmt *row, struct stored_incident *stored);
uint64_t incident_seek(struct sql *sql, steady_us at);

#define ID_MAX ((uint64_t)INT64_MAX)
