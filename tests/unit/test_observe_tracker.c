/* The tracker, on made-up sightings and a simulated clock. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <stdlib.h>

#include "agent/base/buf.h"
#include "agent/observe/tracker.h"

#define INTERVAL_US (50 * MSEC)
#define SESSIONS 16

/* `low` and `high` are the next packets of the two ends of one session. */
struct wire {
	struct tracker *tracker;
	mono_us now;
	struct sighting low, high;
	struct place place;
	struct session_cell cells[SESSIONS];
	struct session_key keys[SESSIONS];
	uint32_t adopted, retired;
	struct buf story;
	struct transition last;
	bool link_failed, owner_runs;
};

static uint32_t adopt(void *context, const struct session_key *key,
		      const struct session_status *first, struct session_cell **cell)
{
	struct wire *wire = context;

	assert_true(wire->adopted < SESSIONS);
	wire->keys[wire->adopted] = *key;
	*cell = &wire->cells[wire->adopted];
	cell_publish(*cell, first);
	return ++wire->adopted;
}

static void retire(void *context, uint32_t index)
{
	((struct wire *)context)->retired = index;
}

static bool runs(void *context, const struct session_key *key)
{
	struct wire *wire = context;

	return wire->owner_runs && addr_equal(&key->local, &wire->high.source);
}

static bool link_failed(void *context, uint32_t ifindex, mono_us since)
{
	(void)ifindex, (void)since;
	return ((struct wire *)context)->link_failed;
}

static void emit(void *context, const struct transition *transition)
{
	struct wire *wire = context;

	wire->last = *transition;
	if (transition->kind == TRANSITION_END)
		buf_add_text(&wire->story, "end ");
	else
		buf_printf(&wire->story, "%s%s/%s ",
			   transition->kind == TRANSITION_BEGIN ? "begin:" : "",
			   bfd_state_names[transition->to], cause_names[transition->cause]);
}

/* What was emitted since the last call. */
#define assert_story(wire, text)                                                                   \
	do {                                                                                       \
		buf_add_text(&(wire)->story, "");                                                  \
		assert_string_equal((wire)->story.data, text);                                     \
		buf_clear(&(wire)->story);                                                         \
	} while (0)

static struct sighting up_packet(uint8_t from, uint8_t to)
{
	return (struct sighting){
		.packet = { .state = BFD_UP,
			    .detect_mult = 3,
			    .my_discr = from,
			    .your_discr = to,
			    .desired_tx_us = INTERVAL_US,
			    .required_rx_us = INTERVAL_US },
		.source = addr_make(AF_INET, (uint8_t[]){ 10, 0, 0, from }),
		.destination = addr_make(AF_INET, (uint8_t[]){ 10, 0, 0, to }),
		.key_id = -1,
	};
}

static int set_up(void **state)
{
	struct wire *wire = *state = xcalloc(1, sizeof(*wire));

	wire->now = 1000 * SEC;
	wire->low = up_packet(1, 2);
	wire->high = up_packet(2, 1);
	wire->tracker = tracker_new(&(struct observer_owner){ wire, adopt, retire, runs },
				    &(struct tracker_user){ wire, emit, link_failed }, wire->now);
	return 0;
}

static int tear_down(void **state)
{
	struct wire *wire = *state;

	tracker_free(wire->tracker, wire->now);
	buf_free(&wire->story);
	free(wire);
	return 0;
}

static void pass(struct wire *wire, int64_t duration_us)
{
	wire->now += duration_us;
	tracker_advance(wire->tracker, wire->now);
}

static void show(struct wire *wire, struct sighting *sighting)
{
	sighting->time = wire->now;
	sighting->sequence += sighting->has_sequence;
	tracker_take(wire->tracker, sighting, &wire->place);
}

static void say(struct wire *wire, struct sighting *sighting, enum bfd_state state,
		enum bfd_diag diag)
{
	sighting->packet.state = state;
	sighting->packet.diag = diag;
	show(wire, sighting);
}

/* Either end may be NULL. */
static void talk(struct wire *wire, struct sighting *one, struct sighting *other, int rounds)
{
	while (rounds-- > 0) {
		pass(wire, INTERVAL_US);
		if (one != NULL)
			show(wire, one);
		if (other != NULL)
			show(wire, other);
	}
}

static struct wire *established(void **state)
{
	struct wire *wire = *state;

	talk(wire, &wire->low, &wire->high, 4);
	assert_story(wire, "begin:up/handshake ");
	return wire;
}

static void sign(struct sighting *sighting)
{
	sighting->packet.flags |= BFD_AUTHENTICATED;
	sighting->auth_type = AUTH_METICULOUS_KEYED_SHA1;
	sighting->has_sequence = true;
	sighting->sequence = UINT32_MAX - 2;
}

static void a_session_first_seen_up_is_no_recovery(void **state)
{
	struct wire *wire = established(state);
	const struct session_cell *cell = &wire->cells[0];

	assert_int_equal(wire->adopted, 1);
	assert_int_equal(cell->status.up_count, 0);
	assert_int_equal(cell->status.detect_time_us, 3 * INTERVAL_US);
	assert_int_equal(cell->counters.packets_in, 4);
	assert_int_equal(cell->counters.packets_out, 4);
	assert_false(cell->status.one_way);
}

static void the_local_end_corrects_what_the_peer_suggested(void **state)
{
	struct wire *wire = *state;

	say(wire, &wire->high, BFD_DOWN, DIAG_NONE);
	say(wire, &wire->low, BFD_UP, DIAG_NONE);
	assert_story(wire, "begin:down/handshake begin:up/handshake ");
}

static void the_lower_address_is_local_unless_the_other_is_the_hosts(void **state)
{
	struct wire *wire = *state;
	struct sighting ours = up_packet(9, 3);

	show(wire, &wire->high);
	wire->place.source_is_host = true;
	show(wire, &ours);
	assert_true(addr_equal(&wire->keys[0].local, &wire->low.source));
	assert_true(addr_equal(&wire->keys[1].local, &ours.source));
}

static void links_divide_single_hop_sessions_but_not_multihop_ones(void **state)
{
	struct wire *wire = *state;

	for (int link = 'a'; link <= 'b'; link++) {
		wire->place.interface[0] = (char)link;
		wire->high.multihop = true;
		talk(wire, &wire->low, &wire->high, 1);
	}
	assert_int_equal(wire->adopted, 3);
}

static void silence_is_down_at_the_detection_time_that_the_peer_allows(void **state)
{
	struct wire *wire = *state;

	wire->high.packet.required_rx_us = 200 * MSEC;
	mono_us last = established(state)->now;
	talk(wire, NULL, &wire->high, 12);
	assert_story(wire, "");
	talk(wire, NULL, &wire->high, 1);
	assert_story(wire, "down/timeout ");
	assert_int_equal(wire->last.mono, last + 600 * MSEC);
	assert_int_equal(wire->last.diag, DIAG_CONTROL_EXPIRY);
}

static void old_packets_let_out_after_an_outage_are_no_recovery(void **state)
{
	struct wire *wire = established(state);

	pass(wire, 2 * SEC);
	show(wire, &wire->low);
	show(wire, &wire->high);
	show(wire, &wire->low);
	say(wire, &wire->low, BFD_DOWN, DIAG_CONTROL_EXPIRY);
	pass(wire, SEC);
	assert_story(wire, "down/timeout ");
}

static void an_end_that_goes_on_after_a_silence_is_up_from_its_first_packet(void **state)
{
	struct wire *wire = established(state);

	pass(wire, 2 * SEC);
	talk(wire, &wire->low, &wire->high, 3);
	assert_story(wire, "down/timeout up/handshake ");
	assert_int_equal(wire->last.mono, wire->now - 2 * INTERVAL_US);
}

static void a_silent_peer_changes_nothing_until_the_local_end_says_so(void **state)
{
	struct wire *wire = established(state);

	talk(wire, &wire->low, NULL, 10);
	assert_story(wire, "");
	assert_false(wire->cells[0].status.heard);
	say(wire, &wire->low, BFD_DOWN, DIAG_CONTROL_EXPIRY);
	assert_story(wire, "down/timeout ");
}

static void a_faster_rate_counts_only_after_its_poll(void **state)
{
	struct wire *wire = *state;

	wire->low.packet.desired_tx_us = SEC;
	established(state);
	wire->low.packet.desired_tx_us = INTERVAL_US;
	wire->low.packet.flags = BFD_POLL;
	show(wire, &wire->low);
	talk(wire, NULL, &wire->high, 20);
	assert_story(wire, "");
	wire->low.packet.flags = 0;
	show(wire, &wire->low);
	talk(wire, NULL, &wire->high, 4);
	assert_story(wire, "down/timeout ");
}

static void demand_mode_is_not_silence_until_the_peer_gives_up(void **state)
{
	struct wire *wire = established(state);

	tracker_set_expiry(wire->tracker, 10 * SEC);
	wire->low.packet.flags = wire->high.packet.flags = BFD_DEMAND;
	talk(wire, &wire->low, &wire->high, 1);
	pass(wire, 60 * SEC);
	assert_story(wire, "");
	wire->high.packet.flags = 0;
	say(wire, &wire->high, BFD_DOWN, DIAG_CONTROL_EXPIRY);
	pass(wire, 2 * INTERVAL_US);
	assert_story(wire, "");
	pass(wire, 2 * INTERVAL_US);
	assert_story(wire, "down/timeout ");
}

static void one_direction_is_judged_by_its_measured_rate(void **state)
{
	struct wire *wire = *state;

	for (int i = 0; i < 5; i++) {
		show(wire, &wire->high);
		pass(wire, 900 * MSEC);
	}
	assert_story(wire, "begin:up/handshake ");
	assert_true(wire->cells[0].status.one_way);
	talk(wire, NULL, &wire->high, 3);
	pass(wire, 4 * INTERVAL_US);
	assert_story(wire, "down/timeout ");
}

static void a_restarted_peer_keeps_its_session(void **state)
{
	struct wire *wire = established(state);

	wire->high.packet.my_discr = 77;
	wire->high.packet.your_discr = 0;
	say(wire, &wire->high, BFD_DOWN, DIAG_NONE);
	wire->low.packet.your_discr = 77;
	say(wire, &wire->low, BFD_DOWN, DIAG_NEIGHBOR_DOWN);
	wire->high.packet.your_discr = 1;
	say(wire, &wire->high, BFD_INIT, DIAG_NONE);
	say(wire, &wire->low, BFD_UP, DIAG_NONE);
	assert_story(wire, "down/peer-restart up/handshake ");
	assert_int_equal(wire->adopted, 1);
	assert_int_equal(wire->cells[0].status.remote.discr, 77);
}

static void maintenance_at_either_end_is_no_failure(void **state)
{
	struct wire *wire = established(state);

	say(wire, &wire->high, BFD_ADMIN_DOWN, DIAG_ADMIN_DOWN);
	say(wire, &wire->low, BFD_DOWN, DIAG_NEIGHBOR_DOWN);
	say(wire, &wire->low, BFD_ADMIN_DOWN, DIAG_ADMIN_DOWN);
	pass(wire, 10 * SEC);
	assert_story(wire, "down/peer-admin-down admin-down/admin ");
	assert_int_equal(wire->cells[0].status.down_count, 0);
}

static void a_down_that_was_not_seen_between_up_and_init_is_supplied(void **state)
{
	struct wire *wire = established(state);

	say(wire, &wire->low, BFD_INIT, DIAG_ECHO_FAILED);
	assert_story(wire, "down/echo-timeout init/handshake ");
}

static void packets_that_a_receiver_would_discard_change_nothing(void **state)
{
	struct wire *wire = *state;

	sign(&wire->low);
	sign(&wire->high);
	established(state);

	struct sighting bad[DROP_COUNT] = { [DROP_TTL] = wire->low,
					    [DROP_UNKNOWN_DISCRIMINATOR] = wire->low,
					    [DROP_AUTH_MISSING] = up_packet(1, 2),
					    [DROP_AUTH_SEQUENCE] = wire->low };
	bad[DROP_TTL].drop = DROP_TTL;
	bad[DROP_UNKNOWN_DISCRIMINATOR].packet.your_discr = 99;
	bad[DROP_AUTH_SEQUENCE].sequence -= 2;
	for (size_t drop = 0; drop < DROP_COUNT; drop++) {
		if (bad[drop].packet.my_discr == 0)
			continue;
		say(wire, &bad[drop], BFD_DOWN, DIAG_NONE);
		assert_int_equal(wire->cells[0].counters.drops[drop], 1);
	}
	talk(wire, &wire->low, &wire->high, 10);
	assert_story(wire, "");
	assert_int_equal(counters_total_drops(&wire->cells[0].counters), 4);
}

static void an_invalid_packet_makes_no_session(void **state)
{
	struct wire *wire = *state;

	wire->low.drop = DROP_VERSION;
	show(wire, &wire->low);
	assert_int_equal(wire->adopted, 0);
	assert_int_equal(wire->tracker->discarded, 1);
}

static void authentication_fails_only_if_one_end_turns_it_on_alone(void **state)
{
	struct wire *wire = established(state);

	sign(&wire->low);
	talk(wire, &wire->low, &wire->high, 1);
	sign(&wire->high);
	talk(wire, &wire->low, &wire->high, 10);
	assert_story(wire, "");
	wire->high = up_packet(2, 1);
	talk(wire, &wire->low, &wire->high, 3);
	say(wire, &wire->low, BFD_DOWN, DIAG_CONTROL_EXPIRY);
	assert_story(wire, "down/auth-failure ");
}

static void lost_packets_are_no_silence_and_may_hide_a_restart(void **state)
{
	struct wire *wire = established(state);

	wire->now += 5 * SEC;
	wire->tracker->lost_until = wire->tracker->blind_until = wire->now;
	wire->low.packet.my_discr = wire->high.packet.your_discr = 11;
	wire->high.packet.my_discr = wire->low.packet.your_discr = 22;
	talk(wire, &wire->low, &wire->high, 10);
	assert_story(wire, "");
	assert_in_range(counters_recent_gap(&wire->cells[0].counters, wire->now), 1, 400000);
	pass(wire, 4 * INTERVAL_US);
	assert_story(wire, "down/timeout ");
}

static void a_failed_link_is_the_cause_on_the_host(void **state)
{
	struct wire *wire = *state;

	wire->place.source_is_host = wire->link_failed = true;
	pass(established(state), SEC);
	assert_story(wire, "down/link-down ");
}

static void a_failed_mirror_ends_the_watch_with_no_alarm(void **state)
{
	struct wire *wire = established(state);

	wire->link_failed = true;
	pass(wire, SEC);
	assert_story(wire, "end ");
}

static void a_packet_seen_on_two_devices_counts_once(void **state)
{
	struct wire *wire = established(state);

	pass(wire, 20);
	wire->high.ifindex = 7;
	show(wire, &wire->high);
	assert_int_equal(wire->cells[0].counters.packets_in, 4);
}

static void strays_stop_at_the_limit_and_give_way_to_a_working_session(void **state)
{
	struct wire *wire = *state;

	wire->tracker->limit = 3;
	for (uint8_t from = 10; from < 20; from++) {
		struct sighting stray = up_packet(from, 1);

		say(wire, &stray, BFD_DOWN, DIAG_NONE);
		pass(wire, 5 * SEC);
	}
	assert_int_equal(wire->adopted, 3);
	assert_int_equal(wire->tracker->ignored, 7);
	show(wire, &wire->low);
	assert_int_equal(wire->adopted, 4);
	assert_int_equal(wire->retired, 1);
}

static void a_long_silent_session_expires(void **state)
{
	struct wire *wire = established(state);

	tracker_set_expiry(wire->tracker, 60 * SEC);
	pass(wire, 59 * SEC);
	assert_story(wire, "down/timeout ");
	pass(wire, 2 * SEC);
	assert_story(wire, "end ");
	assert_int_equal(wire->retired, 1);
}

static void a_session_that_the_owner_takes_over_is_let_go(void **state)
{
	struct wire *wire = established(state);

	wire->owner_runs = true;
	say(wire, &wire->low, BFD_DOWN, DIAG_NONE);
	talk(wire, &wire->low, &wire->high, 10);
	assert_story(wire, "end ");
	assert_int_equal(wire->adopted, 1);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_session_first_seen_up_is_no_recovery),
		TEST(the_local_end_corrects_what_the_peer_suggested),
		TEST(the_lower_address_is_local_unless_the_other_is_the_hosts),
		TEST(links_divide_single_hop_sessions_but_not_multihop_ones),
		TEST(silence_is_down_at_the_detection_time_that_the_peer_allows),
		TEST(old_packets_let_out_after_an_outage_are_no_recovery),
		TEST(an_end_that_goes_on_after_a_silence_is_up_from_its_first_packet),
		TEST(a_silent_peer_changes_nothing_until_the_local_end_says_so),
		TEST(a_faster_rate_counts_only_after_its_poll),
		TEST(demand_mode_is_not_silence_until_the_peer_gives_up),
		TEST(one_direction_is_judged_by_its_measured_rate),
		TEST(a_restarted_peer_keeps_its_session),
		TEST(maintenance_at_either_end_is_no_failure),
		TEST(a_down_that_was_not_seen_between_up_and_init_is_supplied),
		TEST(packets_that_a_receiver_would_discard_change_nothing),
		TEST(an_invalid_packet_makes_no_session),
		TEST(authentication_fails_only_if_one_end_turns_it_on_alone),
		TEST(lost_packets_are_no_silence_and_may_hide_a_restart),
		TEST(a_failed_link_is_the_cause_on_the_host),
		TEST(a_failed_mirror_ends_the_watch_with_no_alarm),
		TEST(a_packet_seen_on_two_devices_counts_once),
		TEST(strays_stop_at_the_limit_and_give_way_to_a_working_session),
		TEST(a_long_silent_session_expires),
		TEST(a_session_that_the_owner_takes_over_is_let_go),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
