/*
 * All that the protocol keeps of one session, RFC 5880 6.8.1.
 *
 * Each interval exists three times. `params` is what the operator wants, `announced` what our
 * packets say, and `active_*` what our timers use. A change moves from the first to the second when
 * no other Poll sequence is in the way, and to the third as soon as 6.8.3 allows.
 */
#pragma once

#include "agent/bfd/auth.h"
#include "agent/bfd/damping.h"
#include "agent/bfd/echo.h"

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
