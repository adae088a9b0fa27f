#include "agent/bfd/pace.h"

#include "agent/base/random.h"
#include "agent/base/util.h"

void pace_plan(struct pace *pace, uint32_t interval_us, bool strict, struct jitter *jitter)
{
	if (pace->ended == 0)
		return;

	int64_t interval = interval_us;
	int64_t shortest = interval - interval / 4;
	/* The margin is for waking late, which must not stretch a gap beyond the limit. */
	int64_t longest = (strict ? interval * 9 / 10 : interval) - interval / 32;
	int shift = 63 - __builtin_clzll((uint64_t)MAX((longest - shortest) / 2, 1));

	shift = MIN(shift, __builtin_ctz(jitter->grid_limit_us));

	int64_t first = ((pace->ended + shortest - 1) >> shift) + 1;
	int64_t last = (pace->began + longest) >> shift;

	if (first > last)
		pace->next = pace->ended + shortest;
	else
		pace->next = (first + random_below(&jitter->random, (uint32_t)(last - first + 1)))
			     << shift;
}
