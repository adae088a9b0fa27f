/*
 * The kernel's filter, which passes only UDP to the two control ports. It is assembled by hand:
 * libpcap's expressions can neither follow IPv6 extension headers nor match a frame whether its
 * tags are in the bytes or were taken out by the driver.
 */
#pragma once

#include <stdbool.h>

#define FILTER_SNAP_LENGTH 512

enum filter_tags {
	FILTER_ANY_TAGS,
	FILTER_UNTAGGED, /* these two divide all frames between them */
	FILTER_TAGGED,
};

/*
 * `ethernet`: the socket sees frames from their Ethernet header, else from the IP header. Returns
 * false with errno set.
 */
bool filter_attach(int fd, bool ethernet, enum filter_tags tags);
