/* A timer wheel: setting, cancelling and firing take constant time, and nothing is allocated. */
#pragma once

#include <stddef.h>

#include "agent/base/clock.h"

#define WHEEL_TICK_US 128 /* a timer fires up to this much late, and never early */
#define WHEEL_SLOTS 16384 /* one turn is 2.1 s; a later timer is looked at once in each turn */

/* Embed it; all zero is not set. */
struct timer {
	struct timer *next, **link;
	mono_us due;
};

struct wheel {
	int64_t tick; /* every slot before this one is empty */
	uint64_t occupied[WHEEL_SLOTS / 64];
	struct timer *slots[WHEEL_SLOTS];
};

void wheel_init(struct wheel *wheel, mono_us now);

/* Sets or moves a timer. TIME_NEVER cancels it. */
void wheel_set(struct wheel *wheel, struct timer *timer, mono_us due);

/* Takes off one timer that is due, or returns NULL. */
struct timer *wheel_pop(struct wheel *wheel, mono_us now);

/* When wheel_pop() should next be called, or TIME_NEVER. */
mono_us wheel_next(struct wheel *wheel);
