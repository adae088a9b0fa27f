/*
 * When the next periodic packet goes: after 75 to 100 % of the interval (RFC 5880 6.8.7). Waking up
 * is the main cost of a busy agent, so the random choice can be limited to the points of a grid
 * that all sessions share.
 */
#pragma once

#include "agent/base/clock.h"

struct pace {
	mono_us began, ended; /* the last packet left between these two; 0 before the first */
	mono_us next;
};

struct jitter {
	uint64_t random;
	uint32_t grid_limit_us; /* the coarsest grid to use: a power of two */
};

/* Chooses `next`. With `strict`, for a Detect Mult of 1, it is within 90 % of the interval. */
void pace_plan(struct pace *pace, uint32_t interval_us, bool strict, struct jitter *jitter);
