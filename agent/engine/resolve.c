#include "agent/engine/resolve.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Binding succeeds just when sending would: not for an absent address, nor for a tentative one. */
static bool address_is_usable(const struct addr *local, const struct link *device)
{
	union sockaddr_ip address;
	socklen_t size = addr_to_socket(local, 0, &address);
	int fd = socket(local->family, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return true; /* no answer is no reason to stop sending */
	if (device != NULL)
		setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, device->name, sizeof(device->name));
	bool usable = bind(fd, &address.any, size) == 0 || errno != EADDRNOTAVAIL;
	close(fd);
	return usable;
}

static enum obstacle link_obstacle(const struct link *link)
{
	if (!(link->flags & IFF_UP))
		return OBSTACLE_INTERFACE_DOWN;
	return link_has_carrier(link) ? OBSTACLE_NONE : OBSTACLE_NO_CARRIER;
}

static void path_set_link(struct path *path, const struct link *link)
{
	memset(path->interface, 0, sizeof(path->interface));
	path->ifindex = link != NULL ? link->ifindex : 0;
	if (link != NULL)
		text_copy(path->interface, sizeof(path->interface), link->name);
}

/* Looks up the VRF and the interface that the key names. *device is the narrower of the two. */
static enum obstacle find_device(struct resolver *resolver, const struct session_key *key,
				 struct path *path, const struct link **device)
{
	if (key->vrf[0] != '\0') {
		*device = links_by_name(&resolver->links, key->vrf);
		if (*device == NULL || !(*device)->is_vrf || !((*device)->flags & IFF_UP))
			return OBSTACLE_NO_VRF;
		path->vrf_ifindex = (*device)->ifindex;
	}
	if (key->interface[0] != '\0') {
		*device = links_by_name(&resolver->links, key->interface);
		path_set_link(path, *device);
		if (*device == NULL) {
			/* The session goes with the name, and not with a link that was renamed. */
			path->bound_ifindex = 0;
			path->point_to_point = false;
			return OBSTACLE_NO_INTERFACE;
		}

		uint32_t vrf = links_vrf_of(&resolver->links, *device);
		if (key->vrf[0] != '\0' && vrf != path->vrf_ifindex)
			return OBSTACLE_WRONG_VRF;
		path->vrf_ifindex = vrf;
		/* A multihop peer's packets may come back by any way. */
		path->bound_ifindex = key->multihop ? 0 : (*device)->ifindex;
		path->point_to_point = !key->multihop && ((*device)->flags & IFF_POINTOPOINT);
	}
	if (path->vrf_ifindex != 0 && !sysctl_is_on("ipv4/udp_l3mdev_accept"))
		return OBSTACLE_VRF_SYSCTL;
	return OBSTACLE_NONE;
}

/* With listen lines, the peer must be given an address on which we hear its answers. */
static enum obstacle fit_to_listens(const struct resolver *resolver, bool may_choose, int family,
				    struct path *path)
{
	const struct addr *only = NULL;
	size_t candidates = 0;

	if (resolver->listen_count == 0)
		return OBSTACLE_NONE;
	path->local_is_fixed = true;
	if (bsearch(&path->local, resolver->listens, resolver->listen_count, sizeof(struct addr),
		    addr_order) != NULL)
		return OBSTACLE_NONE;
	for (size_t i = 0; may_choose && i < resolver->listen_count && candidates < 2; i++) {
		if (resolver->listens[i].family == family) {
			only = &resolver->listens[i];
			candidates++;
		}
	}
	if (candidates != 1)
		return OBSTACLE_NOT_LISTENING;
	path->local = *only;
	return OBSTACLE_NONE;
}

static enum obstacle find_route(struct resolver *resolver, const struct session_key *key,
				const struct link *device, struct path *path)
{
	bool named = key->interface[0] != '\0', has_local = key->local.family != 0;
	uint32_t held_to = device != NULL ? device->ifindex : 0;
	struct route route;
	bool routed = netlink_route(&resolver->netlink, &key->peer, &key->local, held_to, &route);

	if (named || key->multihop)
		path->send_ifindex = held_to;
	/* For IPv4 a route is found only from an address that we have. */
	if (has_local && (!routed || key->local.family == AF_INET6) &&
	    !address_is_usable(&key->local, device))
		return OBSTACLE_NO_ADDRESS;
	if (!routed)
		return OBSTACLE_NO_ROUTE;
	if (!named && !key->multihop) {
		/* RFC 5881 6: only over the one hop. Who names the interface has vouched for it. */
		if (route.via_gateway)
			return OBSTACLE_NOT_ON_LINK;
		path->send_ifindex = route.to_this_host ? held_to : route.ifindex;
		path_set_link(path, links_by_index(&resolver->links, route.ifindex));
	}
	/* Given a source address, the kernel's IPv6 takes the interface only as a hint. */
	if (named && !device->is_vrf && !route.to_this_host && route.ifindex != held_to)
		return OBSTACLE_OTHER_ROUTE;
	if (!has_local) {
		if (route.source.family == 0)
			return OBSTACLE_NO_ADDRESS;
		path->local = route.source;
		path->local_is_fixed = !key->multihop && key->peer.family == AF_INET;
	}
	return fit_to_listens(resolver, !has_local, key->peer.family, path);
}

static enum obstacle find_way(struct resolver *resolver, const struct session_key *key,
			      struct path *path)
{
	const struct link *device = NULL;

	if (key->local.family != 0) {
		path->local = key->local;
		path->local_is_fixed = true;
	}
	if (key->peer.family == AF_INET6 && !resolver->has_ipv6)
		return OBSTACLE_NO_IPV6;

	enum obstacle obstacle = find_device(resolver, key, path, &device);
	if (obstacle != OBSTACLE_NONE)
		return obstacle;
	obstacle = find_route(resolver, key, device, path);

	/* A link that is down explains a missing route or address better than they do. */
	const struct link *link = links_by_index(&resolver->links, path->ifindex);
	path_set_link(path, link);
	if (link == NULL || link_obstacle(link) == OBSTACLE_NONE)
		return obstacle;
	return link_obstacle(link);
}

static enum obstacle find_echo_way(struct resolver *resolver, const struct session_key *key,
				   const struct link *link, struct path *path)
{
	if (!resolver->may_echo)
		return OBSTACLE_ECHO_PRIVILEGE;
	/* No router forwards a link-local packet, even back to its own link. */
	if (link == NULL || (link->flags & IFF_LOOPBACK) || path->local.family == 0 ||
	    addr_is_link_local(&path->local))
		return OBSTACLE_ECHO_ADDRESS;
	if (link->flags & (IFF_POINTOPOINT | IFF_NOARP))
		return OBSTACLE_NONE;

	/* An entry that fails keeps its address: echoes must go on, and be seen to be lost. */
	size_t size = netlink_neighbor(&resolver->netlink, &key->peer, link->ifindex,
				       path->peer_link_address, LINK_ADDRESS_MAX);
	if (size != 0)
		path->peer_link_address_size = (uint8_t)size;
	return path->peer_link_address_size != 0 ? OBSTACLE_NONE : OBSTACLE_ECHO_NEIGHBOR;
}

void resolve_path(struct resolver *resolver, const struct session_key *key, bool echo,
		  struct path *path)
{
	uint32_t ifindex_before = path->ifindex;

	path->obstacle = (uint8_t)find_way(resolver, key, path);
	if (key->multihop)
		return;

	struct link *link = links_by_index(&resolver->links, path->ifindex);
	bool loops = link != NULL && !(link->flags & IFF_LOOPBACK) &&
		     link_forwards(link, key->peer.family);

	if (path->ifindex != ifindex_before)
		path->peer_link_address_size = 0;
	path->loop_obstacle = loops ? OBSTACLE_NONE : OBSTACLE_ECHO_FORWARDING;
	/* A vanished link must fail the echoes, not excuse them. */
	if (!echo)
		path->echo_obstacle = OBSTACLE_NONE;
	else if (link != NULL || path->echo_obstacle != OBSTACLE_NONE || !resolver->may_echo)
		path->echo_obstacle = (uint8_t)find_echo_way(resolver, key, link, path);
}
