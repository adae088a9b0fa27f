#include "agent/observe/tracker.h"

#include <stdlib.h>
#include <string.h>

#include "agent/base/shared.h"
#include "agent/observe/watch.h"

#define OWNER_CHECK_US SEC
#define COPY_WINDOW_US MSEC

struct track {
	struct hash_node node;
	struct session_key key;
	bool on_host; /* the local end is this host, and not one that a mirror shows */
	bool was_up, is_stray;
	uint32_t index, ifindex, tap;
	mono_us last, next_owner_check;
	struct session_cell *cell;
	struct timer timer;
	struct watch watch;
	struct original {
		mono_us time;
		struct bfd_packet packet;
		uint64_t vantage;
	} originals[2]; /* by enum side: the last packet that was not a copy */
	TAILQ_ENTRY(track) stray;
};

struct tracker *tracker_new(const struct observer_owner *owner, const struct tracker_user *user,
			    mono_us now)
{
	struct tracker *tracker = xcalloc(1, sizeof(*tracker));

	tracker->limit = SPEC_SESSIONS_MAX;
	tracker->expire_us = TIME_NEVER;
	tracker->owner = *owner;
	tracker->user = *user;
	hash_init(&tracker->tracks, 64);
	TAILQ_INIT(&tracker->strays);
	wheel_init(&tracker->wheel, now);
	return tracker;
}

/* The track after this one in no particular order; NULL begins and ends. */
static struct track *track_after(const struct tracker *tracker, const struct track *track)
{
	const struct hash_table *table = &tracker->tracks;
	struct hash_node *node = track != NULL ? track->node.next : NULL;
	size_t bucket = track != NULL ? (track->node.hash & table->mask) + 1 : 0;

	while (node == NULL && bucket <= table->mask)
		node = table->buckets[bucket++];
	return node != NULL ? CONTAINER_OF(node, struct track, node) : NULL;
}

static void set_stray(struct tracker *tracker, struct track *track, bool is_stray)
{
	if (is_stray && !track->is_stray)
		TAILQ_INSERT_TAIL(&tracker->strays, track, stray);
	else if (!is_stray && track->is_stray)
		TAILQ_REMOVE(&tracker->strays, track, stray);
	track->is_stray = is_stray;
}

static void forget(struct tracker *tracker, struct track *track, mono_us now)
{
	const struct session_end *shown = &track->cell->status.local;
	struct transition end = {
		.time = now + tracker->wall_offset_us,
		.mono = now,
		.session = track->index,
		.kind = TRANSITION_END,
		.from = shown->state,
		.to = shown->state,
		.diag = shown->diag,
		.cause = CAUSE_ADMIN,
	};

	tracker->user.emit(tracker->user.context, &end);
	tracker->owner.retire(tracker->owner.context, track->index);
	set_stray(tracker, track, false);
	wheel_set(&tracker->wheel, &track->timer, TIME_NEVER);
	hash_remove(&tracker->tracks, &track->node);
	free(track);
}

void tracker_free(struct tracker *tracker, mono_us now)
{
	for (struct track *track = track_after(tracker, NULL), *next; track != NULL; track = next) {
		next = track_after(tracker, track);
		forget(tracker, track, now);
	}
	hash_free(&tracker->tracks);
	free(tracker);
}

void tracker_forget_tap(struct tracker *tracker, uint32_t tap, mono_us now)
{
	for (struct track *track = track_after(tracker, NULL), *next; track != NULL; track = next) {
		next = track_after(tracker, track);
		if (track->tap == tap)
			forget(tracker, track, now);
	}
}

/* A session in which both ends have agreed to be quiet is not silent. */
static mono_us expiry(const struct tracker *tracker, const struct track *track)
{
	const struct watched_end *ends = track->watch.ends;

	if (tracker->expire_us == TIME_NEVER || (ends[SIDE_LOCAL].live && ends[SIDE_REMOTE].live))
		return TIME_NEVER;
	return MAX(track->last, tracker->lost_until) + tracker->expire_us;
}

/* Moves the timer only to an earlier time, so that most packets leave it alone. */
static void arm(struct tracker *tracker, struct track *track)
{
	mono_us due = watch_deadline(&track->watch, tracker->blind_until);

	if (due == TIME_NEVER)
		due = expiry(tracker, track);
	if (track->timer.link == NULL || due < track->timer.due)
		wheel_set(&tracker->wheel, &track->timer, due);
}

void tracker_set_expiry(struct tracker *tracker, int64_t expire_us)
{
	tracker->expire_us = expire_us;
	for (struct track *track = NULL; (track = track_after(tracker, track)) != NULL;)
		arm(tracker, track);
}

static void describe(const struct track *track, struct session_status *status)
{
	watch_describe(&track->watch, status);
	status->local_addr = track->key.local;
	status->ifindex = track->key.multihop ? 0 : track->ifindex;
	memcpy(status->interface, track->key.interface, sizeof(status->interface));
}

/* The cell is written first, so that whoever hears of a transition finds the new state. */
static void publish(struct tracker *tracker, struct track *track, struct news *news)
{
	struct session_status status = track->cell->status;

	for (size_t i = 0; i < news->count; i++) {
		struct transition *transition = &news->transitions[i];

		transition->session = track->index;
		transition->time = transition->mono + tracker->wall_offset_us;
		if (transition->kind == TRANSITION_CHANGE)
			status_record(&status, transition);
		else if (transition->to == BFD_UP)
			status.last_up = transition->mono;
	}
	describe(track, &status);
	cell_publish(track->cell, &status);
	track->watch.dirty = false;
	track->was_up |= track->watch.state == BFD_UP;
	for (size_t i = 0; i < news->count; i++)
		tracker->user.emit(tracker->user.context, &news->transitions[i]);
}

static bool link_explains(const struct tracker *tracker, const struct track *track,
			  const struct news *news)
{
	const struct transition *first = &news->transitions[0];

	return news->count > 0 && tracker->user.link_failed != NULL &&
	       (first->cause == CAUSE_TIMEOUT || first->cause == CAUSE_ECHO_TIMEOUT) &&
	       tracker->user.link_failed(tracker->user.context, track->ifindex,
					 first->mono - 2 * first->evidence.detect_time_us);
}

/* Returns false if the track is gone. */
static bool judge_silence(struct tracker *tracker, struct track *track, mono_us horizon)
{
	while (watch_deadline(&track->watch, tracker->blind_until) < horizon) {
		const struct watched_end *ends = track->watch.ends;
		struct news news;

		news.count = 0;
		watch_expire(&track->watch, tracker->blind_until, &news);
		if (link_explains(tracker, track, &news)) {
			/* It is the mirror that has failed, and not the path. */
			if (!track->on_host) {
				forget(tracker, track, news.transitions[0].mono);
				return false;
			}
			news.transitions[0].cause = CAUSE_LINK_DOWN;
		}
		publish(tracker, track, &news);
		set_stray(tracker, track,
			  !track->was_up && !ends[SIDE_LOCAL].live && !ends[SIDE_REMOTE].live);
	}
	return true;
}

static void judge(struct tracker *tracker, struct track *track, mono_us horizon)
{
	if (!judge_silence(tracker, track, horizon))
		return;
	if (watch_deadline(&track->watch, tracker->blind_until) == TIME_NEVER &&
	    expiry(tracker, track) < horizon)
		forget(tracker, track, horizon);
	else
		arm(tracker, track);
}

void tracker_advance(struct tracker *tracker, mono_us horizon)
{
	for (struct timer *timer; (timer = wheel_pop(&tracker->wheel, horizon - 1)) != NULL;)
		judge(tracker, CONTAINER_OF(timer, struct track, timer), horizon);
}

mono_us tracker_next(struct tracker *tracker)
{
	return wheel_next(&tracker->wheel);
}

void tracker_sweep(struct tracker *tracker, mono_us horizon)
{
	for (struct track *track = track_after(tracker, NULL), *next; track != NULL; track = next) {
		next = track_after(tracker, track);
		judge(tracker, track, horizon);
	}
}

static struct session_key reversed(const struct session_key *key)
{
	struct session_key other = *key;

	other.local = key->peer;
	other.peer = key->local;
	return other;
}

/* The key with the lower address as the local end. A multihop session may take any link. */
static struct session_key plain_key(const struct sighting *sighting, const struct place *place)
{
	bool ascending = addr_compare(&sighting->source, &sighting->destination) < 0;
	struct session_key key = {
		.local = ascending ? sighting->source : sighting->destination,
		.peer = ascending ? sighting->destination : sighting->source,
		.multihop = sighting->multihop,
	};

	if (!key.multihop)
		memcpy(key.interface, place->interface, sizeof(key.interface));
	memcpy(key.vrf, place->vrf, sizeof(key.vrf));
	return key;
}

static struct track *find(const struct tracker *tracker, const struct session_key *plain,
			  uint32_t hash)
{
	struct session_key other = reversed(plain);

	for (struct hash_node *node = hash_first(&tracker->tracks, hash); node != NULL;
	     node = hash_next(node)) {
		struct track *track = CONTAINER_OF(node, struct track, node);

		if (memcmp(&track->key, plain, sizeof(*plain)) == 0 ||
		    memcmp(&track->key, &other, sizeof(other)) == 0)
			return track;
	}
	return NULL;
}

/* Between two addresses of this host, the owner may be either end. */
static bool owner_runs(const struct tracker *tracker, const struct session_key *key)
{
	const struct observer_owner *owner = &tracker->owner;
	struct session_key other = reversed(key);

	return owner->runs != NULL &&
	       (owner->runs(owner->context, key) || owner->runs(owner->context, &other));
}

/* A working session takes the place of a stray, so that strays cannot keep it out. */
static bool make_room(struct tracker *tracker, const struct sighting *sighting)
{
	if (tracker->tracks.count == tracker->limit && sighting->packet.state == BFD_UP &&
	    !TAILQ_EMPTY(&tracker->strays))
		forget(tracker, TAILQ_FIRST(&tracker->strays), sighting->time);
	return tracker->tracks.count < tracker->limit;
}

static struct track *discover(struct tracker *tracker, const struct session_key *plain,
			      const struct sighting *sighting, const struct place *place)
{
	const struct addr *host =
		place->source_is_host ? &sighting->source : &sighting->destination;
	bool turn = place->source_is_host != place->destination_is_host &&
		    !addr_equal(host, &plain->local);
	struct session_status first;

	if (owner_runs(tracker, plain))
		return NULL;
	if (sighting->drop != DROP_NONE) {
		tracker->discarded++;
		return NULL;
	}
	if (!make_room(tracker, sighting)) {
		tracker->ignored++;
		return NULL;
	}

	struct track *track = xcalloc(1, sizeof(*track));
	struct news news = { 0 };
	track->key = turn ? reversed(plain) : *plain;
	track->on_host = place->source_is_host || place->destination_is_host;
	track->ifindex = place->ifindex;

	/* The cell shows the session as this packet leaves it, and the packet is then taken anew.
	 */
	watch_init(&track->watch);
	watch_take(&track->watch,
		   addr_equal(&sighting->source, &track->key.local) ? SIDE_LOCAL : SIDE_REMOTE,
		   sighting, &news);
	status_init(&first, track->watch.state, sighting->time,
		    sighting->time + tracker->wall_offset_us);
	describe(track, &first);
	watch_init(&track->watch);

	track->index =
		tracker->owner.adopt(tracker->owner.context, &track->key, &first, &track->cell);
	if (track->index != 0)
		return track;
	free(track);
	return NULL;
}

static void count(struct track *track, enum side from, mono_us now)
{
	const struct session_status *status = &track->cell->status;
	struct session_counters *counters = &track->cell->counters;
	bool periodic = status->local.state == BFD_UP && status->heard && !status->local.demand;

	if (from == SIDE_LOCAL)
		SHARED_ADD(counters->packets_out, 1);
	else
		counters_note_arrival(counters, now,
				      periodic ? watch_detect_time(&track->watch) : 0);
}

/* A packet is seen on each device that it crosses, and by each capture of that device. */
static bool is_copy(struct original *original, const struct sighting *sighting,
		    const struct place *place)
{
	uint64_t vantage = (uint64_t)sighting->ifindex << 32 | place->tap << 16 |
			   (uint32_t)sighting->vlans[0] << 2 | sighting->direction;

	if (vantage != original->vantage && sighting->time - original->time < COPY_WINDOW_US &&
	    memcmp(&original->packet, &sighting->packet, sizeof(original->packet)) == 0)
		return true;
	*original = (struct original){ sighting->time, sighting->packet, vantage };
	return false;
}

static void follow(struct tracker *tracker, struct track *track, const struct sighting *sighting,
		   const struct place *place)
{
	enum side from =
		addr_equal(&sighting->source, &track->key.local) ? SIDE_LOCAL : SIDE_REMOTE;
	struct news news;

	if (is_copy(&track->originals[from], sighting, place))
		return;

	enum drop drop = watch_admit(&track->watch, from, sighting, tracker->lost_until);
	if (drop != DROP_NONE) {
		counters_note_drop(&track->cell->counters, drop, sighting->ttl, sighting->time);
		return;
	}
	/* A gap of our own making is not the path's. */
	if (from == SIDE_REMOTE && track->cell->counters.last_rx <= tracker->lost_until)
		SHARED_SET(track->cell->counters.last_rx, sighting->time);
	count(track, from, sighting->time);
	track->watch.dirty |= !track->key.multihop && track->ifindex != place->ifindex;
	track->ifindex = place->ifindex;
	track->tap = place->tap;
	track->last = sighting->time;
	set_stray(tracker, track, false);

	news.count = 0;
	watch_take(&track->watch, from, sighting, &news);
	if (track->on_host && link_explains(tracker, track, &news))
		news.transitions[0].cause = CAUSE_LINK_DOWN;
	if (track->watch.dirty)
		publish(tracker, track, &news);
	arm(tracker, track);
}

/* The owner may have taken the session over. That is asked now and then, and at every change. */
static bool is_still_foreign(struct tracker *tracker, struct track *track,
			     const struct sighting *sighting)
{
	if (sighting->time < track->next_owner_check &&
	    sighting->packet.state == track->watch.state)
		return true;
	track->next_owner_check = sighting->time + OWNER_CHECK_US;
	return !owner_runs(tracker, &track->key);
}

void tracker_take(struct tracker *tracker, const struct sighting *sighting,
		  const struct place *place)
{
	struct session_key plain = plain_key(sighting, place);
	uint32_t hash = hash_bytes(&plain, sizeof(plain), 0);
	struct track *track = find(tracker, &plain, hash);

	tracker->packets++;
	if (track != NULL && !is_still_foreign(tracker, track, sighting)) {
		forget(tracker, track, sighting->time);
		return;
	}
	if (track == NULL || !judge_silence(tracker, track, sighting->time)) {
		track = discover(tracker, &plain, sighting, place);
		if (track == NULL)
			return;
		hash_grow(&tracker->tracks);
		hash_insert(&tracker->tracks, &track->node, hash);
	}
	follow(tracker, track, sighting, place);
}
