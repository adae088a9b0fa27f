/* The process that runs a hook for one transition, and what it is given. */
#pragma once

#include <sys/types.h>

#include "db/agent.h"

/* Capabilities belong to a thread. After this, no program that it starts gets any of ours. */
void hook_process_drop_capabilities(void);

/* Starts the program as the leader of a process group. Returns its pid, or -1. */
pid_t hook_process_start(struct agent *agent, char *const *argv,
			 const struct transition *transition, uint64_t missed, struct error *error);

/* Kills the process group, and collects its leader unless that takes more than a moment. */
void hook_process_end(pid_t pid);
