#include "agent/bfd/transition.h"

#include "agent/base/util.h"

void evidence_set_arrivals(struct evidence *evidence, const struct arrivals *arrivals, mono_us now)
{
	evidence->arrival_count = 0;
	for (uint32_t back = 1; back <= EVIDENCE_ARRIVALS; back++) {
		mono_us when = arrivals->times[(arrivals->count - back) % EVIDENCE_ARRIVALS];

		if (when == 0)
			break;
		evidence->arrival_age_us[evidence->arrival_count++] =
			(uint32_t)MIN(MAX(now - when, 0), UINT32_MAX);
	}
}
