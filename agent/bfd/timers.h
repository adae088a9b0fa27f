/* The intervals that we announce, and the Poll sequences that put them in force. */
#pragma once

#include "agent/bfd/variables.h"

#define SLOW_INTERVAL_US 1000000U /* RFC 5880 6.8.3 */

/* Starts a Poll sequence, unless one is under way. */
void bfd_session_poll(struct bfd_session *session);

uint32_t bfd_session_tx_interval(const struct bfd_session *session);
int64_t bfd_session_detect_time(const struct bfd_session *session);

/* When the peer will have gone a whole detection time without a packet that we owe it. */
mono_us bfd_session_peer_deadline(const struct bfd_session *session);

/* The rest is for the state machine alone. */

/* Brings the announcement as near to what is wanted as the rules allow now. */
void timers_negotiate(struct bfd_session *session, bool state_changed, struct bfd_context *context);

/* The peer's Final has arrived. */
void timers_end_poll(struct bfd_session *session, mono_us arrival);

/* Chooses the time of the next periodic packet anew. */
void timers_plan(struct bfd_session *session, struct bfd_context *context);

/* When a Poll sequence should next begin, for a change that waits or for demand mode. */
mono_us timers_next_poll(const struct bfd_session *session);

/* Whether periodic packets are to be sent, RFC 5880 6.8.7. */
bool timers_periodic(const struct bfd_session *session);

bool timers_remote_demands(const struct bfd_session *session);
uint32_t timers_rx_interval(const struct bfd_session *session);
