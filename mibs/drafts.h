/* Rows of bfdSessTable that are notReady. They lack what a session needs, so they live here. */
#pragma once

#include "mibs/row.h"

#define DRAFTS_MAX 256
#define DRAFT_LIFETIME_US (300 * SEC) /* untouched; RFC 2579 suggests five minutes */

struct draft {
	uint32_t index;
	mono_us touched;
	struct row_values given;
};

/* Sorted by index. All zero is empty. */
struct drafts {
	struct draft *items;
	size_t count, capacity;
};

/* The first draft whose index is at least this one, and the one with just this index; or NULL. */
const struct draft *drafts_seek(const struct drafts *drafts, uint32_t index);
const struct draft *drafts_find(const struct drafts *drafts, uint32_t index);

/* Adds or replaces. */
void drafts_put(struct drafts *drafts, const struct draft *draft);
void drafts_remove(struct drafts *drafts, uint32_t index);

/* Removes those that are too old, and those whose index a session has taken meanwhile. */
void drafts_expire(struct drafts *drafts, const struct roster *roster, mono_us now);
void drafts_free(struct drafts *drafts);
