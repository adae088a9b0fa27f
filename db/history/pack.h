/* Unsigned numbers of any size in few bytes: seven bits in each, the lowest first. */
#pragma once

#include "agent/base/util.h"

#define PACK_MAX 10 /* bytes in the longest number */

/* A thousand years, so that sums of times and durations do not overflow. */
#define PACK_TIME_BOUND (INT64_C(1) << 55)

/* Returns where the next number goes. */
static inline uint8_t *pack(uint8_t *out, uint64_t number)
{
	for (; number >= 0x80; number >>= 7)
		*out++ = (uint8_t)(number | 0x80);
	*out++ = (uint8_t)number;
	return out;
}

struct unpacker {
	const uint8_t *next;
	size_t left;
	bool damaged; /* a number was cut short or too large, and read as 0 */
};

static inline uint64_t unpack(struct unpacker *in)
{
	uint64_t number = 0;

	for (unsigned shift = 0; shift < 64 && in->left > 0; shift += 7) {
		uint8_t byte = *in->next++;

		in->left--;
		number |= (uint64_t)(byte & 0x7f) << shift;
		if (byte < 0x80)
			return number;
	}
	in->damaged = true;
	return 0;
}

static inline uint64_t unpack_below(struct unpacker *in, uint64_t bound)
{
	uint64_t number = unpack(in);

	in->damaged |= number >= bound;
	return number < bound ? number : 0;
}

static inline int64_t unpack_time(struct unpacker *in)
{
	return (int64_t)unpack_below(in, PACK_TIME_BOUND);
}
