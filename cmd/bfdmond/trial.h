/*
 * Before a restart, the installed binary is asked whether it could take over. The option and the
 * answer are the same in every release.
 */
#pragma once

#include "agent/base/buf.h"
#include "agent/base/error.h"

#define TRIAL_OPTION "check-restart" /* takes the CARRY_FORMAT that it would be handed */
#define TRIAL_ANSWER "ready to take over\n"

/* Runs the program with our own arguments and that option. `messages` gains what it says. */
bool trial_run(const char *program, char *const *argv, struct buf *messages, struct error *error);
