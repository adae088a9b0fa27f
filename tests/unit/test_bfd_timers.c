/* Intervals, Poll sequences, demand mode and echo: RFC 5880 6.5, 6.6, 6.8.3 to 6.8.5, 6.8.7, 6.8.9.
 */
#include "tests/unit/sim.h"

static size_t count_flag(const struct sim_end *end, size_t since, enum bfd_flag flag)
{
	size_t count = 0;

	for (size_t back = 0; back < end->sent_count - since; back++)
		count += !!(sim_sent(end, back)->packet.flags & flag);
	return count;
}

static void the_slower_end_sets_the_rate_and_jitter_fills_its_window(void **state)
{
	(void)state;
	struct bfd_params a = sim_params(20), b = sim_params(20);
	int64_t shortest, longest;

	b.rx_us = 100000;

	struct sim *sim = sim_up(a, b);
	sim_run(sim, 60 * SEC);
	sim_gaps(&sim->a, 500, &shortest, &longest);
	assert_in_range(shortest, 75 * MSEC, 77 * MSEC);
	assert_in_range(longest, 95 * MSEC, 100 * MSEC);
	assert_gaps(sim->b, 500, 15 * MSEC, 20 * MSEC);
}

static void jitter_keeps_its_window_on_any_grid_and_with_a_multiplier_of_one(void **state)
{
	(void)state;
	static const uint32_t intervals_us[] = { 1000, 3300, 10000, 50000, 300000, UINT32_MAX };

	for (size_t i = 0; i < 2 * COUNT_OF(intervals_us); i++) {
		struct jitter jitter = { i, 16384 };
		struct pace pace = { .next = 1234567 };
		int64_t interval = intervals_us[i / 2], first_gap = 0;
		bool strict = i % 2, varied = false;

		for (int packet = 0; packet < 1000; packet++) {
			pace.began = pace.ended = pace.next;
			pace_plan(&pace, (uint32_t)interval, strict, &jitter);

			int64_t gap = pace.next - pace.ended;
			assert_in_range(gap, interval * 3 / 4,
					strict ? interval * 9 / 10 : interval);
			first_gap = packet == 1 ? gap : first_gap;
			varied |= packet > 1 && gap != first_gap;
		}
		assert_true(varied);
	}
}

static void a_multiplier_of_one_sends_within_nine_tenths_and_stays_up(void **state)
{
	(void)state;
	struct bfd_params params = sim_params(100);

	params.detect_mult = 1;

	struct sim *sim = sim_up(params, params);
	sim_run(sim, 60 * SEC);
	assert_gaps(sim->a, 500, 75 * MSEC, 90 * MSEC);
	assert_int_equal(sim->a.failures + sim->b.failures, 0);
}

static void sending_slower_waits_for_final_and_sending_faster_does_not(void **state)
{
	(void)state;
	struct bfd_params params = sim_params(100);
	struct sim *sim = sim_up(params, sim_params(10));
	size_t before = sim->a.sent_count;

	sim->b.path.drop_finals = true;
	params.tx_us = 2000000;
	sim_configure(sim, &sim->a, params);
	sim_run(sim, 5 * SEC);
	assert_gaps(sim->a, sim->a.sent_count - before + 1, 75 * MSEC, 100 * MSEC);
	assert_int_equal(count_flag(&sim->a, before, BFD_POLL), sim->a.sent_count - before);

	sim->b.path.drop_finals = false;
	sim_run(sim, 30 * SEC);
	assert_gaps(sim->a, 10, 1500 * MSEC, 2000 * MSEC);
	assert_int_equal(sim_sent(&sim->a, 0)->packet.flags, 0);

	sim->b.path.drop_finals = true;
	params.tx_us = 50000;
	sim_configure(sim, &sim->a, params);
	sim_run(sim, SEC);
	assert_gaps(sim->a, 19, 37500, 50 * MSEC);
	assert_int_equal(sim->a.failures + sim->b.failures, 0);
}

static void expecting_faster_waits_for_final_and_expecting_slower_does_not(void **state)
{
	(void)state;
	struct bfd_params params = sim_params(500);
	struct sim *sim = sim_up(params, sim_params(10));

	sim->b.path.drop_finals = true;
	params.rx_us = 20000;
	sim_configure(sim, &sim->a, params);
	sim_run(sim, 2 * SEC);
	assert_int_equal(bfd_session_detect_time(&sim->a.bfd), 1500 * MSEC);
	sim->b.path.drop_finals = false;
	sim_run(sim, 2 * SEC);
	assert_int_equal(bfd_session_detect_time(&sim->a.bfd), 60 * MSEC);

	params.rx_us = 700000;
	sim_configure(sim, &sim->a, params);
	assert_int_equal(bfd_session_detect_time(&sim->a.bfd), 2100 * MSEC);
}

static void a_peers_wish_for_faster_packets_is_honoured_at_once(void **state)
{
	(void)state;
	struct bfd_params b = sim_params(10);

	b.rx_us = 5000000;

	struct sim *sim = sim_up(sim_params(10), b);
	size_t before = sim->a.sent_count;
	b.rx_us = 10000;
	sim_configure(sim, &sim->b, b);
	sim_run(sim, 100 * MSEC);
	assert_true(sim->a.sent_count - before >= 9);
}

static void a_second_change_waits_for_the_first_poll_sequence(void **state)
{
	(void)state;
	struct bfd_params params = sim_params(100);
	struct sim *sim = sim_up(params, sim_params(10));

	sim->b.path.drop_finals = true;
	params.tx_us = 200000;
	sim_configure(sim, &sim->a, params);
	sim_run(sim, SEC);
	params.tx_us = 400000;
	sim_configure(sim, &sim->a, params);
	sim_run(sim, SEC);
	assert_int_equal(sim_sent(&sim->a, 0)->packet.desired_tx_us, 200000);
	sim->b.path.drop_finals = false;
	sim_run(sim, SEC);
	assert_int_equal(bfd_session_tx_interval(&sim->a.bfd), 400000);
}

static void a_new_multiplier_needs_no_poll(void **state)
{
	(void)state;
	struct bfd_params params = sim_params(100);
	struct sim *sim = sim_up(params, params);
	size_t before = sim->a.sent_count;

	params.detect_mult = 7;
	sim_configure(sim, &sim->a, params);
	sim_run(sim, SEC);
	assert_int_equal(count_flag(&sim->a, before, BFD_POLL), 0);
	assert_int_equal(bfd_session_detect_time(&sim->b.bfd), 700 * MSEC);
}

static struct bfd_params demand_params(uint32_t poll_us)
{
	struct bfd_params params = sim_params(100);

	params.demand = true;
	params.demand_poll_us = poll_us;
	return params;
}

static void demand_mode_silences_the_peer_but_for_its_finals(void **state)
{
	(void)state;
	struct sim *sim = sim_up(demand_params(2 * SEC), sim_params(100));
	size_t before = sim->b.sent_count;

	sim_run(sim, 21 * SEC);
	assert_in_range(sim->b.sent_count - before, 9, 11);
	assert_int_equal(count_flag(&sim->b, before, BFD_FINAL), sim->b.sent_count - before);
	assert_gaps(sim->a, 100, 75 * MSEC, 100 * MSEC);
	assert_int_equal(sim->a.failures + sim->b.failures, 0);
}

static void an_unanswered_poll_ends_a_demand_session_by_its_own_detection_time(void **state)
{
	(void)state;
	struct bfd_params a = demand_params(0);

	a.detect_mult = 5;

	struct sim *sim = sim_up(a, demand_params(0));
	size_t before = sim->a.sent_count + sim->b.sent_count;
	sim->a.path.loss_percent = 100;
	sim_run(sim, 3600 * SEC);
	assert_int_equal(sim->a.sent_count + sim->b.sent_count, before);

	before = sim->a.sent_count;
	bfd_session_poll(&sim->a.bfd);
	sim_run(sim, 500 * MSEC - 1);
	assert_state(sim->a, BFD_UP);
	assert_true(count_flag(&sim->a, before, BFD_POLL) >= 5);
	sim_run(sim, 1);
	assert_int_equal(sim->a.last.diag, DIAG_CONTROL_EXPIRY);
	assert_int_equal(sim->a.last.evidence.detect_time_us, 500 * MSEC);
}

static void in_demand_mode_every_change_is_polled(void **state)
{
	(void)state;
	struct bfd_params params = demand_params(0);
	struct sim *sim = sim_up(params, params);
	size_t before = sim->a.sent_count;

	params.detect_mult = 9;
	sim_configure(sim, &sim->a, params);
	sim_run(sim, SEC);
	assert_int_equal(count_flag(&sim->a, before, BFD_POLL), 1);
	assert_int_equal(sim->b.bfd.remote.detect_mult, 9);
}

static void leaving_demand_mode_is_polled_and_brings_periodic_packets_back(void **state)
{
	(void)state;
	struct sim *sim = sim_up(demand_params(0), sim_params(100));

	sim_run(sim, 60 * SEC);

	size_t before = sim->a.sent_count;
	sim_configure(sim, &sim->a, sim_params(100));
	sim_run(sim, 5 * SEC);
	assert_int_equal(count_flag(&sim->a, before, BFD_POLL), 1);
	assert_int_equal(count_flag(&sim->a, before, BFD_DEMAND), 0);
	assert_gaps(sim->b, 40, 75 * MSEC, 100 * MSEC);
	assert_int_equal(sim->a.failures + sim->b.failures, 0);
}

static struct bfd_params echo_params(void)
{
	struct bfd_params params = sim_params(100);

	params.echo = true;
	params.echo_tx_us = 10000;
	return params;
}

static void echoes_keep_the_peers_rate_and_slow_its_control_packets(void **state)
{
	(void)state;
	struct sim *sim = sim_up(echo_params(), sim_params(100));
	size_t before = sim->a.echo_count;

	sim_run(sim, 30 * SEC);
	assert_in_range(sim->a.echo_count - before, 600, 800);
	assert_gaps(sim->b, 20, 750 * MSEC, SEC);
	assert_int_equal(sim->a.failures + sim->b.failures, 0);
}

static void lost_echoes_end_a_session_with_diagnostic_two(void **state)
{
	(void)state;
	struct sim *sim = sim_up(echo_params(), sim_params(100));
	mono_us cut = sim->context.now;

	sim->a.path.drop_echoes = true;
	while (sim->a.failures == 0 && sim->context.now < cut + SEC)
		sim_run(sim, MSEC);
	assert_int_equal(sim->a.last_failure.diag, DIAG_ECHO_FAILED);
	assert_int_equal(sim->a.last_failure.cause, CAUSE_ECHO_TIMEOUT);
	assert_in_range(sim->a.last_failure.mono - cut, 150 * MSEC, 200 * MSEC);
}

static void echoes_stop_when_the_peer_no_longer_loops_them(void **state)
{
	(void)state;
	struct sim *sim = sim_up(echo_params(), sim_params(100));

	sim->b.ability.loop_echo = false;
	sim_configure(sim, &sim->b, sim_params(100));
	sim_run(sim, 2 * SEC);

	size_t before = sim->a.echo_count;
	sim_run(sim, 5 * SEC);
	assert_int_equal(sim->a.echo_count, before);
	assert_gaps(sim->b, 20, 75 * MSEC, 100 * MSEC);
	assert_int_equal(sim->a.failures + sim->b.failures, 0);
}

static void echoes_are_counted_lost_once_and_never_accepted_twice(void **state)
{
	(void)state;
	struct bfd_echo echo = { .sent_seq = UINT32_MAX - 1, .returned_seq = UINT32_MAX - 1 };
	struct jitter jitter = { 1, 128 };
	struct echo_packet packets[4];
	uint8_t wire[ECHO_SIZE];
	uint32_t lost = 0;

	echo_set_interval(&echo, 1000, SEC, &jitter);
	for (int i = 0; i < 4; i++) {
		assert_true(echo_transmit(&echo, 5, SEC + i * MSEC, &jitter, wire));
		assert_true(echo_parse(wire, sizeof(wire), &packets[i]));
	}
	assert_true(echo_receive(&echo, &packets[2], 2 * SEC, &lost));
	assert_int_equal(lost, 2);
	assert_false(echo_receive(&echo, &packets[2], 2 * SEC, &lost));
	assert_false(echo_receive(&echo, &packets[0], 2 * SEC, &lost));
	assert_int_equal(echo_outstanding(&echo), 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_slower_end_sets_the_rate_and_jitter_fills_its_window),
		cmocka_unit_test(jitter_keeps_its_window_on_any_grid_and_with_a_multiplier_of_one),
		cmocka_unit_test(a_multiplier_of_one_sends_within_nine_tenths_and_stays_up),
		cmocka_unit_test(sending_slower_waits_for_final_and_sending_faster_does_not),
		cmocka_unit_test(expecting_faster_waits_for_final_and_expecting_slower_does_not),
		cmocka_unit_test(a_peers_wish_for_faster_packets_is_honoured_at_once),
		cmocka_unit_test(a_second_change_waits_for_the_first_poll_sequence),
		cmocka_unit_test(a_new_multiplier_needs_no_poll),
		cmocka_unit_test(demand_mode_silences_the_peer_but_for_its_finals),
		cmocka_unit_test(
			an_unanswered_poll_ends_a_demand_session_by_its_own_detection_time),
		cmocka_unit_test(in_demand_mode_every_change_is_polled),
		cmocka_unit_test(leaving_demand_mode_is_polled_and_brings_periodic_packets_back),
		cmocka_unit_test(echoes_keep_the_peers_rate_and_slow_its_control_packets),
		cmocka_unit_test(lost_echoes_end_a_session_with_diagnostic_two),
		cmocka_unit_test(echoes_stop_when_the_peer_no_longer_loops_them),
		cmocka_unit_test(echoes_are_counted_lost_once_and_never_accepted_twice),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
