#include "agent/engine/outbox.h"

#include <errno.h>
#include <linux/sockios.h>
#include <string.h>
#include <sys/ioctl.h>

#define OUTBOX_SIZE 256

struct letter {
	struct runner *runner;
	int next; /* in its lane */
	struct iovec payload;
	union sockaddr_ip peer;
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct in6_pktinfo))];
	uint8_t wire[BFD_PACKET_MAX];
};

struct outbox {
	outbox_done *done;
	int count, lane_count;
	struct lane *lanes[OUTBOX_SIZE];
	struct letter letters[OUTBOX_SIZE];
	struct mmsghdr messages[OUTBOX_SIZE];
	struct runner *senders[OUTBOX_SIZE];
};

struct outbox *outbox_new(outbox_done *done)
{
	struct outbox *outbox = xcalloc(1, sizeof(*outbox));

	outbox->done = done;
	return outbox;
}

uint8_t *outbox_space(struct core *core)
{
	if (core->outbox->count == OUTBOX_SIZE)
		outbox_flush(core);
	return core->outbox->letters[core->outbox->count].wire;
}

void outbox_add(struct core *core, struct runner *runner, size_t length)
{
	struct outbox *outbox = core->outbox;
	struct lane *lane = runner->lane;
	struct letter *letter = &outbox->letters[outbox->count];

	letter->runner = runner;
	letter->next = -1;
	letter->payload = (struct iovec){ letter->wire, length };
	if (lane->first < 0) {
		lane->first = outbox->count;
		outbox->lanes[outbox->lane_count++] = lane;
	} else {
		outbox->letters[lane->last].next = outbox->count;
	}
	lane->last = outbox->count++;
}

static size_t put_control(struct letter *letter, int level, int type, const void *data, size_t size)
{
	struct cmsghdr *header = (struct cmsghdr *)letter->control;

	header->cmsg_level = level;
	header->cmsg_type = type;
	header->cmsg_len = CMSG_LEN(size);
	memcpy(CMSG_DATA(header), data, size);
	return CMSG_SPACE(size);
}

/* Names the source address and the interface, which a shared socket cannot be bound to. */
static size_t put_path(struct letter *letter, int family, const struct path *path)
{
	if (family == AF_INET) {
		struct in_pktinfo info = { .ipi_ifindex = (int)path->send_ifindex };

		if (path->local_is_fixed)
			memcpy(&info.ipi_spec_dst, path->local.bytes, sizeof(info.ipi_spec_dst));
		return put_control(letter, IPPROTO_IP, IP_PKTINFO, &info, sizeof(info));
	}

	struct in6_pktinfo info = { .ipi6_ifindex = path->send_ifindex };
	if (path->local_is_fixed)
		memcpy(&info.ipi6_addr, path->local.bytes, sizeof(info.ipi6_addr));
	return put_control(letter, IPPROTO_IPV6, IPV6_PKTINFO, &info, sizeof(info));
}

static struct msghdr address_letter(struct letter *letter)
{
	const struct session_key *key = &letter->runner->key;
	uint16_t port = key->multihop ? BFD_PORT_MULTIHOP : BFD_PORT_SINGLE_HOP;

	return (struct msghdr){
		.msg_name = &letter->peer,
		.msg_namelen = addr_to_socket(&key->peer, port, &letter->peer),
		.msg_iov = &letter->payload,
		.msg_iovlen = 1,
		.msg_control = letter->control,
		.msg_controllen = put_path(letter, key->peer.family, &letter->runner->path),
	};
}

/*
 * Packets for a neighbour that does not answer ARP wait in the kernel, charged to our socket. Dead
 * peers must not use up the room that the living ones on the same lane need.
 */
static bool lane_is_crowded(const struct lane *lane)
{
	int queued = 0;

	return ioctl(lane->fd, SIOCOUTQ, &queued) == 0 && queued > lane->send_buffer / 2;
}

static void send_batch(struct core *core, const struct lane *lane, unsigned count)
{
	struct outbox *outbox = core->outbox;

	for (unsigned at = 0; at < count;) {
		int sent = sendmmsg(lane->fd, outbox->messages + at, count - at, 0);
		int failure = sent < 0 ? errno : 0;
		mono_us when = clock_mono();

		for (unsigned end = at + (unsigned)MAX(sent, 1); at < end; at++)
			outbox->done(core, outbox->senders[at], when, failure);
	}
}

static void flush_lane(struct core *core, struct lane *lane)
{
	struct outbox *outbox = core->outbox;
	unsigned count = 0;
	int crowded = -1;

	for (int i = lane->first; i >= 0; i = outbox->letters[i].next) {
		struct letter *letter = &outbox->letters[i];
		bool alive = letter->runner->bfd.heard;

		if (!alive && crowded < 0)
			crowded = lane_is_crowded(lane);
		if (!alive && crowded) {
			outbox->done(core, letter->runner, core->context.now, ENOBUFS);
			continue;
		}
		outbox->messages[count].msg_hdr = address_letter(letter);
		outbox->senders[count++] = letter->runner;
	}
	lane->first = -1;
	send_batch(core, lane, count);
}

void outbox_flush(struct core *core)
{
	struct outbox *outbox = core->outbox;

	for (int i = 0; i < outbox->lane_count; i++)
		flush_lane(core, outbox->lanes[i]);
	outbox->count = outbox->lane_count = 0;
}
