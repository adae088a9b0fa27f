/* One consistent look at the database, for a report or a backup. */
#pragma once

#include "db/history/lane_table.h"
#include "db/history/store_parts.h"

struct reading {
	struct store *store;
	struct sql sql;
	struct calendar calendar;
	steady_us edge, horizon; /* the history knows the time between these */
};

/* If this fails, queries yield no rows and reading_end() tells why. */
void reading_begin(struct reading *reading, struct store *store);
bool reading_end(struct reading *reading, struct error *error);

/* Refuses a period that ends before it starts, and a limit out of range. */
bool reading_check(const struct period *period, size_t limit, struct error *error);

/* A row's own wall time is within this of the calendar's, unless the clock was stepped. */
#define READING_SLACK_US SEC

/* The wall time by which a period selects a row: its own, unless the calendar has moved it. */
wall_us reading_place(const struct reading *reading, steady_us at, wall_us label);

/* Narrows a range of ids, both included, to those that follow a cursor. */
void reading_follow(uint64_t after, bool descending, uint64_t *low, uint64_t *high);

/* The sessions and the period that a session_query stands for. */
struct selection {
	struct reading reading;
	struct period period;
	steady_us from, to; /* the part of the period that the history knows */
	uint32_t *sessions;
	size_t count;
	uint32_t next;
};

/* Begins a reading, unless the query is refused. Ending it leaves all but the list of sessions. */
bool selection_begin(struct selection *selection, struct store *store,
		     const struct session_query *query, struct error *error);
bool selection_end(struct selection *selection, struct error *error);

/* Walks one session's lane over the period. */
void selection_walk(struct selection *selection, uint32_t session,
		    const struct lane_visitor *visitor, void *context);
