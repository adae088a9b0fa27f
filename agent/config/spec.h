/* One session as it is asked for, whether by the file, the API or SNMP, and its one validator. */
#pragma once

#include <net/if.h>

#include "agent/base/addr.h"
#include "agent/base/error.h"
#include "agent/bfd/params.h"

#define SPEC_SESSIONS_MAX 100000
#define SPEC_TEXT_MAX 255 /* bytes in a label or a description: what SnmpAdminString holds */
#define SPEC_INTERVAL_MIN_US 1000

/* What makes a session itself. Zero-filled and without padding, for hashing and memcmp(). */
struct session_key {
	struct addr peer;
	struct addr local;	     /* not set: whichever the host chooses */
	char interface[IF_NAMESIZE]; /* empty: whichever reaches the peer */
	char vrf[IF_NAMESIZE];	     /* empty: the default VRF */
	bool multihop;
};

/* Never changed once it is shared. The last release wipes the keys. */
struct key_chain {
	_Atomic unsigned references;
	char *name; /* NULL for the single key of a row made by SNMP */
	struct bfd_keyring ring;
};

/* Copies the name and the keys. The caller holds the one reference. */
struct key_chain *key_chain_new(const char *name, const struct bfd_key *keys, size_t count);

/* Both accept NULL. */
struct key_chain *key_chain_hold(struct key_chain *chain);
void key_chain_release(struct key_chain *chain);

struct session_spec {
	struct session_key key;
	struct bfd_params params;
	uint8_t minimum_ttl;	 /* always 255 for a single hop; 0 or 1 accepts any */
	struct addr echo_source; /* not set: the local address */
	uint32_t discriminator;	 /* 0: a random one */
	uint16_t source_port;	 /* 0: one of our choice */
	uint32_t own_fields; /* made at run time: settings not taken from the profile; not compared
			      */
	char *label, *description; /* owned; NULL when not set */
	char *profile;		   /* owned; the name only: its values are in params already */
	struct key_chain *chain;   /* a reference; NULL for no authentication */
};

/* Fills in the defaults for a session with this key. The VRF "default" becomes the empty one. */
void spec_init(struct session_spec *spec, const struct session_key *key);
void spec_copy(struct session_spec *to, const struct session_spec *from);
void spec_free(struct session_spec *spec);

/* Compares by content, the keys of the chains included. */
bool spec_equal(const struct session_spec *a, const struct session_spec *b);

/* Every rule that one session can break by itself. */
bool spec_validate(const struct session_spec *spec, struct error *error);

/* Parts of spec_validate(), for a caller that can point at the culprit. `what` names the value. */
bool spec_validate_key(const struct session_key *key, struct error *error);
bool spec_validate_address(const char *what, const struct addr *addr, struct error *error);
bool spec_validate_device(const char *what, const char *name, struct error *error);
bool spec_validate_text(const char *what, const char *text, struct error *error);
bool spec_validate_secret(enum bfd_auth_type type, size_t length, struct error *error);

/*
 * Whether one packet could belong to either session, which makes them duplicates. Keys that
 * overlap have the same session_key_hash().
 */
bool session_key_overlaps(const struct session_key *a, const struct session_key *b);
uint32_t session_key_hash(const struct session_key *key);

/* The words that follow `peer` in the file. Returns text. */
#define SESSION_KEY_TEXT_SIZE 192
const char *session_key_format(const struct session_key *key, char text[SESSION_KEY_TEXT_SIZE]);
