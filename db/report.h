/*
 * Questions to the history. Any thread may ask. Each call is one short read of its own, which holds
 * up no commit, and sees what is committed: store_flush() first to see the last few milliseconds.
 *
 * Every list comes in pages. Pass a page's `next` as the following query's `after`; it is 0 when
 * nothing follows. A call that fails leaves nothing to free, and says ERROR_UNAVAILABLE if it may
 * work later.
 */
#pragma once

#include "db/store.h"

/* From `since` up to, but not at, `until`. The widest is { 0, TIME_NEVER }. */
struct period {
	wall_us since, until;
};

#define REPORT_LIMIT_MAX 10000

/* Transitions. */

struct transition_query {
	struct period period;
	uint32_t session;  /* 0: all */
	uint32_t causes;   /* a bit, 1 << cause, for each that is wanted; 0: all */
	uint64_t incident; /* only this incident's failures; 0: no such filter */
	bool descending;
	uint64_t after; /* an id: only what follows it in the order asked for; 0: from the start */
	size_t limit;	/* 1 to REPORT_LIMIT_MAX */
};

struct transition_row {
	struct transition transition; /* a change, with mono 0; only a failure has evidence */
	const char *label;	      /* the session's latest; empty when not set */
	const char *peer;
	int64_t lasted_us; /* how long the condition before it had lasted; -1 if unknown */
	uint64_t incident; /* of a failure; else 0 */
};

/* The row and its texts last only for the call, which must not wait for anything. */
typedef void transition_visitor(void *context, const struct transition_row *row);

/*
 * Visits one page, in the order of the ids. To stream an export, ask for page after page. Work on
 * one page is bounded, so a page may be short, or even empty, and still have a *next.
 */
bool report_transitions(struct store *store, const struct transition_query *query,
			transition_visitor *visit, void *context, uint64_t *next,
			struct error *error);

/* Availability and timelines. */

/* What a stretch of a session's time counts as. The numbers are stored: add at the end only. */
enum condition {
	CONDITION_UP,
	CONDITION_DOWN,	       /* not Up, and nobody meant it */
	CONDITION_MAINTENANCE, /* AdminDown at either end */
	CONDITION_UNMONITORED, /* no agent, no such session, a gap, or older than the history */
	CONDITION_STARTING,    /* the first moments after a start or an enable: not an outage */
	CONDITION_COUNT
};
/* "up", "down", "maintenance", "unmonitored", "starting". */
extern const char *const condition_names[CONDITION_COUNT];

/* A session that is not Up this long after a start or an enable is Down from then on. */
#define REPORT_GRACE_US (10 * SEC)

/* Which sessions, deleted ones included: those listed, or else all in the order of the indexes. */
struct session_query {
	struct period period;	 /* the part that lies in the future is left out */
	const uint32_t *indexes; /* answered in this order, less those that never existed */
	size_t index_count;	 /* 0: no list; at most REPORT_LIMIT_MAX */
	uint32_t after;		 /* without a list: only indexes above this one */
	size_t limit;		 /* without a list: 1 to REPORT_LIMIT_MAX */
};

/* For a row's label and peer, see store_get_identity(). */
struct availability {
	uint32_t session;
	int64_t spent_us[CONDITION_COUNT]; /* these add up to the period */
	uint64_t failures;		   /* transition_is_failure() */
	uint64_t recoveries;		   /* returns to Up, within the period, from a failure */
	int64_t longest_outage_us;	   /* the longest Down stretch, cut to the period */
	int64_t mean_recovery_us;	   /* -1 without a recovery */
};

/* Up / (Up + Down), from 0 to 1; negative if the period has neither. */
double availability_share(const struct availability *availability);

struct availability_page {
	struct period period; /* as it was answered: `until` is now at the latest */
	struct availability *rows;
	size_t count;
	uint32_t next;
};

/* Without a list, sessions deleted before the period began are left out. Free `rows` after it. */
bool report_availability(struct store *store, const struct session_query *query,
			 struct availability_page *page, struct error *error);

/*
 * A stretch of a lane. A merged one stands for several that are finer than the resolution: its
 * condition is Down if it holds any failure or Down time, and else the one that lasted longest.
 */
struct segment {
	wall_us start, end;
	uint8_t condition; /* enum condition */
	uint8_t cause;	   /* of the transition that began it; CAUSE_COUNT if none did, or merged */
	bool merged;
	uint32_t failures; /* within it, the one that began it included */
	int64_t spent_us[CONDITION_COUNT];
};

/* Its segments are in order, and cover the period with no holes. */
struct lane {
	uint32_t session;
	struct segment *segments;
	size_t count;
};

struct timeline_page {
	struct period period;
	int64_t resolution_us; /* the coarsest that any lane needed */
	struct lane *lanes;
	size_t count;
	uint32_t next;
};

/* A page has about this many segments at the most, or a few for each lane if that is more. */
#define TIMELINE_SEGMENTS 20000

/*
 * `resolution_us` is the finest detail wanted, such as the time that a pixel stands for; 0 asks for
 * all that fits. A lane that would exceed its share of TIMELINE_SEGMENTS is drawn more coarsely, so
 * ask only for the lanes in view. Sessions are chosen as for report_availability().
 */
bool report_timeline(struct store *store, const struct session_query *query, int64_t resolution_us,
		     struct timeline_page *page, struct error *error);
void timeline_page_free(struct timeline_page *page);

/* Incidents. */

/* A failure at most this long after another belongs to the same incident. */
#define INCIDENT_WINDOW_US (2 * SEC)
#define INCIDENT_SAMPLE 16

struct incident {
	uint64_t id;	    /* that of its first failure */
	wall_us start, end; /* of its first and its last failure */
	uint64_t failures;
	uint32_t session_count;
	uint32_t sample_count, sample[INCIDENT_SAMPLE]; /* the first sessions that failed */
	/* What all of its failures share. */
	uint8_t cause;		     /* CAUSE_COUNT if they differ */
	char interface[IF_NAMESIZE]; /* empty if they differ, or have none */
	char vrf[IF_NAMESIZE];	     /* empty if they differ, or are in the default VRF */
	bool flapping;		     /* one of its sessions was flapping when it failed */
};

struct incident_query {
	struct period period; /* incidents that overlap it */
	bool descending;
	uint64_t after; /* an id, as for transitions */
	size_t limit;	/* 1 to REPORT_LIMIT_MAX */
};

struct incident_page {
	struct incident *rows;
	size_t count;
	uint64_t next;
};

/* Free `rows` after it. */
bool report_incidents(struct store *store, const struct incident_query *query,
		      struct incident_page *page, struct error *error);

/* Gaps. */

/* A time in which transitions happened that no memory could hold. */
struct history_gap {
	wall_us start, end;
	uint64_t lost;
};

/* Copies the latest gaps that overlap the period, the newest first; *count is how many. */
bool report_gaps(struct store *store, const struct period *period, struct history_gap *gaps,
		 size_t most, size_t *count, struct error *error);
