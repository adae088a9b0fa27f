#include "tests/unit/fake_clock.h"

#include <stdatomic.h>

static _Atomic int64_t mono, skew_us;

mono_us __wrap_clock_mono(void);
wall_us __wrap_clock_wall(void);

mono_us __wrap_clock_mono(void)
{
	return mono;
}

wall_us __wrap_clock_wall(void)
{
	return mono + skew_us;
}

void fake_clock_boot(wall_us wall)
{
	mono = SEC;
	skew_us = wall - SEC;
}

void fake_clock_advance(int64_t duration_us)
{
	mono += duration_us;
}

void fake_clock_step(int64_t step_us)
{
	skew_us += step_us;
}
