/* Keeps the write-ahead log short, and the waiting for the disk away from the writer. */
#pragma once

#include "db/history/store_parts.h"

struct wal {
	int pages; /* after the last commit */
	int64_t usual_pages;
};

/* Call it for each new connection. SQLite then makes no checkpoints inside a commit. */
void wal_watch(struct wal *wal, struct sql *sql);

void wal_limit(struct wal *wal, struct sql *sql, int64_t usual_pages);

/* Between two commits: has a checkpoint made if the log is long, or in any case with `now`. */
void wal_tend(const struct wal *wal, struct sql *sql, struct store *store, bool now);
