#include "agent/config/spec.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/base/hash.h"

struct key_chain *key_chain_new(const char *name, const struct bfd_key *keys, size_t count)
{
	struct key_chain *chain = xcalloc(1, sizeof(*chain));

	atomic_init(&chain->references, 1);
	chain->name = xstrdup(name);
	chain->ring = (struct bfd_keyring){ count, xcalloc(count, sizeof(*keys)) };
	if (count > 0)
		memcpy(chain->ring.keys, keys, count * sizeof(*keys));
	return chain;
}

struct key_chain *key_chain_hold(struct key_chain *chain)
{
	if (chain != NULL)
		atomic_fetch_add(&chain->references, 1);
	return chain;
}

void key_chain_release(struct key_chain *chain)
{
	if (chain == NULL || atomic_fetch_sub(&chain->references, 1) != 1)
		return;
	explicit_bzero(chain->ring.keys, chain->ring.count * sizeof(*chain->ring.keys));
	free(chain->ring.keys);
	free(chain->name);
	free(chain);
}

void spec_init(struct session_spec *spec, const struct session_key *key)
{
	/* The timers and the multihop TTL are FRR's, so that a pasted block means the same. */
	*spec = (struct session_spec){
		.key = *key,
		.params = { .tx_us = 300 * MSEC,
			    .rx_us = 300 * MSEC,
			    .echo_tx_us = 50 * MSEC,
			    .echo_rx_us = key->multihop ? 0 : 50 * MSEC,
			    .demand_poll_us = SEC,
			    .detect_mult = 3 },
		.minimum_ttl = key->multihop ? 254 : 255,
	};
	if (strcmp(spec->key.vrf, "default") == 0)
		memset(spec->key.vrf, 0, sizeof(spec->key.vrf));
}

void spec_copy(struct session_spec *to, const struct session_spec *from)
{
	*to = *from;
	to->label = xstrdup(from->label);
	to->description = xstrdup(from->description);
	to->profile = xstrdup(from->profile);
	key_chain_hold(to->chain);
}

void spec_free(struct session_spec *spec)
{
	free(spec->label);
	free(spec->description);
	free(spec->profile);
	key_chain_release(spec->chain);
	spec->label = spec->description = spec->profile = NULL;
	spec->chain = NULL;
}

static bool secret_equal(const struct bfd_key *a, const struct bfd_key *b)
{
	return a->id == b->id && a->type == b->type && a->length == b->length &&
	       memcmp(a->bytes, b->bytes, sizeof(a->bytes)) == 0 && a->send.from == b->send.from &&
	       a->send.until == b->send.until && a->accept.from == b->accept.from &&
	       a->accept.until == b->accept.until;
}

static bool chain_equal(const struct key_chain *a, const struct key_chain *b)
{
	if (a == b)
		return true;
	if (a == NULL || b == NULL || !text_equal(a->name, b->name) ||
	    a->ring.count != b->ring.count)
		return false;
	for (size_t i = 0; i < a->ring.count; i++)
		if (!secret_equal(&a->ring.keys[i], &b->ring.keys[i]))
			return false;
	return true;
}

static bool params_equal(const struct bfd_params *a, const struct bfd_params *b)
{
	return a->tx_us == b->tx_us && a->rx_us == b->rx_us && a->echo_tx_us == b->echo_tx_us &&
	       a->echo_rx_us == b->echo_rx_us && a->demand_poll_us == b->demand_poll_us &&
	       a->detect_mult == b->detect_mult && a->admin == b->admin &&
	       a->passive == b->passive && a->demand == b->demand && a->echo == b->echo;
}

bool spec_equal(const struct session_spec *a, const struct session_spec *b)
{
	return memcmp(&a->key, &b->key, sizeof(a->key)) == 0 &&
	       params_equal(&a->params, &b->params) && a->minimum_ttl == b->minimum_ttl &&
	       addr_equal(&a->echo_source, &b->echo_source) &&
	       a->discriminator == b->discriminator && a->source_port == b->source_port &&
	       text_equal(a->label, b->label) && text_equal(a->description, b->description) &&
	       text_equal(a->profile, b->profile) && chain_equal(a->chain, b->chain);
}

bool session_key_overlaps(const struct session_key *a, const struct session_key *b)
{
	return addr_equal(&a->peer, &b->peer) && a->multihop == b->multihop &&
	       strcmp(a->vrf, b->vrf) == 0 &&
	       (a->local.family == 0 || b->local.family == 0 || addr_equal(&a->local, &b->local)) &&
	       (a->interface[0] == '\0' || b->interface[0] == '\0' ||
		strcmp(a->interface, b->interface) == 0);
}

uint32_t session_key_hash(const struct session_key *key)
{
	uint32_t hash = hash_bytes(&key->peer, sizeof(key->peer), key->multihop);

	return hash_bytes(key->vrf, strlen(key->vrf), hash);
}

const char *session_key_format(const struct session_key *key, char text[SESSION_KEY_TEXT_SIZE])
{
	char peer[ADDR_TEXT_SIZE], local[ADDR_TEXT_SIZE];

	snprintf(text, SESSION_KEY_TEXT_SIZE, "%s%s%s%s%s%s%s%s", addr_format(&key->peer, peer),
		 key->multihop ? " multihop" : "", key->local.family != 0 ? " local-address " : "",
		 addr_format(&key->local, local), key->interface[0] != '\0' ? " interface " : "",
		 key->interface, key->vrf[0] != '\0' ? " vrf " : "", key->vrf);
	return text;
}
