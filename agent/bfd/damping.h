/*
 * What to do about a session that fails again each time that it comes Up. Over many hops that is
 * taken for congestion, and the intervals grow (RFC 5880 7). If it is the echoes that fail, the
 * handshake would succeed again at once, so the session is held Down for a while (6.8.18).
 */
#pragma once

#include "agent/bfd/transition.h"

/* All zero is a session with no such past. */
struct damping {
	mono_us up_at, held_until;
	uint8_t strikes;
};

/* Takes each transition, with its evidence. */
void damping_note(struct damping *damping, const struct transition *transition);

/* For a session that is Up. Returns true if it has now lasted long enough to be forgiven. */
bool damping_forgive(struct damping *damping, mono_us now);

/* The interval for a multihop session to ask for, in place of the configured one. */
uint32_t damping_stretch(const struct damping *damping, uint32_t interval_us);
