/*
 * One hook and its queue. Each session that has transitions waiting has a lane, in which they run
 * one at a time and in order; lanes take turns at the hook's few slots. One thread uses it.
 */
#pragma once

#include "db/agent.h"

#define HOOK_SLOTS 8
#define HOOK_LANE_MAX 1000
#define HOOK_QUEUE_MAX 50000

struct hook;

/* Copies argv. It begins with the transition after `cursor`, and counts in `health`. */
struct hook *hook_new(struct agent *agent, struct hook_health *health, char *const *argv,
		      int64_t timeout_us, uint64_t cursor);

/* Kills what still runs, and logs what was left undone. */
void hook_free(struct hook *hook);

/*
 * Queues what is new in the journal, collects the programs that have ended, kills those that are
 * late and starts the next. Returns when it is due again, unless the journal or SIGCHLD comes
 * first; TIME_NEVER means that nothing runs or waits.
 */
mono_us hook_advance(struct hook *hook);

/* Whether the hook can stand in for a fresh one. If so, it has taken that one's time limit. */
bool hook_continue(struct hook *hook, const struct hook *fresh);

/* Lets what runs come to its end, and starts nothing more. */
void hook_retire(struct hook *hook);
bool hook_is_retired(const struct hook *hook);
