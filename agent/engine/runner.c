#include "agent/engine/runner.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <netpacket/packet.h>
#include <string.h>

#include "agent/base/shared.h"
#include "agent/engine/echo_frame.h"
#include "agent/engine/verdict.h"

static void publish(struct runner *runner, const struct transition *transition)
{
	struct session_status status = runner->cell->status;
	const struct bfd_session *bfd = &runner->bfd;
	const struct path *path = &runner->path;

	if (transition != NULL)
		status_record(&status, transition);
	bfd_session_describe(bfd, &status);
	status.obstacle = path->obstacle;
	if (status.obstacle == OBSTACLE_NONE && bfd->key_type != AUTH_NONE && bfd->key_id < 0)
		status.obstacle = OBSTACLE_NO_KEY;
	status.echo_obstacle = path->echo_obstacle;
	if (status.echo_obstacle == OBSTACLE_NONE && bfd->params.echo && bfd->heard &&
	    bfd->remote.required_echo_rx_us == 0)
		status.echo_obstacle = OBSTACLE_ECHO_PEER;
	status.loop_obstacle = bfd->params.echo_rx_us != 0 ? path->loop_obstacle : OBSTACLE_NONE;
	status.source_port = runner->lane != NULL ? runner->lane->port : 0;
	status.echo_source_port = bfd->echo.interval_us != 0 ? status.source_port : 0;
	status.ifindex = path->ifindex;
	memcpy(status.interface, path->interface, sizeof(status.interface));
	status.local_addr = path->local;
	cell_publish(runner->cell, &status);
	runner->bfd.dirty = false;
}

/* The cell is written first, so that whoever hears of the transition finds the new state. */
static void report(struct core *core, struct runner *runner, struct transition *transition)
{
	transition->session = runner->index;
	verdict_refine(core, runner, transition);
	runner->starved_at = 0;
	publish(runner, transition);
	ring_push(core->transitions, transition);
}

static void mark(struct core *core, const struct runner *runner, enum transition_kind kind,
		 enum cause cause)
{
	struct transition transition = {
		.time = core->context.wall,
		.mono = core->context.now,
		.session = runner->index,
		.kind = (uint8_t)kind,
		.from = runner->bfd.announced.state,
		.to = runner->bfd.announced.state,
		.diag = runner->bfd.announced.diag,
		.cause = (uint8_t)cause,
	};

	ring_push(core->transitions, &transition);
}

/* Only ever moves the timer forward in time when it has fired, so most packets leave it alone. */
static void arm(struct core *core, struct runner *runner)
{
	mono_us send = bfd_session_next_send(&runner->bfd),
		echo = echo_next_send(&runner->bfd.echo);
	mono_us deadline = bfd_session_deadline(&runner->bfd);

	if (deadline <= core->context.now) {
		deadline = verdict_time(core, runner, deadline, core->context.now);
		deadline = MAX(deadline, core->context.now + 1); /* once more has been read */
	}

	mono_us due = MIN(MIN(send, echo), deadline);
	if (runner->timer.link == NULL || due < runner->timer.due)
		wheel_set(&core->wheel, &runner->timer, due);
}

static void note_send(struct runner *runner, int failure)
{
	struct session_counters *counters = &runner->cell->counters;

	if (failure != 0)
		SHARED_ADD(counters->send_errors, 1);
	if (counters->last_send_errno != (uint64_t)failure)
		SHARED_SET(counters->last_send_errno, (uint64_t)failure);
}

/* Returns the peer's deadline, which a packet that waits in the outbox has not moved yet. */
static mono_us note_starving(struct runner *runner, mono_us now)
{
	mono_us deadline = bfd_session_peer_deadline(&runner->bfd);

	if (runner->unsent_deadline != 0)
		deadline = MIN(deadline, runner->unsent_deadline);
	if (now >= deadline)
		runner->starved_at = now;
	return deadline;
}

void runner_sent(struct core *core, struct runner *runner, mono_us when, int failure)
{
	if (failure == 0)
		SHARED_ADD(runner->cell->counters.packets_out, 1);
	note_send(runner, failure);
	if (failure == EAGAIN) /* a full buffer is our own fault */
		runner->starved_at = when;
	note_starving(runner, when);
	runner->unsent_deadline = 0;
	bfd_session_sent(&runner->bfd, when, &core->context);
	arm(core, runner);
}

static size_t peer_bucket(const struct runner *runner)
{
	return hash_bytes(&runner->key.peer, sizeof(struct addr), 0) % PEER_BUCKETS;
}

/*
 * News from the host comes late, so an obstacle stops no session that is Up, nor one that the next
 * packet could revive. A removed session must not tell AdminDown to the peer of its successor.
 */
static bool may_send(const struct core *core, const struct runner *runner)
{
	enum obstacle obstacle = runner->path.obstacle;

	if (runner->lane == NULL)
		return false;
	if (runner->removed_at != 0 && core->added_at[peer_bucket(runner)] >= runner->removed_at)
		return false;
	return obstacle == OBSTACLE_NONE || runner->bfd.announced.state == BFD_UP ||
	       (obstacle == OBSTACLE_NO_CARRIER && runner->path.send_ifindex != 0) ||
	       (obstacle == OBSTACLE_NO_ROUTE && runner->key.multihop);
}

static void send_control(struct core *core, struct runner *runner)
{
	uint8_t *wire = outbox_space(core);
	mono_us deadline = note_starving(runner, core->context.now);
	size_t length =
		bfd_session_transmit(&runner->bfd, runner_keys(runner), &core->context, wire);

	if (length != 0 && may_send(core, runner)) {
		runner->unsent_deadline = deadline;
		outbox_add(core, runner, length);
	} else if (length != 0) {
		bfd_session_sent(&runner->bfd, core->context.now, &core->context);
	}
}

static int echo_socket(const struct core *core, int family)
{
	for (size_t i = 0; i < core->intake.count; i++) {
		const struct listener *listener = &core->intake.listeners[i];

		if (listener->port == BFD_PORT_ECHO && listener->address.family == family)
			return listener->fd;
	}
	return -1;
}

static void send_echo(struct core *core, struct runner *runner)
{
	const struct path *path = &runner->path;
	uint8_t payload[ECHO_SIZE], frame[ECHO_FRAME_MAX];
	int family = runner->key.peer.family;
	struct sockaddr_ll peer = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(family == AF_INET ? ETH_P_IP : ETH_P_IPV6),
		.sll_ifindex = (int)path->ifindex,
		.sll_halen = path->peer_link_address_size,
	};

	/* A fresh reading, because it is the start of a round-trip time. */
	if (!echo_transmit(&runner->bfd.echo, runner->bfd.announced.my_discr, clock_mono(),
			   &core->context.jitter, payload))
		return;
	memcpy(peer.sll_addr, path->peer_link_address, sizeof(peer.sll_addr));

	const struct addr *source =
		runner->echo_source.family ? &runner->echo_source : &path->local;
	size_t length = echo_frame_write(source, &path->local, runner->lane->port, payload, frame);
	if (sendto(echo_socket(core, family), frame, length, 0, (struct sockaddr *)&peer,
		   sizeof(peer)) < 0)
		note_send(runner, errno);
	else
		SHARED_ADD(runner->cell->counters.echo_out, 1);
}

/* Ends everything that happens to a runner: send what is due, show what changed, set the timer. */
static void settle(struct core *core, struct runner *runner)
{
	if (bfd_session_next_send(&runner->bfd) <= core->context.now)
		send_control(core, runner);
	if (echo_next_send(&runner->bfd.echo) <= core->context.now)
		send_echo(core, runner);
	if (runner->bfd.dirty)
		publish(runner, NULL);
	/* With a periodic packet in the outbox, runner_sent() sets the timer. */
	if (runner->bfd.pace.next != TIME_NEVER)
		arm(core, runner);
}

static void judge_silence(struct core *core, struct runner *runner, mono_us horizon)
{
	mono_us deadline = bfd_session_deadline(&runner->bfd);
	uint32_t echoes_out = echo_outstanding(&runner->bfd.echo);
	struct transition transition;

	if (deadline > horizon || verdict_time(core, runner, deadline, horizon) > horizon)
		return;
	note_starving(runner, core->context.now);
	if (!bfd_session_expire(&runner->bfd, horizon, &core->context, &transition))
		return;
	SHARED_ADD(runner->cell->counters.echo_lost, echoes_out);
	report(core, runner, &transition);
	settle(core, runner); /* so that this state is sent before a waiting packet changes it */
}

/* Echoes come through a socket of their own, where earlier packets may still be waiting. */
static void judge_silence_before(struct core *core, struct runner *runner,
				 const struct delivery *delivery)
{
	judge_silence(core, runner,
		      runner->bfd.echo.interval_us != 0 ? core->horizon : delivery->arrival);
}

void runner_timer(struct core *core, struct runner *runner)
{
	judge_silence(core, runner, core->horizon);
	settle(core, runner);
}

void runner_receive(struct core *core, struct runner *runner, enum drop drop,
		    const struct bfd_packet *packet, const uint8_t *wire,
		    const struct delivery *delivery)
{
	struct bfd_session *bfd = &runner->bfd;
	struct session_counters *counters = &runner->cell->counters;
	struct transition transition;

	judge_silence_before(core, runner, delivery);
	if (drop == DROP_NONE && !table_path_fits(core, runner, delivery))
		drop = DROP_WRONG_PATH;
	if (drop == DROP_NONE && delivery->ttl < runner->minimum_ttl)
		drop = DROP_TTL;
	if (drop == DROP_NONE)
		drop = bfd_session_admit(bfd, runner_keys(runner), packet, wire, delivery->arrival,
					 &core->context);
	if (drop != DROP_NONE) {
		counters_note_drop(counters, drop, delivery->ttl, delivery->arrival);
		return;
	}

	/* RFC 5880 6.8.6 takes the peer's parameters from it, and only then discards it. */
	if (bfd->announced.state == BFD_ADMIN_DOWN)
		counters_note_drop(counters, DROP_ADMIN_DOWN, delivery->ttl, delivery->arrival);
	else
		counters_note_arrival(counters, delivery->arrival,
				      bfd->announced.state == BFD_UP && !bfd->demanding
					      ? bfd_session_detect_time(bfd)
					      : 0);
	note_starving(runner, core->context.now);
	/* A session that is Down already stays so, but from here on that is maintenance. */
	if (packet->state == BFD_ADMIN_DOWN && bfd->remote.state != BFD_ADMIN_DOWN &&
	    bfd->announced.state == BFD_DOWN)
		mark(core, runner, TRANSITION_BEGIN, CAUSE_PEER_ADMIN_DOWN);

	bool changed =
		bfd_session_receive(bfd, packet, delivery->arrival, &core->context, &transition);
	if (changed)
		report(core, runner, &transition);
	/* A packet like the one before only moves the deadline away. */
	if (changed || bfd->dirty || bfd->final_due || bfd->change_waits)
		settle(core, runner);
}

void runner_receive_echo(struct core *core, struct runner *runner, const struct echo_packet *packet,
			 const struct delivery *delivery)
{
	struct session_counters *counters = &runner->cell->counters;
	uint32_t lost;

	if (delivery->ifindex != runner->path.ifindex ||
	    !addr_equal(&delivery->destination, &runner->path.local))
		return; /* another host's, or a copy seen on a lower device */
	judge_silence_before(core, runner, delivery);
	SHARED_ADD(counters->echo_in, 1);
	if (!echo_receive(&runner->bfd.echo, packet, delivery->arrival, &lost)) {
		SHARED_ADD(counters->echo_dropped, 1);
		SHARED_SET(counters->last_echo_drop, delivery->arrival);
		return;
	}

	int64_t rtt_us = MAX(delivery->arrival - packet->sent, 1), smooth = counters->echo_rtt_us;
	SHARED_ADD(counters->echo_lost, lost);
	SHARED_SET(counters->echo_rtt_us, smooth != 0 ? smooth + (rtt_us - smooth) / 8 : rtt_us);
	SHARED_SET(counters->echo_rtt_max_us, MAX(counters->echo_rtt_max_us, rtt_us));
}

void runner_configure(struct core *core, struct runner *runner, const struct bfd_params *params,
		      const struct path *path)
{
	struct transition transition;

	if (path != NULL) {
		outbox_flush(core); /* what waits there was meant for the old path */
		table_remove(core, runner);
		runner->path = *path;
		table_insert(core, runner);
	}

	struct bfd_ability ability = {
		.send_echo = runner->path.echo_obstacle == OBSTACLE_NONE && runner->lane != NULL &&
			     runner->path.local.family != 0,
		.loop_echo = runner->path.loop_obstacle == OBSTACLE_NONE && !runner->key.multihop,
		.yields = runner->key.multihop,
	};
	if (bfd_session_configure(&runner->bfd, params, ability, &core->context, &transition))
		report(core, runner, &transition);
	settle(core, runner);
}

void runner_start(struct core *core, struct runner *runner, bool carried)
{
	core->added_at[peer_bucket(runner)] = core->context.now;
	table_insert(core, runner);
	if (!carried) {
		struct session_status status;

		status_init(&status, runner->bfd.announced.state, core->context.now,
			    core->context.wall);
		cell_publish(runner->cell, &status);
		mark(core, runner, TRANSITION_BEGIN,
		     runner->bfd.params.admin == ADMIN_ENABLED ? CAUSE_HANDSHAKE : CAUSE_ADMIN);
	}
}

void runner_remove(struct core *core, struct runner *runner)
{
	struct bfd_params params = runner->bfd.params;

	params.admin = ADMIN_DISABLED;
	runner_configure(core, runner, &params, NULL);
	if (!core->stopping)
		mark(core, runner, TRANSITION_END, CAUSE_ADMIN);
	table_remove(core, runner);
	runner->cell = &core->spare_cell;
	runner->removed_at = core->context.now;
}

void runner_halt(struct core *core, struct runner *runner)
{
	wheel_set(&core->wheel, &runner->timer, TIME_NEVER);
}

void runner_poll(struct core *core, struct runner *runner)
{
	bfd_session_poll(&runner->bfd);
	settle(core, runner);
}
