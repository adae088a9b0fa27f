#include "agent/bfd/timers.h"

#include "agent/base/util.h"

uint32_t bfd_session_tx_interval(const struct bfd_session *session)
{
	return MAX(session->active_tx_us, session->remote.required_rx_us);
}

uint32_t timers_rx_interval(const struct bfd_session *session)
{
	return MAX(session->active_rx_us, session->remote.desired_tx_us);
}

/* The time that the peer gives our packets, which is also ours for a Poll in demand mode. */
static int64_t tx_detect_time(const struct bfd_session *session)
{
	return (int64_t)session->announced.detect_mult * bfd_session_tx_interval(session);
}

/* RFC 5880 6.8.4. */
int64_t bfd_session_detect_time(const struct bfd_session *session)
{
	if (session->demanding)
		return tx_detect_time(session);
	return (int64_t)session->remote.detect_mult * timers_rx_interval(session);
}

static bool both_up(const struct bfd_session *session)
{
	return session->announced.state == BFD_UP && session->remote.state == BFD_UP;
}

bool timers_remote_demands(const struct bfd_session *session)
{
	return (session->remote.flags & BFD_DEMAND) && both_up(session);
}

bool timers_periodic(const struct bfd_session *session)
{
	if (session->remote.required_rx_us == 0)
		return false;
	if (session->params.admin == ADMIN_DISABLED && session->pace.ended >= session->notice_until)
		return false;
	return session->polling || !timers_remote_demands(session);
}

mono_us bfd_session_peer_deadline(const struct bfd_session *session)
{
	if (session->announced.state != BFD_UP || timers_remote_demands(session) ||
	    !timers_periodic(session))
		return TIME_NEVER;
	return MAX(session->pace.began, session->negotiated_at) + tx_detect_time(session);
}

void timers_plan(struct bfd_session *session, struct bfd_context *context)
{
	pace_plan(&session->pace, bfd_session_tx_interval(session),
		  session->announced.detect_mult == 1, &context->jitter);
}

void bfd_session_poll(struct bfd_session *session)
{
	if (session->polling)
		return;
	session->polling = session->dirty = true;
	session->poll_began = 0;
}

void timers_end_poll(struct bfd_session *session, mono_us arrival)
{
	session->polling = false;
	session->poll_ended = arrival;
	/* Finals for our repeated Polls may still be on their way, for up to one round trip. */
	session->poll_quiet_until = arrival + MAX(arrival - session->poll_began, 0) + MSEC;
	session->active_tx_us = session->announced.desired_tx_us;
	session->active_rx_us = session->announced.required_rx_us;
	session->demanding = session->announced.flags & BFD_DEMAND;
}

mono_us timers_next_poll(const struct bfd_session *session)
{
	if (session->polling)
		return TIME_NEVER;
	if (session->change_waits)
		return session->poll_quiet_until;
	if (!session->demanding || session->params.demand_poll_us == 0)
		return TIME_NEVER;
	return MAX(session->poll_ended + session->params.demand_poll_us, session->poll_quiet_until);
}

/* RFC 5880 6.8.9. */
static uint32_t wanted_echo_interval(const struct bfd_session *session)
{
	if (!session->params.echo || !session->ability.send_echo ||
	    session->announced.state != BFD_UP || session->remote.required_echo_rx_us == 0)
		return 0;
	return MAX(session->params.echo_tx_us, session->remote.required_echo_rx_us);
}

static struct bfd_packet wanted_announcement(const struct bfd_session *session)
{
	const struct bfd_params *params = &session->params;
	struct bfd_packet wanted = session->announced;
	uint32_t tx_us = params->tx_us, rx_us = params->rx_us;

	if (session->ability.yields) {
		tx_us = damping_stretch(&session->damping, tx_us);
		rx_us = damping_stretch(&session->damping, rx_us);
	}
	wanted.detect_mult = params->detect_mult;
	wanted.flags = params->demand && both_up(session) ? BFD_DEMAND : 0;
	wanted.desired_tx_us = MAX(tx_us, wanted.state == BFD_UP ? 0 : SLOW_INTERVAL_US);
	wanted.required_rx_us = MAX(rx_us, session->echo.interval_us != 0 ? SLOW_INTERVAL_US : 0);
	wanted.required_echo_rx_us = session->ability.loop_echo ? params->echo_rx_us : 0;
	return wanted;
}

static void announce(struct bfd_session *session, const struct bfd_packet *wanted)
{
	bool up = wanted->state == BFD_UP;

	session->announced = *wanted;
	/* While Up, sending slower and expecting faster both wait for the Final: 6.8.3. */
	session->active_tx_us = MIN(wanted->desired_tx_us, up ? session->active_tx_us : UINT32_MAX);
	session->active_rx_us = MAX(wanted->required_rx_us, up ? session->active_rx_us : 0);
	session->demanding = both_up(session) && (session->demanding || wanted->flags != 0);
	session->polling = false;
	bfd_session_poll(session);
}

void timers_negotiate(struct bfd_session *session, bool state_changed, struct bfd_context *context)
{
	echo_set_interval(&session->echo, wanted_echo_interval(session), context->now,
			  &context->jitter);

	struct bfd_packet wanted = wanted_announcement(session), *now = &session->announced;
	bool any_demand = session->demanding || timers_remote_demands(session);

	/* These two need no Poll, unless there may be no periodic packet to carry them: 6.6. */
	if (!any_demand) {
		now->detect_mult = wanted.detect_mult;
		now->required_echo_rx_us = wanted.required_echo_rx_us;
	}

	bool differs = wanted.desired_tx_us != now->desired_tx_us ||
		       wanted.required_rx_us != now->required_rx_us || wanted.flags != now->flags ||
		       wanted.detect_mult != now->detect_mult ||
		       wanted.required_echo_rx_us != now->required_echo_rx_us;
	/* The slow rate and the D bit follow the state at once, whatever Poll is under way. */
	bool forced = state_changed || wanted.state != BFD_UP ||
		      (session->demanding && !both_up(session));
	bool busy = session->polling || context->now < session->poll_quiet_until;

	session->change_waits = differs && busy && !forced;
	if ((differs && !session->change_waits) || (forced && session->demanding))
		announce(session, &wanted);
	session->negotiated_at = context->now;
	session->dirty = true;
}
