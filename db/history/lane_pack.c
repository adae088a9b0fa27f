/* The stored form of a lane. A change here needs a new version of the schema. */
#include "db/history/lane.h"

enum {
	MARK_CONDITION = 0x07,
	MARK_TRANSITION = 0x08,
	MARK_FAILURE = 0x10,
	MARK_RECOVERY = 0x20,
};

enum { TAIL_STATE = 0x03, TAIL_FAILED = 0x04, TAIL_DOUBTFUL = 0x08 };

/* Times and ids are stored as differences from the mark before. */
uint8_t *marks_pack(uint8_t *out, const struct marks *marks)
{
	steady_us at = 0;
	uint64_t id = 0;

	for (const struct mark *mark = marks->items; mark < marks->items + marks->count; mark++) {
		out = pack(out, mark->condition | (mark->id != 0 ? MARK_TRANSITION : 0) |
					(mark->failure ? MARK_FAILURE : 0) |
					(mark->recovery ? MARK_RECOVERY : 0));
		out = pack(out, (uint64_t)(mark->at - at));
		at = mark->at;
		if (mark->id != 0) {
			out = pack(pack(out, mark->id - id), mark->cause);
			id = mark->id;
		}
		if (mark->recovery)
			out = pack(out, (uint64_t)mark->outage_us);
	}
	return out;
}

void marks_unpack(struct unpacker *in, struct marks *marks)
{
	steady_us at = 0;
	uint64_t id = 0;

	for (marks->count = 0; in->left > 0 && marks->count < LANE_MARKS_MAX; marks->count++) {
		struct mark *mark = &marks->items[marks->count];
		uint64_t flags = unpack(in);

		at += unpack_time(in);
		*mark = (struct mark){
			.at = at,
			.condition = flags & MARK_CONDITION,
			.cause = CAUSE_COUNT,
			.failure = (flags & MARK_FAILURE) != 0,
			.recovery = (flags & MARK_RECOVERY) != 0,
		};
		if (flags & MARK_TRANSITION) {
			id += unpack(in);
			mark->id = id;
			mark->cause = (uint8_t)unpack_below(in, CAUSE_COUNT);
		}
		if (mark->recovery)
			mark->outage_us = unpack_time(in);
		in->damaged |= mark->condition >= CONDITION_COUNT;
	}
	in->damaged |= in->left > 0 || marks->count == 0;
	if (in->damaged)
		marks->count = 0;
}

uint8_t *tail_pack(uint8_t *out, const struct tail *tail)
{
	out = pack(out, tail->state | (tail->failed ? TAIL_FAILED : 0) |
				(tail->doubtful ? TAIL_DOUBTFUL : 0));
	out = pack(pack(out, tail->chunks), (uint64_t)tail->since);
	for (size_t i = 0; i < COUNT_OF(tail->failed_at); i++)
		out = pack(out, (uint64_t)tail->failed_at[i]);
	return marks_pack(out, &tail->marks);
}

void tail_unpack(struct unpacker *in, struct tail *tail)
{
	uint64_t flags = unpack(in);

	tail->state = flags & TAIL_STATE;
	tail->failed = (flags & TAIL_FAILED) != 0;
	tail->doubtful = (flags & TAIL_DOUBTFUL) != 0;
	tail->chunks = unpack(in);
	tail->since = unpack_time(in);
	for (size_t i = 0; i < COUNT_OF(tail->failed_at); i++)
		tail->failed_at[i] = unpack_time(in);
	marks_unpack(in, &tail->marks);
	in->damaged |= tail_is_full(tail);
	if (in->damaged)
		tail_init(tail);
}

uint8_t *chunk_pack(uint8_t *out, const struct chunk *chunk)
{
	const struct tally *tally = &chunk->tally;

	out = pack(pack(out, (uint64_t)chunk->start), chunk->causes);
	for (int i = 0; i < CONDITION_COUNT; i++)
		out = pack(out, (uint64_t)tally->spent_us[i]);
	out = pack(pack(out, tally->failures), tally->recoveries);
	out = pack(pack(out, (uint64_t)tally->recovery_us), (uint64_t)tally->longest_us);
	out = pack(pack(out, (uint64_t)tally->leading_us), (uint64_t)tally->trailing_us);
	return pack(out, tally->broken);
}

void chunk_unpack(struct unpacker *in, struct chunk *chunk)
{
	struct tally *tally = &chunk->tally;

	chunk->start = chunk->end = unpack_time(in);
	chunk->causes = (uint32_t)unpack(in);
	for (int i = 0; i < CONDITION_COUNT; i++) {
		tally->spent_us[i] = unpack_time(in);
		chunk->end += tally->spent_us[i];
	}
	tally->failures = unpack(in);
	tally->recoveries = unpack(in);
	tally->recovery_us = unpack_time(in);
	tally->longest_us = unpack_time(in);
	tally->leading_us = unpack_time(in);
	tally->trailing_us = unpack_time(in);
	tally->broken = unpack(in) != 0;
}
