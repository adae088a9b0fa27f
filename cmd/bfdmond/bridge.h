/*
 * The bridge is a child that runs the sessions, and nothing else, while its parent becomes the new
 * binary and starts up. However long that takes, peers go without packets only for the fork and for
 * the copying of the state.
 *
 * They talk in messages that each begin with a 64-bit length. The parent sends the indexes of its
 * sessions, the bridge pauses and sends the carry, and the parent answers with one byte: 1 if it
 * has taken over, or 0 if the bridge is to go on and wait for another try.
 */
#pragma once

#include <sys/types.h>

#include "agent/engine/engine.h"

struct bridge {
	pid_t pid;
	int channel;
};

/* No thread but the engine's may run. After a success the caller's engine is paused for good. */
bool bridge_start(struct bridge *bridge, struct engine *engine, struct error *error);

/* Starts a held engine with the bridge's sessions, and ends the bridge. */
bool bridge_take_over(const struct bridge *bridge, struct engine *engine, struct error *error);
