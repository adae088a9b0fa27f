/*
 * A session as others see it. The thread that runs or observes a session writes its cell and never
 * waits; any thread can take a snapshot at any time.
 */
#pragma once

#include <net/if.h>

#include "agent/base/addr.h"
#include "agent/bfd/packet.h"
#include "agent/bfd/transition.h"

/* What keeps a session, or its echoes, from being sent. */
enum obstacle {
	OBSTACLE_NONE,
	OBSTACLE_NO_VRF,
	OBSTACLE_VRF_SYSCTL,
	OBSTACLE_NO_INTERFACE,
	OBSTACLE_WRONG_VRF,
	OBSTACLE_INTERFACE_DOWN,
	OBSTACLE_NO_CARRIER,
	OBSTACLE_NO_ADDRESS,
	OBSTACLE_NO_ROUTE,
	OBSTACLE_NOT_ON_LINK,
	OBSTACLE_NO_IPV6,
	OBSTACLE_NOT_LISTENING,
	OBSTACLE_NO_KEY,
	OBSTACLE_ECHO_PRIVILEGE,
	OBSTACLE_ECHO_PEER,
	OBSTACLE_ECHO_NEIGHBOR,
	OBSTACLE_ECHO_ADDRESS,
	OBSTACLE_ECHO_FORWARDING,
	OBSTACLE_OTHER_ROUTE,
	OBSTACLE_COUNT
};

/* A word for scripts, and a sentence for people that includes the fix. */
extern const struct obstacle_words {
	const char *name, *text;
} obstacle_words[OBSTACLE_COUNT];

/* One end's announcement. */
struct session_end {
	uint32_t discr, desired_tx_us, required_rx_us, required_echo_rx_us;
	uint8_t state, diag, detect_mult;
	bool demand, independent;
};

struct session_end session_end_of(const struct bfd_packet *packet);

/* The part that seldom changes. A snapshot of it is consistent. */
struct session_status {
	struct session_end local, remote;
	bool heard;	       /* a valid packet came within the detection time */
	bool polling;	       /* our Poll sequence is under way */
	bool one_way;	       /* observed, and only the local end's packets are seen */
	uint8_t obstacle;      /* enum obstacle: why we cannot send */
	uint8_t echo_obstacle; /* why echo-mode sends nothing */
	uint8_t loop_obstacle; /* why we advertise no Required Min Echo RX Interval */
	uint8_t auth_type;
	int16_t auth_key_id; /* the one we send with, or -1 */
	uint16_t source_port, echo_source_port;
	uint32_t ifindex; /* the interface in use, named or not; 0 for none */
	char interface[IF_NAMESIZE];
	struct addr local_addr; /* the address in use, configured or not */
	uint32_t tx_interval_us;
	uint32_t echo_interval_us; /* 0 while no echoes are sent */
	int64_t detect_time_us;	   /* 0 until the peer was heard */

	/* Kept by status_record(). */
	uint8_t cause;		/* of the last transition; CAUSE_COUNT before the first */
	uint8_t last_down_diag; /* when Up was last left */
	uint32_t up_count;
	uint32_t down_count; /* failures; maintenance at either end does not count */
	mono_us created, since, last_up;
	mono_us last_down; /* when Up was last left */
	wall_us since_wall;
};

#define GAP_PERIOD_US (INT64_C(1) << 27) /* 134 s; "recent" is this period and the one before */

/* The part that changes with each packet: 64-bit words, each written with SHARED_SET or _ADD. */
struct session_counters {
	uint64_t packets_in; /* all control packets for this session, the dropped ones too */
	uint64_t packets_out;
	mono_us last_rx;
	int64_t gap_period;
	uint64_t gap_ppm[2];		       /* read these with counters_recent_gap() */
	uint64_t send_errors, last_send_errno; /* the errno is 0 again once a send works */
	uint64_t echo_out, echo_in, echo_lost, echo_dropped;
	int64_t echo_rtt_us, echo_rtt_max_us; /* smoothed, and the largest */
	mono_us last_echo_drop, last_drop;
	uint64_t last_drop_reason, last_drop_ttl;
	uint64_t drops[DROP_COUNT];
};

struct session_snapshot {
	struct session_status status;
	struct session_counters counters;
};

struct session_cell {
	struct session_counters counters;
	uint32_t sequence;
	struct session_status status;
	/* If not NULL, raised whenever the discriminator, ifindex or local address changes. */
	_Atomic uint64_t *epoch;
};

/* The writer's side. The writer, and only it, may read cell->status directly. */
void status_init(struct session_status *status, enum bfd_state state, mono_us now, wall_us wall);
void status_record(struct session_status *status, const struct transition *transition);
void cell_publish(struct session_cell *cell, const struct session_status *status);
void counters_note_drop(struct session_counters *counters, enum drop drop, unsigned ttl,
			mono_us now);

/* Notes an accepted packet. With a detect_time_us of 0 the gap before it is not measured. */
void counters_note_arrival(struct session_counters *counters, mono_us now, int64_t detect_time_us);

/* The readers' side. */
void cell_read(const struct session_cell *cell, struct session_snapshot *snapshot);
void cell_read_status(const struct session_cell *cell, struct session_status *status);
uint64_t counters_total_drops(const struct session_counters *counters);

/* The longest recent gap between packets while Up, in millionths of the detection time. */
uint32_t counters_recent_gap(const struct session_counters *counters, mono_us now);
