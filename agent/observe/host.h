/* This host's interfaces and addresses, which tell whose a captured packet is and on which link. */
#pragma once

#include "agent/base/links.h"
#include "agent/observe/tracker.h"

#define HOST_LOSSES 64

struct host {
	struct netlink questions, events;
	struct links links;
	struct hash_table by_address;
	struct host_address *addresses;
	size_t address_count, address_room;
	bool stale_links, stale_addresses;
	bool links_changed; /* set here, and cleared by the user */
	struct host_loss {
		uint32_t ifindex;
		mono_us when;
	} losses[HOST_LOSSES]; /* the latest links to fail */
	size_t loss_count;
};

/* Returns NULL with errno set. */
struct host *host_open(void);
void host_close(struct host *host);

/* Call host_update() when this descriptor is readable, and before packets are placed. */
int host_fd(const struct host *host);
void host_update(struct host *host);

/* For a packet seen on that interface, or on an unknown one if it is 0. It leaves the tap 0. */
struct place host_place(const struct host *host, const struct sighting *sighting, uint32_t ifindex);

/* Asks the kernel, because news of a lost carrier can be a second late. */
bool host_link_failed(struct host *host, uint32_t ifindex, mono_us since);
