/* The table of sessions and the table of transitions, which several commands print. */
#pragma once

#include "agent/base/clock.h"
#include "cmd/bfdmonctl/table.h"

extern const struct column session_columns[], transition_columns[];

/* `now` is the instant up to which the time in the present state is counted. */
void session_row(struct table *table, const json_t *session, wall_us now);
void transition_row(struct table *table, const json_t *transition);

/* A whole table, from an array. */
void sessions_print(FILE *stream, const json_t *sessions, wall_us now);
void transitions_print(const json_t *transitions);
