/* IPv4 and IPv6 addresses as plain values. */
#pragma once

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ADDR_TEXT_SIZE INET6_ADDRSTRLEN

/* Unused bytes are zero and there is no padding, so a whole address can be hashed and compared. */
struct addr {
	uint8_t family; /* AF_INET, AF_INET6, or 0 when not set */
	uint8_t bytes[16];
};

union sockaddr_ip {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

struct addr addr_make(int family, const void *bytes);
bool addr_parse(const char *text, struct addr *addr);

/* Returns text, which is empty for an address that is not set. */
const char *addr_format(const struct addr *addr, char text[ADDR_TEXT_SIZE]);

/* 4, 16, or 0 when not set. */
size_t addr_size(const struct addr *addr);
int addr_compare(const struct addr *a, const struct addr *b);
bool addr_equal(const struct addr *a, const struct addr *b);

/* addr_compare() for qsort() and bsearch(). */
int addr_order(const void *a, const void *b);

/* IPv6 fe80::/10, which means nothing without an interface. */
bool addr_is_link_local(const struct addr *addr);

/* Not unspecified, multicast, broadcast or IPv4-mapped. */
bool addr_is_unicast(const struct addr *addr);

socklen_t addr_to_socket(const struct addr *addr, uint16_t port, union sockaddr_ip *out);
struct addr addr_from_socket(const union sockaddr_ip *in);
uint16_t addr_socket_port(const union sockaddr_ip *in);
