/* The states, diagnostics, causes and drop reasons, with the words that every interface uses. */
#pragma once

#include <stdbool.h>

/* Wire values, RFC 5880 4.1. */
enum bfd_state { BFD_ADMIN_DOWN, BFD_DOWN, BFD_INIT, BFD_UP, BFD_STATE_COUNT };

enum bfd_diag {
	DIAG_NONE,
	DIAG_CONTROL_EXPIRY,
	DIAG_ECHO_FAILED,
	DIAG_NEIGHBOR_DOWN,
	DIAG_FORWARDING_RESET,
	DIAG_PATH_DOWN,
	DIAG_CONCATENATED_PATH_DOWN,
	DIAG_ADMIN_DOWN,
	DIAG_REVERSE_CONCATENATED_PATH_DOWN,
	DIAG_COUNT
};

enum bfd_auth_type {
	AUTH_NONE,
	AUTH_SIMPLE_PASSWORD,
	AUTH_KEYED_MD5,
	AUTH_METICULOUS_KEYED_MD5,
	AUTH_KEYED_SHA1,
	AUTH_METICULOUS_KEYED_SHA1,
	AUTH_TYPE_COUNT
};

/* Why a session changed state. The numbers are stored and served by SNMP: add at the end only. */
enum cause {
	CAUSE_HANDSHAKE,
	CAUSE_TIMEOUT,
	CAUSE_ECHO_TIMEOUT,
	CAUSE_LINK_DOWN,
	CAUSE_AUTH_FAILURE,
	CAUSE_LOCAL_STALL,
	CAUSE_PEER_DOWN,
	CAUSE_PEER_RESTART,
	CAUSE_PEER_ADMIN_DOWN,
	CAUSE_ADMIN,
	CAUSE_AGENT_STOP,
	CAUSE_COUNT
};

/* Why a packet was discarded. The numbers are served by SNMP: add at the end only. */
enum drop {
	DROP_NONE, /* accepted */
	DROP_VERSION,
	DROP_LENGTH,
	DROP_MULTIPLIER,
	DROP_MULTIPOINT,
	DROP_MY_DISCRIMINATOR,
	DROP_UNKNOWN_DISCRIMINATOR,
	DROP_STATE,
	DROP_NO_SESSION,
	DROP_WRONG_PATH,
	DROP_TTL,
	DROP_AUTH_UNEXPECTED,
	DROP_AUTH_MISSING,
	DROP_AUTH_TYPE,
	DROP_AUTH_KEY,
	DROP_AUTH_SEQUENCE,
	DROP_AUTH_DIGEST,
	DROP_ADMIN_DOWN,
	DROP_COUNT
};

extern const char *const bfd_state_names[BFD_STATE_COUNT];
extern const char *const bfd_auth_type_names[AUTH_TYPE_COUNT];
extern const char *const cause_names[CAUSE_COUNT];
extern const char *const drop_names[DROP_COUNT];

/* A peer may send any of 32 codes; those with no meaning are "reserved-9" and so on. */
const char *bfd_diag_name(unsigned diag);

/* Somebody meant it, at either end: not a failure. */
bool cause_is_maintenance(enum cause cause);

bool drop_is_auth(enum drop drop);
