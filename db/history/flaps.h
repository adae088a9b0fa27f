/* Counts each session's failures within JOURNAL_FLAP_WINDOW_US, to the nearest 15 seconds. */
#pragma once

#include "db/history/by_index.h"
#include "db/history/steady.h"

/* Times must not fall from one call to the next. */
void flaps_note(struct by_index *flaps, uint32_t session, steady_us at);
unsigned flaps_count(const struct by_index *flaps, uint32_t session, steady_us now);
