/* Finds the BFD control packet in a captured frame. */
#pragma once

#include <net/if.h>

#include "agent/base/addr.h"
#include "agent/base/clock.h"
#include "agent/bfd/packet.h"

#define FRAME_TAGS_MAX 2

enum direction { DIRECTION_UNKNOWN, DIRECTION_TO_HOST, DIRECTION_FROM_HOST, DIRECTION_PASSING };

/* One control packet as it was seen. It points to nothing, so it outlives its frame. */
struct sighting {
	mono_us time; /* left for the caller to fill in */
	struct bfd_packet packet;
	uint32_t sequence; /* of keyed authentication, if has_sequence */
	uint32_t ifindex;  /* 0 unless the link type tells */
	uint16_t source_port;
	int16_t key_id;
	uint16_t vlans[FRAME_TAGS_MAX]; /* the outer one first; 0 for none */
	struct addr source, destination;
	uint8_t drop;	   /* enum drop: what any receiver would find wrong, whatever its state */
	uint8_t direction; /* enum direction */
	uint8_t ttl, auth_type;
	bool multihop, has_sequence;
};

enum frame_result {
	FRAME_OTHER, /* not a control packet between two unicast addresses */
	FRAME_CUT,   /* one, but too little of it was captured to judge it */
	FRAME_BFD,
};

/* A link type is one of libpcap's DLT_ values. */
bool frame_link_is_known(int link_type);
enum frame_result frame_decode(int link_type, const uint8_t *bytes, size_t captured,
			       struct sighting *sighting);

/*
 * Names the link as Linux would name a VLAN device: "eth0.13", or "vlan13" with an empty base. A
 * name that is too long has its base replaced by a digest, so that it stays distinct.
 */
void frame_name_link(const char *base, const uint16_t vlans[FRAME_TAGS_MAX],
		     char name[IF_NAMESIZE]);
