/* SNMP's names, values and errors as plain data, so that the tables know no transport. */
#pragma once

#include "agent/base/addr.h"
#include "agent/base/util.h"

#define BFD_STD_MIB 1, 3, 6, 1, 2, 1, 222
#define BFDMON_MIB 1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 5880

#define MIB_NAME_MAX 128 /* sub-identifiers, RFC 2578 3.5 */
#define MIB_OCTETS_MAX 255

/* An OID, or a row's index. One place is spare, for the .0 that makes a name its own successor. */
struct mib_name {
	size_t length;
	uint32_t ids[MIB_NAME_MAX + 1];
};

/* A constant OID. */
struct mib_prefix {
	size_t length;
	uint32_t ids[15];
};

#define MIB_PREFIX(...)                                                                            \
	{                                                                                          \
		sizeof((uint32_t[]){ __VA_ARGS__ }) / sizeof(uint32_t),                            \
		{                                                                                  \
			__VA_ARGS__                                                                \
		}                                                                                  \
	}

enum mib_type {
	MIB_INTEGER,
	MIB_UNSIGNED, /* Gauge32 too, which has the same tag */
	MIB_COUNTER32,
	MIB_COUNTER64,
	MIB_TICKS,
	MIB_OCTETS,
	MIB_OID,
	MIB_NO_SUCH_OBJECT,
	MIB_NO_SUCH_INSTANCE,
	MIB_END_OF_VIEW,
	MIB_OTHER, /* in a SET: a type that none of our objects has */
	MIB_TYPE_COUNT
};

struct mib_value {
	enum mib_type type;
	int64_t number;
	const struct mib_prefix *oid;
	size_t length; /* in a SET it may be more than `octets` holds */
	uint8_t octets[MIB_OCTETS_MAX];
};

struct mib_binding {
	struct mib_name name;
	struct mib_value value;
};

/* error-status, RFC 3416 3. */
enum mib_error {
	MIB_OK = 0,
	MIB_GENERAL_ERROR = 5,
	MIB_WRONG_TYPE = 7,
	MIB_WRONG_LENGTH = 8,
	MIB_WRONG_VALUE = 10,
	MIB_NO_CREATION = 11,
	MIB_INCONSISTENT_VALUE = 12,
	MIB_RESOURCE_UNAVAILABLE = 13,
	MIB_COMMIT_FAILED = 14,
	MIB_UNDO_FAILED = 15,
	MIB_NOT_WRITABLE = 17,
	MIB_INCONSISTENT_NAME = 18,
};

enum truth_value { TRUTH_TRUE = 1, TRUTH_FALSE = 2 };

static inline enum truth_value truth(bool value)
{
	return value ? TRUTH_TRUE : TRUTH_FALSE;
}

/* Lexicographic order. */
int ids_compare(const uint32_t *a, size_t a_length, const uint32_t *b, size_t b_length);

void name_set(struct mib_name *name, const uint32_t *ids, size_t length);
void name_add(struct mib_name *name, uint32_t id);
bool name_is_under(const struct mib_name *name, const struct mib_prefix *prefix);

/* Of the indexes that are one number, the least that is not before `from`. May be 2^32. */
uint64_t name_ceiling(const struct mib_name *from);

void value_set_octets(struct mib_value *value, const void *bytes, size_t length);

/* NULL is empty. Text that is too long is cut between two characters. */
void value_set_text(struct mib_value *value, const char *text);

/* InetAddressType and InetAddress, RFC 4001. */
enum inet_type { INET_UNKNOWN, INET_IPV4, INET_IPV6, INET_IPV4Z, INET_IPV6Z, INET_DNS = 16 };

#define INET_OCTETS_MAX 20

struct short_octets {
	uint8_t length, bytes[INET_OCTETS_MAX];
};

/* A link-local address becomes ipv6z, with the interface as its zone. */
enum inet_type inet_encode(const struct addr *addr, uint32_t ifindex, struct short_octets *out);

/* False if the length is not the type's, or the type is not served. *zone is 0 for none. */
bool inet_decode(enum inet_type type, const struct short_octets *in, struct addr *addr,
		 uint32_t *zone);
