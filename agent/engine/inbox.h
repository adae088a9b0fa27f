/* Reads the sockets in batches, and hands each packet to its session. */
#pragma once

#include "agent/engine/core.h"

struct inbox *inbox_new(void);

/*
 * Reads a bounded number of packets from the sockets that poll() found ready after the clocks were
 * read, moves core->horizon, and returns how many there were. The horizon stays short of the time
 * of that reading only if packets are still waiting.
 */
size_t inbox_drain(struct core *core);
