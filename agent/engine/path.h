/* What the host says about the way to one peer. */
#pragma once

#include <string.h>

#include "agent/bfd/status.h"

#define LINK_ADDRESS_MAX 8

/* With an obstacle, the rest is the last way that was known. */
struct path {
	uint32_t ifindex; /* for display and for blaming a link; 0 for most multihop sessions */
	uint32_t send_ifindex;	/* the interface or VRF that sending is held to, or 0 */
	uint32_t bound_ifindex; /* packets must arrive here, or anywhere if 0 */
	uint32_t vrf_ifindex;
	char interface[IF_NAMESIZE];
	struct addr local;
	bool local_is_fixed; /* otherwise the kernel chooses for each packet */
	bool point_to_point;
	uint8_t obstacle, echo_obstacle, loop_obstacle;
	uint8_t peer_link_address[LINK_ADDRESS_MAX], peer_link_address_size;
};

/* There is no padding before the last field. */
static inline bool path_equal(const struct path *a, const struct path *b)
{
	return memcmp(a, b, offsetof(struct path, peer_link_address_size) + 1) == 0;
}
