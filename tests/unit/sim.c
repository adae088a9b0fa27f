#include "tests/unit/sim.h"

#include <string.h>

#include "agent/base/random.h"

struct bfd_params sim_params(uint32_t interval_ms)
{
	return (struct bfd_params){ .tx_us = interval_ms * 1000,
				    .rx_us = interval_ms * 1000,
				    .echo_tx_us = 50000,
				    .echo_rx_us = 50000,
				    .demand_poll_us = 1000000,
				    .detect_mult = 3 };
}

static void set_clock(struct sim *sim, mono_us now)
{
	sim->context.now = now;
	sim->context.wall = now + SIM_WALL_OFFSET;
}

static void record(struct sim_end *end, const struct transition *transition)
{
	end->last = *transition;
	end->transition_count++;
	if (transition_is_failure(transition)) {
		end->failures++;
		end->last_failure = *transition;
	}
}

static uint32_t draw(struct sim *sim, uint32_t bound)
{
	return random_below(&sim->context.jitter.random, bound);
}

static void launch(struct sim *sim, const struct sim_path *path, struct sim_flight flight)
{
	if (draw(sim, 100) < path->loss_percent)
		return;
	for (int copies = 1 + (draw(sim, 100) < path->repeat_percent); copies > 0; copies--) {
		assert_true(sim->flight_count < SIM_FLIGHTS);
		flight.arrival = sim->context.now + path->delay_us + draw(sim, path->spread_us + 1);
		flight.order = sim->launched++;
		sim->flights[sim->flight_count++] = flight;
	}
}

/* What RFC 5880 asks of every packet, checked on each one that any test sends. */
static void check_packet(const struct sim_end *end, const struct bfd_packet *packet)
{
	assert_false((packet->flags & BFD_POLL) && (packet->flags & BFD_FINAL));
	assert_false(packet->flags & (BFD_MULTIPOINT | BFD_INDEPENDENT));
	assert_int_equal(!!(packet->flags & BFD_AUTHENTICATED), end->keys != NULL);
	if (packet->state != BFD_UP)
		assert_true(packet->desired_tx_us >= SEC);
	if (packet->flags & BFD_DEMAND)
		assert_true(packet->state == BFD_UP && end->bfd.remote.state == BFD_UP);
	if (end->bfd.params.passive)
		assert_int_not_equal(packet->your_discr, 0);
}

static void send_due(struct sim *sim, struct sim_end *end)
{
	struct sim_end *peer = end == &sim->a ? &sim->b : &sim->a;
	struct sim_flight flight = { .to = peer };

	while (bfd_session_next_send(&end->bfd) <= sim->context.now) {
		flight.size =
			bfd_session_transmit(&end->bfd, end->keys, &sim->context, flight.wire);
		if (flight.size == 0)
			continue;
		bfd_session_sent(&end->bfd, sim->context.now, &sim->context);

		struct sim_sent *sent = &end->sent[++end->sent_count % SIM_LOG];
		sent->when = sim->context.now;
		assert_int_equal(bfd_packet_parse(flight.wire, flight.size, &sent->packet),
				 DROP_NONE);
		check_packet(end, &sent->packet);
		if (!(end->path.drop_finals && (sent->packet.flags & BFD_FINAL)))
			launch(sim, &end->path, flight);
	}
	flight = (struct sim_flight){ .to = end, .echo = true, .size = ECHO_SIZE };
	if (echo_transmit(&end->bfd.echo, end->bfd.announced.my_discr, sim->context.now,
			  &sim->context.jitter, flight.wire)) {
		assert_state(*end, BFD_UP);
		assert_int_not_equal(end->bfd.remote.required_echo_rx_us, 0);
		end->echo_count++;
		if (!end->path.drop_echoes && peer->path.loss_percent < 100)
			launch(sim, &end->path, flight);
	}
}

static void tend(struct sim *sim, struct sim_end *end)
{
	struct transition transition;

	if (bfd_session_expire(&end->bfd, sim->context.now, &sim->context, &transition))
		record(end, &transition);
	send_due(sim, end);
}

enum drop sim_deliver(struct sim *sim, struct sim_end *to, const uint8_t *wire, size_t size)
{
	struct transition transition;
	struct bfd_packet packet;
	enum drop drop = bfd_packet_parse(wire, size, &packet);

	if (drop == DROP_NONE && packet.your_discr != 0 &&
	    packet.your_discr != to->bfd.announced.my_discr)
		drop = DROP_UNKNOWN_DISCRIMINATOR;
	if (drop == DROP_NONE)
		drop = bfd_session_admit(&to->bfd, to->keys, &packet, wire, sim->context.now,
					 &sim->context);
	to->drops[drop]++;
	if (drop == DROP_NONE &&
	    bfd_session_receive(&to->bfd, &packet, sim->context.now, &sim->context, &transition))
		record(to, &transition);
	send_due(sim, to);
	return drop;
}

static void land(struct sim *sim, size_t position)
{
	struct sim_flight flight = sim->flights[position];
	struct echo_packet echo;
	uint32_t lost;

	sim->flights[position] = sim->flights[--sim->flight_count];
	if (!flight.echo) {
		sim_deliver(sim, flight.to, flight.wire, flight.size);
		return;
	}
	assert_true(echo_parse(flight.wire, flight.size, &echo));
	if (echo.discr == flight.to->bfd.announced.my_discr)
		echo_receive(&flight.to->bfd.echo, &echo, sim->context.now, &lost);
}

static mono_us next_timer(const struct sim_end *end)
{
	mono_us send = bfd_session_next_send(&end->bfd), deadline = bfd_session_deadline(&end->bfd);
	mono_us echo = echo_next_send(&end->bfd.echo);

	return MIN(MIN(send, echo), deadline);
}

static size_t first_flight(const struct sim *sim)
{
	size_t first = 0;

	for (size_t i = 1; i < sim->flight_count; i++) {
		const struct sim_flight *a = &sim->flights[i], *b = &sim->flights[first];

		if (a->arrival < b->arrival || (a->arrival == b->arrival && a->order < b->order))
			first = i;
	}
	return first;
}

void sim_run(struct sim *sim, int64_t duration_us)
{
	mono_us end = sim->context.now + duration_us;

	for (;;) {
		size_t first = first_flight(sim);
		mono_us arrival = sim->flight_count > 0 ? sim->flights[first].arrival : TIME_NEVER;
		mono_us timer = MIN(next_timer(&sim->a), next_timer(&sim->b));

		if (MIN(arrival, timer) > end)
			break;
		set_clock(sim, MAX(MIN(arrival, timer), sim->context.now));
		if (arrival < timer) {
			land(sim, first);
		} else {
			tend(sim, &sim->a);
			tend(sim, &sim->b);
		}
	}
	set_clock(sim, end);
}

void sim_configure(struct sim *sim, struct sim_end *end, struct bfd_params params)
{
	struct transition transition;

	if (bfd_session_configure(&end->bfd, &params, end->ability, &sim->context, &transition))
		record(end, &transition);
}

void sim_restart(struct sim *sim, struct sim_end *end)
{
	struct bfd_params params = end->bfd.params;

	bfd_session_init(&end->bfd, &params, 1 + draw(sim, UINT32_MAX),
			 sim->context.now + draw(sim, 10000), &sim->context);
	sim_configure(sim, end, params);
}

struct sim *sim_start(struct bfd_params a, struct bfd_params b, uint64_t seed)
{
	static struct sim sim;

	memset(&sim, 0, offsetof(struct sim, flights));
	sim.context.jitter = (struct jitter){ seed, seed % 2 ? 128 : 16384 };
	set_clock(&sim, 1000 * SEC);
	sim.a.bfd.params = a;
	sim.b.bfd.params = b;
	sim.a.ability = sim.b.ability =
		(struct bfd_ability){ .send_echo = true, .loop_echo = true };
	sim.a.path.delay_us = sim.b.path.delay_us = 1000;
	sim_restart(&sim, &sim.a);
	sim_restart(&sim, &sim.b);
	return &sim;
}

struct sim *sim_up(struct bfd_params a, struct bfd_params b)
{
	struct sim *sim = sim_start(a, b, 1);

	sim_run(sim, 10 * SEC);
	assert_state(sim->a, BFD_UP);
	assert_state(sim->b, BFD_UP);
	return sim;
}

const struct sim_sent *sim_sent(const struct sim_end *end, size_t back)
{
	assert_true(back < end->sent_count && back < SIM_LOG);
	return &end->sent[(end->sent_count - back) % SIM_LOG];
}

void sim_gaps(const struct sim_end *end, size_t count, int64_t *shortest_us, int64_t *longest_us)
{
	*shortest_us = INT64_MAX;
	*longest_us = 0;
	for (size_t back = 0; back + 1 < count; back++) {
		int64_t gap = sim_sent(end, back)->when - sim_sent(end, back + 1)->when;

		*shortest_us = MIN(*shortest_us, gap);
		*longest_us = MAX(*longest_us, gap);
	}
}
