/*
 * The history's own time. It runs with the monotonic clock, stands still between two boots, and
 * never goes back, so it orders rows and measures durations. An era is a stretch of it in which the
 * wall clock was not stepped; a calendar made from the eras translates between the two.
 */
#pragma once

#include <pthread.h>
#include <stddef.h>

#include "agent/base/clock.h"

typedef int64_t steady_us;

struct era {
	steady_us start;
	int64_t skew_us; /* wall time less steady time */
};

/* What ties steady time to the monotonic clock, for as long as the host stays up. */
struct anchor {
	char boot_id[40];
	steady_us since;
	int64_t offset_us; /* steady time less monotonic time */
};

struct steady {
	struct anchor anchor; /* constant after steady_start() */
	pthread_mutex_t lock; /* for the rest */
	steady_us checked;
	struct era *eras;
	size_t era_count, era_capacity;
};

/*
 * To carry on from an earlier run, set the anchor and add its eras between these two. `reached` is
 * the latest time that it stored, or 0.
 */
void steady_init(struct steady *steady);
void steady_start(struct steady *steady, steady_us reached);
void steady_add_era(struct steady *steady, struct era era);
void steady_free(struct steady *steady);

/* Also begins an era if the wall clock was stepped since the last call. */
steady_us steady_now(struct steady *steady);

/* False if there is no era at this position. */
bool steady_get_era(struct steady *steady, size_t position, struct era *era);

/* 0 for a time before this boot. */
mono_us steady_to_mono(const struct steady *steady, steady_us at);

/*
 * Lays all of steady time out on today's wall clock, in order and at its true length. A step
 * forward leaves a hole. A step back moves what came before it back too, as far as the last hole.
 */
struct calendar {
	steady_us now;
	struct era *eras; /* at least one; their skews rise */
	size_t count;
};

void calendar_make(struct calendar *calendar, struct steady *steady);
void calendar_free(struct calendar *calendar);
wall_us calendar_wall(const struct calendar *calendar, steady_us at);

/* A time in a hole gives the start of the era after it. */
steady_us calendar_steady(const struct calendar *calendar, wall_us when);

/* Where the era that holds `at` ends; TIME_NEVER for the present one. */
steady_us calendar_era_end(const struct calendar *calendar, steady_us at);
