/* The journal as the store sees it: the one follower for which entries are held back. */
#pragma once

#include "db/history/backlog.h"
#include "db/history/by_index.h"
#include "db/journal.h"

/* Ids from `first` to `last` were skipped after a crash. */
struct id_jump {
	uint64_t first, last;
};

/* Ids will start above last_id, and times at `reached`. */
struct journal *journal_new(struct steady *steady, uint64_t last_id, steady_us reached);

/*
 * What earlier runs committed, the oldest first. Followers wait, and the rings fill, until
 * journal_start() says that there is no more of it.
 */
void journal_preload(struct journal *journal, const struct entry *entry);
void journal_preload_jump(struct journal *journal, struct id_jump jump);
void journal_start(struct journal *journal);

void journal_free(struct journal *journal);

/* What is known of a session whose entries were dropped. */
struct casualty {
	struct indexed indexed;
	steady_us first_at;
	struct entry last;
};

/* Entries that will never reach the database. All zero is none. */
struct loss {
	steady_us start, end;
	uint64_t changes;
	struct by_index casualties; /* empty if nobody knows whose they were */
};

/* The next things to commit, in this order. */
struct batch {
	struct loss overflow; /* from the journal's own memory */
	struct entry *entries;
	size_t count;
	struct loss overrun; /* from a ring */
	uint64_t changes;    /* among the entries */
	uint64_t end;	     /* the journal's position after it */
	steady_us reached;   /* with this batch, the history is complete up to here */
};

/* Take one batch at a time, and keep it until it is committed. */
void journal_take(struct journal *journal, struct batch *batch, size_t most);
void journal_committed(struct journal *journal, const struct batch *batch);
void batch_free(struct batch *batch);

struct journal_progress {
	uint64_t position;		   /* after the newest entry */
	uint64_t committed, waiting, lost; /* changes, in this run */
	uint64_t unrecorded;		   /* of the lost ones, those in no committed gap yet */
	steady_us oldest_waiting;	   /* TIME_NEVER if all is committed */
};

void journal_read_progress(struct journal *journal, struct journal_progress *progress);
