#include "db/history/steady.h"

#include <stdlib.h>
#include <string.h>

#include "agent/base/file.h"

#define STEP_MIN_US (10 * MSEC)
#define DIP_LOOK_BACK 32	    /* eras */
#define WALL_FAR (INT64_C(1) << 60) /* beyond any date, and safe to add a skew to */

void steady_init(struct steady *steady)
{
	*steady = (struct steady){ 0 };
	pthread_mutex_init(&steady->lock, NULL);
}

void steady_free(struct steady *steady)
{
	pthread_mutex_destroy(&steady->lock);
	free(steady->eras);
}

void steady_add_era(struct steady *steady, struct era era)
{
	steady->eras =
		array_grow(steady->eras, steady->era_count, &steady->era_capacity, sizeof(era));
	steady->eras[steady->era_count++] = era;
}

/* Reads both clocks at one instant: being preempted in between would look like a step. */
static mono_us read_clocks(wall_us *wall)
{
	for (;;) {
		mono_us before = clock_mono();

		*wall = clock_wall();
		if (clock_mono() - before < STEP_MIN_US / 10)
			return before;
	}
}

static void read_boot_id(char *id, size_t size)
{
	struct buf text = { 0 };
	struct error ignored;

	if (file_read("/proc/sys/kernel/random/boot_id", size, &text, &ignored)) {
		text.data[strcspn(text.data, "\n")] = '\0';
		text_copy(id, size, text.data);
	}
	buf_free(&text);
}

void steady_start(struct steady *steady, steady_us reached)
{
	struct anchor anchor = { 0 };
	wall_us wall;
	mono_us mono = read_clocks(&wall);

	read_boot_id(anchor.boot_id, sizeof(anchor.boot_id));
	if (reached == 0 || anchor.boot_id[0] == '\0' ||
	    strcmp(anchor.boot_id, steady->anchor.boot_id) != 0 ||
	    mono + steady->anchor.offset_us < reached) {
		anchor.since = reached != 0 ? reached + 1 : MAX(wall, 1);
		anchor.offset_us = anchor.since - mono;
		steady->anchor = anchor;
		steady_add_era(steady, (struct era){ anchor.since, wall - anchor.since });
	}
	steady->checked = MAX(reached, steady->anchor.since);
	steady_now(steady);
}

static steady_us check_clocks(struct steady *steady)
{
	wall_us wall;
	steady_us now = read_clocks(&wall) + steady->anchor.offset_us;
	int64_t skew_us = wall - now;

	if (steady->era_count == 0 ||
	    llabs(skew_us - steady->eras[steady->era_count - 1].skew_us) >= STEP_MIN_US)
		steady_add_era(steady, (struct era){ MIN(steady->checked + 1, now), skew_us });
	steady->checked = now;
	return now;
}

steady_us steady_now(struct steady *steady)
{
	pthread_mutex_lock(&steady->lock);
	steady_us now = check_clocks(steady);
	pthread_mutex_unlock(&steady->lock);
	return now;
}

bool steady_get_era(struct steady *steady, size_t position, struct era *era)
{
	pthread_mutex_lock(&steady->lock);
	bool exists = position < steady->era_count;
	if (exists)
		*era = steady->eras[position];
	pthread_mutex_unlock(&steady->lock);
	return exists;
}

mono_us steady_to_mono(const struct steady *steady, steady_us at)
{
	return at >= steady->anchor.since ? at - steady->anchor.offset_us : 0;
}

/*
 * Whether the clock was behind in this era and then came back to about where it had been, as on a
 * host that boots in 1970 and then finds NTP. Believing it would move more of the earlier history
 * than the era itself holds.
 */
static bool era_is_dip(const struct era *eras, size_t position)
{
	int64_t displaced_us = 0;

	for (size_t i = position - MIN(position, DIP_LOOK_BACK); i < position; i++) {
		int64_t depth_us = eras[i].skew_us - eras[position].skew_us;

		if (llabs(eras[position + 1].skew_us - eras[i].skew_us) < depth_us / 8)
			displaced_us += eras[i + 1].start - eras[i].start;
	}
	return displaced_us > eras[position + 1].start - eras[position].start;
}

void calendar_make(struct calendar *calendar, struct steady *steady)
{
	pthread_mutex_lock(&steady->lock);
	calendar->now = check_clocks(steady);
	size_t count = steady->era_count;
	struct era *eras = xcalloc(count, sizeof(*eras));
	memcpy(eras, steady->eras, count * sizeof(*eras));
	pthread_mutex_unlock(&steady->lock);

	for (size_t i = count - 1; i-- > 0;) {
		if (eras[i].skew_us > eras[i + 1].skew_us || era_is_dip(eras, i))
			eras[i].skew_us = eras[i + 1].skew_us;
	}
	calendar->eras = eras;
	calendar->count = 1;
	for (size_t i = 1; i < count; i++) {
		if (eras[i].skew_us != eras[calendar->count - 1].skew_us)
			eras[calendar->count++] = eras[i];
	}
}

void calendar_free(struct calendar *calendar)
{
	free(calendar->eras);
}

/* The last era that starts no later than a steady or a wall time; else the first. */
static const struct era *find_era(const struct calendar *calendar, int64_t time, bool is_wall)
{
	size_t low = 0, high = calendar->count;

	while (high - low > 1) {
		size_t middle = (low + high) / 2;
		const struct era *era = &calendar->eras[middle];

		if (era->start + (is_wall ? era->skew_us : 0) <= time)
			low = middle;
		else
			high = middle;
	}
	return &calendar->eras[low];
}

static steady_us era_end(const struct calendar *calendar, const struct era *era)
{
	return era + 1 < calendar->eras + calendar->count ? era[1].start : TIME_NEVER;
}

wall_us calendar_wall(const struct calendar *calendar, steady_us at)
{
	return at + find_era(calendar, at, false)->skew_us;
}

steady_us calendar_steady(const struct calendar *calendar, wall_us when)
{
	const struct era *era = find_era(calendar, when, true);
	steady_us at = MIN(MAX(when, -WALL_FAR), WALL_FAR) - era->skew_us;

	return MIN(at, era_end(calendar, era));
}

steady_us calendar_era_end(const struct calendar *calendar, steady_us at)
{
	return era_end(calendar, find_era(calendar, at, false));
}
