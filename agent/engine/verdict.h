/* Whether a silence is the path's fault or ours. */
#pragma once

#include "agent/engine/core.h"

/*
 * When a session whose deadline is `deadline` may be declared Down, judging at `horizon`. That is
 * the deadline itself, unless it fell into a stall of ours: if the whole host stood still, the
 * peer's packets are only now being delivered, and get a moment to arrive.
 */
mono_us verdict_time(const struct core *core, const struct runner *runner, mono_us deadline,
		     mono_us horizon);

/* Replaces the protocol's cause where the engine knows a better one. */
void verdict_refine(const struct core *core, const struct runner *runner,
		    struct transition *transition);
