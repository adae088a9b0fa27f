/*
 * The state machine of one session, RFC 5880 6.8. It has no I/O, no clock and no allocation: the
 * caller passes in packets and the time, and asks what to send and when to call again.
 */
#pragma once

#include "agent/bfd/status.h"
#include "agent/bfd/timers.h"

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

/* These two are TIME_NEVER when there is nothing to wait for. Echoes have echo_next_send(). */
mono_us bfd_session_next_send(const struct bfd_session *session);
mono_us bfd_session_deadline(const struct bfd_session *session);

/* Fills in the protocol's part of a status. */
void bfd_session_describe(const struct bfd_session *session, struct session_status *status);
