/* The host's interfaces, by index and by name. */
#pragma once

#include <net/if.h>

#include "agent/base/hash.h"
#include "agent/base/netlink.h"

struct link {
	struct hash_node by_index, by_name;
	uint32_t ifindex, master, flags;
	char name[IF_NAMESIZE];
	bool is_vrf;
	bool forwarding_known[2], forwarding[2]; /* IPv4, IPv6 */
	bool listed;				 /* by the dump that is under way */
};

/* Which VRF each interface is in: sorted by ifindex, and without those in the default VRF. */
struct vrf_map {
	size_t count;
	struct vrf_member {
		uint32_t ifindex, vrf_ifindex;
	} members[];
};

struct links {
	struct hash_table by_index, by_name;
	void (*lost)(void *context, uint32_t ifindex); /* it went down, lost carrier or vanished */
	void *context;
};

void links_init(struct links *links, void (*lost)(void *context, uint32_t ifindex), void *context);
void links_free(struct links *links);

/* Reads the whole list anew. Returns false with errno set. */
bool links_load(struct links *links, struct netlink *netlink);

/* Takes an RTM_NEWLINK or RTM_DELLINK. */
void links_update(struct links *links, const struct nlmsghdr *message);

/* These return NULL if there is none. */
struct link *links_by_index(const struct links *links, uint32_t ifindex);
struct link *links_by_name(const struct links *links, const char *name);

/* The VRF that a link is, or is in; 0 for the default one. */
uint32_t links_vrf_of(const struct links *links, const struct link *link);
struct vrf_map *links_map_vrfs(const struct links *links);
uint32_t vrf_map_find(const struct vrf_map *map, uint32_t ifindex);

bool link_has_carrier(const struct link *link);

/* Whether packets of a family that arrive here are forwarded. Remembered until the next call below.
 */
bool link_forwards(struct link *link, int family);
void links_forget_forwarding(struct links *links);

/* Whether a file under /proc/sys/net holds anything but 0. */
bool sysctl_is_on(const char *name);
