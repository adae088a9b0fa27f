/*
 * Lanes in the database. Tails lie side by side in a small table, so a commit that touches every
 * session writes few pages. Chunks lie in the order of (session, time), so a report reads few.
 */
#pragma once

#include "db/history/lane.h"
#include "db/history/sql.h"

/* A session that has no lane gets an empty tail. */
void lane_load(struct sql *sql, uint32_t session, struct tail *tail);

/* Loads the lane that follows *session, and moves *session to it. False after the last. */
bool lane_load_next(struct sql *sql, uint32_t *session, struct tail *tail);

/* Whether nothing has been known of a session since before this time. */
bool lane_ended_before(struct sql *sql, uint32_t session, steady_us at);

/* Call this after each change to a tail, and lane_save() after the last. */
void lane_seal_if_full(struct sql *sql, uint32_t session, struct tail *tail);
void lane_save(struct sql *sql, uint32_t session, const struct tail *tail);

struct lane_visitor {
	/* A chunk that lies within the period. Return false to be shown its stretches instead. */
	bool (*chunk)(void *context, const struct chunk *chunk);
	/* `begins` is false if the mark lies before the period. */
	void (*stretch)(void *context, const struct mark *mark, steady_us start, steady_us end,
			bool begins);
};

/* Visits a period in order. Time before the lane's first mark is left out. */
void lane_walk(struct sql *sql, uint32_t session, const struct tail *tail, steady_us from,
	       steady_us to, const struct lane_visitor *visitor, void *context);

/* Some of a session's transitions. */
struct lane_search {
	uint32_t session, causes;
	uint64_t low, high; /* ids, both included */
	bool descending;
	steady_us start; /* the time of the id at which the search starts */
};

/* Copies their ids in the order asked for, and returns how many. */
size_t lane_find(struct sql *sql, const struct lane_search *search, uint64_t *ids, size_t most);

/* Deletes the chunks that ended before the edge, and counts them. The one that holds it stays. */
int lane_prune(struct sql *sql, uint32_t session, steady_us edge);
void lane_delete(struct sql *sql, uint32_t session);
