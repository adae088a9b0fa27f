/* Follows the journal on a thread of its own, and logs a line for each transition. */
#pragma once

#include "db/agent.h"

struct transition_log;

/* Begins with the transition after `cursor`. */
struct transition_log *transition_log_start(struct agent *agent, uint64_t cursor);

/* Logs what the journal holds by now, and ends. */
void transition_log_stop(struct transition_log *follower);
