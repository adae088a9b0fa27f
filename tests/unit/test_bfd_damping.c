/* Sessions that keep failing, and whether we are to blame: RFC 5880 6.8.18 and 7. */
#include "tests/unit/sim.h"

static void run_until(struct sim *sim, enum bfd_state state)
{
	for (int steps = 0; sim->a.bfd.announced.state != state; steps++) {
		assert_true(steps < 60000);
		sim_run(sim, MSEC);
	}
}

/* Loses what one end sends until the session fails, then lets it be Up for a while. */
static void congest(struct sim *sim, struct sim_end *end, int times, int64_t up_us)
{
	for (; times > 0; times--) {
		end->path.loss_percent = 100;
		run_until(sim, BFD_DOWN);
		end->path.loss_percent = 0;
		run_until(sim, BFD_UP);
		sim_run(sim, up_us);
	}
}

static struct sim *multihop_up(void)
{
	struct sim *sim = sim_start(sim_params(50), sim_params(50), 1);

	sim->a.ability.yields = true;
	sim_configure(sim, &sim->a, sim_params(50));
	sim_run(sim, 2 * SEC);
	return sim;
}

static void assert_intervals(const struct sim *sim, uint32_t interval_us)
{
	assert_int_equal(bfd_session_tx_interval(&sim->a.bfd), interval_us);
	assert_int_equal(bfd_session_tx_interval(&sim->b.bfd), interval_us);
}

static void a_congested_multihop_session_slows_both_ends_until_it_has_lasted(void **state)
{
	(void)state;
	struct sim *sim = multihop_up();

	congest(sim, &sim->b, 2, 3 * SEC);
	assert_intervals(sim, 50 * MSEC);
	congest(sim, &sim->a, 1, 3 * SEC);
	assert_intervals(sim, 100 * MSEC);
	congest(sim, &sim->b, 20, 3 * SEC);
	assert_intervals(sim, SEC);

	size_t failures = sim->a.failures + sim->b.failures;
	sim_run(sim, 55 * SEC);
	assert_intervals(sim, SEC);
	sim_run(sim, 6 * SEC);
	assert_intervals(sim, 50 * MSEC);
	assert_int_equal(sim->a.failures + sim->b.failures, failures);
}

static void failures_far_apart_or_on_one_hop_slow_nothing(void **state)
{
	(void)state;
	struct sim *sim = multihop_up();

	congest(sim, &sim->b, 10, 11 * SEC);
	assert_intervals(sim, 50 * MSEC);

	sim = sim_up(sim_params(50), sim_params(50));
	congest(sim, &sim->b, 10, 3 * SEC);
	assert_intervals(sim, 50 * MSEC);
}

static void echoes_that_never_return_keep_a_session_down_most_of_the_time(void **state)
{
	(void)state;
	struct bfd_params params = sim_params(100);

	params.echo = true;

	struct sim *sim = sim_up(params, sim_params(100));
	sim->a.path.drop_echoes = true;
	sim_run(sim, 600 * SEC);
	assert_in_range(sim->a.failures, 35, 45);

	sim->a.path.drop_echoes = false;
	sim_run(sim, 18 * SEC);
	assert_state(sim->a, BFD_UP);
}

static void a_faster_rate_does_not_make_the_packets_before_it_late(void **state)
{
	(void)state;
	struct bfd_params slow = sim_params(50);

	slow.tx_us = 5 * SEC;

	struct sim *sim = sim_up(slow, sim_params(50));
	while (sim->context.now - sim_sent(&sim->a, 0)->when < SEC)
		sim_run(sim, MSEC);
	sim_configure(sim, &sim->a, sim_params(50));
	assert_int_equal(bfd_session_peer_deadline(&sim->a.bfd), sim->context.now + 150 * MSEC);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_congested_multihop_session_slows_both_ends_until_it_has_lasted),
		cmocka_unit_test(failures_far_apart_or_on_one_hop_slow_nothing),
		cmocka_unit_test(echoes_that_never_return_keep_a_session_down_most_of_the_time),
		cmocka_unit_test(a_faster_rate_does_not_make_the_packets_before_it_late),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
