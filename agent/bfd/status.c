#include "agent/bfd/status.h"

#include "agent/base/shared.h"
#include "agent/base/util.h"

const struct obstacle_words obstacle_words[OBSTACLE_COUNT] = {
	[OBSTACLE_NONE] = { "none", "nothing is in the way" },
	[OBSTACLE_NO_VRF] = { "no-vrf", "waiting for the VRF to exist and be up" },
	[OBSTACLE_VRF_SYSCTL] = { "vrf-sysctl",
				  "packets in a VRF cannot be received; set the sysctl "
				  "net.ipv4.udp_l3mdev_accept=1" },
	[OBSTACLE_NO_INTERFACE] = { "no-interface", "waiting for the interface to exist" },
	[OBSTACLE_WRONG_VRF] = { "wrong-vrf", "waiting for the interface to join the VRF" },
	[OBSTACLE_INTERFACE_DOWN] = { "interface-down", "waiting for the interface to be set up" },
	[OBSTACLE_NO_CARRIER] = { "no-carrier", "waiting for carrier on the interface" },
	[OBSTACLE_NO_ADDRESS] = { "no-address", "waiting for the local address: it is not on this "
						"host, or is still tentative" },
	[OBSTACLE_NO_ROUTE] = { "no-route", "waiting for a route to the peer" },
	[OBSTACLE_NOT_ON_LINK] = { "not-on-link", "the peer is not on a connected network; is this "
						  "peer multihop?" },
	[OBSTACLE_OTHER_ROUTE] = { "other-route", "the route to the peer leaves by another "
						  "interface; change it, or remove local-address" },
	[OBSTACLE_NO_IPV6] = { "no-ipv6", "this host has no IPv6" },
	[OBSTACLE_NOT_LISTENING] = { "not-listening", "no listen line covers the local address, so "
						      "the peer's packets cannot be received" },
	[OBSTACLE_NO_KEY] = { "no-key",
			      "no key of the chain may be sent now; check its lifetimes" },
	[OBSTACLE_ECHO_PRIVILEGE] = { "echo-privilege", "sending echoes needs CAP_NET_RAW" },
	[OBSTACLE_ECHO_PEER] = { "echo-peer", "the peer does not offer to loop echoes" },
	[OBSTACLE_ECHO_NEIGHBOR] = { "echo-neighbor", "waiting for the peer's link-layer address" },
	[OBSTACLE_ECHO_ADDRESS] = { "echo-address", "echoes need a local address that is not "
						    "link-local, on a real link" },
	[OBSTACLE_ECHO_FORWARDING] = { "echo-forwarding",
				       "this host does not loop the peer's echoes; that needs the "
				       "sysctl "
				       "net.ipv4.conf.INTERFACE.forwarding=1, or for IPv6 "
				       "net.ipv6.conf.all.forwarding=1" },
};

struct session_end session_end_of(const struct bfd_packet *packet)
{
	return (struct session_end){
		.discr = packet->my_discr,
		.desired_tx_us = packet->desired_tx_us,
		.required_rx_us = packet->required_rx_us,
		.required_echo_rx_us = packet->required_echo_rx_us,
		.state = packet->state,
		.diag = packet->diag,
		.detect_mult = packet->detect_mult,
		.demand = packet->flags & BFD_DEMAND,
		.independent = packet->flags & BFD_INDEPENDENT,
	};
}

void status_init(struct session_status *status, enum bfd_state state, mono_us now, wall_us wall)
{
	*status = (struct session_status){
		.local.state = (uint8_t)state,
		.remote.state = BFD_DOWN,
		.auth_key_id = -1,
		.cause = CAUSE_COUNT,
		.created = now,
		.since = now,
		.since_wall = wall,
	};
}

void status_record(struct session_status *status, const struct transition *transition)
{
	status->local.state = transition->to;
	status->local.diag = transition->diag;
	status->cause = transition->cause;
	status->since = transition->mono;
	status->since_wall = transition->time;
	if (transition->to == BFD_UP) {
		status->up_count++;
		status->last_up = transition->mono;
	}
	if (transition->from == BFD_UP) {
		status->down_count += transition_is_failure(transition);
		status->last_down = transition->mono;
		status->last_down_diag = transition->diag;
	}
}

void cell_publish(struct session_cell *cell, const struct session_status *status)
{
	bool moved = status->local.discr != cell->status.local.discr ||
		     status->ifindex != cell->status.ifindex ||
		     !addr_equal(&status->local_addr, &cell->status.local_addr);

	shared_write(&cell->sequence, &cell->status, status, sizeof(*status));
	if (moved && cell->epoch != NULL)
		(*cell->epoch)++;
}

void counters_note_drop(struct session_counters *counters, enum drop drop, unsigned ttl,
			mono_us now)
{
	SHARED_ADD(counters->packets_in, 1);
	SHARED_ADD(counters->drops[drop], 1);
	SHARED_SET(counters->last_drop, now);
	SHARED_SET(counters->last_drop_reason, drop);
	SHARED_SET(counters->last_drop_ttl, ttl);
}

void counters_note_arrival(struct session_counters *counters, mono_us now, int64_t detect_time_us)
{
	int64_t period = now / GAP_PERIOD_US, gap_us = now - counters->last_rx;

	SHARED_ADD(counters->packets_in, 1);
	SHARED_SET(counters->last_rx, now);
	if (period > counters->gap_period) {
		SHARED_SET(counters->gap_ppm[1],
			   period == counters->gap_period + 1 ? counters->gap_ppm[0] : 0);
		SHARED_SET(counters->gap_ppm[0], 0);
		SHARED_SET(counters->gap_period, period);
	}
	gap_us = MIN(gap_us, detect_time_us);
	if (gap_us > 0 && gap_us * 1000000 > (int64_t)(counters->gap_ppm[0] + 1) * detect_time_us)
		SHARED_SET(counters->gap_ppm[0], (uint64_t)(gap_us * 1000000 / detect_time_us));
}

void cell_read_status(const struct session_cell *cell, struct session_status *status)
{
	shared_read(&cell->sequence, &cell->status, status, sizeof(*status));
}

void cell_read(const struct session_cell *cell, struct session_snapshot *snapshot)
{
	cell_read_status(cell, &snapshot->status);
	shared_read_words(&cell->counters, &snapshot->counters, sizeof(snapshot->counters));
}

uint64_t counters_total_drops(const struct session_counters *counters)
{
	uint64_t total = 0;

	for (size_t drop = 0; drop < DROP_COUNT; drop++)
		total += counters->drops[drop];
	return total;
}

uint32_t counters_recent_gap(const struct session_counters *counters, mono_us now)
{
	int64_t age = now / GAP_PERIOD_US - counters->gap_period;

	if (age > 1)
		return 0;
	return (uint32_t)MAX(counters->gap_ppm[0], age == 1 ? 0 : counters->gap_ppm[1]);
}
