/*
 * What the packets of one session say about it. No I/O, no clock, no allocation.
 *
 * The session's state is that of its speaker: the local end, or the remote one for as long as the
 * local end has never been seen. An end is live until it has been silent for longer than the other
 * would bear. Only what a live end said is held against a packet, so that the watch finds its way
 * back after anything that it missed.
 */
#pragma once

#include "agent/bfd/status.h"
#include "agent/observe/frame.h"

enum side { SIDE_LOCAL, SIDE_REMOTE };

struct watched_end {
	struct bfd_packet packet; /* the last one that was accepted */
	mono_us last, live_until;
	uint32_t tx_us, rx_us; /* in force: during a Poll, the slower of the old and the new */
	uint32_t gaps_us[2];   /* the latest between equal packets; 0 for none */
	uint32_t sequence;
	uint16_t source_port;
	int16_t key_id;
	uint8_t auth_type;
	uint8_t refusal; /* enum cause that packets discarded since then suggest, or CAUSE_TIMEOUT
			  */
	bool seen, live, has_sequence;
	bool offered_auth; /* in the last well-formed packet, accepted or not */
	struct arrivals arrivals;
};

/* All zero, but for what watch_init() sets. */
struct watch {
	struct watched_end ends[2]; /* by enum side */
	mono_us resumed; /* when a silent speaker was Up again, until that is believed; else 0 */
	uint8_t state, diag;
	uint8_t blame; /* enum cause, if the peer has ended the session; else CAUSE_COUNT */
	bool dirty;    /* watch_describe() has something new */
};

/* The consequences of one packet or one silence, without their session and wall time. */
struct news {
	size_t count;
	struct transition transitions[2];
};

void watch_init(struct watch *watch);

/* Why the receiver would discard it. What was heard before `lost_until` may be out of date. */
enum drop watch_admit(struct watch *watch, enum side from, const struct sighting *sighting,
		      mono_us lost_until);

/* Takes an admitted packet. The first of all yields TRANSITION_BEGIN. */
void watch_take(struct watch *watch, enum side from, const struct sighting *sighting,
		struct news *news);

/* When time alone next changes something, or TIME_NEVER. No silence starts before `blind_until`. */
mono_us watch_deadline(const struct watch *watch, mono_us blind_until);

/* Call it once that deadline has passed. */
void watch_expire(struct watch *watch, mono_us blind_until, struct news *news);

/* The local end's detection time, as far as it can be told. */
int64_t watch_detect_time(const struct watch *watch);

/* Fills in the protocol's part of a status. */
void watch_describe(const struct watch *watch, struct session_status *status);
