#include "agent/base/wheel.h"

#include <string.h>

#include "agent/base/util.h"

static size_t slot_of(int64_t tick)
{
	return (uint64_t)tick % WHEEL_SLOTS;
}

void wheel_init(struct wheel *wheel, mono_us now)
{
	memset(wheel, 0, sizeof(*wheel));
	wheel->tick = now / WHEEL_TICK_US;
}

static void timer_unlink(struct timer *timer)
{
	if (timer->link == NULL)
		return;
	*timer->link = timer->next;
	if (timer->next != NULL)
		timer->next->link = timer->link;
	timer->link = NULL;
}

static void wheel_link(struct wheel *wheel, struct timer *timer, int64_t earliest_tick)
{
	int64_t tick = timer->due / WHEEL_TICK_US + (timer->due % WHEEL_TICK_US > 0);
	size_t slot = slot_of(MIN(MAX(tick, earliest_tick), wheel->tick + WHEEL_SLOTS - 1));

	timer->link = &wheel->slots[slot];
	timer->next = *timer->link;
	if (timer->next != NULL)
		timer->next->link = &timer->next;
	*timer->link = timer;
	wheel->occupied[slot / 64] |= UINT64_C(1) << slot % 64;
}

void wheel_set(struct wheel *wheel, struct timer *timer, mono_us due)
{
	timer_unlink(timer);
	timer->due = due;
	if (due != TIME_NEVER)
		wheel_link(wheel, timer, wheel->tick);
}

/* The first tick that has a timer, or TIME_NEVER. Slots that were emptied lose their bit here. */
static int64_t wheel_first(struct wheel *wheel)
{
	for (int64_t tick = wheel->tick; tick < wheel->tick + WHEEL_SLOTS;) {
		size_t slot = slot_of(tick);
		uint64_t ahead = wheel->occupied[slot / 64] >> slot % 64;

		if (ahead == 0)
			tick += (int64_t)(64 - slot % 64);
		else if (!(ahead & 1))
			tick += __builtin_ctzll(ahead);
		else if (wheel->slots[slot] == NULL)
			wheel->occupied[slot / 64] &= ~(UINT64_C(1) << slot % 64);
		else
			return tick;
	}
	return TIME_NEVER;
}

struct timer *wheel_pop(struct wheel *wheel, mono_us now)
{
	int64_t last = MAX(now / WHEEL_TICK_US, wheel->tick);

	for (;;) {
		int64_t first = wheel_first(wheel);

		wheel->tick = MIN(first, last);
		if (first > last)
			return NULL;

		struct timer *timer = wheel->slots[slot_of(first)];
		timer_unlink(timer);
		if (timer->due <= now)
			return timer;
		wheel_link(wheel, timer, wheel->tick + 1);
	}
}

mono_us wheel_next(struct wheel *wheel)
{
	int64_t first = wheel_first(wheel);

	return first == TIME_NEVER ? TIME_NEVER : first * WHEEL_TICK_US;
}
