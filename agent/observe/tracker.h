/*
 * The table of observed sessions, for live captures and files alike: it pairs packets, bounds
 * discovery, and writes cells and transitions. Its only clock is the one that it is told.
 */
#pragma once

#include <sys/queue.h>

#include "agent/base/hash.h"
#include "agent/base/wheel.h"
#include "agent/observe/frame.h"
#include "agent/observe/owner.h"

/* Where a packet was seen. The names are zero-filled. */
struct place {
	char interface[IF_NAMESIZE]; /* tells single-hop sessions apart */
	char vrf[IF_NAMESIZE];
	uint32_t ifindex;
	uint32_t tap; /* which capture */
	bool source_is_host, destination_is_host;
};

struct tracker_user {
	void *context;
	void (*emit)(void *context, const struct transition *transition);
	/* Whether a link is down, or has been at any time from `since` on. May be NULL. */
	bool (*link_failed)(void *context, uint32_t ifindex, mono_us since);
};

struct tracker {
	/* The user sets these, at any time. */
	uint32_t limit;
	int64_t wall_offset_us; /* added to a time to label it */
	mono_us lost_until;	/* packets before this are known to be missing */
	mono_us blind_until;	/* and before this they may be; never less than lost_until */

	/* And may read these, which mean what they do in struct observer_health. */
	uint64_t packets, ignored, discarded;
	struct hash_table tracks;

	struct observer_owner owner;
	struct tracker_user user;
	int64_t expire_us;
	TAILQ_HEAD(, track) strays; /* silent and never seen Up; the longest silent first */
	struct wheel wheel;
};

/* It starts with the greatest limit, and with no expiry. */
struct tracker *tracker_new(const struct observer_owner *owner, const struct tracker_user *user,
			    mono_us now);

/* Ends every session's watching. */
void tracker_free(struct tracker *tracker, mono_us now);

void tracker_set_expiry(struct tracker *tracker, int64_t expire_us);

/* Packets come in the order of their times. */
void tracker_take(struct tracker *tracker, const struct sighting *sighting,
		  const struct place *place);

/* Judges the silences, given that every packet up to `horizon` has been taken. */
void tracker_advance(struct tracker *tracker, mono_us horizon);

/* When that should next be done, or TIME_NEVER. */
mono_us tracker_next(struct tracker *tracker);

/* The same as tracker_advance(), at a cost that does not depend on the time gone by. */
void tracker_sweep(struct tracker *tracker, mono_us horizon);

/* Ends the watching of the sessions that a capture showed last, with no change of state. */
void tracker_forget_tap(struct tracker *tracker, uint32_t tap, mono_us now);
