/* Questions to the kernel's routing netlink, through libmnl. */
#pragma once

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

#include "agent/base/addr.h"

#define NETLINK_BUFFER_SIZE 32768

struct netlink {
	struct mnl_socket *socket;
	unsigned sequence;
	_Alignas(struct nlmsghdr) char buffer[NETLINK_BUFFER_SIZE];
};

/* These return false with errno set. */
bool netlink_open(struct netlink *netlink, unsigned groups);
void netlink_close(struct netlink *netlink);

/* Begins a request in the buffer, and returns its zeroed family header. */
void *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags, size_t header_size);

/* Sends that request and passes each message of the answer to `take`. */
bool netlink_ask(struct netlink *netlink, mnl_cb_t take, void *context);

/* Passes on what has arrived, without waiting. False means that some was lost. */
bool netlink_read_events(struct netlink *netlink, mnl_cb_t take, void *context);

/* Fills table[type] for each attribute whose type is below count; the others are NULL. */
void netlink_attributes(const struct nlmsghdr *message, size_t header_size,
			const struct nlattr **table, size_t count);

struct route {
	uint32_t ifindex;
	struct addr source;
	bool via_gateway, to_this_host;
};

/* How the kernel would send. `source` may be unset and `ifindex` 0. */
bool netlink_route(struct netlink *netlink, const struct addr *peer, const struct addr *source,
		   uint32_t ifindex, struct route *route);

/* The size of a neighbour's link-layer address, which is copied if it fits; 0 if it is unknown. */
size_t netlink_neighbor(struct netlink *netlink, const struct addr *peer, uint32_t ifindex,
			uint8_t *address, size_t room);
