/* Which sockets the sessions need, and how to get from the present ones to those. */
#pragma once

#include "agent/engine/control.h"

/* What all sessions together ask of the engine. All zero is no session. */
struct needs {
	bool single_hop[2], multihop[2], echo[2]; /* IPv4, IPv6 */
	size_t sessions;
	uint32_t shortest_interval_us;
};

void needs_add(struct needs *needs, const struct session_key *key, const struct bfd_params *params);

struct intake_change {
	struct intake intake;
	uint32_t grid_limit_us;
};

/* Opens what is missing. After a success, call one of the two below. */
bool intake_prepare(struct engine *engine, const struct needs *needs, const struct addr *listens,
		    size_t listen_count, struct intake_change *change, struct error *error);
void intake_commit(struct engine *engine, struct intake_change *change);
void intake_abandon(struct engine *engine, struct intake_change *change);

/* Takes over a socket that the run before opened. Only while the engine's thread is stopped. */
void intake_adopt(struct engine *engine, const struct listener *listener);
