#include "agent/observe/watch.h"

#include <string.h>

#include "agent/base/util.h"
#include "agent/bfd/blame.h"

#define UNMEASURED_INTERVAL_US SEC
#define GAP_MAX_US (60 * SEC)

/*
 * When a link returns, the sender's kernel lets out what waited for ARP: old packets that say Up,
 * and then the Down that followed them. So an Up with no handshake has to stand for this long.
 */
#define BACKLOG_US (10 * MSEC)

void watch_init(struct watch *watch)
{
	*watch = (struct watch){ .blame = CAUSE_COUNT };
	watch->ends[SIDE_LOCAL].refusal = watch->ends[SIDE_REMOTE].refusal = CAUSE_TIMEOUT;
	watch->ends[SIDE_LOCAL].key_id = watch->ends[SIDE_REMOTE].key_id = -1;
}

static enum side speaker(const struct watch *watch)
{
	return watch->ends[SIDE_LOCAL].seen ? SIDE_LOCAL : SIDE_REMOTE;
}

static bool repeats(const struct watched_end *end, const struct sighting *sighting)
{
	return memcmp(&end->packet, &sighting->packet, sizeof(end->packet)) == 0;
}

static uint32_t tx_interval(const struct watch *watch, enum side side)
{
	return MAX(watch->ends[side].tx_us, watch->ends[!side].rx_us);
}

/* RFC 5880 6.8.7: the other end has asked for no periodic packets. */
static bool may_be_quiet(const struct watch *watch, enum side side)
{
	const struct watched_end *other = &watch->ends[!side];

	if (!other->seen)
		return false;
	return other->packet.required_rx_us == 0 ||
	       ((other->packet.flags & BFD_DEMAND) && other->packet.state == BFD_UP &&
		watch->ends[side].packet.state == BFD_UP);
}

/* RFC 5880 6.8.4. An unseen receiver may have asked for any rate, so then the rate is measured. */
static int64_t silence_limit(const struct watch *watch, enum side side)
{
	const struct watched_end *end = &watch->ends[side];
	int64_t limit_us = (int64_t)end->packet.detect_mult * tx_interval(watch, side);
	int64_t gap_us = MAX(end->gaps_us[0], end->gaps_us[1]);

	if (watch->ends[!side].seen)
		return limit_us;
	if (gap_us == 0)
		gap_us = UNMEASURED_INTERVAL_US;
	return MAX(limit_us, MAX(end->packet.detect_mult, 2) * gap_us);
}

int64_t watch_detect_time(const struct watch *watch)
{
	if (may_be_quiet(watch, SIDE_REMOTE))
		return (int64_t)watch->ends[SIDE_LOCAL].packet.detect_mult *
		       tx_interval(watch, SIDE_LOCAL);
	return (int64_t)watch->ends[SIDE_REMOTE].packet.detect_mult *
	       tx_interval(watch, SIDE_REMOTE);
}

static bool is_current(const struct watched_end *end, mono_us lost_until)
{
	return end->live && end->last > lost_until;
}

static bool names_another_session(const struct watch *watch, enum side from,
				  const struct bfd_packet *packet, mono_us lost_until)
{
	const struct watched_end *sender = &watch->ends[from], *receiver = &watch->ends[!from];

	if (packet->your_discr == 0)
		return false;
	if (is_current(receiver, lost_until))
		return packet->your_discr != receiver->packet.my_discr;
	/* A restart changes one discriminator at a time. */
	return is_current(sender, lost_until) && sender->packet.your_discr != 0 &&
	       packet->your_discr != sender->packet.your_discr &&
	       packet->my_discr != sender->packet.my_discr;
}

/*
 * RFC 5880 6.7.3. A repeat is let through: without the key, one forged number could otherwise put
 * all the true ones out of the window.
 */
static bool breaks_sequence(const struct watched_end *sender, const struct sighting *sighting)
{
	uint32_t step = sighting->sequence - sender->sequence;
	bool meticulous = sighting->auth_type == AUTH_METICULOUS_KEYED_MD5 ||
			  sighting->auth_type == AUTH_METICULOUS_KEYED_SHA1;

	return sighting->has_sequence && sender->has_sequence && !repeats(sender, sighting) &&
	       (step > 3U * sighting->packet.detect_mult || (step == 0 && meticulous));
}

enum drop watch_admit(struct watch *watch, enum side from, const struct sighting *sighting,
		      mono_us lost_until)
{
	struct watched_end *sender = &watch->ends[from];
	const struct watched_end *receiver = &watch->ends[!from];
	const struct bfd_packet *packet = &sighting->packet;
	bool signs = sighting->auth_type != AUTH_NONE;

	if (sighting->drop != DROP_NONE)
		return sighting->drop;
	if (names_another_session(watch, from, packet, lost_until))
		return DROP_UNKNOWN_DISCRIMINATOR;
	sender->offered_auth = signs;
	/* The two ends never turn authentication on or off at the same instant. */
	if (is_current(receiver, lost_until) && signs != (receiver->auth_type != AUTH_NONE) &&
	    signs != receiver->offered_auth) {
		sender->refusal = CAUSE_AUTH_FAILURE;
		return signs ? DROP_AUTH_UNEXPECTED : DROP_AUTH_MISSING;
	}
	if (is_current(sender, lost_until) && breaks_sequence(sender, sighting)) {
		sender->refusal = packet->my_discr != sender->packet.my_discr ? CAUSE_PEER_RESTART
									      : CAUSE_AUTH_FAILURE;
		return DROP_AUTH_SEQUENCE;
	}
	return DROP_NONE;
}

static enum side usual_witness(const struct watch *watch)
{
	return watch->ends[SIDE_REMOTE].seen ? SIDE_REMOTE : SIDE_LOCAL;
}

/* The evidence is about the packets of `witness`. */
static void announce(struct watch *watch, struct transition transition, enum side witness,
		     struct news *news)
{
	const struct watched_end *local = &watch->ends[SIDE_LOCAL];
	const struct watched_end *remote = &watch->ends[SIDE_REMOTE];

	transition.from = transition.kind == TRANSITION_CHANGE ? watch->state : transition.to;
	transition.evidence = (struct evidence){
		.detect_time_us = witness == SIDE_REMOTE && local->seen
					  ? watch_detect_time(watch)
					  : silence_limit(watch, witness),
		.tx_interval_us = local->seen ? tx_interval(watch, SIDE_LOCAL) : 0,
		.rx_interval_us = remote->seen ? tx_interval(watch, SIDE_REMOTE) : 0,
		.detect_mult = local->packet.detect_mult,
		.remote_detect_mult = remote->packet.detect_mult,
		.remote_state = remote->seen ? remote->packet.state : BFD_DOWN,
		.remote_diag = remote->packet.diag,
	};
	evidence_set_arrivals(&transition.evidence, &watch->ends[witness].arrivals,
			      transition.mono);
	watch->state = transition.to;
	watch->diag = transition.diag;
	watch->blame = CAUSE_COUNT;
	watch->dirty = true;
	news->transitions[news->count++] = transition;
}

/* A peer that merely says Down has noticed the same silence, and is not its cause. */
static enum cause explain_silence(const struct watch *watch)
{
	if (watch->blame == CAUSE_PEER_ADMIN_DOWN || watch->blame == CAUSE_PEER_RESTART)
		return watch->blame;
	if (watch->ends[SIDE_REMOTE].refusal != CAUSE_TIMEOUT)
		return watch->ends[SIDE_REMOTE].refusal;
	return watch->ends[SIDE_LOCAL].refusal;
}

/* Why the local end has left Init or Up for Down. */
static enum cause explain_down(const struct watch *watch, enum bfd_diag diag, bool restarted)
{
	if (restarted)
		return CAUSE_PEER_RESTART;
	switch (diag) {
	case DIAG_CONTROL_EXPIRY:
		return explain_silence(watch);
	case DIAG_ECHO_FAILED:
		return CAUSE_ECHO_TIMEOUT;
	case DIAG_PATH_DOWN:
	case DIAG_CONCATENATED_PATH_DOWN:
	case DIAG_REVERSE_CONCATENATED_PATH_DOWN:
		return CAUSE_LINK_DOWN;
	default:
		if (watch->blame != CAUSE_COUNT)
			return watch->blame;
		return diag == DIAG_ADMIN_DOWN ? CAUSE_ADMIN : CAUSE_PEER_DOWN;
	}
}

/* Whether the local end's first packet shows a change, or only corrects what was inferred. */
static bool is_step(enum bfd_state inferred, enum bfd_state announced)
{
	return inferred == BFD_UP ? announced <= BFD_DOWN : announced == inferred + 1;
}

/* `before` is the speaker's previous packet; all zero if there was none. */
static void follow_speaker(struct watch *watch, enum side side, const struct bfd_packet *before,
			   struct news *news)
{
	const struct watched_end *end = &watch->ends[side];
	bool first = before->my_discr == 0, alone = !watch->ends[!side].seen;
	bool restarted = !first && before->my_discr != end->packet.my_discr;
	enum side witness = usual_witness(watch);
	struct transition next = { .mono = end->last,
				   .to = end->packet.state,
				   .diag = end->packet.diag,
				   .cause = CAUSE_HANDSHAKE };

	if (watch->state == BFD_DOWN && before->state == BFD_UP && next.to == BFD_UP) {
		if (watch->resumed == 0)
			watch->resumed = end->last;
		return;
	}
	watch->resumed = 0;
	if (side == SIDE_REMOTE) {
		next.to = MAX(next.to, BFD_DOWN);
		next.diag = next.to == BFD_UP || first ? DIAG_NONE : DIAG_NEIGHBOR_DOWN;
	}
	if (first && (alone || (next.to != watch->state && !is_step(watch->state, next.to)))) {
		next.kind = TRANSITION_BEGIN;
	} else if (next.to == watch->state) {
		if (side == SIDE_LOCAL)
			watch->diag = next.diag;
		return;
	}

	/* Up never leads to Init: the Down between them was not sent, or not seen. */
	bool falls = next.kind == TRANSITION_CHANGE && next.to != BFD_ADMIN_DOWN &&
		     next.to < watch->state;
	if (falls) {
		struct transition down = next;

		down.to = BFD_DOWN;
		down.cause = explain_down(watch, next.diag, restarted);
		announce(watch, down, witness, news);
		if (next.to == BFD_DOWN)
			return;
	} else if (next.to == BFD_ADMIN_DOWN ||
		   (next.kind == TRANSITION_CHANGE && next.to == BFD_DOWN)) {
		next.cause = CAUSE_ADMIN;
	} else if (next.to == BFD_DOWN && watch->ends[SIDE_REMOTE].seen &&
		   watch->ends[SIDE_REMOTE].packet.state == BFD_ADMIN_DOWN) {
		next.cause = CAUSE_PEER_ADMIN_DOWN;
	}
	announce(watch, next, witness, news);
}

/* Notes why the peer ends the session, for when the local end follows. */
static void hear_peer(struct watch *watch, const struct bfd_packet *before, struct news *news)
{
	const struct watched_end *remote = &watch->ends[SIDE_REMOTE];
	const struct bfd_packet *packet = &remote->packet;
	bool first = before->my_discr == 0, admin = packet->state == BFD_ADMIN_DOWN;

	if (packet->state == BFD_UP) {
		watch->blame = CAUSE_COUNT;
	} else if (watch->state == BFD_DOWN) {
		/* A session that is Down already stays so, but from here on that is maintenance. */
		if (admin && watch->resumed == 0 && (first || before->state != BFD_ADMIN_DOWN))
			announce(watch,
				 (struct transition){ .mono = remote->last,
						      .kind = TRANSITION_BEGIN,
						      .to = BFD_DOWN,
						      .diag = watch->diag,
						      .cause = CAUSE_PEER_ADMIN_DOWN },
				 SIDE_REMOTE, news);
	} else if (admin || (packet->state == BFD_DOWN && watch->state == BFD_UP &&
			     watch->blame == CAUSE_COUNT)) {
		watch->blame = blame_peer(packet, first ? packet->my_discr : before->my_discr);
	}
}

static void remember(struct watched_end *end, const struct sighting *sighting)
{
	const struct bfd_packet *packet = &sighting->packet;
	bool negotiating = packet->flags & (BFD_POLL | BFD_FINAL);
	bool steady = !negotiating && repeats(end, sighting);

	end->gaps_us[1] = steady ? end->gaps_us[0] : 0;
	end->gaps_us[0] = steady ? (uint32_t)MIN(sighting->time - end->last, GAP_MAX_US) : 0;
	end->tx_us = MAX(packet->desired_tx_us, negotiating ? end->tx_us : 0);
	end->rx_us = MAX(packet->required_rx_us, negotiating ? end->rx_us : 0);
	end->packet = *packet;
	end->last = sighting->time;
	end->sequence = sighting->sequence;
	end->has_sequence = sighting->has_sequence;
	end->source_port = sighting->source_port;
	end->key_id = sighting->key_id;
	end->auth_type = sighting->auth_type;
	end->refusal = CAUSE_TIMEOUT;
	end->seen = end->live = true;
	arrivals_add(&end->arrivals, sighting->time);
}

/* New terms can give the other end longer, but cannot shorten a wait that began under the old. */
static void renew(struct watch *watch, enum side from, mono_us now)
{
	struct watched_end *other = &watch->ends[!from];

	/* An end that goes quiet sends nothing more to show that its Poll is over. */
	if ((watch->ends[from].packet.flags & BFD_FINAL) && may_be_quiet(watch, !from)) {
		other->tx_us = other->packet.desired_tx_us;
		other->rx_us = other->packet.required_rx_us;
	}
	watch->ends[from].live_until =
		may_be_quiet(watch, from) ? TIME_NEVER : now + silence_limit(watch, from);
	if (may_be_quiet(watch, !from))
		other->live_until = TIME_NEVER;
	else if (other->live_until == TIME_NEVER)
		other->live_until = now + silence_limit(watch, !from);
	else
		other->live_until =
			MAX(other->live_until, other->last + silence_limit(watch, !from));
}

void watch_take(struct watch *watch, enum side from, const struct sighting *sighting,
		struct news *news)
{
	struct watched_end *end = &watch->ends[from];
	struct bfd_packet before = end->packet;

	watch->dirty |= !end->live || !repeats(end, sighting) || end->key_id != sighting->key_id ||
			end->auth_type != sighting->auth_type ||
			end->source_port != sighting->source_port;
	remember(end, sighting);
	renew(watch, from, sighting->time);
	if (from == SIDE_REMOTE)
		hear_peer(watch, &before, news);
	if (from == speaker(watch))
		follow_speaker(watch, from, &before, news);
}

static mono_us end_deadline(const struct watch *watch, enum side side, mono_us blind_until)
{
	const struct watched_end *end = &watch->ends[side];

	if (!end->live)
		return TIME_NEVER;
	if (blind_until <= end->last)
		return end->live_until;
	return MAX(end->live_until, blind_until + silence_limit(watch, side));
}

mono_us watch_deadline(const struct watch *watch, mono_us blind_until)
{
	mono_us local = end_deadline(watch, SIDE_LOCAL, blind_until);
	mono_us remote = end_deadline(watch, SIDE_REMOTE, blind_until);

	return watch->resumed != 0 ? watch->resumed + BACKLOG_US : MIN(local, remote);
}

void watch_expire(struct watch *watch, mono_us blind_until, struct news *news)
{
	if (watch->resumed != 0) {
		announce(watch,
			 (struct transition){
				 .mono = watch->resumed, .to = BFD_UP, .cause = CAUSE_HANDSHAKE },
			 usual_witness(watch), news);
		watch->resumed = 0;
		return;
	}

	mono_us deadline = watch_deadline(watch, blind_until);
	enum side side =
		end_deadline(watch, SIDE_LOCAL, blind_until) == deadline ? SIDE_LOCAL : SIDE_REMOTE;

	watch->ends[side].live = false;
	watch->dirty = true;
	if (side == speaker(watch) && watch->state >= BFD_INIT)
		announce(watch,
			 (struct transition){ .mono = deadline,
					      .to = BFD_DOWN,
					      .diag = DIAG_CONTROL_EXPIRY,
					      .cause = explain_silence(watch) },
			 side, news);
}

void watch_describe(const struct watch *watch, struct session_status *status)
{
	const struct watched_end *local = &watch->ends[SIDE_LOCAL];
	const struct watched_end *remote = &watch->ends[SIDE_REMOTE];
	const struct watched_end *voice = &watch->ends[speaker(watch)];

	status->local = session_end_of(&local->packet);
	status->local.state = watch->state;
	status->local.diag = watch->diag;
	status->remote = session_end_of(&remote->packet);
	if (!local->seen)
		status->local.discr = remote->packet.your_discr;
	if (!remote->live) {
		status->remote.state = BFD_DOWN;
		status->remote.discr = local->live ? local->packet.your_discr : 0;
	}
	status->heard = remote->live;
	status->polling = local->live && (local->packet.flags & BFD_POLL);
	status->one_way = !local->seen || !remote->seen;
	status->auth_type = voice->auth_type;
	status->auth_key_id = voice->key_id;
	status->source_port = local->source_port;
	status->tx_interval_us = local->seen ? tx_interval(watch, SIDE_LOCAL) : 0;
	status->detect_time_us = watch_detect_time(watch);
}
