#include "agent/observe/frame.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <pcap/dlt.h>
#include <stdio.h>
#include <string.h>

#include "agent/base/hash.h"

#define UDP_HEADER_SIZE 8
#define AUTH_SEQUENCE_AT (BFD_HEADER_SIZE + 4)
#define ABSENT (-1)

/* Where a link type keeps each thing. With no ethertype, the IP header tells its own version. */
static const struct link_layout {
	int type, size, ethertype_at, packet_type_at, ifindex_at;
} link_layouts[] = {
	{ DLT_EN10MB, 14, 12, ABSENT, ABSENT },	 { DLT_LINUX_SLL, 16, 14, 1, ABSENT },
	{ DLT_LINUX_SLL2, 20, 0, 10, 4 },	 { DLT_RAW, 0, ABSENT, ABSENT, ABSENT },
	{ DLT_IPV4, 0, ABSENT, ABSENT, ABSENT }, { DLT_IPV6, 0, ABSENT, ABSENT, ABSENT },
	{ DLT_NULL, 4, ABSENT, ABSENT, ABSENT }, { DLT_LOOP, 4, ABSENT, ABSENT, ABSENT },
};

struct cursor {
	const uint8_t *at;
	size_t captured; /* bytes that may be read */
	size_t claimed;	 /* bytes that the IP header says follow */
	bool fragment;	 /* the first of several, so UDP's length reaches beyond it */
};

static const struct link_layout *layout_find(int link_type)
{
	for (size_t i = 0; i < COUNT_OF(link_layouts); i++) {
		if (link_layouts[i].type == link_type)
			return &link_layouts[i];
	}
	return NULL;
}

bool frame_link_is_known(int link_type)
{
	return layout_find(link_type) != NULL;
}

static bool cursor_skip(struct cursor *cursor, size_t size)
{
	if (size > cursor->captured || size > cursor->claimed)
		return false;
	cursor->at += size;
	cursor->captured -= size;
	cursor->claimed -= size;
	return true;
}

static enum direction direction_of(uint8_t packet_type)
{
	if (packet_type == PACKET_HOST)
		return DIRECTION_TO_HOST;
	return packet_type == PACKET_OUTGOING ? DIRECTION_FROM_HOST : DIRECTION_PASSING;
}

/* Steps over the link header and its tags. Returns false unless IP may follow. */
static bool decode_link(const struct link_layout *layout, struct cursor *cursor,
			struct sighting *sighting)
{
	const uint8_t *header = cursor->at;
	size_t tags = 0;
	uint16_t type;

	if (!cursor_skip(cursor, (size_t)layout->size))
		return false;
	if (layout->packet_type_at != ABSENT)
		sighting->direction = direction_of(header[layout->packet_type_at]);
	if (layout->ifindex_at != ABSENT)
		sighting->ifindex = wire_get32(header + layout->ifindex_at);
	if (layout->ethertype_at == ABSENT)
		return true;
	type = wire_get16(header + layout->ethertype_at);
	while (type == ETH_P_8021Q || type == ETH_P_8021AD || type == ETH_P_QINQ1) {
		const uint8_t *tag = cursor->at;

		if (tags == FRAME_TAGS_MAX || !cursor_skip(cursor, 4))
			return false;
		/* VLAN 0 only carries a priority. */
		sighting->vlans[tags] = wire_get16(tag) & 0xfff;
		tags += sighting->vlans[tags] != 0;
		type = wire_get16(tag + 2);
	}
	return type == ETH_P_IP || type == ETH_P_IPV6;
}

/* These two return true with the cursor at a UDP header. */
static bool decode_ipv4(struct cursor *cursor, struct sighting *sighting)
{
	const uint8_t *header = cursor->at;
	size_t size = (size_t)(header[0] & 0xf) * 4;

	if (cursor->captured < 20 || size < 20 || header[9] != IPPROTO_UDP ||
	    (wire_get16(header + 6) & 0x1fff) != 0)
		return false;
	cursor->claimed = wire_get16(header + 2);
	cursor->fragment = (header[6] & 0x20) != 0;
	sighting->ttl = header[8];
	sighting->source = addr_make(AF_INET, header + 12);
	sighting->destination = addr_make(AF_INET, header + 16);
	return cursor_skip(cursor, size);
}

/* The size of an IPv6 extension header, RFC 8200 4, or 0 if UDP cannot be found behind it. */
static size_t extension_size(uint8_t type, const uint8_t *header)
{
	switch (type) {
	case IPPROTO_HOPOPTS:
	case IPPROTO_ROUTING:
	case IPPROTO_DSTOPTS:
		return ((size_t)header[1] + 1) * 8;
	case IPPROTO_AH:
		return ((size_t)header[1] + 2) * 4;
	case IPPROTO_FRAGMENT:
		return wire_get16(header + 2) >> 3 == 0 ? 8 : 0;
	default:
		return 0;
	}
}

static bool decode_ipv6(struct cursor *cursor, struct sighting *sighting)
{
	const uint8_t *header = cursor->at;
	uint8_t next;

	if (!cursor_skip(cursor, 40))
		return false;
	cursor->claimed = wire_get16(header + 4);
	sighting->ttl = header[7];
	sighting->source = addr_make(AF_INET6, header + 8);
	sighting->destination = addr_make(AF_INET6, header + 24);
	for (next = header[6]; next != IPPROTO_UDP; next = header[0]) {
		size_t size;

		header = cursor->at;
		size = cursor->captured >= 8 ? extension_size(next, header) : 0;
		if (size == 0 || !cursor_skip(cursor, size))
			return false;
		if (next == IPPROTO_FRAGMENT)
			cursor->fragment = header[3] & 1;
	}
	return true;
}

static bool decode_ip(struct cursor *cursor, struct sighting *sighting)
{
	unsigned version = cursor->captured > 0 ? cursor->at[0] >> 4 : 0;

	if (version == 4)
		return decode_ipv4(cursor, sighting);
	return version == 6 && decode_ipv6(cursor, sighting);
}

/* `size` is the payload's on the wire; nothing past the sequence number has to be captured. */
static enum frame_result decode_bfd(const uint8_t *wire, size_t captured, size_t size,
				    struct sighting *sighting)
{
	if (captured < MIN(size, AUTH_SEQUENCE_AT + 4))
		return FRAME_CUT;
	sighting->drop = bfd_packet_parse(wire, size, &sighting->packet);
	if (sighting->drop != DROP_NONE)
		return FRAME_BFD;
	if (!(sighting->packet.flags & BFD_AUTHENTICATED)) {
		/* RFC 5881 5. With authentication the receiver is free to accept any TTL. */
		if (!sighting->multihop && sighting->ttl != BFD_TTL)
			sighting->drop = DROP_TTL;
		return FRAME_BFD;
	}
	sighting->auth_type = bfd_packet_auth_type(wire);
	sighting->key_id = (int16_t)bfd_packet_key_id(wire);
	if (sighting->auth_type == AUTH_NONE || sighting->auth_type >= AUTH_TYPE_COUNT) {
		sighting->drop = DROP_AUTH_TYPE;
	} else if (sighting->auth_type >= AUTH_KEYED_MD5 && wire[3] >= AUTH_SEQUENCE_AT + 4) {
		sighting->has_sequence = true;
		sighting->sequence = wire_get32(wire + AUTH_SEQUENCE_AT);
	}
	return FRAME_BFD;
}

/* Checksums are not verified: on the sending host they are captured before they are computed. */
static enum frame_result decode_udp(struct cursor *cursor, struct sighting *sighting)
{
	const uint8_t *header = cursor->at;
	size_t length;
	uint16_t port;

	if (!cursor_skip(cursor, UDP_HEADER_SIZE))
		return FRAME_OTHER;
	port = wire_get16(header + 2);
	length = wire_get16(header + 4);
	if ((port != BFD_PORT_SINGLE_HOP && port != BFD_PORT_MULTIHOP) ||
	    length < UDP_HEADER_SIZE ||
	    (length - UDP_HEADER_SIZE > cursor->claimed && !cursor->fragment))
		return FRAME_OTHER;
	sighting->multihop = port == BFD_PORT_MULTIHOP;
	sighting->source_port = wire_get16(header);
	return decode_bfd(cursor->at, MIN(cursor->captured, cursor->claimed),
			  length - UDP_HEADER_SIZE, sighting);
}

enum frame_result frame_decode(int link_type, const uint8_t *bytes, size_t captured,
			       struct sighting *sighting)
{
	const struct link_layout *layout = layout_find(link_type);
	struct cursor cursor = { .at = bytes, .captured = captured, .claimed = SIZE_MAX };

	*sighting = (struct sighting){ .key_id = -1 };
	if (layout == NULL || !decode_link(layout, &cursor, sighting) ||
	    !decode_ip(&cursor, sighting) || !addr_is_unicast(&sighting->source) ||
	    !addr_is_unicast(&sighting->destination) ||
	    addr_equal(&sighting->source, &sighting->destination))
		return FRAME_OTHER;
	return decode_udp(&cursor, sighting);
}

void frame_name_link(const char *base, const uint16_t vlans[FRAME_TAGS_MAX], char name[IF_NAMESIZE])
{
	char tags[sizeof(".65535") * FRAME_TAGS_MAX] = "";
	size_t length = 0, base_length = strlen(base);

	for (size_t i = 0; i < FRAME_TAGS_MAX && vlans[i] != 0; i++)
		length += (size_t)snprintf(tags + length, sizeof(tags) - length, ".%u", vlans[i]);
	memset(name, 0, IF_NAMESIZE);
	if (base_length == 0 && length > 0)
		snprintf(name, IF_NAMESIZE, "vlan%.9s", tags + 1);
	else if (base_length + length < IF_NAMESIZE)
		memcpy(mempcpy(name, base, base_length), tags, length);
	else
		snprintf(name, IF_NAMESIZE, "~%04x%.10s", hash_bytes(base, base_length, 0) & 0xffff,
			 tags);
}
