/* The journal's memory: a queue in blocks, which are taken from the kernel and given back to it. */
#pragma once

#include "agent/base/util.h"
#include "agent/bfd/transition.h"
#include "db/history/steady.h"

/* A beginning or an end carries the id of the change before it, so that ids never fall. */
struct entry {
	steady_us at;
	struct transition transition;
};

static inline bool entry_is_change(const struct entry *entry)
{
	return entry->transition.kind == TRANSITION_CHANGE;
}

#define BACKLOG_BLOCK 1024 /* entries */
#define BACKLOG_BLOCKS 640 /* 500,000 changes, and a beginning for each of 100,000 sessions */

/* All zero is empty. Positions count every entry that was ever added. */
struct backlog {
	uint64_t first, end;
	uint64_t changes; /* among the entries held */
	struct backlog_block {
		struct entry *entries;
		uint32_t changes;
	} blocks[BACKLOG_BLOCKS];
};

static inline const struct entry *backlog_at(const struct backlog *backlog, uint64_t position)
{
	return &backlog->blocks[position / BACKLOG_BLOCK % BACKLOG_BLOCKS]
			.entries[position % BACKLOG_BLOCK];
}

static inline bool backlog_is_full(const struct backlog *backlog)
{
	return backlog->end - backlog->first == (uint64_t)BACKLOG_BLOCK * BACKLOG_BLOCKS;
}

/* It must not be full. */
void backlog_add(struct backlog *backlog, const struct entry *entry);

/* Drops the oldest BACKLOG_BLOCK entries. */
void backlog_drop_block(struct backlog *backlog);

/* Drops whole blocks before a position, as long as `keep` changes are left. */
void backlog_trim(struct backlog *backlog, uint64_t before, uint64_t keep);

/* The position of the first entry whose id is above this one; `end` if there is none. */
uint64_t backlog_seek(const struct backlog *backlog, uint64_t id);

void backlog_free(struct backlog *backlog);
