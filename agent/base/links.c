#include "agent/base/links.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FLAG_LOWER_UP 0x10000U /* from linux/if.h, which clashes with net/if.h */

static uint32_t name_hash(const char *name)
{
	return hash_bytes(name, strlen(name), 0);
}

struct link *links_by_index(const struct links *links, uint32_t ifindex)
{
	struct hash_node *node = hash_first(&links->by_index, ifindex);

	return node != NULL ? CONTAINER_OF(node, struct link, by_index) : NULL;
}

struct link *links_by_name(const struct links *links, const char *name)
{
	for (struct hash_node *node = hash_first(&links->by_name, name_hash(name)); node != NULL;
	     node = hash_next(node)) {
		struct link *link = CONTAINER_OF(node, struct link, by_name);

		if (strcmp(link->name, name) == 0)
			return link;
	}
	return NULL;
}

/* The link after this one in no particular order; NULL begins and ends. */
static struct link *links_next(const struct links *links, const struct link *link)
{
	const struct hash_table *table = &links->by_index;
	struct hash_node *node = link != NULL ? link->by_index.next : NULL;

	for (size_t i = link != NULL ? (link->ifindex & table->mask) + 1 : 0;
	     node == NULL && i <= table->mask; i++)
		node = table->buckets[i];
	return node != NULL ? CONTAINER_OF(node, struct link, by_index) : NULL;
}

static void links_remove(struct links *links, struct link *link)
{
	hash_remove(&links->by_index, &link->by_index);
	hash_remove(&links->by_name, &link->by_name);
	free(link);
}

void links_init(struct links *links, void (*lost)(void *context, uint32_t ifindex), void *context)
{
	hash_init(&links->by_index, 64);
	hash_init(&links->by_name, 64);
	links->lost = lost;
	links->context = context;
}

void links_free(struct links *links)
{
	for (struct link *link = links_next(links, NULL), *next; link != NULL; link = next) {
		next = links_next(links, link);
		links_remove(links, link);
	}
	hash_free(&links->by_index);
	hash_free(&links->by_name);
}

bool link_has_carrier(const struct link *link)
{
	return link->flags & FLAG_LOWER_UP;
}

static bool info_says_vrf(const struct nlattr *info)
{
	const struct nlattr *attribute;

	mnl_attr_for_each_nested(attribute, info)
	{
		if (mnl_attr_get_type(attribute) == IFLA_INFO_KIND)
			return strcmp(mnl_attr_get_str(attribute), "vrf") == 0;
	}
	return false;
}

void links_update(struct links *links, const struct nlmsghdr *message)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *found[IFLA_LINKINFO + 1];
	uint32_t ifindex = (uint32_t)header->ifi_index;
	struct link *link = links_by_index(links, ifindex);
	bool exists = message->nlmsg_type == RTM_NEWLINK;

	netlink_attributes(message, sizeof(*header), found, COUNT_OF(found));
	/* A bridge reports on its ports under its own family, and "deletes" one that leaves. */
	if (header->ifi_family != AF_UNSPEC || found[IFLA_IFNAME] == NULL)
		return;
	if (link != NULL) {
		if (link_has_carrier(link) && !(exists && (header->ifi_flags & FLAG_LOWER_UP)))
			links->lost(links->context, ifindex);
		links_remove(links, link);
	}
	if (!exists)
		return;

	link = xcalloc(1, sizeof(*link));
	link->ifindex = ifindex;
	link->flags = header->ifi_flags;
	link->master = found[IFLA_MASTER] != NULL ? mnl_attr_get_u32(found[IFLA_MASTER]) : 0;
	link->is_vrf = found[IFLA_LINKINFO] != NULL && info_says_vrf(found[IFLA_LINKINFO]);
	link->listed = true;
	text_copy(link->name, sizeof(link->name), mnl_attr_get_str(found[IFLA_IFNAME]));
	hash_grow(&links->by_index);
	hash_grow(&links->by_name);
	hash_insert(&links->by_index, &link->by_index, ifindex);
	hash_insert(&links->by_name, &link->by_name, name_hash(link->name));
}

static int take_link(const struct nlmsghdr *message, void *links)
{
	links_update(links, message);
	return MNL_CB_OK;
}

bool links_load(struct links *links, struct netlink *netlink)
{
	/* A list that changes while it is read ends with EINTR. */
	for (int tries = 1;; tries++) {
		for (struct link *link = NULL; (link = links_next(links, link)) != NULL;)
			link->listed = false;
		netlink_begin(netlink, RTM_GETLINK, NLM_F_DUMP, sizeof(struct ifinfomsg));
		if (netlink_ask(netlink, take_link, links))
			break;
		if (errno != EINTR || tries == 100)
			return false;
	}
	for (struct link *link = links_next(links, NULL), *next; link != NULL; link = next) {
		next = links_next(links, link);
		if (!link->listed) {
			links->lost(links->context, link->ifindex);
			links_remove(links, link);
		}
	}
	return true;
}

uint32_t links_vrf_of(const struct links *links, const struct link *link)
{
	if (link->is_vrf)
		return link->ifindex;

	const struct link *master = links_by_index(links, link->master);
	return master != NULL && master->is_vrf ? master->ifindex : 0;
}

static int member_compare(const void *a, const void *b)
{
	const struct vrf_member *left = a, *right = b;

	return (left->ifindex > right->ifindex) - (left->ifindex < right->ifindex);
}

struct vrf_map *links_map_vrfs(const struct links *links)
{
	struct vrf_map *map =
		xcalloc(1, sizeof(*map) + links->by_index.count * sizeof(struct vrf_member));

	for (struct link *link = NULL; (link = links_next(links, link)) != NULL;) {
		uint32_t vrf = links_vrf_of(links, link);

		if (vrf != 0)
			map->members[map->count++] = (struct vrf_member){ link->ifindex, vrf };
	}
	qsort(map->members, map->count, sizeof(struct vrf_member), member_compare);
	return map;
}

uint32_t vrf_map_find(const struct vrf_map *map, uint32_t ifindex)
{
	struct vrf_member wanted = { .ifindex = ifindex };
	const struct vrf_member *member =
		bsearch(&wanted, map->members, map->count, sizeof(wanted), member_compare);

	return member != NULL ? member->vrf_ifindex : 0;
}

bool sysctl_is_on(const char *name)
{
	char path[128], value = '0';

	snprintf(path, sizeof(path), "/proc/sys/net/%s", name);
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return false;
	bool on = read(fd, &value, 1) == 1 && value != '0';
	close(fd);
	return on;
}

bool link_forwards(struct link *link, int family)
{
	bool v6 = family == AF_INET6;
	char name[64];

	if (!link->forwarding_known[v6]) {
		snprintf(name, sizeof(name), "ipv4/conf/%s/forwarding", link->name);
		link->forwarding[v6] = sysctl_is_on(v6 ? "ipv6/conf/all/forwarding" : name);
		link->forwarding_known[v6] = true;
	}
	return link->forwarding[v6];
}

void links_forget_forwarding(struct links *links)
{
	for (struct link *link = NULL; (link = links_next(links, link)) != NULL;)
		memset(link->forwarding_known, 0, sizeof(link->forwarding_known));
}
