/* Random numbers: unpredictable ones from the kernel, and fast repeatable ones from a seed. */
#pragma once

#include <stddef.h>
#include <stdint.h>

void random_fill(void *bytes, size_t length);

/* SplitMix64. Any value is a good first state. */
static inline uint32_t random_next(uint64_t *state)
{
	uint64_t mixed = *state += UINT64_C(0x9e3779b97f4a7c15);

	mixed = (mixed ^ mixed >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
	mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94d049bb133111eb);
	return (uint32_t)(mixed >> 32);
}

/* A number in [0, bound). */
static inline uint32_t random_below(uint64_t *state, uint32_t bound)
{
	return (uint32_t)((uint64_t)random_next(state) * bound >> 32);
}
