/* The sessions of static routes and of interfaces, and the addresses that the file gives those. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/config/frr_parts.h"

#define SUBNET_NAME_SIZE (IF_NAMESIZE + ADDR_TEXT_SIZE + 16)

struct frr_interface {
	struct item item;
	char vrf[IF_NAMESIZE + 1];
	struct addr first_v4, first_v6;
	struct addr far_end; /* where the first IPv4 subnet has room for one neighbour only */
	struct frr_request ospf;
};

/* ip route PREFIX GATEWAY [INTERFACE] [options] bfd [multi-hop] [source ADDRESS] [profile NAME] */
static void add_route(struct frr *frr, const struct frr_line *line, size_t gateway, size_t bfd)
{
	static const char *const options[] = { "bfd",	 "color", "label",    "nexthop-vrf",
					       "onlink", "table", "segments", "tag",
					       "vrf",	 "weight" };
	const char *next = line->words[gateway + 1], *source = frr_option(line, bfd, "source");
	const char *profile = frr_option(line, bfd, "profile");
	const char *vrf = frr_option(line, gateway, "nexthop-vrf");
	struct frr_request request = { .line = line->number };
	struct buf words = { 0 };
	bool multihop = frr_find(line, bfd, "multi-hop") && !frr_find(line, gateway, "onlink");
	bool device = next[strspn(next, "0123456789")] != '\0';

	for (size_t i = 0; i < COUNT_OF(options); i++)
		device &= !frr_word_is(line, gateway + 1, options[i]);
	if (*vrf == '\0')
		vrf = frr->node == FRR_VRF ? frr->vrf : frr_option(line, gateway, "vrf");
	if (*profile != '\0')
		request.profile = (char *)profile;
	buf_printf(&words, "%s%s", line->words[gateway], multihop ? " multihop" : "");
	if (*source != '\0')
		buf_printf(&words, " local-address %s", source);
	if (device && !multihop)
		buf_printf(&words, " interface %s", next);

	struct frr_block *block =
		frr_request_session(frr, "a static route", &request, words.data, vrf);

	/* staticd allows 254 hops. */
	if (block != NULL && multihop)
		frr_set(frr, block, line->number, "minimum-ttl 2");
	buf_free(&words);
}

void frr_route_line(struct frr *frr, const struct frr_line *line)
{
	/* The prefix may be an address and a mask, and may be followed by `from PREFIX`. */
	size_t gateway = strchr(line->words[2], '/') == NULL ? 4
			 : frr_word_is(line, 3, "from")	     ? 5
							     : 3;
	size_t bfd = frr_find(line, gateway + 1, "bfd");

	if (bfd != 0 && line->negated)
		frr_skip(frr, line->number, "remove the route's own line instead");
	else if (bfd != 0)
		add_route(frr, line, gateway, bfd);
}

static void interface_release(void *item)
{
	free(((struct frr_interface *)item)->ospf.profile);
}

void frr_interface_open(struct frr *frr, const struct frr_line *line)
{
	frr->interfaces.release = interface_release;
	frr->interface = catalog_enter(&frr->interfaces, line->words[1], line->number,
				       sizeof(*frr->interface));
	text_copy(frr->interface->vrf, sizeof(frr->interface->vrf), frr->vrf);
}

static const char *name_subnet(const char *vrf, struct addr address, unsigned length,
			       char name[SUBNET_NAME_SIZE])
{
	char text[ADDR_TEXT_SIZE];

	for (unsigned i = length / 8; i < sizeof(address.bytes); i++)
		address.bytes[i] &= i == length / 8 ? (uint8_t)(0xff00 >> length % 8) : 0;
	snprintf(name, SUBNET_NAME_SIZE, "%s %s/%u", vrf, addr_format(&address, text), length);
	return name;
}

static bool read_prefix(const char *word, struct addr *address, uint64_t *length)
{
	const char *slash = strchr(word, '/');
	char text[ADDR_TEXT_SIZE];

	if (slash == NULL || (size_t)(slash - word) >= sizeof(text))
		return false;
	text_copy(text, (size_t)(slash - word) + 1, word);
	return addr_parse(text, address) &&
	       text_to_uint(slash + 1, 1, addr_size(address) * 8, length);
}

/* ip address ADDRESS/LENGTH, or ip address ADDRESS peer ADDRESS/LENGTH */
static void read_address(struct frr *frr, const struct frr_line *line)
{
	struct frr_interface *interface = frr->interface;
	bool paired = frr_word_is(line, 3, "peer");
	char name[SUBNET_NAME_SIZE];
	struct addr subnet, own;
	uint64_t length;

	if (!read_prefix(line->words[paired ? 4 : 2], &subnet, &length))
		return;
	own = subnet;
	if ((paired && !addr_parse(line->words[2], &own)) || addr_is_link_local(&own))
		return;
	catalog_enter(&frr->subnets, name_subnet(frr->vrf, subnet, (unsigned)length, name),
		      line->number, sizeof(struct item));
	frr->subnet_lengths[length] = true;

	struct addr *first = own.family == AF_INET ? &interface->first_v4 : &interface->first_v6;
	if (first->family != 0)
		return;
	*first = own;
	if (own.family == AF_INET && (paired || length == 30 || length == 31)) {
		interface->far_end = subnet;
		if (!paired)
			interface->far_end.bytes[3] ^= length == 30 ? 3 : 1;
	}
}

static void skip_discovered(struct frr *frr, unsigned line)
{
	frr_skip(frr, line,
		 "the neighbours on this interface are found at run time; add a \"peer\" for each, "
		 "or use \"observe\"");
}

void frr_interface_line(struct frr *frr, const struct frr_line *line)
{
	if (frr_starts(line, "ip ospf bfd"))
		frr_request_read(frr, &frr->interface->ospf, line, 3);
	else if (line->negated || frr_starts(line, "description"))
		return;
	else if (frr_starts(line, "ip address") || frr_starts(line, "ipv6 address"))
		read_address(frr, line);
	/* isis bfd, ipv6 ospf6 bfd, ip pim bfd, ip rip bfd */
	else if (frr_starts(line, "isis bfd") ||
		 (frr_word_is(line, 2, "bfd") && strncasecmp(line->text, "ip", 2) == 0))
		skip_discovered(frr, line->number);
}

const struct addr *frr_interface_address(const struct frr *frr, const char *name, int family)
{
	const struct frr_interface *interface = catalog_find(&frr->interfaces, name);

	if (interface == NULL)
		return NULL;

	const struct addr *first = family == AF_INET ? &interface->first_v4 : &interface->first_v6;
	return first->family != 0 ? first : NULL;
}

bool frr_is_on_link(const struct frr *frr, const char *vrf, const struct addr *address)
{
	char name[SUBNET_NAME_SIZE];

	for (unsigned length = 1; length <= addr_size(address) * 8; length++)
		if (frr->subnet_lengths[length] &&
		    catalog_find(&frr->subnets, name_subnet(vrf, *address, length, name)) != NULL)
			return true;
	return false;
}

void frr_interfaces_finish(struct frr *frr)
{
	CATALOG_EACH (struct frr_interface, interface, &frr->interfaces) {
		char text[ADDR_TEXT_SIZE];

		if (interface->ospf.line == 0)
			continue;
		if (interface->far_end.family == 0) {
			skip_discovered(frr, interface->ospf.line);
			continue;
		}

		char *words = xasprintf("%s interface %s", addr_format(&interface->far_end, text),
					interface->item.name);
		frr_request_session(frr, "OSPF", &interface->ospf, words, interface->vrf);
		free(words);
	}
	catalog_remove(&frr->interfaces, NULL);
	catalog_remove(&frr->subnets, NULL);
}
