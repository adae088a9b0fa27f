/* What an operator can ask of the protocol. */
#pragma once

#include <stddef.h>

#include "agent/base/clock.h"
#include "agent/bfd/words.h"

/* The values of bfdSessAdminStatus, RFC 7331, less one. */
enum bfd_admin {
	ADMIN_ENABLED,
	ADMIN_DISABLED,	 /* AdminDown; falls silent once the peer has been told */
	ADMIN_SHUTDOWN,	 /* AdminDown, announced for as long as it lasts */
	ADMIN_HELD_DOWN, /* Down, whatever the peer says: RFC 5880 6.8.18 */
};

struct bfd_params {
	uint32_t tx_us;		 /* Desired Min TX Interval while Up */
	uint32_t rx_us;		 /* Required Min RX Interval; 0 asks for no periodic packets */
	uint32_t echo_tx_us;	 /* how often we would like to send echoes */
	uint32_t echo_rx_us;	 /* how often the peer may; 0 for never */
	uint32_t demand_poll_us; /* between Poll sequences in demand mode; 0 for on request only */
	uint8_t detect_mult;
	uint8_t admin; /* enum bfd_admin */
	bool passive, demand, echo;
};

#define BFD_KEY_MAX 20

/* A lifetime holds from its first instant up to, but not at, its last. */
struct bfd_lifetime {
	wall_us from, until; /* by default 0 and TIME_NEVER */
};

struct bfd_key {
	uint8_t id;
	uint8_t type; /* enum bfd_auth_type, never AUTH_NONE */
	uint8_t length;
	uint8_t bytes[BFD_KEY_MAX]; /* padded with zeros */
	struct bfd_lifetime send, accept;
};

/* Of the keys whose send lifetime holds, the one that began last is used; then the highest ID. */
struct bfd_keyring {
	size_t count;
	struct bfd_key *keys;
};

/* The longest key of a type; the shortest is one byte. */
static inline size_t bfd_key_limit(enum bfd_auth_type type)
{
	return type >= AUTH_KEYED_SHA1 ? 20 : 16;
}
