/* Counts each session's failures within a window, to the nearest fortieth of it. */
#pragma once

#include "db/history/by_index.h"
#include "db/history/steady.h"

/* From one call to the next, times must not fall and the window must not change. */
void flaps_note(struct by_index *flaps, uint32_t session, steady_us at, int64_t window_us);
unsigned flaps_count(const struct by_index *flaps, uint32_t session, steady_us now,
		     int64_t window_us);
