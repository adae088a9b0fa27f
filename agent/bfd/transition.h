/* The event that the engine and the observer hand upwards, through a ring, in order. */
#pragma once

#include "agent/base/clock.h"
#include "agent/bfd/words.h"

#define EVIDENCE_ARRIVALS 8
#define TRANSITION_RING_SIZE 65536

enum transition_kind {
	TRANSITION_CHANGE, /* a change of state: the only kind that gets an id and that users see */
	TRANSITION_BEGIN,  /* watching starts, or starts anew, in the state `to` for `cause` */
	TRANSITION_END,	   /* watching ends: the session was removed, or its observation expired */
};

/* What was known just before the change. */
struct evidence {
	int64_t detect_time_us;
	uint32_t tx_interval_us, rx_interval_us; /* as negotiated */
	uint8_t detect_mult, remote_detect_mult;
	uint8_t remote_state,
		remote_diag; /* from the last packet, including the one that caused it */
	uint8_t arrival_count;
	uint32_t
		arrival_age_us[EVIDENCE_ARRIVALS]; /* before the change, newest first; saturating */
};

struct transition {
	uint64_t id; /* given by the journal */
	wall_us time;
	mono_us mono; /* 0 when read back from a run before the last boot */
	uint32_t session;
	uint8_t kind, from, to, diag, cause;
	struct evidence evidence;
};

/* An Up session was lost, and nobody meant it. */
static inline bool transition_is_failure(const struct transition *transition)
{
	return transition->kind == TRANSITION_CHANGE && transition->from == BFD_UP &&
	       !cause_is_maintenance(transition->cause);
}

/* When a session's last packets arrived. All zero is empty. */
struct arrivals {
	uint32_t count;
	mono_us times[EVIDENCE_ARRIVALS];
};

static inline void arrivals_add(struct arrivals *arrivals, mono_us when)
{
	arrivals->times[arrivals->count++ % EVIDENCE_ARRIVALS] = when;
}

void evidence_set_arrivals(struct evidence *evidence, const struct arrivals *arrivals, mono_us now);
