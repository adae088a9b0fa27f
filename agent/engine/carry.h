/*
 * The state that one binary hands to the next at a restart. The two may be different releases, so
 * it describes itself: each of its two tables begins with the names and sizes of its fields. A
 * reader skips the fields that it does not know, and leaves those that are missing at zero. Both
 * run on one host, so byte order and the monotonic clock are shared. It holds no keys.
 */
#pragma once

#include "agent/base/buf.h"
#include "agent/base/error.h"
#include "agent/bfd/session.h"

/* Raised only when a field changes its meaning. */
#define CARRY_FORMAT 1

struct carried_session {
	uint32_t index;
	struct bfd_session bfd; /* without params and ability, which the new run decides */
	struct session_status status;
	struct session_counters counters;
};

struct carry {
	struct carried_session *sessions;
	size_t session_count;
	struct transition *transitions; /* which no journal has seen yet */
	size_t transition_count;
};

void carry_write(const struct carry *carry, struct buf *out);

/* Refuses anything that the state machine could not have produced by `now`. */
bool carry_read(const void *bytes, size_t size, mono_us now, struct carry *carry,
		struct error *error);
void carry_free(struct carry *carry);
