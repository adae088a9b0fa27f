#include "agent/bfd/auth.h"

#include <nettle/md5.h>
#include <nettle/memops.h>
#include <nettle/sha1.h>
#include <string.h>

/* Offsets in the packet, RFC 5880 4.2 to 4.4. */
enum {
	AT_LENGTH = 3,
	AT_TYPE = 24,
	AT_AUTH_LENGTH,
	AT_KEY_ID,
	AT_PASSWORD,
	AT_SEQ,
	AT_DIGEST = 32
};

static bool lifetime_holds(const struct bfd_lifetime *lifetime, wall_us now)
{
	return lifetime->from <= now && now < lifetime->until;
}

const struct bfd_key *bfd_auth_choose_key(const struct bfd_keyring *ring, wall_us now)
{
	const struct bfd_key *best = NULL;

	for (size_t i = 0; i < ring->count; i++) {
		const struct bfd_key *key = &ring->keys[i];

		if (lifetime_holds(&key->send, now) &&
		    (best == NULL || key->send.from > best->send.from ||
		     (key->send.from == best->send.from && key->id > best->id)))
			best = key;
	}
	return best;
}

static size_t signed_length(const struct bfd_key *key)
{
	if (key->type == AUTH_SIMPLE_PASSWORD)
		return AT_PASSWORD + (size_t)key->length;
	return AT_DIGEST + bfd_key_limit(key->type);
}

/* The digest of the packet with the padded key in the digest's place. It is not an HMAC. */
static void digest_packet(const struct bfd_key *key, const uint8_t *wire, uint8_t *digest)
{
	if (key->type >= AUTH_KEYED_SHA1) {
		struct sha1_ctx sha1;

		sha1_init(&sha1);
		sha1_update(&sha1, AT_DIGEST, wire);
		sha1_update(&sha1, SHA1_DIGEST_SIZE, key->bytes);
		sha1_digest(&sha1, SHA1_DIGEST_SIZE, digest);
	} else {
		struct md5_ctx md5;

		md5_init(&md5);
		md5_update(&md5, AT_DIGEST, wire);
		md5_update(&md5, MD5_DIGEST_SIZE, key->bytes);
		md5_digest(&md5, MD5_DIGEST_SIZE, digest);
	}
}

size_t bfd_auth_sign(struct bfd_auth *auth, const struct bfd_key *key, uint8_t wire[BFD_PACKET_MAX])
{
	size_t length = signed_length(key);

	wire[1] |= BFD_AUTHENTICATED;
	wire[AT_LENGTH] = (uint8_t)length;
	wire[AT_TYPE] = key->type;
	wire[AT_AUTH_LENGTH] = (uint8_t)(length - BFD_HEADER_SIZE);
	wire[AT_KEY_ID] = key->id;
	if (key->type == AUTH_SIMPLE_PASSWORD) {
		memcpy(wire + AT_PASSWORD, key->bytes, key->length);
		return length;
	}
	/* The types that are not meticulous may count every packet too, which narrows replays. */
	wire[AT_PASSWORD] = 0;
	wire_put32(wire + AT_SEQ, auth->xmit_seq++);
	digest_packet(key, wire, wire + AT_DIGEST);
	return length;
}

static enum drop find_key(const struct bfd_keyring *ring, const uint8_t *wire, wall_us now,
			  const struct bfd_key **found)
{
	enum drop drop = DROP_AUTH_TYPE;

	for (size_t i = 0; i < ring->count; i++) {
		const struct bfd_key *key = &ring->keys[i];

		if (key->type != bfd_packet_auth_type(wire))
			continue;
		if (key->id == bfd_packet_key_id(wire) && lifetime_holds(&key->accept, now)) {
			*found = key;
			return DROP_NONE;
		}
		drop = DROP_AUTH_KEY;
	}
	return drop;
}

static enum drop check_sequence(struct bfd_auth *auth, const struct bfd_key *key,
				const struct bfd_packet *packet, uint32_t seq)
{
	bool meticulous =
		key->type == AUTH_METICULOUS_KEYED_MD5 || key->type == AUTH_METICULOUS_KEYED_SHA1;
	uint32_t ahead = seq - auth->rcv_seq;

	if (auth->seq_known && (ahead > 3U * packet->detect_mult || (meticulous && ahead == 0)))
		return DROP_AUTH_SEQUENCE;
	auth->rcv_seq = seq;
	auth->seq_known = true;
	return DROP_NONE;
}

enum drop bfd_auth_verify(struct bfd_auth *auth, const struct bfd_keyring *ring,
			  const struct bfd_packet *packet, const uint8_t *wire, wall_us now)
{
	const struct bfd_key *key = NULL;
	uint8_t digest[SHA1_DIGEST_SIZE];

	if (ring == NULL)
		return packet->flags & BFD_AUTHENTICATED ? DROP_AUTH_UNEXPECTED : DROP_NONE;
	if (!(packet->flags & BFD_AUTHENTICATED))
		return DROP_AUTH_MISSING;

	enum drop drop = find_key(ring, wire, now, &key);
	if (drop != DROP_NONE)
		return drop;

	size_t length = signed_length(key);
	if (wire[AT_LENGTH] != length || wire[AT_AUTH_LENGTH] != length - BFD_HEADER_SIZE)
		return DROP_AUTH_DIGEST;
	if (key->type == AUTH_SIMPLE_PASSWORD)
		return memeql_sec(wire + AT_PASSWORD, key->bytes, key->length) ? DROP_NONE
									       : DROP_AUTH_DIGEST;
	digest_packet(key, wire, digest);
	if (!memeql_sec(wire + AT_DIGEST, digest, length - AT_DIGEST))
		return DROP_AUTH_DIGEST;
	return check_sequence(auth, key, packet, wire_get32(wire + AT_SEQ));
}
