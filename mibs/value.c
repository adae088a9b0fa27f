#include "mibs/value.h"

#include <string.h>

int ids_compare(const uint32_t *a, size_t a_length, const uint32_t *b, size_t b_length)
{
	for (size_t i = 0; i < MIN(a_length, b_length); i++)
		if (a[i] != b[i])
			return a[i] < b[i] ? -1 : 1;
	return (a_length > b_length) - (a_length < b_length);
}

void name_set(struct mib_name *name, const uint32_t *ids, size_t length)
{
	name->length = length;
	memcpy(name->ids, ids, length * sizeof(*ids));
}

void name_add(struct mib_name *name, uint32_t id)
{
	name->ids[name->length++] = id;
}

bool name_is_under(const struct mib_name *name, const struct mib_prefix *prefix)
{
	return name->length >= prefix->length &&
	       memcmp(name->ids, prefix->ids, prefix->length * sizeof(*prefix->ids)) == 0;
}

uint64_t name_ceiling(const struct mib_name *from)
{
	return from->length == 0 ? 0 : (uint64_t)from->ids[0] + (from->length > 1);
}

void value_set_octets(struct mib_value *value, const void *bytes, size_t length)
{
	value->type = MIB_OCTETS;
	value->length = length;
	if (length > 0)
		memcpy(value->octets, bytes, MIN(length, MIB_OCTETS_MAX));
}

void value_set_text(struct mib_value *value, const char *text)
{
	size_t length = text == NULL ? 0 : strnlen(text, MIB_OCTETS_MAX);

	while (length > 0 && ((uint8_t)text[length] & 0xc0) == 0x80)
		length--;
	value_set_octets(value, text, length);
}

enum inet_type inet_encode(const struct addr *addr, uint32_t ifindex, struct short_octets *out)
{
	uint32_t zone = htonl(ifindex);

	out->length = (uint8_t)addr_size(addr);
	memcpy(out->bytes, addr->bytes, out->length);
	if (!addr_is_link_local(addr))
		return out->length == 0 ? INET_UNKNOWN : out->length == 4 ? INET_IPV4 : INET_IPV6;
	memcpy(out->bytes + out->length, &zone, sizeof(zone));
	out->length += sizeof(zone);
	return INET_IPV6Z;
}

bool inet_decode(enum inet_type type, const struct short_octets *in, struct addr *addr,
		 uint32_t *zone)
{
	*addr = (struct addr){ 0 };
	*zone = 0;
	switch (type) {
	case INET_UNKNOWN:
		return in->length == 0;
	case INET_IPV4:
		*addr = addr_make(AF_INET, in->bytes);
		return in->length == 4;
	case INET_IPV6:
		*addr = addr_make(AF_INET6, in->bytes);
		return in->length == 16;
	case INET_IPV6Z:
		*addr = addr_make(AF_INET6, in->bytes);
		memcpy(zone, in->bytes + 16, sizeof(*zone));
		*zone = ntohl(*zone);
		return in->length == 20;
	default:
		return false;
	}
}
