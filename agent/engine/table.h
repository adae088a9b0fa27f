/* Which session a packet belongs to. */
#pragma once

#include "agent/engine/core.h"

/* How a control packet reached us. */
struct delivery {
	mono_us arrival;
	struct addr source, destination;
	uint32_t ifindex;
	uint8_t ttl;
	bool multihop;
};

/* The look-up by address depends on the path: take a runner out before changing that. */
void table_insert(struct core *core, struct runner *runner);
void table_remove(struct core *core, struct runner *runner);

struct runner *table_by_discr(const struct core *core, uint32_t discr);

/* Fetches these sessions into the cache all at once; one after another, each would be a wait. */
void table_prefetch(const struct core *core, const uint32_t *discrs, size_t count);

/* For a packet with no Your Discriminator: RFC 5881 3 and 6, RFC 5883 4.1. */
struct runner *table_by_address(const struct core *core, const struct delivery *delivery,
				uint32_t sender_discr);

/* Whether a packet came over the port, family, VRF and interface that the session is bound to. */
bool table_path_fits(const struct core *core, const struct runner *runner,
		     const struct delivery *delivery);
