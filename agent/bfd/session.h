/*
 * The state machine of one session, RFC 5880 6.8. It has no I/O, no clock and no allocation: the
 * caller passes in packets and the time, and asks what to send and when to call again.
 *
 * Each interval exists three times. `params` is what the operator wants, `announced` what our
 * packets say, and `active_*` what our timers use. A change moves from the first to the second when
 * no other Poll sequence is in the way, and to the third as soon as 6.8.3 allows.
 */
#pragma once

#include "agent/bfd/auth.h"
#include "agent/bfd/damping.h"
#include "agent/bfd/echo.h"
#include "agent/bfd/status.h"

/* What the caller knows and the session does not keep. */
struct bfd_context {
	mono_us now;
	wall_us wall;
	struct jitter jitter;
};

/* What the host and the path allow at the moment. */
struct bfd_ability {
	bool send_echo, loop_echo;
	bool yields; /* to congestion, as a multihop session must */
};

struct bfd_session {
	struct bfd_packet
		announced;	  /* our state, diagnostic and timers; only BFD_DEMAND in flags */
	struct bfd_packet remote; /* the last accepted packet, less Poll and Final */
	uint32_t active_tx_us, active_rx_us;
	bool heard;
	bool polling, final_due, urgent;
	bool demanding; /* detection goes by Polls: from setting D until clearing it is answered */
	bool change_waits; /* for the Poll sequence before it */
	bool dirty;	   /* set when bfd_session_describe() would differ; the caller clears it */
	uint8_t suspicion; /* enum cause: what a silence would mean, given the packets we refused */
	uint8_t key_type;  /* of the key last sent with */
	int16_t key_id;	   /* -1 without one */
	mono_us last_rx;
	mono_us negotiated_at; /* before then, the peer may have been owed fewer packets */
	mono_us poll_began;    /* when the first Poll of this sequence left; 0 until then */
	mono_us poll_ended, poll_quiet_until;
	mono_us notice_until; /* how long AdminDown is announced before falling silent */
	struct pace pace;
	struct bfd_params params;
	struct bfd_ability ability;
	struct damping damping;
	struct bfd_auth auth;
	struct bfd_echo echo;
	struct arrivals arrivals;
};

/* The first packet goes at `first_tx`. */
void bfd_session_init(struct bfd_session *session, const struct bfd_params *params, uint32_t discr,
		      mono_us first_tx, struct bfd_context *context);

/*
 * These three return true if the state changed, and then fill in all of the transition but its id
 * and session.
 */
bool bfd_session_configure(struct bfd_session *session, const struct bfd_params *params,
			   struct bfd_ability ability, struct bfd_context *context,
			   struct transition *transition);

/* Judges the silence up to `horizon`, before which every packet has been passed in. */
bool bfd_session_expire(struct bfd_session *session, mono_us horizon, struct bfd_context *context,
			struct transition *transition);

/* Takes a packet that bfd_session_admit() let in. Call bfd_session_expire() before both. */
bool bfd_session_receive(struct bfd_session *session, const struct bfd_packet *packet,
			 mono_us arrival, struct bfd_context *context,
			 struct transition *transition);

/* Authenticates a packet that parsed and belongs here. `keys` is NULL without authentication. */
enum drop bfd_session_admit(struct bfd_session *session, const struct bfd_keyring *keys,
			    const struct bfd_packet *packet, const uint8_t *wire, mono_us arrival,
			    const struct bfd_context *context);

/*
 * Call it once bfd_session_next_send() has come. Returns the length of a packet to send, or 0.
 * After a packet, call bfd_session_sent() with a time by which it had left, whether or not it
 * could.
 */
size_t bfd_session_transmit(struct bfd_session *session, const struct bfd_keyring *keys,
			    struct bfd_context *context, uint8_t wire[BFD_PACKET_MAX]);
void bfd_session_sent(struct bfd_session *session, mono_us when, struct bfd_context *context);

/* Starts a Poll sequence, unless one is under way. */
void bfd_session_poll(struct bfd_session *session);

/* These two are TIME_NEVER when there is nothing to wait for. Echoes have echo_next_send(). */
mono_us bfd_session_next_send(const struct bfd_session *session);
mono_us bfd_session_deadline(const struct bfd_session *session);

uint32_t bfd_session_tx_interval(const struct bfd_session *session);
int64_t bfd_session_detect_time(const struct bfd_session *session);

/* Whether by now the peer has gone a whole detection time without a packet that we owed it. */
bool bfd_session_starves_peer(const struct bfd_session *session, mono_us now);

/* Fills in the protocol's part of a status. */
void bfd_session_describe(const struct bfd_session *session, struct session_status *status);
