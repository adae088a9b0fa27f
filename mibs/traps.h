/*
 * The notifications that are owed. They follow the journal, wait in a queue, leave at a pace that
 * receivers can bear, and stay in a window until the master confirms them. The stored cursor never
 * passes one that is not confirmed, so a crash or a dying master repeats some and loses none.
 */
#pragma once

#include "mibs/notice.h"

#define TRAPS_WAITING_MAX JOURNAL_RECENT
#define TRAPS_AGE_MAX_US (86400 * SEC)
#define TRAPS_WINDOW 16
#define TRAPS_BURST 64
#define TRAPS_SPACING_US (2 * MSEC) /* once a burst is spent */

#define TRAPS_NAME_SIZE 80

struct traps {
	struct agent *agent;
	char name[TRAPS_NAME_SIZE]; /* of the stored cursor */
	struct traps *next;	    /* for the owner: those of further receivers */
	uint64_t read, stored;	    /* cursors in the journal */

	/* From head to merged they are ready to leave; from there to count they are single. */
	struct notice *queue;
	size_t head, merged, count, capacity;
	mono_us first_single, last_single; /* when those arrived */

	struct notice gap; /* the skipped ones that are not yet announced, if gap.skipped */
	struct notice window[TRAPS_WINDOW];
	size_t window_count, window_sent;
	mono_us paced_until;

	uint64_t sent, waiting, skipped; /* notifications, transitions, transitions */
};

/* A name that has no stored cursor yet begins after `first_cursor`. */
void traps_open(struct traps *traps, struct agent *agent, const char *name, uint64_t first_cursor);
void traps_close(struct traps *traps);

/* Takes in what the journal has gained. While not `enabled`, all that is unsent is forgotten. */
void traps_follow(struct traps *traps, bool enabled, mono_us now);

/* When traps_take() may next yield one; TIME_NEVER if that takes a transition or a confirmation. */
mono_us traps_due(const struct traps *traps);

/* The next one to send, or NULL. It is valid until the next call of any function here. */
const struct notice *traps_take(struct traps *traps, mono_us now);

/* The oldest one that was taken has arrived. */
void traps_confirm(struct traps *traps);

/* Those that were taken and not confirmed will be taken again. */
void traps_rewind(struct traps *traps);

/* No more transitions will come, so there is no point in waiting for the rest of a mass event. */
void traps_hurry(struct traps *traps);

bool traps_idle(const struct traps *traps);
