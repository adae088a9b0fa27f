/*
 * Runs the user's programs for each transition. One thread serves them all, and each hook follows
 * the journal with a queue of its own (hook.h), so that one which hangs delays no other.
 */
#pragma once

#include "db/agent.h"

struct hooks;

/* SIGCHLD must be blocked in every thread. */
struct hooks *hooks_start(struct agent *agent);

/*
 * Applies the difference; the configuration is not kept. A hook that stays keeps its queue, and a
 * new one begins with the transition after `cursor`.
 */
void hooks_configure(struct hooks *hooks, const struct config *config, uint64_t cursor);

/* Gives what waits a few seconds to run, kills the rest, and logs how many were left. */
void hooks_stop(struct hooks *hooks);
