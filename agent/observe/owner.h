/* How the floor above learns of observed sessions. */
#pragma once

#include "agent/bfd/status.h"
#include "agent/config/spec.h"

/* Called on the observer's thread; no disk is waited for. */
struct observer_owner {
	void *context;
	/*
	 * Returns the session's index, the same for the same key, or 0 to ignore it for now. It
	 * publishes `first` in a new cell, which from then on is the observer's to write.
	 */
	uint32_t (*adopt)(void *context, const struct session_key *key,
			  const struct session_status *first, struct session_cell **cell);
	/* The observer has pushed TRANSITION_END and will not touch the cell again. */
	void (*retire)(void *context, uint32_t index);
	/* Whether the owner runs this session itself, so that it is not observed. May be NULL. */
	bool (*runs)(void *context, const struct session_key *key);
};
