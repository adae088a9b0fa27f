/* The state that is handed over at a restart. */
#include "tests/unit/sim.h"

#include <string.h>

#include "agent/engine/carry.h"

static void write_end(const struct sim_end *end, struct buf *out)
{
	struct carried_session session = { .index = 5, .bfd = end->bfd, .counters.packets_in = 77 };
	struct transition transition = end->last;

	carry_write(&(struct carry){ &session, 1, &transition, 1 }, out);
}

static void a_carried_session_goes_on_with_no_flap_in_any_mode(void **state)
{
	(void)state;
	struct bfd_key key = { .type = AUTH_METICULOUS_KEYED_SHA1,
			       .length = 1,
			       .send.until = TIME_NEVER,
			       .accept.until = TIME_NEVER };
	struct bfd_keyring ring = { 1, &key };

	for (unsigned mode = 0; mode < 4; mode++) {
		struct bfd_params params = sim_params(50);

		params.demand = mode & 1;
		params.echo = mode & 2;

		struct sim *sim = sim_start(params, params, mode);
		sim->a.keys = sim->b.keys = &ring;
		for (int restart = 0; restart < 200; restart++) {
			struct buf bytes = { 0 };
			struct carry carry;
			struct error error;

			sim_run(sim, 37 * MSEC);
			write_end(&sim->a, &bytes);
			assert_true(carry_read(bytes.data, bytes.length, sim->context.now, &carry,
					       &error));
			assert_int_equal(carry.sessions[0].counters.packets_in, 77);
			assert_int_equal(carry.transitions[0].mono, sim->a.last.mono);
			sim->a.bfd = carry.sessions[0].bfd;
			sim->a.bfd.params = params;
			sim_configure(sim, &sim->a, params);
			carry_free(&carry);
			buf_free(&bytes);
		}
		assert_state(sim->b, BFD_UP);
		assert_int_equal(sim->a.failures + sim->b.failures, 0);
		assert_int_equal(sim->b.drops[DROP_AUTH_SEQUENCE], 0);
	}
}

static void a_field_of_another_release_is_skipped(void **state)
{
	(void)state;
	struct sim *sim = sim_up(sim_params(50), sim_params(50));
	struct buf bytes = { 0 };
	struct carry carry;
	struct error error;

	write_end(&sim->a, &bytes);
	*(char *)memmem(bytes.data, bytes.length, "counters.packets_in", 19) = 'x';
	assert_true(carry_read(bytes.data, bytes.length, sim->context.now, &carry, &error));
	assert_int_equal(carry.sessions[0].counters.packets_in, 0);
	assert_int_equal(carry.sessions[0].bfd.remote.my_discr, sim->b.bfd.announced.my_discr);
	carry_free(&carry);
	buf_free(&bytes);
}

static void a_cut_or_impossible_state_is_refused(void **state)
{
	(void)state;
	struct sim *sim = sim_up(sim_params(50), sim_params(50));
	struct buf bytes = { 0 };
	struct carry carry;
	struct error error;

	write_end(&sim->a, &bytes);
	for (size_t length = 0; length < bytes.length; length += 7)
		assert_false(carry_read(bytes.data, length, sim->context.now, &carry, &error));
	buf_clear(&bytes);
	sim->a.bfd.announced.state = BFD_STATE_COUNT;
	write_end(&sim->a, &bytes);
	assert_false(carry_read(bytes.data, bytes.length, sim->context.now, &carry, &error));
	assert_non_null(strstr(error.text, "damaged"));
	buf_free(&bytes);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_carried_session_goes_on_with_no_flap_in_any_mode),
		cmocka_unit_test(a_field_of_another_release_is_skipped),
		cmocka_unit_test(a_cut_or_impossible_state_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
