/* The packet's receive checks and the state machine: RFC 5880 6.2, 6.8.1, 6.8.6 and 6.8.16. */
#include "tests/unit/sim.h"

static enum drop tell(struct sim *sim, struct bfd_packet packet)
{
	uint8_t wire[BFD_HEADER_SIZE];

	bfd_packet_write(&packet, wire);
	return sim_deliver(sim, &sim->a, wire, sizeof(wire));
}

static struct bfd_packet packet_in_state(const struct sim *sim, enum bfd_state state)
{
	return (struct bfd_packet){ .state = (uint8_t)state,
				    .detect_mult = 3,
				    .my_discr = 7,
				    .your_discr = sim->a.bfd.announced.my_discr,
				    .desired_tx_us = SEC,
				    .required_rx_us = SEC };
}

static void a_packet_is_laid_out_as_the_rfc_draws_it(void **state)
{
	(void)state;
	static const uint8_t expected[] = { 0x23, 0xe2, 5, 24, 1, 2, 3,	   4,	 5, 6, 7,    8,
					    0,	  0,	0, 9,  0, 0, 0x01, 0x00, 0, 1, 0x00, 0 };
	struct bfd_packet packet = { DIAG_NEIGHBOR_DOWN,
				     BFD_UP,
				     BFD_POLL | BFD_DEMAND,
				     5,
				     0x01020304,
				     0x05060708,
				     9,
				     256,
				     65536 },
			  read;
	uint8_t wire[BFD_HEADER_SIZE];

	bfd_packet_write(&packet, wire);
	assert_memory_equal(wire, expected, sizeof(expected));
	assert_int_equal(bfd_packet_parse(expected, sizeof(expected), &read), DROP_NONE);
	assert_memory_equal(&read, &packet, sizeof(packet));
}

static void each_malformed_packet_is_dropped_under_its_reason(void **state)
{
	(void)state;
	static const struct {
		size_t at, size;
		uint8_t value;
		enum drop drop;
	} cases[] = {
		{ 0, 24, 0x00, DROP_VERSION },	  { 0, 24, 0x40, DROP_VERSION },
		{ 3, 24, 23, DROP_LENGTH },	  { 3, 24, 25, DROP_LENGTH },
		{ 3, 23, 24, DROP_LENGTH },	  { 3, 0, 24, DROP_LENGTH },
		{ 1, 28, 0x44, DROP_LENGTH },	  { 2, 24, 0, DROP_MULTIPLIER },
		{ 1, 24, 0x41, DROP_MULTIPOINT }, { 7, 24, 0, DROP_MY_DISCRIMINATOR },
		{ 1, 24, 0x80, DROP_STATE },	  { 1, 24, 0xc0, DROP_STATE },
		{ 1, 24, 0x00, DROP_NONE },	  { 3, 28, 24, DROP_NONE },
	};
	struct bfd_packet good = { .state = BFD_DOWN, .detect_mult = 3, .my_discr = 1 }, read;

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		uint8_t wire[28] = { 0 };

		bfd_packet_write(&good, wire);
		wire[cases[i].at] = cases[i].value;
		assert_int_equal(bfd_packet_parse(wire, cases[i].size, &read), cases[i].drop);
	}
}

static void a_new_session_is_down_slow_and_knows_no_peer(void **state)
{
	(void)state;
	struct sim *sim = sim_start(sim_params(50), sim_params(50), 1);

	sim->b.path.loss_percent = 100;
	sim_run(sim, 60 * SEC);

	const struct bfd_packet *packet = &sim_sent(&sim->a, 0)->packet;
	assert_int_equal(packet->state, BFD_DOWN);
	assert_int_equal(packet->diag, DIAG_NONE);
	assert_int_equal(packet->flags, 0);
	assert_int_equal(packet->your_discr, 0);
	assert_int_equal(packet->desired_tx_us, SEC);
	assert_int_equal(sim->a.bfd.remote.state, BFD_DOWN);
	assert_int_equal(sim->a.bfd.remote.required_rx_us, 1);
	assert_gaps(sim->a, 50, 750 * MSEC, SEC);
}

static void every_state_answers_every_received_state_as_the_rfc_says(void **state)
{
	(void)state;
	static const enum bfd_state expected[][BFD_STATE_COUNT] = {
		[BFD_DOWN] = { BFD_DOWN, BFD_INIT, BFD_UP, BFD_DOWN },
		[BFD_INIT] = { BFD_DOWN, BFD_INIT, BFD_UP, BFD_UP },
		[BFD_UP] = { BFD_DOWN, BFD_DOWN, BFD_UP, BFD_UP },
	};

	for (enum bfd_state from = BFD_DOWN; from <= BFD_UP; from++) {
		for (enum bfd_state heard = BFD_ADMIN_DOWN; heard <= BFD_UP; heard++) {
			struct sim *sim = sim_start(sim_params(50), sim_params(50), 1);

			if (from != BFD_DOWN)
				tell(sim, packet_in_state(sim, from - 1));
			assert_state(sim->a, from);
			tell(sim, packet_in_state(sim, heard));
			assert_state(sim->a, expected[from][heard]);
			if (from != BFD_DOWN && expected[from][heard] == BFD_DOWN)
				assert_int_equal(sim->a.last.diag, DIAG_NEIGHBOR_DOWN);
		}
	}
}

static void each_change_of_state_is_sent_at_once(void **state)
{
	(void)state;
	struct sim *sim = sim_start(sim_params(300), sim_params(300), 1);

	sim_run(sim, 20 * MSEC);
	assert_state(sim->a, BFD_UP);
	assert_state(sim->b, BFD_UP);
	sim->b.path.loss_percent = 100;
	while (sim->a.failures == 0)
		sim_run(sim, MSEC);
	assert_int_equal(sim_sent(&sim->a, 0)->when, sim->a.last.mono);
	assert_int_equal(sim_sent(&sim->a, 0)->packet.state, BFD_DOWN);
}

static void silence_ends_a_session_at_the_detection_time_and_forgets_the_peer(void **state)
{
	(void)state;
	struct bfd_params a = sim_params(50), b = sim_params(20);

	b.tx_us = 80000;
	b.detect_mult = 5;

	struct sim *sim = sim_up(a, b);
	sim->b.path.loss_percent = 100;
	sim_run(sim, 2 * MSEC);

	mono_us last = sim->a.bfd.last_rx;
	sim_run(sim, last + 400 * MSEC - 1 - sim->context.now);
	assert_state(sim->a, BFD_UP);
	assert_int_not_equal(sim->a.bfd.remote.my_discr, 0);
	sim_run(sim, 1);
	assert_state(sim->a, BFD_DOWN);
	assert_int_equal(sim->a.last.diag, DIAG_CONTROL_EXPIRY);
	assert_int_equal(sim->a.last.cause, CAUSE_TIMEOUT);
	assert_int_equal(sim->a.last.evidence.detect_time_us, 400 * MSEC);
	assert_int_equal(sim->a.last.evidence.arrival_count, EVIDENCE_ARRIVALS);
	assert_int_equal(sim->a.last.evidence.arrival_age_us[0], 400 * MSEC);
	assert_int_equal(sim_sent(&sim->a, 0)->packet.your_discr, 0);
	sim_run(sim, 2 * MSEC);
	assert_int_equal(sim->b.last_failure.cause, CAUSE_PEER_DOWN);
	assert_int_equal(sim->b.last_failure.evidence.remote_diag, DIAG_CONTROL_EXPIRY);
}

static void init_times_out_too(void **state)
{
	(void)state;
	struct sim *sim = sim_start(sim_params(50), sim_params(50), 1);

	sim->b.path.loss_percent = 100;
	tell(sim, packet_in_state(sim, BFD_DOWN));
	sim_run(sim, 3 * SEC);
	assert_int_equal(sim->a.last.from, BFD_INIT);
	assert_int_equal(sim->a.last.diag, DIAG_CONTROL_EXPIRY);
}

static void a_peers_parameters_are_kept_for_a_detection_time_while_down(void **state)
{
	(void)state;
	struct sim *sim = sim_start(sim_params(50), sim_params(50), 1);
	struct bfd_packet packet = packet_in_state(sim, BFD_ADMIN_DOWN);

	sim->b.path.loss_percent = 100;
	sim_run(sim, 100 * MSEC);
	packet.required_rx_us = 0;
	tell(sim, packet);

	size_t sent = sim->a.sent_count;
	sim_run(sim, 3 * SEC - 1);
	assert_int_equal(sim->a.sent_count, sent);
	assert_int_equal(sim->a.bfd.remote.my_discr, 7);
	sim_run(sim, 1);
	assert_int_equal(sim->a.sent_count, sent + 1);
	assert_int_equal(sim->a.bfd.remote.my_discr, 0);
}

static void a_passive_end_speaks_only_while_it_hears(void **state)
{
	(void)state;
	struct bfd_params passive = sim_params(50);

	passive.passive = true;

	struct sim *sim = sim_start(passive, passive, 1);
	sim_run(sim, 10 * SEC);
	assert_int_equal(sim->a.sent_count + sim->b.sent_count, 0);

	sim = sim_up(passive, sim_params(50));
	sim->b.path.loss_percent = 100;
	sim_run(sim, SEC);

	size_t sent = sim->a.sent_count;
	sim_run(sim, 10 * SEC);
	assert_int_equal(sim->a.sent_count, sent);
}

static void shutdown_is_maintenance_at_both_ends_and_enable_starts_from_down(void **state)
{
	(void)state;
	struct bfd_params params = sim_params(50);
	struct sim *sim = sim_up(params, params);

	params.admin = ADMIN_SHUTDOWN;
	sim_configure(sim, &sim->a, params);
	sim_run(sim, 30 * SEC);
	assert_state(sim->a, BFD_ADMIN_DOWN);
	assert_int_equal(sim->a.last.cause, CAUSE_ADMIN);
	assert_int_equal(sim_sent(&sim->a, 0)->packet.diag, DIAG_ADMIN_DOWN);
	assert_gaps(sim->a, 20, 750 * MSEC, SEC);
	assert_state(sim->b, BFD_DOWN);
	assert_int_equal(sim->b.last.cause, CAUSE_PEER_ADMIN_DOWN);

	params.admin = ADMIN_ENABLED;
	sim_configure(sim, &sim->a, params);
	assert_state(sim->a, BFD_DOWN);
	sim_run(sim, 10 * MSEC);
	assert_state(sim->b, BFD_UP);
	assert_int_equal(sim->a.failures + sim->b.failures, 0);
}

static void a_disabled_session_tells_the_peer_for_a_detection_time_and_falls_silent(void **state)
{
	(void)state;
	struct bfd_params params = sim_params(1000);
	struct sim *sim = sim_up(params, params);
	mono_us disabled = sim->context.now;

	params.admin = ADMIN_DISABLED;
	sim_configure(sim, &sim->a, params);
	sim_run(sim, 60 * SEC);
	assert_in_range(sim_sent(&sim->a, 0)->when - disabled, 3 * SEC, 4 * SEC);
	assert_int_equal(sim_sent(&sim->a, 0)->packet.state, BFD_ADMIN_DOWN);
}

static void a_session_held_down_ignores_the_handshake(void **state)
{
	(void)state;
	struct bfd_params params = sim_params(50);
	struct sim *sim = sim_up(params, params);

	params.admin = ADMIN_HELD_DOWN;
	sim_configure(sim, &sim->a, params);
	sim_run(sim, 30 * SEC);
	assert_state(sim->a, BFD_DOWN);
	assert_state(sim->b, BFD_INIT);
	assert_int_equal(sim->a.failures + sim->b.failures, 0);
}

static void a_restarted_peer_is_told_from_one_that_went_down(void **state)
{
	(void)state;
	struct sim *sim = sim_up(sim_params(300), sim_params(300));

	sim_restart(sim, &sim->b);
	sim_run(sim, 2 * SEC);
	assert_int_equal(sim->a.failures, 1);
	assert_int_equal(sim->a.last_failure.cause, CAUSE_PEER_RESTART);
	assert_state(sim->a, BFD_UP);
}

static void a_poll_is_answered_at_once_with_final_alone(void **state)
{
	(void)state;
	struct sim *sim = sim_start(sim_params(50), sim_params(50), 1);
	struct bfd_packet packet = packet_in_state(sim, BFD_INIT);

	packet.flags = BFD_POLL;
	packet.required_rx_us = 0;
	for (size_t sent = 1; sent <= 3; sent++) {
		tell(sim, packet);
		assert_int_equal(sim->a.sent_count, sent);
		assert_int_equal(sim_sent(&sim->a, 0)->packet.flags, BFD_FINAL);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_packet_is_laid_out_as_the_rfc_draws_it),
		cmocka_unit_test(each_malformed_packet_is_dropped_under_its_reason),
		cmocka_unit_test(a_new_session_is_down_slow_and_knows_no_peer),
		cmocka_unit_test(every_state_answers_every_received_state_as_the_rfc_says),
		cmocka_unit_test(each_change_of_state_is_sent_at_once),
		cmocka_unit_test(silence_ends_a_session_at_the_detection_time_and_forgets_the_peer),
		cmocka_unit_test(init_times_out_too),
		cmocka_unit_test(a_peers_parameters_are_kept_for_a_detection_time_while_down),
		cmocka_unit_test(a_passive_end_speaks_only_while_it_hears),
		cmocka_unit_test(shutdown_is_maintenance_at_both_ends_and_enable_starts_from_down),
		cmocka_unit_test(
			a_disabled_session_tells_the_peer_for_a_detection_time_and_falls_silent),
		cmocka_unit_test(a_session_held_down_ignores_the_handshake),
		cmocka_unit_test(a_restarted_peer_is_told_from_one_that_went_down),
		cmocka_unit_test(a_poll_is_answered_at_once_with_final_alone),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
