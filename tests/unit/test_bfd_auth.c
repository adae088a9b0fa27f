/* Authentication: RFC 5880 6.7. The integration tests hold the digests against BIRD's. */
#include "tests/unit/sim.h"

#include <string.h>

static struct bfd_key make_key(uint8_t id, enum bfd_auth_type type, const char *secret)
{
	struct bfd_key key = { .id = id,
			       .type = (uint8_t)type,
			       .length = (uint8_t)strlen(secret),
			       .send.until = TIME_NEVER,
			       .accept.until = TIME_NEVER };

	memcpy(key.bytes, secret, key.length);
	return key;
}

static const struct bfd_packet down = { .state = BFD_DOWN, .detect_mult = 3, .my_discr = 1 };

static size_t sign(struct bfd_key *key, uint32_t seq, uint8_t wire[BFD_PACKET_MAX])
{
	struct bfd_auth sender = { .xmit_seq = seq };

	bfd_packet_write(&down, wire);
	return bfd_auth_sign(&sender, key, wire);
}

static enum drop verify(struct bfd_auth *auth, struct bfd_key *key, const uint8_t *wire,
			size_t size)
{
	struct bfd_keyring ring = { 1, key };
	struct bfd_packet packet;
	enum drop drop = bfd_packet_parse(wire, size, &packet);

	return drop != DROP_NONE ? drop
				 : bfd_auth_verify(auth, key ? &ring : NULL, &packet, wire, 1);
}

static enum drop try_sequence(struct bfd_auth *auth, struct bfd_key *key, uint32_t seq)
{
	uint8_t wire[BFD_PACKET_MAX];
	size_t size = sign(key, seq, wire);

	return verify(auth, key, wire, size);
}

static struct sim *start_with(const struct bfd_keyring *a, const struct bfd_keyring *b)
{
	struct sim *sim = sim_start(sim_params(100), sim_params(100), 1);

	sim->a.keys = a;
	sim->b.keys = b;
	sim_run(sim, 5 * SEC);
	return sim;
}

static void each_type_has_its_section_and_any_changed_bit_is_refused(void **state)
{
	(void)state;
	static const uint8_t lengths[] = { 0, 9, 24, 24, 28, 28 };

	for (enum bfd_auth_type type = AUTH_SIMPLE_PASSWORD; type < AUTH_TYPE_COUNT; type++) {
		struct bfd_key key = make_key(9, type, "secret");
		bool simple = type == AUTH_SIMPLE_PASSWORD;
		uint8_t wire[BFD_PACKET_MAX];
		size_t size = sign(&key, 0x01020304, wire);
		const uint8_t head[] = { (uint8_t)type, lengths[type], 9, 0, 1, 2, 3, 4 };

		assert_int_equal(size, 24 + lengths[type]);
		assert_int_equal(wire[3], size);
		assert_memory_equal(wire + 24, head, simple ? 3 : 8);
		assert_int_equal(memmem(wire, size, "secret", 6) != NULL, simple);
		assert_int_equal(verify(&(struct bfd_auth){ 0 }, &key, wire, size), DROP_NONE);
		for (size_t bit = simple ? 24 * 8 : 0; bit < size * 8; bit++) {
			struct bfd_auth auth = { 0 };

			wire[bit / 8] ^= 1U << bit % 8;
			assert_int_not_equal(verify(&auth, &key, wire, size), DROP_NONE);
			assert_false(auth.seq_known);
			wire[bit / 8] ^= 1U << bit % 8;
		}
	}
}

static void each_mismatch_has_its_own_reason(void **state)
{
	(void)state;
	struct bfd_key key = make_key(1, AUTH_KEYED_SHA1, "secret");
	struct bfd_key others[] = { make_key(1, AUTH_KEYED_MD5, "secret"),
				    make_key(2, AUTH_KEYED_SHA1, "secret"),
				    make_key(1, AUTH_KEYED_SHA1, "secreT") };
	struct bfd_auth auth = { 0 };
	uint8_t wire[BFD_PACKET_MAX];
	size_t size = sign(&key, 1, wire);

	assert_int_equal(verify(&auth, NULL, wire, size), DROP_AUTH_UNEXPECTED);
	assert_int_equal(verify(&auth, &others[0], wire, size), DROP_AUTH_TYPE);
	assert_int_equal(verify(&auth, &others[1], wire, size), DROP_AUTH_KEY);
	assert_int_equal(verify(&auth, &others[2], wire, size), DROP_AUTH_DIGEST);
	bfd_packet_write(&down, wire);
	assert_int_equal(verify(&auth, &key, wire, BFD_HEADER_SIZE), DROP_AUTH_MISSING);
}

static void the_sequence_window_is_three_multipliers_wide_and_wraps(void **state)
{
	(void)state;
	for (enum bfd_auth_type type = AUTH_KEYED_MD5; type < AUTH_TYPE_COUNT; type++) {
		struct bfd_key key = make_key(1, type, "secret");
		struct bfd_auth auth = { 0 };
		uint32_t first = UINT32_MAX - 3;

		assert_int_equal(try_sequence(&auth, &key, first), DROP_NONE);
		assert_int_equal(try_sequence(&auth, &key, first),
				 type % 2 ? DROP_AUTH_SEQUENCE : DROP_NONE);
		assert_int_equal(try_sequence(&auth, &key, first - 1), DROP_AUTH_SEQUENCE);
		assert_int_equal(try_sequence(&auth, &key, first + 10), DROP_AUTH_SEQUENCE);
		assert_int_equal(try_sequence(&auth, &key, first + 9), DROP_NONE);
		assert_int_equal(try_sequence(&auth, &key, first + 8), DROP_AUTH_SEQUENCE);
	}
}

static void the_sequence_starts_at_random_counts_each_packet_and_wraps(void **state)
{
	(void)state;
	struct bfd_key key = make_key(1, AUTH_METICULOUS_KEYED_SHA1, "secret");
	struct bfd_keyring ring = { 1, &key };
	struct sim *sim = sim_start(sim_params(100), sim_params(100), 1);

	assert_int_not_equal(sim->a.bfd.auth.xmit_seq, sim->b.bfd.auth.xmit_seq);
	sim->a.keys = sim->b.keys = &ring;
	sim->a.bfd.auth.xmit_seq = UINT32_MAX - 9;
	sim_run(sim, 10 * SEC);
	assert_int_equal(sim->a.bfd.auth.xmit_seq, sim->a.sent_count - 10);
	assert_int_equal(sim->b.drops[DROP_AUTH_SEQUENCE] + sim->b.failures, 0);
	assert_state(sim->b, BFD_UP);
}

static void a_restarted_peer_is_let_in_after_two_detection_times(void **state)
{
	(void)state;
	struct bfd_key key = make_key(1, AUTH_METICULOUS_KEYED_MD5, "secret");
	struct bfd_keyring ring = { 1, &key };
	struct sim *sim = start_with(&ring, &ring);

	sim_restart(sim, &sim->b);
	sim_run(sim, 400 * MSEC);
	assert_state(sim->a, BFD_DOWN);
	assert_int_equal(sim->a.last_failure.cause, CAUSE_PEER_RESTART);
	assert_true(sim->a.drops[DROP_AUTH_SEQUENCE] > 0);
	sim_run(sim, 2 * SEC);
	assert_state(sim->a, BFD_UP);
}

static void keys_roll_over_with_no_flap(void **state)
{
	(void)state;
	struct bfd_key keys[] = { make_key(2, AUTH_KEYED_MD5, "old"),
				  make_key(1, AUTH_METICULOUS_KEYED_SHA1, "new") };
	struct bfd_keyring ring = { 2, keys };
	wall_us change = SIM_WALL_OFFSET + 1010 * SEC;

	keys[0].accept.until = change + SEC;
	keys[1].accept.from = change - SEC;
	keys[1].send.from = change;

	struct sim *sim = start_with(&ring, &ring);
	assert_int_equal(sim->a.bfd.key_id, 2);
	sim_run(sim, 20 * SEC);
	assert_int_equal(sim->a.bfd.key_id, 1);
	assert_state(sim->a, BFD_UP);
	assert_int_equal(sim->a.failures + sim->b.failures, 0);
}

static void with_every_key_expired_nothing_is_sent_or_accepted(void **state)
{
	(void)state;
	struct bfd_key lasting = make_key(1, AUTH_KEYED_SHA1, "secret"), expiring = lasting;
	struct bfd_keyring a = { 1, &expiring }, b = { 1, &lasting };

	expiring.send.until = expiring.accept.until = SIM_WALL_OFFSET + 1010 * SEC;

	struct sim *sim = start_with(&a, &b);
	assert_state(sim->a, BFD_UP);
	sim_run(sim, 30 * SEC);
	assert_true(sim_sent(&sim->a, 0)->when < 1010 * SEC);
	assert_state(sim->a, BFD_DOWN);
	assert_int_equal(sim->a.last_failure.cause, CAUSE_AUTH_FAILURE);
	assert_true(sim->a.drops[DROP_AUTH_KEY] > 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_type_has_its_section_and_any_changed_bit_is_refused),
		cmocka_unit_test(each_mismatch_has_its_own_reason),
		cmocka_unit_test(the_sequence_window_is_three_multipliers_wide_and_wraps),
		cmocka_unit_test(the_sequence_starts_at_random_counts_each_packet_and_wraps),
		cmocka_unit_test(a_restarted_peer_is_let_in_after_two_detection_times),
		cmocka_unit_test(keys_roll_over_with_no_flap),
		cmocka_unit_test(with_every_key_expired_nothing_is_sent_or_accepted),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
