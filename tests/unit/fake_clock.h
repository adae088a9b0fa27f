/*
 * Replaces clock_mono() and clock_wall() for every thread of a program that is linked with
 * $(fake_clock_flags). Both stand still unless they are moved.
 */
#pragma once

#include "agent/base/clock.h"

/* As after a boot: the monotonic clock starts again, and the wall clock shows this time. */
void fake_clock_boot(wall_us wall);

void fake_clock_advance(int64_t duration_us);

/* Moves the wall clock alone. */
void fake_clock_step(int64_t step_us);
