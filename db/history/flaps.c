#include "db/history/flaps.h"

#define SLOTS 40

struct flap_record {
	struct indexed indexed;
	int64_t newest; /* the slot of the last failure */
	uint16_t failures[SLOTS];
};

void flaps_note(struct by_index *flaps, uint32_t session, steady_us at, int64_t window_us)
{
	struct flap_record *record = by_index_get(flaps, session, sizeof(*record));
	int64_t slot = at / (window_us / SLOTS);

	for (int64_t stale = MAX(record->newest, slot - SLOTS) + 1; stale <= slot; stale++)
		record->failures[stale % SLOTS] = 0;
	record->newest = slot;
	if (record->failures[slot % SLOTS] < UINT16_MAX)
		record->failures[slot % SLOTS]++;
}

unsigned flaps_count(const struct by_index *flaps, uint32_t session, steady_us now,
		     int64_t window_us)
{
	const struct flap_record *record = by_index_find(flaps, session);
	int64_t oldest = MAX(now / (window_us / SLOTS) - SLOTS + 1, 0);
	unsigned count = 0;

	if (record == NULL)
		return 0;
	for (int64_t slot = oldest; slot <= record->newest; slot++)
		count += record->failures[slot % SLOTS];
	return count;
}
