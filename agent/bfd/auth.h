/* Authentication, RFC 5880 6.7. */
#pragma once

#include "agent/bfd/packet.h"
#include "agent/bfd/params.h"

struct bfd_auth {
	uint32_t xmit_seq, rcv_seq;
	bool seq_known;
};

/* The key to send with, or NULL if no key's lifetime holds. */
const struct bfd_key *bfd_auth_choose_key(const struct bfd_keyring *ring, wall_us now);

/* Appends the section to a header, sets the A bit and the Length, and returns that length. */
size_t bfd_auth_sign(struct bfd_auth *auth, const struct bfd_key *key,
		     uint8_t wire[BFD_PACKET_MAX]);

/*
 * Checks a packet that parsed; `ring` is NULL where no authentication is in use. The digest is
 * checked before the sequence number, so that DROP_AUTH_SEQUENCE means a sender who has the key, or
 * a replay, and so that a forged packet teaches us no sequence number.
 */
enum drop bfd_auth_verify(struct bfd_auth *auth, const struct bfd_keyring *ring,
			  const struct bfd_packet *packet, const uint8_t *wire, wall_us now);
