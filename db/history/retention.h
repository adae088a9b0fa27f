/*
 * Deletes the oldest history, by age and by size, in steps that are short enough to fit between two
 * commits. The edge is the time before which the history says nothing.
 */
#pragma once

#include "db/history/store_parts.h"

/* All zero is the start. */
struct retention {
	steady_us planned_at;
	int64_t planned_for_us; /* the setting that it was planned with */
	steady_us cutoff;	/* what is older than this is to go */
	steady_us sweep_edge;	/* of the latest sweep over the sessions */
	uint32_t sweep_after;	/* 0 unless that is under way */
};

/*
 * Takes one step inside a transaction, and returns whether there is more to do. The step outweighs
 * the `added` transitions, so that it keeps up with any load. After a rollback, start again.
 */
bool retention_step(struct retention *retention, struct sql *sql, struct store *store,
		    const struct history_config *config, size_t added);

/* How much of the size limit is left to the write-ahead log. */
int64_t retention_log_pages(const struct history_config *config);
