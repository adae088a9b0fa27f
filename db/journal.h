/*
 * The journal drains the rings of the engine and the observer, numbers each change of state, and
 * keeps the recent ones in memory. The store, traps, live events and hooks each follow it with a
 * cursor of their own, and none can hold up another. All functions are thread-safe.
 */
#pragma once

#include "agent/base/ring.h"
#include "agent/bfd/transition.h"

struct journal;

/*
 * Makes a ring for one producer; the journal frees it when it closes. A producer must have stopped
 * by then.
 */
struct ring *journal_open_ring(struct journal *journal);

/* Returns once everything pushed to the rings before the call has been numbered. */
void journal_drain(struct journal *journal);

/* Rings the bell whenever there is something new, until it is taken back. */
void journal_subscribe(struct journal *journal, int bell);
void journal_unsubscribe(struct journal *journal, int bell);

/* The newest id, or 0. Ids rise, but jump ahead after a crash so that none is used twice. */
uint64_t journal_last_id(struct journal *journal);

/*
 * Copies the oldest changes of state whose id is above *cursor, moves the cursor, and returns how
 * many. *missed is how many there were after the cursor that memory no longer holds. Memory holds
 * all that is not committed, and at least the latest JOURNAL_RECENT, across restarts too.
 */
#define JOURNAL_RECENT 65536
size_t journal_read(struct journal *journal, uint64_t *cursor, struct transition *out, size_t most,
		    uint64_t *missed);

/* The cursor from which journal_read() yields the latest `count`, or all if there are fewer. */
uint64_t journal_cursor_back(struct journal *journal, size_t count);

/*
 * A session's failures in the last ten minutes. Three or more mark it as flapping. Answered from
 * memory in constant time.
 */
#define JOURNAL_FLAP_WINDOW_US (600 * SEC)
#define JOURNAL_FLAP_FAILURES 3
unsigned journal_recent_failures(struct journal *journal, uint32_t session);
