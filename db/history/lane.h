/*
 * What a session's time counts as, with no I/O. A lane is a row of marks, each of which sets the
 * condition until the next. Its newest marks are the tail. A full tail is sealed into a chunk with
 * a tally, so a report adds up a long period without looking at each mark.
 */
#pragma once

#include "db/history/backlog.h"
#include "db/history/pack.h"
#include "db/report.h"

#define LANE_CHUNK_MARKS 24 /* few enough that a chunk needs no overflow page */
#define LANE_MARKS_MAX (LANE_CHUNK_MARKS + 8)
#define LANE_PACKED_MAX ((LANE_MARKS_MAX * 4 + 16) * PACK_MAX)

struct mark {
	steady_us at;
	uint64_t id;	   /* of its transition; 0 if it is none */
	int64_t outage_us; /* of a recovery */
	uint8_t condition;
	uint8_t cause; /* CAUSE_COUNT if it is no transition */
	bool failure, recovery;
};

struct marks {
	size_t count;
	struct mark items[LANE_MARKS_MAX];
};

/* The sum of consecutive stretches. All zero is empty. */
struct tally {
	int64_t spent_us[CONDITION_COUNT];
	uint64_t failures, recoveries;
	int64_t recovery_us;
	/* Down stretches: the longest, and those at the two ends, which may go on next door. */
	int64_t longest_us, leading_us, trailing_us;
	bool broken; /* it is not all one Down stretch */
};

/* `begins` is false for a stretch whose mark lies before the period. */
void tally_add_stretch(struct tally *tally, const struct mark *mark, int64_t length_us,
		       bool begins);
void tally_add(struct tally *tally, const struct tally *next);

struct tail {
	uint64_t chunks;				/* sealed so far */
	steady_us since;				/* when the present condition began */
	steady_us failed_at[JOURNAL_FLAP_FAILURES - 1]; /* the newest first; 0 for never */
	uint8_t state;
	bool failed;   /* the present condition began with a failure */
	bool doubtful; /* the last mark is a guess, made after a gap */
	struct marks marks;
};

struct chunk {
	steady_us start, end;
	uint32_t causes; /* a bit for each that occurs */
	struct tally tally;
};

/* What a lane knows about a transition that its row and its incident need. */
struct outcome {
	int64_t lasted_us;
	steady_us failed_before; /* of a failure: the session's previous one, or 0 */
	steady_us flaps_since;	 /* and the one from which on there were JOURNAL_FLAP_FAILURES */
};

void tail_init(struct tail *tail);
enum condition tail_condition(const struct tail *tail);

/* Each of these adds a few marks at the most. Seal a full tail before the next. */
struct outcome tail_apply(struct tail *tail, const struct entry *entry);
void tail_set(struct tail *tail, steady_us at, enum condition condition);

/* Ends the grace after a start, if it is over by `now`. */
void tail_settle(struct tail *tail, steady_us now);

/* Carries on from the last of several entries that were lost. */
void tail_resume(struct tail *tail, const struct entry *last);

/* Covers a time in which entries were lost, which may or may not have been this session's. */
void tail_interrupt(struct tail *tail, steady_us start, steady_us end);

static inline bool tail_is_full(const struct tail *tail)
{
	return tail->marks.count > LANE_CHUNK_MARKS;
}

/* Moves all marks but the last out of the tail. */
void tail_seal(struct tail *tail, struct chunk *chunk, struct marks *marks);

/* The stored forms. A chunk's marks follow it, and need not be read. */
uint8_t *tail_pack(uint8_t *out, const struct tail *tail);
void tail_unpack(struct unpacker *in, struct tail *tail);
uint8_t *chunk_pack(uint8_t *out, const struct chunk *chunk);
void chunk_unpack(struct unpacker *in, struct chunk *chunk);
uint8_t *marks_pack(uint8_t *out, const struct marks *marks);
void marks_unpack(struct unpacker *in, struct marks *marks);
