#include "agent/base/addr.h"

#include <arpa/inet.h>
#include <string.h>

struct addr addr_make(int family, const void *bytes)
{
	struct addr addr = { .family = (uint8_t)family };

	if (family == AF_INET)
		memcpy(addr.bytes, bytes, 4);
	else
		memcpy(addr.bytes, bytes, 16);
	return addr;
}

bool addr_parse(const char *text, struct addr *addr)
{
	int family = strchr(text, ':') != NULL ? AF_INET6 : AF_INET;
	uint8_t bytes[16];

	if (inet_pton(family, text, bytes) != 1)
		return false;
	*addr = addr_make(family, bytes);
	return true;
}

const char *addr_format(const struct addr *addr, char text[ADDR_TEXT_SIZE])
{
	if (inet_ntop(addr->family, addr->bytes, text, ADDR_TEXT_SIZE) == NULL)
		text[0] = '\0';
	return text;
}

size_t addr_size(const struct addr *addr)
{
	if (addr->family == AF_INET)
		return 4;
	return addr->family == AF_INET6 ? 16 : 0;
}

int addr_compare(const struct addr *a, const struct addr *b)
{
	return memcmp(a, b, sizeof(*a));
}

int addr_order(const void *a, const void *b)
{
	return addr_compare(a, b);
}

bool addr_equal(const struct addr *a, const struct addr *b)
{
	return addr_compare(a, b) == 0;
}

bool addr_is_link_local(const struct addr *addr)
{
	return addr->family == AF_INET6 && addr->bytes[0] == 0xfe &&
	       (addr->bytes[1] & 0xc0) == 0x80;
}

bool addr_is_unicast(const struct addr *addr)
{
	struct in6_addr v6;

	if (addr->family == AF_INET)
		return addr->bytes[0] != 0 && (addr->bytes[0] & 0xf0) != 0xe0 &&
		       memcmp(addr->bytes, "\xff\xff\xff\xff", 4) != 0;
	memcpy(&v6, addr->bytes, sizeof(v6));
	return addr->family == AF_INET6 && !IN6_IS_ADDR_UNSPECIFIED(&v6) &&
	       !IN6_IS_ADDR_MULTICAST(&v6) && !IN6_IS_ADDR_V4MAPPED(&v6);
}

socklen_t addr_to_socket(const struct addr *addr, uint16_t port, union sockaddr_ip *out)
{
	memset(out, 0, sizeof(*out));
	out->any.sa_family = addr->family;
	if (addr->family == AF_INET) {
		out->v4.sin_port = htons(port);
		memcpy(&out->v4.sin_addr, addr->bytes, 4);
		return sizeof(out->v4);
	}
	out->v6.sin6_port = htons(port);
	memcpy(&out->v6.sin6_addr, addr->bytes, 16);
	return sizeof(out->v6);
}

struct addr addr_from_socket(const union sockaddr_ip *in)
{
	if (in->any.sa_family == AF_INET)
		return addr_make(AF_INET, &in->v4.sin_addr);
	return addr_make(AF_INET6, &in->v6.sin6_addr);
}

uint16_t addr_socket_port(const union sockaddr_ip *in)
{
	return ntohs(in->any.sa_family == AF_INET ? in->v4.sin_port : in->v6.sin6_port);
}
