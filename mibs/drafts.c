#include "mibs/drafts.h"

#include <stdlib.h>
#include <string.h>

static size_t position_of(const struct drafts *drafts, uint32_t index)
{
	size_t at = 0;

	while (at < drafts->count && drafts->items[at].index < index)
		at++;
	return at;
}

const struct draft *drafts_seek(const struct drafts *drafts, uint32_t index)
{
	size_t at = position_of(drafts, index);

	return at < drafts->count ? &drafts->items[at] : NULL;
}

const struct draft *drafts_find(const struct drafts *drafts, uint32_t index)
{
	const struct draft *draft = drafts_seek(drafts, index);

	return draft != NULL && draft->index == index ? draft : NULL;
}

void drafts_put(struct drafts *drafts, const struct draft *draft)
{
	size_t at = position_of(drafts, draft->index);

	if (drafts_find(drafts, draft->index) == NULL) {
		drafts->items =
			array_grow(drafts->items, drafts->count, &drafts->capacity, sizeof(*draft));
		memmove(&drafts->items[at + 1], &drafts->items[at],
			(drafts->count++ - at) * sizeof(*draft));
	}
	drafts->items[at] = *draft;
}

void drafts_remove(struct drafts *drafts, uint32_t index)
{
	size_t at = position_of(drafts, index);

	if (drafts_find(drafts, index) == NULL)
		return;
	memmove(&drafts->items[at], &drafts->items[at + 1],
		(--drafts->count - at) * sizeof(*drafts->items));
	explicit_bzero(&drafts->items[drafts->count], sizeof(*drafts->items));
}

void drafts_expire(struct drafts *drafts, const struct roster *roster, mono_us now)
{
	for (size_t i = drafts->count; i-- > 0;) {
		const struct draft *draft = &drafts->items[i];

		if (now - draft->touched > DRAFT_LIFETIME_US ||
		    roster_find(roster, draft->index) != NULL)
			drafts_remove(drafts, draft->index);
	}
}

void drafts_free(struct drafts *drafts)
{
	while (drafts->count > 0)
		drafts_remove(drafts, drafts->items[drafts->count - 1].index);
	free(drafts->items);
	*drafts = (struct drafts){ 0 };
}
