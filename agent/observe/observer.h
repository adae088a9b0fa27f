/* Watches, on a thread of its own, the sessions that other programs run. */
#pragma once

#include "agent/base/ring.h"
#include "agent/config/config.h"
#include "agent/observe/owner.h"

struct observer;

/* Starts with no interfaces, and so with no thread. It pushes each struct transition to the ring.
 */
struct observer *observer_new(struct ring *transitions, const struct observer_owner *owner);

/*
 * Applies the difference; the configuration is not kept. An interface that is missing or may not be
 * captured is reported in the health and the log, and tried again. Do not hold a lock that the
 * owner's callbacks take.
 */
void observer_configure(struct observer *observer, const struct observe_config *config);

/* Ends every session's watching with no change of state, and frees the observer. */
void observer_stop(struct observer *observer);

struct observer_health {
	bool enabled;
	char problem[256]; /* empty when every interface is being read */
	uint64_t packets;
	uint64_t capture_drops; /* lost by the kernel or libpcap */
	uint64_t ignored;	/* packets of sessions beyond the limit */
	uint64_t discarded;	/* invalid packets that belong to no session */
	uint32_t sessions, limit;
};

/* Any thread may call it. */
void observer_read_health(struct observer *observer, struct observer_health *health);
