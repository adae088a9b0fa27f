#include "agent/base/netlink.h"

#include <errno.h>
#include <string.h>

#define EVENT_BATCHES 256 /* at a time, so that a storm of routes cannot keep us here */

bool netlink_open(struct netlink *netlink, unsigned groups)
{
	netlink->socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	return netlink->socket != NULL &&
	       mnl_socket_bind(netlink->socket, groups, MNL_SOCKET_AUTOPID) == 0;
}

void netlink_close(struct netlink *netlink)
{
	if (netlink->socket != NULL)
		mnl_socket_close(netlink->socket);
	netlink->socket = NULL;
}

static struct nlmsghdr *request_of(struct netlink *netlink)
{
	return (struct nlmsghdr *)netlink->buffer;
}

void *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags, size_t header_size)
{
	struct nlmsghdr *request = mnl_nlmsg_put_header(netlink->buffer);

	request->nlmsg_type = type;
	request->nlmsg_flags = NLM_F_REQUEST | flags;
	request->nlmsg_seq = ++netlink->sequence;
	return mnl_nlmsg_put_extra_header(request, header_size);
}

static ssize_t netlink_receive(struct netlink *netlink, int flags)
{
	return recv(mnl_socket_get_fd(netlink->socket), netlink->buffer, sizeof(netlink->buffer),
		    flags);
}

bool netlink_ask(struct netlink *netlink, mnl_cb_t take, void *context)
{
	const struct nlmsghdr *request = request_of(netlink);
	bool dump = (request->nlmsg_flags & NLM_F_DUMP) == NLM_F_DUMP;
	int result;

	if (mnl_socket_sendto(netlink->socket, request, request->nlmsg_len) < 0)
		return false;
	do {
		ssize_t length = netlink_receive(netlink, 0);

		if (length < 0)
			return false;
		result = mnl_cb_run(netlink->buffer, (size_t)length, netlink->sequence, 0, take,
				    context);
	} while (dump && result == MNL_CB_OK);

	/* The rest of an interrupted dump would be taken for the next answer. */
	int cause = errno;
	while (dump && result == MNL_CB_ERROR && netlink_receive(netlink, MSG_DONTWAIT) > 0)
		continue;
	errno = cause;
	return result != MNL_CB_ERROR;
}

bool netlink_read_events(struct netlink *netlink, mnl_cb_t take, void *context)
{
	bool whole = true;

	for (int batch = 0; batch < EVENT_BATCHES || !whole; batch++) {
		ssize_t length = netlink_receive(netlink, MSG_DONTWAIT);

		if (length < 0 && errno != ENOBUFS)
			break;
		if (length < 0)
			whole = false; /* what is still queued is older than the loss: skip it */
		else if (whole)
			mnl_cb_run(netlink->buffer, (size_t)length, 0, 0, take, context);
	}
	return whole;
}

void netlink_attributes(const struct nlmsghdr *message, size_t header_size,
			const struct nlattr **table, size_t count)
{
	const struct nlattr *attribute;

	memset(table, 0, count * sizeof(const struct nlattr *));
	mnl_attr_for_each(attribute, message, header_size)
	{
		if (mnl_attr_get_type(attribute) < count)
			table[mnl_attr_get_type(attribute)] = attribute;
	}
}

static int take_route(const struct nlmsghdr *message, void *context)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *found[RTA_VIA + 1];
	struct route *route = context;

	netlink_attributes(message, sizeof(*header), found, RTA_VIA + 1);
	if (found[RTA_OIF] != NULL)
		route->ifindex = mnl_attr_get_u32(found[RTA_OIF]);
	if (found[RTA_PREFSRC] != NULL)
		route->source =
			addr_make(header->rtm_family, mnl_attr_get_payload(found[RTA_PREFSRC]));
	route->via_gateway = found[RTA_GATEWAY] != NULL || found[RTA_VIA] != NULL;
	route->to_this_host = header->rtm_type == RTN_LOCAL;
	return MNL_CB_OK;
}

bool netlink_route(struct netlink *netlink, const struct addr *peer, const struct addr *source,
		   uint32_t ifindex, struct route *route)
{
	struct rtmsg *header = netlink_begin(netlink, RTM_GETROUTE, 0, sizeof(*header));
	struct nlmsghdr *request = request_of(netlink);

	header->rtm_family = peer->family;
	header->rtm_dst_len = (uint8_t)(addr_size(peer) * 8);
	mnl_attr_put(request, RTA_DST, addr_size(peer), peer->bytes);
	if (source->family != 0) {
		header->rtm_src_len = header->rtm_dst_len;
		mnl_attr_put(request, RTA_SRC, addr_size(source), source->bytes);
	}
	if (ifindex != 0)
		mnl_attr_put_u32(request, RTA_OIF, ifindex);
	*route = (struct route){ 0 };
	return netlink_ask(netlink, take_route, route);
}

static int take_neighbor(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *found[NDA_LLADDR + 1];

	netlink_attributes(message, sizeof(struct ndmsg), found, NDA_LLADDR + 1);
	*(const struct nlattr **)context = found[NDA_LLADDR];
	return MNL_CB_OK;
}

size_t netlink_neighbor(struct netlink *netlink, const struct addr *peer, uint32_t ifindex,
			uint8_t *address, size_t room)
{
	struct ndmsg *header = netlink_begin(netlink, RTM_GETNEIGH, 0, sizeof(*header));
	const struct nlattr *found = NULL;

	header->ndm_family = peer->family;
	header->ndm_ifindex = (int)ifindex;
	mnl_attr_put(request_of(netlink), NDA_DST, addr_size(peer), peer->bytes);
	if (!netlink_ask(netlink, take_neighbor, &found) || found == NULL ||
	    mnl_attr_get_payload_len(found) > room)
		return 0;
	memcpy(address, mnl_attr_get_payload(found), mnl_attr_get_payload_len(found));
	return mnl_attr_get_payload_len(found);
}
