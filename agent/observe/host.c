#include "agent/observe/host.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct host_address {
	struct hash_node node;
	struct addr addr;
	uint32_t ifindex;
};

static void note_loss(void *context, uint32_t ifindex)
{
	struct host *host = context;

	host->losses[host->loss_count++ % HOST_LOSSES] =
		(struct host_loss){ ifindex, clock_mono() };
}

static uint32_t address_hash(const struct addr *addr)
{
	return hash_bytes(addr, sizeof(*addr), 0);
}

static int take_address(const struct nlmsghdr *message, void *context)
{
	const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *found[IFA_LOCAL + 1];
	struct host *host = context;

	netlink_attributes(message, sizeof(*header), found, COUNT_OF(found));

	/* On a point-to-point link, IFA_ADDRESS is the far end's. */
	const struct nlattr *own = found[IFA_LOCAL] != NULL ? found[IFA_LOCAL] : found[IFA_ADDRESS];
	if (own == NULL || (header->ifa_family != AF_INET && header->ifa_family != AF_INET6))
		return MNL_CB_OK;
	host->addresses = array_grow(host->addresses, host->address_count, &host->address_room,
				     sizeof(*host->addresses));
	host->addresses[host->address_count++] = (struct host_address){
		.addr = addr_make(header->ifa_family, mnl_attr_get_payload(own)),
		.ifindex = header->ifa_index,
	};
	return MNL_CB_OK;
}

static bool load_addresses(struct host *host)
{
	host->address_count = 0;
	netlink_begin(&host->questions, RTM_GETADDR, NLM_F_DUMP, sizeof(struct ifaddrmsg));

	bool whole = netlink_ask(&host->questions, take_address, host);
	hash_free(&host->by_address);
	hash_init(&host->by_address, 64);
	for (size_t i = 0; i < host->address_count; i++) {
		struct host_address *address = &host->addresses[i];

		hash_grow(&host->by_address);
		hash_insert(&host->by_address, &address->node, address_hash(&address->addr));
	}
	return whole;
}

static int take_event(const struct nlmsghdr *message, void *context)
{
	struct host *host = context;

	if (message->nlmsg_type == RTM_NEWLINK || message->nlmsg_type == RTM_DELLINK) {
		links_update(&host->links, message);
		host->links_changed = true;
	} else {
		host->stale_addresses = true;
	}
	return MNL_CB_OK;
}

void host_update(struct host *host)
{
	if (!netlink_read_events(&host->events, take_event, host))
		host->stale_links = host->stale_addresses = host->links_changed = true;
	if (host->stale_links)
		host->stale_links = !links_load(&host->links, &host->questions);
	/* A list that changes while it is read is cut short. */
	for (int tries = 0; host->stale_addresses && tries < 10; tries++)
		host->stale_addresses = !load_addresses(host);
}

struct host *host_open(void)
{
	struct host *host = xcalloc(1, sizeof(*host));

	links_init(&host->links, note_loss, host);
	hash_init(&host->by_address, 1);
	if (!netlink_open(&host->questions, 0) ||
	    !netlink_open(&host->events, RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR)) {
		int cause = errno;

		host_close(host);
		errno = cause;
		return NULL;
	}
	host->stale_links = host->stale_addresses = true;
	host_update(host);
	return host;
}

void host_close(struct host *host)
{
	netlink_close(&host->questions);
	netlink_close(&host->events);
	links_free(&host->links);
	hash_free(&host->by_address);
	free(host->addresses);
	free(host);
}

int host_fd(const struct host *host)
{
	return mnl_socket_get_fd(host->events.socket);
}

/* A port's packets are its bridge's or its bond's. */
static const struct link *top_of(const struct host *host, const struct link *link)
{
	while (link != NULL && link->master != 0) {
		const struct link *master = links_by_index(&host->links, link->master);

		if (master == NULL || master->is_vrf)
			break;
		link = master;
	}
	return link;
}

/* One like fe80::1, as against one that was made from a MAC address or at random. */
static bool recurs_on_other_links(const struct addr *addr)
{
	return addr_is_link_local(addr) && wire_get32(addr->bytes + 8) == 0;
}

/*
 * Whether an address is this host's, for a packet on the link `seen`. If another device alone has
 * it, such as a VLAN on top of that link, that device becomes *owner.
 */
static bool is_ours(const struct host *host, const struct addr *addr, const struct link *seen,
		    const struct link **owner)
{
	const struct link *elsewhere = NULL;
	size_t count = 0;

	for (struct hash_node *node = hash_first(&host->by_address, address_hash(addr));
	     node != NULL; node = hash_next(node)) {
		const struct host_address *address = CONTAINER_OF(node, struct host_address, node);

		if (!addr_equal(&address->addr, addr))
			continue;
		if (seen != NULL && address->ifindex == seen->ifindex)
			return true;
		elsewhere = links_by_index(&host->links, address->ifindex);
		count++;
	}
	if (count == 0 || (seen != NULL && recurs_on_other_links(addr)))
		return false;
	if (count == 1 && elsewhere != NULL && !(elsewhere->flags & IFF_LOOPBACK))
		*owner = elsewhere;
	return true;
}

struct place host_place(const struct host *host, const struct sighting *sighting, uint32_t ifindex)
{
	const struct link *seen = top_of(host, links_by_index(&host->links, ifindex));
	const struct link *of_source = NULL, *of_destination = NULL, *link = seen;
	struct place place = {
		.source_is_host = is_ours(host, &sighting->source, seen, &of_source),
		.destination_is_host = is_ours(host, &sighting->destination, seen, &of_destination),
		.ifindex = ifindex,
	};
	const struct link *owner = of_source != NULL ? of_source : of_destination;

	if (owner != NULL && place.source_is_host != place.destination_is_host &&
	    !sighting->multihop) {
		link = owner;
		text_copy(place.interface, sizeof(place.interface), link->name);
	} else {
		frame_name_link(link != NULL ? link->name : "", sighting->vlans, place.interface);
	}
	if (link == NULL)
		return place;
	if (place.source_is_host || place.destination_is_host)
		place.ifindex = link->ifindex;

	const struct link *vrf = links_by_index(&host->links, links_vrf_of(&host->links, link));
	if (vrf != NULL)
		text_copy(place.vrf, sizeof(place.vrf), vrf->name);
	return place;
}

bool host_link_failed(struct host *host, uint32_t ifindex, mono_us since)
{
	if (ifindex == 0)
		return false;
	for (size_t i = 0; i < HOST_LOSSES; i++) {
		if (host->losses[i].ifindex == ifindex && host->losses[i].when >= since)
			return true;
	}

	struct ifinfomsg *header = netlink_begin(&host->questions, RTM_GETLINK, 0, sizeof(*header));
	header->ifi_index = (int)ifindex;
	if (!netlink_ask(&host->questions, take_event, host))
		return errno == ENODEV;

	const struct link *link = links_by_index(&host->links, ifindex);
	return link == NULL || !link_has_carrier(link);
}
