#include "mibs/traps.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "agent/base/log.h"

#define READ_BATCH 128
#define QUIET_US (200 * MSEC) /* a mass event is over when nothing has come for this long */

void traps_open(struct traps *traps, struct agent *agent, const char *name, uint64_t first_cursor)
{
	*traps = (struct traps){ .agent = agent };
	text_copy(traps->name, sizeof(traps->name), name);
	if (!store_get_cursor(agent->store, name, &traps->stored)) {
		traps->stored = first_cursor;
		store_set_cursor(agent->store, name, first_cursor);
	}
	traps->read = MIN(traps->stored, journal_last_id(agent->journal));
}

static void clear_queue(struct traps *traps)
{
	free(traps->queue);
	traps->queue = NULL;
	traps->head = traps->merged = traps->count = traps->capacity = 0;
}

void traps_close(struct traps *traps)
{
	clear_queue(traps);
}

static void store_cursor(struct traps *traps)
{
	uint64_t cursor = traps->read;

	if (traps->head < traps->count)
		cursor = MIN(cursor, traps->queue[traps->head].id - 1);
	if (traps->gap.skipped != 0)
		cursor = MIN(cursor, traps->gap.id - 1);
	for (size_t i = 0; i < traps->window_count; i++)
		cursor = MIN(cursor, traps->window[i].id - 1);
	if (cursor != traps->stored)
		store_set_cursor(traps->agent->store, traps->name, cursor);
	traps->stored = cursor;
}

static void skip(struct traps *traps, uint64_t first_id, uint64_t count)
{
	struct notice *gap = &traps->gap;

	gap->id = gap->skipped == 0 ? first_id : MIN(gap->id, first_id);
	gap->skipped = (uint32_t)MIN(gap->skipped + count, UINT32_MAX);
	traps->skipped += count;
}

static struct notice pop(struct traps *traps)
{
	struct notice notice = traps->queue[traps->head++];

	traps->merged = MAX(traps->merged, traps->head);
	if (traps->head == traps->count)
		clear_queue(traps);
	return notice;
}

static void skip_oldest(struct traps *traps)
{
	struct notice notice = pop(traps);

	skip(traps, notice.id, notice_weight(&notice));
	traps->waiting -= notice_weight(&notice);
}

static void push(struct traps *traps, const struct notice *notice, mono_us now)
{
	if (traps->count - traps->head == TRAPS_WAITING_MAX)
		skip_oldest(traps);
	if (traps->count == traps->capacity && traps->head > traps->count / 4) {
		traps->count -= traps->head;
		traps->merged -= traps->head;
		memmove(traps->queue, traps->queue + traps->head, traps->count * sizeof(*notice));
		traps->head = 0;
	}
	if (traps->merged == traps->count)
		traps->first_single = now;
	traps->last_single = now;
	traps->queue = array_grow(traps->queue, traps->count, &traps->capacity, sizeof(*notice));
	traps->queue[traps->count++] = *notice;
	traps->waiting++;
}

static void read_journal(struct traps *traps, mono_us now)
{
	struct transition batch[READ_BATCH];
	struct notice notice;
	size_t count;

	do {
		uint64_t first_id = traps->read + 1, missed = 0;

		count = journal_read(traps->agent->journal, &traps->read, batch, READ_BATCH,
				     &missed);
		if (missed > 0)
			skip(traps, first_id, missed);
		for (size_t i = 0; i < count; i++)
			if (notice_from_transition(&batch[i], &notice))
				push(traps, &notice, now);
	} while (count == READ_BATCH);
}

static void forget_unsent(struct traps *traps)
{
	clear_queue(traps);
	traps->gap.skipped = 0;
	traps->window_count = traps->window_sent;
	traps->waiting = 0;
	for (size_t i = 0; i < traps->window_count; i++)
		if (traps->window[i].skipped == 0)
			traps->waiting += notice_weight(&traps->window[i]);
	traps->read = journal_last_id(traps->agent->journal);
}

void traps_follow(struct traps *traps, bool enabled, mono_us now)
{
	if (enabled)
		read_journal(traps, now);
	else
		forget_unsent(traps);
	store_cursor(traps);
}

/*
 * Sessions that fail together are detected in any order, so their indexes form ranges only once
 * most of them are in. Its first notices have left by the time that an event shows as a mass one.
 */
static mono_us merge_due(const struct traps *traps)
{
	if (traps->count - traps->merged <= NOTICE_MERGE_ABOVE)
		return 0;
	return MIN(traps->last_single + QUIET_US, traps->first_single + NOTICE_MERGE_SPAN_US);
}

mono_us traps_due(const struct traps *traps)
{
	mono_us paced = traps->paced_until - (TRAPS_BURST - 1) * TRAPS_SPACING_US;

	if (traps->window_sent < traps->window_count)
		return paced;
	if (traps->window_count == TRAPS_WINDOW)
		return TIME_NEVER;
	if (traps->gap.skipped != 0 || traps->head < traps->merged)
		return paced;
	return traps->head < traps->count ? MAX(paced, merge_due(traps)) : TIME_NEVER;
}

static void merge_singles(struct traps *traps)
{
	traps->count = traps->merged +
		       notices_merge(traps->queue + traps->merged, traps->count - traps->merged);
	traps->merged = traps->count;
}

static struct notice next_notice(struct traps *traps)
{
	wall_us oldest = clock_wall() - TRAPS_AGE_MAX_US;
	struct notice gap;

	while (traps->head < traps->count && traps->queue[traps->head].time < oldest)
		skip_oldest(traps);
	if (traps->gap.skipped == 0) {
		if (traps->head == traps->merged && traps->count - traps->head > NOTICE_MERGE_ABOVE)
			merge_singles(traps);
		return pop(traps);
	}
	gap = traps->gap;
	traps->gap.skipped = 0;
	log_warning("snmp: the traps for %" PRIu32 " transitions waited too long and were skipped",
		    gap.skipped);
	return gap;
}

const struct notice *traps_take(struct traps *traps, mono_us now)
{
	if (traps_due(traps) > now)
		return NULL;
	if (traps->window_sent == traps->window_count)
		traps->window[traps->window_count++] = next_notice(traps);
	traps->paced_until = MAX(traps->paced_until, now) + TRAPS_SPACING_US;
	return &traps->window[traps->window_sent++];
}

void traps_confirm(struct traps *traps)
{
	if (traps->window[0].skipped == 0)
		traps->waiting -= notice_weight(&traps->window[0]);
	traps->sent++;
	traps->window_sent--;
	memmove(traps->window, traps->window + 1, --traps->window_count * sizeof(*traps->window));
	store_cursor(traps);
}

void traps_rewind(struct traps *traps)
{
	traps->window_sent = 0;
}

void traps_hurry(struct traps *traps)
{
	traps->first_single = traps->last_single = -NOTICE_MERGE_SPAN_US;
}

bool traps_idle(const struct traps *traps)
{
	return traps->window_count == 0 && traps->gap.skipped == 0 && traps->head == traps->count;
}
