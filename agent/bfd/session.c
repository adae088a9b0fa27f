#include "agent/bfd/session.h"

#include <string.h>

#include "agent/base/random.h"
#include "agent/base/util.h"
#include "agent/bfd/blame.h"

static bool admin_is_down(enum bfd_admin admin)
{
	return admin == ADMIN_DISABLED || admin == ADMIN_SHUTDOWN;
}

void bfd_session_init(struct bfd_session *session, const struct bfd_params *params, uint32_t discr,
		      mono_us first_tx, struct bfd_context *context)
{
	uint32_t slow_tx_us = MAX(params->tx_us, SLOW_INTERVAL_US);

	*session = (struct bfd_session){
		.announced = { .state = admin_is_down(params->admin) ? BFD_ADMIN_DOWN : BFD_DOWN,
			       .diag = params->admin == ADMIN_ENABLED ? DIAG_NONE : DIAG_ADMIN_DOWN,
			       .detect_mult = params->detect_mult,
			       .my_discr = discr,
			       .desired_tx_us = slow_tx_us,
			       .required_rx_us = params->rx_us },
		.remote = { .state = BFD_DOWN, .required_rx_us = 1 },
		.active_tx_us = slow_tx_us,
		.active_rx_us = params->rx_us,
		.dirty = true,
		.suspicion = CAUSE_TIMEOUT,
		.key_id = -1,
		.pace.next = first_tx,
		.params = *params,
		.auth.xmit_seq = random_next(&context->jitter.random),
	};
	session->echo.sent_seq = session->echo.returned_seq = random_next(&context->jitter.random);
}

static void gather_evidence(const struct bfd_session *session, mono_us now,
			    struct evidence *evidence)
{
	*evidence = (struct evidence){
		.detect_time_us = bfd_session_detect_time(session),
		.tx_interval_us = bfd_session_tx_interval(session),
		.rx_interval_us = session->heard ? timers_rx_interval(session) : 0,
		.detect_mult = session->announced.detect_mult,
		.remote_detect_mult = session->remote.detect_mult,
		.remote_state = session->remote.state,
		.remote_diag = session->remote.diag,
	};
	evidence_set_arrivals(evidence, &session->arrivals, now);
}

/* The caller negotiates and plans afterwards. */
static void change_state(struct bfd_session *session, enum bfd_state to, enum bfd_diag diag,
			 enum cause cause, const struct bfd_context *context,
			 struct transition *transition)
{
	*transition = (struct transition){
		.time = context->wall,
		.mono = context->now,
		.from = session->announced.state,
		.to = (uint8_t)to,
		.diag = (uint8_t)diag,
		.cause = (uint8_t)cause,
	};
	gather_evidence(session, context->now, &transition->evidence);
	session->announced.state = (uint8_t)to;
	session->announced.diag = (uint8_t)diag;
	session->urgent = true;
}

/* RFC 5880 6.8.16 and 6.8.18. */
bool bfd_session_configure(struct bfd_session *session, const struct bfd_params *params,
			   struct bfd_ability ability, struct bfd_context *context,
			   struct transition *transition)
{
	enum bfd_state from = session->announced.state, to = from;
	uint32_t interval_before = bfd_session_tx_interval(session);
	uint8_t mult_before = session->announced.detect_mult;

	if (admin_is_down(params->admin))
		to = BFD_ADMIN_DOWN;
	else if (from == BFD_ADMIN_DOWN || params->admin == ADMIN_HELD_DOWN)
		to = BFD_DOWN;
	if (to != from) {
		change_state(session, to, DIAG_ADMIN_DOWN, CAUSE_ADMIN, context, transition);
		damping_note(&session->damping, transition);
		session->notice_until = context->now + (int64_t)mult_before * interval_before;
	}
	session->params = *params;
	session->ability = ability;
	timers_negotiate(session, to != from, context);
	if (bfd_session_tx_interval(session) != interval_before ||
	    session->announced.detect_mult != mult_before)
		timers_plan(session, context);
	return to != from;
}

static mono_us control_deadline(const struct bfd_session *session)
{
	if (!session->heard)
		return TIME_NEVER;
	if (!session->demanding)
		return session->last_rx + bfd_session_detect_time(session);
	if (session->polling && session->poll_began != 0)
		return session->poll_began + bfd_session_detect_time(session);
	return TIME_NEVER;
}

mono_us bfd_session_deadline(const struct bfd_session *session)
{
	mono_us control = control_deadline(session);
	mono_us echo = echo_deadline(&session->echo, session->announced.detect_mult);

	return MIN(control, echo);
}

/* RFC 5880 6.8.1 and 6.8.18: a silent peer's discriminator and its wishes are forgotten. */
static void forget_peer(struct bfd_session *session)
{
	session->heard = false;
	session->remote.my_discr = 0;
	session->remote.state = BFD_DOWN;
	session->remote.flags = 0;
	session->remote.required_rx_us = 1;
}

/* RFC 5880 6.8.4 and 6.8.5. */
bool bfd_session_expire(struct bfd_session *session, mono_us horizon, struct bfd_context *context,
			struct transition *transition)
{
	mono_us deadline = bfd_session_deadline(session);
	bool changed = session->announced.state >= BFD_INIT;

	if (deadline > horizon)
		return false;
	if (deadline == control_deadline(session)) {
		if (changed)
			change_state(session, BFD_DOWN, DIAG_CONTROL_EXPIRY, session->suspicion,
				     context, transition);
		forget_peer(session);
	} else {
		change_state(session, BFD_DOWN, DIAG_ECHO_FAILED, CAUSE_ECHO_TIMEOUT, context,
			     transition);
		transition->evidence.detect_time_us =
			(int64_t)session->announced.detect_mult * session->echo.interval_us;
		/* In demand mode the last control packet is old, and yet it was not missed. */
		if (session->demanding)
			session->last_rx = horizon;
		changed = true;
	}
	if (changed)
		damping_note(&session->damping, transition);
	timers_negotiate(session, changed, context);
	timers_plan(session, context);
	return changed;
}

enum drop bfd_session_admit(struct bfd_session *session, const struct bfd_keyring *keys,
			    const struct bfd_packet *packet, const uint8_t *wire, mono_us arrival,
			    const struct bfd_context *context)
{
	/* RFC 5880 6.8.1: this is what lets a restarted peer back in. */
	if (keys != NULL && arrival - session->last_rx >= 2 * bfd_session_detect_time(session))
		session->auth.seq_known = false;

	enum drop drop = bfd_auth_verify(&session->auth, keys, packet, wire, context->wall);

	if (drop == DROP_NONE)
		session->suspicion = CAUSE_TIMEOUT;
	else if (drop == DROP_AUTH_SEQUENCE && packet->state == BFD_DOWN &&
		 blame_peer(packet, session->remote.my_discr) == CAUSE_PEER_RESTART)
		session->suspicion = CAUSE_PEER_RESTART;
	else if (drop != DROP_AUTH_SEQUENCE || session->suspicion == CAUSE_TIMEOUT)
		session->suspicion = CAUSE_AUTH_FAILURE;
	return drop;
}

/* The state machine of RFC 5880 6.2. */
static enum bfd_state next_state(const struct bfd_session *session, enum bfd_state received,
				 mono_us arrival)
{
	static const uint8_t table[BFD_STATE_COUNT][BFD_STATE_COUNT] = {
		/* The peer says AdminDown, Down, Init, Up. */
		[BFD_ADMIN_DOWN] = { BFD_ADMIN_DOWN, BFD_ADMIN_DOWN, BFD_ADMIN_DOWN,
				     BFD_ADMIN_DOWN },
		[BFD_DOWN] = { BFD_DOWN, BFD_INIT, BFD_UP, BFD_DOWN },
		[BFD_INIT] = { BFD_DOWN, BFD_INIT, BFD_UP, BFD_UP },
		[BFD_UP] = { BFD_DOWN, BFD_DOWN, BFD_UP, BFD_UP },
	};

	if (session->params.admin == ADMIN_HELD_DOWN || arrival < session->damping.held_until)
		return BFD_DOWN;
	return table[session->announced.state][received];
}

static void follow_peer(struct bfd_session *session, const struct bfd_packet *packet,
			enum bfd_state to, const struct bfd_context *context,
			struct transition *transition)
{
	if (to == BFD_DOWN) {
		enum cause cause = blame_peer(packet, session->remote.my_discr);

		/* With no key to send, it is we who left the peer in silence. */
		if (cause == CAUSE_PEER_DOWN && session->key_type != AUTH_NONE &&
		    session->key_id < 0)
			cause = CAUSE_AUTH_FAILURE;
		change_state(session, to, DIAG_NEIGHBOR_DOWN, cause, context, transition);
	} else {
		change_state(session, to, to == BFD_UP ? DIAG_NONE : session->announced.diag,
			     CAUSE_HANDSHAKE, context, transition);
	}
	transition->evidence.remote_state = packet->state;
	transition->evidence.remote_diag = packet->diag;
	damping_note(&session->damping, transition);
}

/* RFC 5880 6.8.6, from "Set bfd.RemoteDiscr" on. */
bool bfd_session_receive(struct bfd_session *session, const struct bfd_packet *packet,
			 mono_us arrival, struct bfd_context *context,
			 struct transition *transition)
{
	struct bfd_packet remote = *packet;
	enum bfd_state to = next_state(session, packet->state, arrival);
	bool changed = to != session->announced.state;
	bool answered = (packet->flags & BFD_FINAL) && session->polling && session->poll_began != 0;
	bool forgiven =
		session->announced.state == BFD_UP && damping_forgive(&session->damping, arrival);

	remote.flags &= BFD_DEMAND | BFD_INDEPENDENT;
	session->last_rx = arrival;
	session->heard = true;
	arrivals_add(&session->arrivals, arrival);
	if ((packet->flags & BFD_POLL) && to != BFD_ADMIN_DOWN)
		session->final_due = true;
	/* A packet without Final shows that the old Finals have passed: 6.8.3, choice 3. */
	if (!(packet->flags & BFD_FINAL) && !session->demanding)
		session->poll_quiet_until = 0;
	if (!changed && !answered && !forgiven &&
	    memcmp(&remote, &session->remote, sizeof(remote)) == 0)
		return false;

	uint32_t interval_before = bfd_session_tx_interval(session);
	bool renumbered = remote.my_discr != session->remote.my_discr;

	if (changed)
		follow_peer(session, packet, to, context, transition);
	session->remote = remote;
	if (answered)
		timers_end_poll(session, arrival);
	timers_negotiate(session, changed, context);
	/* Our Your Discriminator changes with it, and in demand mode each change is polled: 6.6. */
	if (renumbered && (session->demanding || timers_remote_demands(session)))
		bfd_session_poll(session);
	if (bfd_session_tx_interval(session) != interval_before)
		timers_plan(session, context);
	return changed;
}

/* RFC 5880 6.8.7. */
static mono_us next_packet(const struct bfd_session *session)
{
	if (session->params.passive && session->remote.my_discr == 0)
		return TIME_NEVER;
	if (session->urgent || session->final_due)
		return 0;
	return timers_periodic(session) ? session->pace.next : TIME_NEVER;
}

mono_us bfd_session_next_send(const struct bfd_session *session)
{
	mono_us packet = next_packet(session), poll = timers_next_poll(session);

	return MIN(packet, poll);
}

static void begin_due_poll(struct bfd_session *session, struct bfd_context *context)
{
	if (timers_next_poll(session) > context->now)
		return;
	if (session->change_waits) {
		timers_negotiate(session, false, context);
		timers_plan(session, context);
	} else {
		bfd_session_poll(session);
	}
}

/* A packet is signed or not sent: a plain one never stands in. */
static size_t sign(struct bfd_session *session, const struct bfd_keyring *keys, wall_us wall,
		   uint8_t wire[BFD_PACKET_MAX])
{
	const struct bfd_key *key = keys != NULL ? bfd_auth_choose_key(keys, wall) : NULL;
	int16_t id = (int16_t)(key != NULL ? key->id : -1);
	uint8_t type = AUTH_NONE;

	if (keys != NULL && keys->count > 0)
		type = key != NULL ? key->type : keys->keys[0].type;
	session->dirty |= id != session->key_id || type != session->key_type;
	session->key_id = id;
	session->key_type = type;
	if (keys == NULL)
		return BFD_HEADER_SIZE;
	return key != NULL ? bfd_auth_sign(&session->auth, key, wire) : 0;
}

size_t bfd_session_transmit(struct bfd_session *session, const struct bfd_keyring *keys,
			    struct bfd_context *context, uint8_t wire[BFD_PACKET_MAX])
{
	begin_due_poll(session, context);
	if (next_packet(session) > context->now)
		return 0;

	struct bfd_packet packet = session->announced;
	packet.your_discr = session->remote.my_discr;
	if (session->final_due) {
		packet.flags |= BFD_FINAL;
	} else if (session->polling) {
		packet.flags |= BFD_POLL;
		if (session->poll_began == 0)
			session->poll_began = context->now;
	}
	/* A Final alone is an extra packet, and leaves the periodic ones where they were: 6.5. */
	if (session->urgent || !session->final_due)
		session->pace = (struct pace){ context->now, context->now, TIME_NEVER };
	session->urgent = session->final_due = false;

	bfd_packet_write(&packet, wire);
	size_t length = sign(session, keys, context->wall, wire);
	if (length == 0)
		bfd_session_sent(session, context->now, context);
	return length;
}

void bfd_session_sent(struct bfd_session *session, mono_us when, struct bfd_context *context)
{
	if (session->pace.next != TIME_NEVER)
		return;
	session->pace.ended = when;
	timers_plan(session, context);
}

void bfd_session_describe(const struct bfd_session *session, struct session_status *status)
{
	status->local = session_end_of(&session->announced);
	status->remote = session_end_of(&session->remote);
	status->heard = session->heard;
	status->polling = session->polling;
	status->auth_type = session->key_type;
	status->auth_key_id = session->key_id;
	status->tx_interval_us = bfd_session_tx_interval(session);
	status->echo_interval_us = session->echo.interval_us;
	status->detect_time_us = bfd_session_detect_time(session);
}
