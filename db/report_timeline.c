/*
 * A lane is drawn in one pass. Stretches of one condition are joined, and then those shorter than
 * the resolution are merged. If the lane outgrows its share, what is drawn so far is merged again
 * at a coarser resolution. A chunk that is shorter than the resolution is never opened.
 */
#include "db/report.h"

#include <stdlib.h>
#include <string.h>

#include "db/history/reading.h"

#define SHARE_MIN 8

struct drawing {
	const struct calendar *calendar;
	int64_t resolution_us;
	int64_t finest_us; /* where coarsening starts: anything finer would merge too little */
	size_t share;
	struct segment *segments; /* room for one more than the share */
	size_t count;
	struct segment open; /* it may still grow; its end is how far the drawing has come */
};

static int64_t segment_length(const struct segment *segment)
{
	return segment->end - segment->start;
}

static bool segment_is_empty(const struct segment *segment)
{
	return segment_length(segment) == 0 && segment->failures == 0;
}

static void segment_extend(struct segment *segment, const struct segment *next)
{
	segment->end = next->end;
	segment->failures += next->failures;
	for (int i = 0; i < CONDITION_COUNT; i++)
		segment->spent_us[i] += next->spent_us[i];
}

static void segment_mark_merged(struct segment *segment)
{
	segment->merged = true;
	segment->cause = CAUSE_COUNT;
	segment->condition = CONDITION_DOWN;
	if (segment->failures > 0 || segment->spent_us[CONDITION_DOWN] > 0)
		return;
	for (int i = 0; i < CONDITION_COUNT; i++) {
		if (segment->spent_us[i] > segment->spent_us[segment->condition])
			segment->condition = i;
	}
}

static void place(struct drawing *drawing, const struct segment *segment)
{
	struct segment *next = &drawing->segments[drawing->count];

	if (drawing->count > 0 && segment_length(next - 1) < drawing->resolution_us &&
	    segment_length(segment) < drawing->resolution_us) {
		segment_extend(next - 1, segment);
		segment_mark_merged(next - 1);
	} else {
		*next = *segment;
		drawing->count++;
	}
}

static void coarsen(struct drawing *drawing)
{
	size_t count = drawing->count;

	drawing->resolution_us = MAX(drawing->resolution_us * 2, drawing->finest_us);
	drawing->count = 0;
	for (size_t i = 0; i < count; i++) {
		struct segment segment = drawing->segments[i];

		place(drawing, &segment);
	}
}

static void close_segment(struct drawing *drawing)
{
	if (!segment_is_empty(&drawing->open))
		place(drawing, &drawing->open);
	while (drawing->count > drawing->share)
		coarsen(drawing);
}

static void draw(struct drawing *drawing, const struct segment *segment)
{
	struct segment *open = &drawing->open;

	if (segment_is_empty(segment))
		return;
	if (!open->merged && !segment->merged && segment->condition == open->condition &&
	    segment->failures == 0) {
		segment_extend(open, segment);
	} else {
		close_segment(drawing);
		*open = *segment;
	}
}

/* Fills what no lane covers, up to this time. */
static void draw_unmonitored(struct drawing *drawing, wall_us until)
{
	if (until <= drawing->open.end)
		return;

	struct segment hole = {
		.start = drawing->open.end,
		.end = until,
		.condition = CONDITION_UNMONITORED,
		.cause = CAUSE_COUNT,
		.spent_us[CONDITION_UNMONITORED] = until - drawing->open.end,
	};
	draw(drawing, &hole);
}

static void draw_stretch(void *context, const struct mark *mark, steady_us start, steady_us end,
			 bool begins)
{
	struct drawing *drawing = context;

	/* A step of the wall clock cuts a stretch in two. */
	do {
		steady_us era_end = calendar_era_end(drawing->calendar, start);
		int64_t length_us = MIN(end, era_end) - start;
		struct segment segment = {
			.start = calendar_wall(drawing->calendar, start),
			.condition = mark->condition,
			.cause = mark->cause,
			.failures = begins && mark->failure,
		};

		segment.end = segment.start + length_us;
		segment.spent_us[mark->condition] = length_us;
		draw_unmonitored(drawing, segment.start);
		draw(drawing, &segment);
		start += length_us;
		begins = false;
	} while (start < end);
}

static bool draw_chunk(void *context, const struct chunk *chunk)
{
	struct drawing *drawing = context;
	int64_t length_us = chunk->end - chunk->start;

	if (length_us >= drawing->resolution_us ||
	    chunk->end >= calendar_era_end(drawing->calendar, chunk->start))
		return false;

	struct segment segment = {
		.start = calendar_wall(drawing->calendar, chunk->start),
		.failures = (uint32_t)chunk->tally.failures,
	};
	segment.end = segment.start + length_us;
	memcpy(segment.spent_us, chunk->tally.spent_us, sizeof(segment.spent_us));
	segment_mark_merged(&segment);
	draw_unmonitored(drawing, segment.start);
	draw(drawing, &segment);
	return true;
}

static struct lane draw_lane(struct drawing *drawing, struct selection *selection, uint32_t session)
{
	static const struct lane_visitor painter = { draw_chunk, draw_stretch };

	drawing->count = 0;
	drawing->open = (struct segment){
		.start = selection->period.since,
		.end = selection->period.since,
		.condition = CONDITION_COUNT,
	};
	selection_walk(selection, session, &painter, drawing);
	draw_unmonitored(drawing, selection->period.until);
	close_segment(drawing);

	struct lane lane = { session, xcalloc(drawing->count, sizeof(struct segment)),
			     drawing->count };
	memcpy(lane.segments, drawing->segments, lane.count * sizeof(struct segment));
	return lane;
}

bool report_timeline(struct store *store, const struct session_query *query, int64_t resolution_us,
		     struct timeline_page *page, struct error *error)
{
	struct selection selection;

	*page = (struct timeline_page){ 0 };
	if (!selection_begin(&selection, store, query, error))
		return false;

	int64_t period_us = selection.period.until - selection.period.since;
	struct drawing drawing = {
		.calendar = &selection.reading.calendar,
		.share = MAX(TIMELINE_SEGMENTS / MAX(selection.count, 1), SHARE_MIN),
	};
	drawing.finest_us = period_us / (int64_t)drawing.share / 16 + 1;
	resolution_us = MIN(MAX(resolution_us, 0), period_us);
	drawing.segments = xreallocarray(NULL, drawing.share + 1, sizeof(struct segment));
	*page = (struct timeline_page){ selection.period, resolution_us,
					xcalloc(selection.count, sizeof(struct lane)),
					selection.count, selection.next };
	for (size_t i = 0; i < selection.count; i++) {
		drawing.resolution_us = resolution_us;
		page->lanes[i] = draw_lane(&drawing, &selection, selection.sessions[i]);
		page->resolution_us = MAX(page->resolution_us, drawing.resolution_us);
	}
	free(drawing.segments);
	if (selection_end(&selection, error))
		return true;
	timeline_page_free(page);
	return false;
}

void timeline_page_free(struct timeline_page *page)
{
	for (size_t i = 0; i < page->count; i++)
		free(page->lanes[i].segments);
	free(page->lanes);
	*page = (struct timeline_page){ 0 };
}
