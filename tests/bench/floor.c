/*
 * The least that a BFD speaker can cost: a 1 ms tick, sendmmsg() and recvmmsg(), and no protocol.
 * Session i runs from LOCAL + i to PEER + i, at the mean jittered rate.
 *
 *	floor udp  SESSIONS INTERVAL_US LOCAL PEER
 *	floor junk SESSIONS INTERVAL_US LOCAL PEER		sends only
 *	floor ring SESSIONS INTERVAL_US LOCAL PEER INTERFACE MAC	sends through a packet ring
 */
#include <arpa/inet.h>
#include <err.h>
#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <netinet/ether.h>
#include <netinet/ip.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

#include "agent/base/clock.h"
#include "agent/base/random.h"
#include "agent/base/util.h"
#include "agent/bfd/packet.h"

#define BATCH 256
#define RING_FRAMES 4096
#define FRAME_SIZE 128

struct floor {
	uint32_t sessions, next, local, peer;
	int sender;
	uint64_t dice;
	struct sockaddr_ll link;
	uint8_t *ring;
	size_t ring_next;
};

static void set_option(int fd, int level, int name, int value)
{
	if (setsockopt(fd, level, name, &value, sizeof(value)) != 0)
		warn("socket option %d", name);
}

static uint32_t next_session(struct floor *floor, uint8_t *wire)
{
	struct bfd_packet packet = { .state = BFD_UP, .detect_mult = 3, .my_discr = 1 };

	packet.your_discr = random_next(&floor->dice);
	bfd_packet_write(&packet, wire);
	floor->next = (floor->next + 1) % floor->sessions;
	return floor->next;
}

static void send_udp(struct floor *floor, unsigned count)
{
	static struct mmsghdr messages[BATCH];
	static struct {
		struct iovec payload;
		struct sockaddr_in peer;
		_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct in_pktinfo))];
		uint8_t wire[BFD_HEADER_SIZE];
	} slots[BATCH];

	for (unsigned i = 0; i < count; i++) {
		uint32_t session = next_session(floor, slots[i].wire);
		struct in_pktinfo info = { .ipi_spec_dst = { htonl(floor->local + session) } };
		struct cmsghdr *header = (struct cmsghdr *)slots[i].control;

		*header = (struct cmsghdr){ CMSG_LEN(sizeof(info)), IPPROTO_IP, IP_PKTINFO };
		memcpy(CMSG_DATA(header), &info, sizeof(info));
		slots[i].payload = (struct iovec){ slots[i].wire, BFD_HEADER_SIZE };
		slots[i].peer =
			(struct sockaddr_in){ .sin_family = AF_INET,
					      .sin_port = htons(BFD_PORT_SINGLE_HOP),
					      .sin_addr = { htonl(floor->peer + session) } };
		messages[i].msg_hdr = (struct msghdr){ .msg_name = &slots[i].peer,
						       .msg_namelen = sizeof(slots[i].peer),
						       .msg_iov = &slots[i].payload,
						       .msg_iovlen = 1,
						       .msg_control = header,
						       .msg_controllen = sizeof(slots[i].control) };
	}
	sendmmsg(floor->sender, messages, count, 0);
}

static void write_headers(const struct floor *floor, uint32_t session, uint8_t *frame)
{
	struct iphdr ip = { .version = 4,
			    .ihl = 5,
			    .tot_len = htons(28 + BFD_HEADER_SIZE),
			    .frag_off = htons(IP_DF),
			    .ttl = BFD_TTL,
			    .protocol = IPPROTO_UDP,
			    .saddr = htonl(floor->local + session),
			    .daddr = htonl(floor->peer + session) };
	uint32_t sum = 0;

	memcpy(frame, &ip, sizeof(ip));
	for (size_t i = 0; i < sizeof(ip); i += 2)
		sum += wire_get16(frame + i);
	sum = (sum & UINT16_MAX) + (sum >> 16);
	wire_put16(frame + 10, (uint16_t) ~(sum + (sum >> 16)));
	wire_put16(frame + 20, BFD_SOURCE_PORT_MIN);
	wire_put16(frame + 22, BFD_PORT_SINGLE_HOP);
	wire_put16(frame + 24, 8 + BFD_HEADER_SIZE);
}

static void send_ring(struct floor *floor, unsigned count)
{
	for (unsigned i = 0; i < count; i++) {
		uint8_t *slot = floor->ring + floor->ring_next * FRAME_SIZE;
		struct tpacket2_hdr *header = (struct tpacket2_hdr *)slot;
		uint8_t *frame = slot + TPACKET2_HDRLEN - sizeof(struct sockaddr_ll);

		if (__atomic_load_n(&header->tp_status, __ATOMIC_ACQUIRE) != TP_STATUS_AVAILABLE)
			break;
		write_headers(floor, next_session(floor, frame + 28), frame);
		header->tp_len = 28 + BFD_HEADER_SIZE;
		__atomic_store_n(&header->tp_status, TP_STATUS_SEND_REQUEST, __ATOMIC_RELEASE);
		floor->ring_next = (floor->ring_next + 1) % RING_FRAMES;
	}
	sendto(floor->sender, NULL, 0, MSG_DONTWAIT, (struct sockaddr *)&floor->link,
	       sizeof(floor->link));
}

static void open_ring(struct floor *floor, const char *interface, const char *mac)
{
	struct tpacket_req request = { RING_FRAMES * FRAME_SIZE, 1, FRAME_SIZE, RING_FRAMES };

	floor->link = (struct sockaddr_ll){ .sll_family = AF_PACKET,
					    .sll_protocol = htons(ETHERTYPE_IP),
					    .sll_ifindex = (int)if_nametoindex(interface),
					    .sll_halen = ETH_ALEN };
	if (ether_aton_r(mac, (struct ether_addr *)floor->link.sll_addr) == NULL)
		errx(2, "%s is no MAC address", mac);
	floor->sender = socket(AF_PACKET, SOCK_DGRAM, 0);
	set_option(floor->sender, SOL_PACKET, PACKET_VERSION, TPACKET_V2);
	set_option(floor->sender, SOL_PACKET, PACKET_QDISC_BYPASS, 1);
	if (setsockopt(floor->sender, SOL_PACKET, PACKET_TX_RING, &request, sizeof(request)) != 0)
		err(1, "packet ring");
	floor->ring = mmap(NULL, request.tp_block_size, PROT_READ | PROT_WRITE, MAP_SHARED,
			   floor->sender, 0);
	if (floor->ring == MAP_FAILED)
		err(1, "packet ring");
}

static int open_receiver(void)
{
	struct sockaddr_in any = { .sin_family = AF_INET, .sin_port = htons(BFD_PORT_SINGLE_HOP) };
	int fd = socket(AF_INET, SOCK_DGRAM, 0);

	set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, 16 << 20);
	set_option(fd, IPPROTO_IP, IP_PKTINFO, 1);
	set_option(fd, IPPROTO_IP, IP_RECVTTL, 1);
	if (bind(fd, (struct sockaddr *)&any, sizeof(any)) != 0)
		err(1, "port %d", BFD_PORT_SINGLE_HOP);
	return fd;
}

static void receive_all(int fd)
{
	static struct mmsghdr messages[BATCH];
	static struct {
		struct iovec payload;
		struct sockaddr_in sender;
		_Alignas(struct cmsghdr) char control[64];
		uint8_t wire[64];
	} slots[BATCH];
	static int used = BATCH;

	do {
		for (int i = 0; i < used; i++) {
			slots[i].payload = (struct iovec){ slots[i].wire, sizeof(slots[i].wire) };
			messages[i].msg_hdr = (struct msghdr){ &slots[i].sender,
							       sizeof(slots[i].sender),
							       &slots[i].payload,
							       1,
							       slots[i].control,
							       sizeof(slots[i].control),
							       0 };
		}
		used = recvmmsg(fd, messages, BATCH, MSG_DONTWAIT, NULL);
	} while (used == BATCH);
}

int main(int argc, char **argv)
{
	uint64_t sessions, interval_us, sent = 0;
	bool ring = argc == 8 && strcmp(argv[1], "ring") == 0;

	if ((argc != 6 && !ring) || !text_to_uint(argv[2], 1, 1000000, &sessions) ||
	    !text_to_uint(argv[3], 8, UINT32_MAX, &interval_us))
		errx(2,
		     "usage: floor udp|junk|ring SESSIONS INTERVAL_US LOCAL PEER [INTERFACE MAC]");

	struct floor floor = { .sessions = (uint32_t)sessions,
			       .local = ntohl(inet_addr(argv[4])),
			       .peer = ntohl(inet_addr(argv[5])) };
	int receiver = strcmp(argv[1], "junk") != 0 ? open_receiver() : -1;
	if (ring) {
		open_ring(&floor, argv[6], argv[7]);
	} else {
		floor.sender = socket(AF_INET, SOCK_DGRAM, 0);
		set_option(floor.sender, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DO);
		set_option(floor.sender, IPPROTO_IP, IP_TTL, BFD_TTL);
	}
	set_option(floor.sender, SOL_SOCKET, SO_SNDBUFFORCE, 16 << 20);

	for (mono_us began = clock_mono();;) {
		mono_us now = clock_mono(), tick = (now / MSEC + 1) * MSEC;
		struct timespec wake = { tick / SEC, tick % SEC * 1000 };
		uint64_t due = (uint64_t)(now - began) * sessions * 8 / (interval_us * 7);

		for (unsigned count; (count = (unsigned)MIN(due - sent, BATCH)) > 0; sent += count)
			(ring ? send_ring : send_udp)(&floor, count);
		if (receiver >= 0)
			receive_all(receiver);
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &wake, NULL);
	}
}
