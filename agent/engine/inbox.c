#include "agent/engine/inbox.h"

#include <netpacket/packet.h>
#include <stdlib.h>
#include <string.h>

#include "agent/engine/echo_frame.h"
#include "agent/engine/runner.h"

#define BATCH 64
#define BATCHES_IN_TURN 8 /* then the timers get theirs, even in a flood */
#define PAYLOAD_MAX 256	  /* the Length field cannot ask for more */

struct slot {
	struct iovec payload;
	union {
		union sockaddr_ip ip;
		struct sockaddr_ll link;
	} sender;
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timeval)) +
					      CMSG_SPACE(sizeof(struct in6_pktinfo)) +
					      CMSG_SPACE(sizeof(int))];
	uint8_t wire[PAYLOAD_MAX];
};

struct inbox {
	struct mmsghdr messages[BATCH];
	struct slot slots[BATCH];
	int64_t clock_offset_us; /* wall less monotonic, at the last reading */
	mono_us trusted_after; /* packets from before a step of the wall clock bear a false time */
};

static void slot_reset(struct inbox *inbox, size_t i)
{
	struct slot *slot = &inbox->slots[i];

	slot->payload = (struct iovec){ slot->wire, sizeof(slot->wire) };
	inbox->messages[i].msg_hdr = (struct msghdr){
		.msg_name = &slot->sender,
		.msg_namelen = sizeof(slot->sender),
		.msg_iov = &slot->payload,
		.msg_iovlen = 1,
		.msg_control = slot->control,
		.msg_controllen = sizeof(slot->control),
	};
}

struct inbox *inbox_new(void)
{
	struct inbox *inbox = xcalloc(1, sizeof(*inbox));

	for (size_t i = 0; i < BATCH; i++)
		slot_reset(inbox, i);
	return inbox;
}

/*
 * The kernel stamps packets with the wall clock. Whatever that clock does, a packet arrived after
 * we last found the socket empty, and not after now. In doubt it is later, which never ends a
 * session.
 */
static mono_us arrival_of(const struct core *core, const struct timeval *stamp)
{
	const struct bfd_context *context = &core->context;
	mono_us arrival = context->now - (context->wall - (stamp->tv_sec * SEC + stamp->tv_usec));

	if (core->horizon < core->inbox->trusted_after)
		return context->now;
	return MIN(MAX(arrival, core->horizon), context->now);
}

static void read_control(const struct core *core, struct msghdr *message, struct delivery *delivery)
{
	for (struct cmsghdr *header = CMSG_FIRSTHDR(message); header != NULL;
	     header = CMSG_NXTHDR(message, header)) {
		const void *data = CMSG_DATA(header);
		int level = header->cmsg_level, type = header->cmsg_type;

		if (level == SOL_SOCKET && type == SCM_TIMESTAMP) {
			delivery->arrival = arrival_of(core, data);
		} else if (level == IPPROTO_IP && type == IP_PKTINFO) {
			const struct in_pktinfo *info = data;

			delivery->destination = addr_make(AF_INET, &info->ipi_addr);
			delivery->ifindex = (uint32_t)info->ipi_ifindex;
		} else if (level == IPPROTO_IPV6 && type == IPV6_PKTINFO) {
			const struct in6_pktinfo *info = data;

			delivery->destination = addr_make(AF_INET6, &info->ipi6_addr);
			delivery->ifindex = info->ipi6_ifindex;
		} else if (type == (level == IPPROTO_IP ? IP_TTL : IPV6_HOPLIMIT)) {
			delivery->ttl = (uint8_t) * (const int *)data;
		}
	}
}

static void note_stranger(struct core *core, enum drop drop, const struct bfd_packet *packet,
			  const struct delivery *delivery)
{
	struct engine_health *health = &core->report.health;
	struct stranger *list = health->strangers;
	size_t at = 0;

	while (at < health->stranger_count && !(addr_equal(&list[at].source, &delivery->source) &&
						list[at].multihop == delivery->multihop))
		at++;

	uint64_t before = at < health->stranger_count ? list[at].packets : 0;
	at = MIN(at, ENGINE_STRANGERS - 1);
	health->stranger_count = MAX(health->stranger_count, at + 1);
	memmove(list + 1, list, at * sizeof(*list));
	list[0] = (struct stranger){
		.last = delivery->arrival,
		.packets = before + 1,
		.ifindex = delivery->ifindex,
		.your_discr = packet->your_discr,
		.source = delivery->source,
		.destination = delivery->destination,
		.reason = (uint8_t)drop,
		.ttl = delivery->ttl,
		.multihop = delivery->multihop,
	};
	health->drops[drop]++;
	core->report_changed = true;
}

static void take_control(struct core *core, const struct slot *slot, size_t size,
			 struct delivery *delivery)
{
	struct bfd_packet packet;
	enum drop drop = bfd_packet_parse(slot->wire, size, &packet);
	struct runner *runner = NULL;

	delivery->source = addr_from_socket(&slot->sender.ip);
	if (packet.your_discr != 0)
		runner = table_by_discr(core, packet.your_discr);
	if (runner == NULL && packet.your_discr != 0 && drop == DROP_NONE) {
		note_stranger(core, DROP_UNKNOWN_DISCRIMINATOR, &packet, delivery);
		return;
	}
	/* A broken packet is looked up too, only to count it where an operator will look. */
	if (runner == NULL)
		runner = table_by_address(core, delivery, packet.my_discr);
	if (runner != NULL)
		runner_receive(core, runner, drop, &packet, slot->wire, delivery);
	else
		note_stranger(core, drop != DROP_NONE ? drop : DROP_NO_SESSION, &packet, delivery);
}

static void take_echo(struct core *core, const struct slot *slot, size_t size,
		      struct delivery *delivery)
{
	struct echo_packet packet;

	if (!echo_frame_parse(slot->wire, size, &delivery->destination, &packet))
		return;

	struct runner *runner = table_by_discr(core, packet.discr);
	delivery->ifindex = (uint32_t)slot->sender.link.sll_ifindex;
	if (runner != NULL)
		runner_receive_echo(core, runner, &packet, delivery);
}

static void check_overflow(struct core *core, struct listener *listener)
{
	uint32_t drops = socket_kernel_drops(listener->fd);

	if (drops == listener->kernel_drops)
		return;
	core->report.health.overflows += drops - listener->kernel_drops;
	listener->kernel_drops = drops;
	core->overflow_at = core->context.now;
	core->report_changed = true;
}

static void prefetch_sessions(const struct core *core, size_t count)
{
	uint32_t discrs[BATCH];

	for (size_t i = 0; i < count; i++)
		discrs[i] = wire_get32(core->inbox->slots[i].wire + BFD_YOUR_DISCR_AT);
	table_prefetch(core, discrs, count);
}

/* Returns how many it read, and lowers *horizon if it had to leave some. */
static size_t drain_listener(struct core *core, struct listener *listener, mono_us *horizon)
{
	struct inbox *inbox = core->inbox;
	mono_us latest = core->horizon;

	for (size_t batch = 0; batch < BATCHES_IN_TURN; batch++) {
		int got = recvmmsg(listener->fd, inbox->messages, BATCH, MSG_DONTWAIT, NULL);
		size_t count = (size_t)MAX(got, 0);

		core_read_clocks(core);
		if (count == BATCH && batch == 0)
			check_overflow(core, listener);
		if (count > 1)
			prefetch_sessions(core, count);
		for (size_t i = 0; i < count; i++) {
			struct delivery delivery = { .arrival = core->context.now,
						     .multihop =
							     listener->port == BFD_PORT_MULTIHOP };

			read_control(core, &inbox->messages[i].msg_hdr, &delivery);
			(listener->port == BFD_PORT_ECHO ? take_echo : take_control)(
				core, &inbox->slots[i], inbox->messages[i].msg_len, &delivery);
			latest = delivery.arrival;
			slot_reset(inbox, i);
		}
		if (count < BATCH)
			return batch * BATCH + count;
	}
	*horizon = MIN(*horizon, latest);
	return (size_t)BATCHES_IN_TURN * BATCH;
}

size_t inbox_drain(struct core *core)
{
	struct intake *intake = &core->intake;
	mono_us horizon = core->context.now;
	int64_t offset_us = core->context.wall - core->context.now;
	size_t count = 0;

	if (core->inbox->clock_offset_us != 0 &&
	    llabs(offset_us - core->inbox->clock_offset_us) > MSEC)
		core->inbox->trusted_after = core->context.now;
	core->inbox->clock_offset_us = offset_us;

	for (size_t i = 0; i < intake->count; i++)
		if (intake->waits[i].revents != 0)
			count += drain_listener(core, &intake->listeners[i], &horizon);
	core->horizon = horizon;
	return count;
}
