/* The two clocks. Durations use the monotonic one; wall time is only a label. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef int64_t mono_us; /* microseconds on CLOCK_MONOTONIC; 0 stands for "never happened" */
typedef int64_t wall_us; /* microseconds since 1970, UTC */

#define MSEC INT64_C(1000)
#define SEC INT64_C(1000000)
#define TIME_NEVER INT64_MAX
#define TIME_TEXT_SIZE 40

mono_us clock_mono(void);
wall_us clock_wall(void);

/* The label that today's wall clock gives to a monotonic instant. */
wall_us clock_to_wall(mono_us when);

/* Sleeps for the whole duration, whatever signals arrive. */
void clock_sleep(int64_t duration_us);

/* Writes RFC 3339 in UTC with microseconds, and returns text. */
const char *time_format(wall_us when, char text[TIME_TEXT_SIZE]);

/* Reads RFC 3339, with any offset and fraction. A date that does not exist is refused. */
bool time_parse(const char *text, wall_us *when);
