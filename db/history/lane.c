#include "db/history/lane.h"

#include <string.h>

const char *const condition_names[CONDITION_COUNT] = {
	[CONDITION_UP] = "up",
	[CONDITION_DOWN] = "down",
	[CONDITION_MAINTENANCE] = "maintenance",
	[CONDITION_UNMONITORED] = "unmonitored",
	[CONDITION_STARTING] = "starting",
};

void tally_add_stretch(struct tally *tally, const struct mark *mark, int64_t length_us, bool begins)
{
	tally->spent_us[mark->condition] += length_us;
	if (begins) {
		tally->failures += mark->failure;
		tally->recoveries += mark->recovery;
		tally->recovery_us += mark->outage_us;
	}
	if (mark->condition != CONDITION_DOWN) {
		tally->broken = true;
		tally->trailing_us = 0;
		return;
	}
	tally->trailing_us += length_us;
	tally->longest_us = MAX(tally->longest_us, tally->trailing_us);
	if (!tally->broken)
		tally->leading_us = tally->trailing_us;
}

void tally_add(struct tally *tally, const struct tally *next)
{
	int64_t joined_us = tally->trailing_us + next->leading_us;

	for (int i = 0; i < CONDITION_COUNT; i++)
		tally->spent_us[i] += next->spent_us[i];
	tally->failures += next->failures;
	tally->recoveries += next->recoveries;
	tally->recovery_us += next->recovery_us;
	tally->longest_us = MAX(MAX(tally->longest_us, next->longest_us), joined_us);
	if (!tally->broken)
		tally->leading_us = joined_us;
	tally->trailing_us = next->broken ? next->trailing_us : joined_us;
	tally->broken |= next->broken;
}

void tail_init(struct tail *tail)
{
	memset(tail, 0, offsetof(struct tail, marks.items));
}

enum condition tail_condition(const struct tail *tail)
{
	return tail->marks.count > 0 ? tail->marks.items[tail->marks.count - 1].condition
				     : CONDITION_UNMONITORED;
}

static void add_mark(struct tail *tail, struct mark mark)
{
	if (tail->marks.count > 0)
		mark.at = MAX(mark.at, tail->marks.items[tail->marks.count - 1].at);
	if (mark.condition != tail_condition(tail) || mark.failure) {
		tail->since = mark.at;
		tail->failed = mark.failure;
	}
	tail->doubtful = false;
	tail->marks.items[tail->marks.count++] = mark;
}

static void add_silent_mark(struct tail *tail, steady_us at, enum condition condition)
{
	add_mark(tail, (struct mark){ .at = at, .condition = condition, .cause = CAUSE_COUNT });
}

void tail_settle(struct tail *tail, steady_us now)
{
	if (tail_condition(tail) == CONDITION_STARTING && now > tail->since + REPORT_GRACE_US)
		add_silent_mark(tail, tail->since + REPORT_GRACE_US, CONDITION_DOWN);
}

void tail_set(struct tail *tail, steady_us at, enum condition condition)
{
	tail_settle(tail, at);
	if (condition != tail_condition(tail))
		add_silent_mark(tail, at, condition);
}

static enum condition condition_after(const struct transition *transition, enum condition before)
{
	bool change = transition->kind == TRANSITION_CHANGE;

	if (transition->kind == TRANSITION_END || (change && transition->cause == CAUSE_AGENT_STOP))
		return CONDITION_UNMONITORED;
	if (transition->to == BFD_UP)
		return CONDITION_UP;
	if (transition->to == BFD_ADMIN_DOWN || transition->cause == CAUSE_PEER_ADMIN_DOWN)
		return CONDITION_MAINTENANCE;
	if (!change || transition->from == BFD_ADMIN_DOWN)
		return CONDITION_STARTING;
	if (cause_is_maintenance(transition->cause))
		return CONDITION_MAINTENANCE;
	if (transition->from == BFD_UP || before == CONDITION_DOWN)
		return CONDITION_DOWN;
	/* A handshake after a start, or after the peer's maintenance. */
	return CONDITION_STARTING;
}

static void note_failure(struct tail *tail, steady_us at, struct outcome *outcome)
{
	outcome->failed_before = tail->failed_at[0];
	outcome->flaps_since = tail->failed_at[COUNT_OF(tail->failed_at) - 1];
	memmove(tail->failed_at + 1, tail->failed_at, sizeof(tail->failed_at) - sizeof(at));
	tail->failed_at[0] = at;
}

static struct outcome apply_change(struct tail *tail, const struct entry *entry)
{
	const struct transition *transition = &entry->transition;
	struct outcome outcome = { .lasted_us = -1 };

	/* The session did change during the gap, so the guess was wrong. */
	if (tail->doubtful && transition->from != tail->state)
		tail->marks.items[tail->marks.count - 1].condition = CONDITION_UNMONITORED;
	tail_settle(tail, entry->at);

	enum condition before = tail_condition(tail);
	struct mark mark = {
		.at = entry->at,
		.id = transition->id,
		.condition = condition_after(transition, before),
		.cause = transition->cause,
		.failure = transition_is_failure(transition),
	};

	if (before != CONDITION_UNMONITORED)
		outcome.lasted_us = MAX(entry->at - tail->since, 0);
	if (mark.condition == CONDITION_UP && before == CONDITION_DOWN && tail->failed) {
		mark.recovery = true;
		mark.outage_us = outcome.lasted_us;
	}
	if (mark.failure)
		note_failure(tail, entry->at, &outcome);
	add_mark(tail, mark);
	return outcome;
}

struct outcome tail_apply(struct tail *tail, const struct entry *entry)
{
	struct outcome outcome = { 0 };

	if (entry_is_change(entry))
		outcome = apply_change(tail, entry);
	else
		tail_resume(tail, entry);
	tail->state = entry->transition.to;
	return outcome;
}

void tail_resume(struct tail *tail, const struct entry *last)
{
	tail_set(tail, last->at, condition_after(&last->transition, CONDITION_DOWN));
	tail->state = last->transition.to;
}

void tail_interrupt(struct tail *tail, steady_us start, steady_us end)
{
	tail_settle(tail, start);

	enum condition before = tail_condition(tail);
	if (before == CONDITION_UNMONITORED)
		return;
	add_silent_mark(tail, start, CONDITION_UNMONITORED);
	add_silent_mark(tail, end, before);
	tail->doubtful = true;
}

void tail_seal(struct tail *tail, struct chunk *chunk, struct marks *marks)
{
	*marks = tail->marks;
	marks->count--;
	*chunk =
		(struct chunk){ .start = marks->items[0].at, .end = marks->items[marks->count].at };
	for (const struct mark *mark = marks->items; mark < marks->items + marks->count; mark++) {
		tally_add_stretch(&chunk->tally, mark, mark[1].at - mark->at, true);
		if (mark->id != 0)
			chunk->causes |= 1U << mark->cause;
	}
	tail->marks.items[0] = marks->items[marks->count];
	tail->marks.count = 1;
	tail->chunks++;
}
