#include "agent/engine/sockets.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/sock_diag.h>
#include <netinet/ip.h>
#include <netpacket/packet.h>
#include <unistd.h>

#include "agent/base/random.h"
#include "agent/bfd/packet.h"

#define BUFFER_BYTES (16 << 20) /* a limit, not an allocation: some 40,000 packets */
#define LANE_FILL 256
#define PORT_TRIES 1000

static void set_option(int fd, int level, int name, int value)
{
	setsockopt(fd, level, name, &value, sizeof(value));
}

static int get_option(int fd, int name)
{
	int value = 0;
	socklen_t size = sizeof(value);

	getsockopt(fd, SOL_SOCKET, name, &value, &size);
	return value;
}

/* Without CAP_NET_ADMIN the size is cut to net.core.rmem_max or wmem_max. */
static void enlarge_buffer(int fd, int plain, int forced)
{
	set_option(fd, SOL_SOCKET, plain, BUFFER_BYTES);
	set_option(fd, SOL_SOCKET, forced, BUFFER_BYTES);
}

bool socket_family_works(int family, int type)
{
	int fd = socket(family, type | SOCK_CLOEXEC, 0);

	if (fd >= 0)
		close(fd);
	return fd >= 0;
}

uint32_t socket_kernel_drops(int fd)
{
	uint32_t memory[SK_MEMINFO_VARS] = { 0 };
	socklen_t size = sizeof(memory);

	getsockopt(fd, SOL_SOCKET, SO_MEMINFO, memory, &size);
	return memory[SK_MEMINFO_DROPS];
}

static int open_udp(int family)
{
	int fd = socket(family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd >= 0 && family == AF_INET6)
		set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1);
	return fd;
}

static bool bind_to(int fd, const struct addr *addr, uint16_t port)
{
	union sockaddr_ip address;
	socklen_t size = addr_to_socket(addr, port, &address);

	return bind(fd, &address.any, size) == 0;
}

/* Lets through UDP to the echo port that some router has forwarded, as our own echoes were. */
static bool open_echo(struct listener *listener)
{
	bool v4 = listener->address.family == AF_INET;
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, v4 ? 9 : 6),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, IPPROTO_UDP, 0, 5),
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, v4 ? 22 : 42),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, BFD_PORT_ECHO, 0, 3),
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS, v4 ? 8 : 7),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, BFD_TTL, 1, 0),
		BPF_STMT(BPF_RET | BPF_K, 128),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};
	struct sock_fprog filter = { COUNT_OF(code), code };
	struct sockaddr_ll address = { .sll_family = AF_PACKET,
				       .sll_protocol = htons(v4 ? ETH_P_IP : ETH_P_IPV6) };

	listener->fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	return listener->fd >= 0 &&
	       setsockopt(listener->fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter)) ==
		       0 &&
	       bind(listener->fd, (struct sockaddr *)&address, sizeof(address)) == 0;
}

/*
 * Our sockets do not allow reuse, so that a routing daemon on the same port is an error and not a
 * silent theft of its packets. It is allowed only for the moment in which all addresses replace
 * some, or the reverse.
 */
static void allow_overlap(const struct listener *listener, const struct listener *beside,
			  size_t beside_count, bool allow)
{
	for (size_t i = 0; i < beside_count; i++) {
		if (beside[i].port != listener->port ||
		    beside[i].address.family != listener->address.family ||
		    addr_is_unicast(&beside[i].address) == addr_is_unicast(&listener->address))
			continue;
		set_option(beside[i].fd, SOL_SOCKET, SO_REUSEADDR, allow);
		set_option(listener->fd, SOL_SOCKET, SO_REUSEADDR, allow);
	}
}

static bool open_control(struct listener *listener, const struct listener *beside,
			 size_t beside_count)
{
	int fd = listener->fd = open_udp(listener->address.family);

	if (fd < 0)
		return false;
	if (listener->address.family == AF_INET) {
		set_option(fd, IPPROTO_IP, IP_PKTINFO, 1);
		set_option(fd, IPPROTO_IP, IP_RECVTTL, 1);
	} else {
		set_option(fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1);
		set_option(fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1);
	}
	set_option(fd, IPPROTO_IP, IP_FREEBIND, 1); /* the address may come later */
	allow_overlap(listener, beside, beside_count, true);
	bool bound = bind_to(fd, &listener->address, listener->port);
	int cause = errno;
	allow_overlap(listener, beside, beside_count, false);
	errno = cause;
	return bound;
}

bool listener_open(struct listener *listener, const struct listener *beside, size_t beside_count,
		   struct error *error)
{
	char text[ADDR_TEXT_SIZE];

	if (listener->port == BFD_PORT_ECHO ? open_echo(listener)
					    : open_control(listener, beside, beside_count)) {
		set_option(listener->fd, SOL_SOCKET, SO_TIMESTAMP, 1);
		enlarge_buffer(listener->fd, SO_RCVBUF, SO_RCVBUFFORCE);
		return true;
	}
	int cause = errno;
	addr_format(&listener->address, text);
	if (cause == EADDRINUSE)
		error_set(error, ERROR_CONFLICT,
			  "UDP port %u on %s is taken by another program, probably a routing "
			  "daemon or "
			  "another bfdmond; to watch its sessions, use an \"observe\" block "
			  "instead of "
			  "peers",
			  listener->port, text);
	else if (addr_is_link_local(&listener->address))
		error_set(
			error, ERROR_INVALID,
			"cannot listen on the link-local address %s alone; remove the listen lines",
			text);
	else
		error_errno(error, "cannot receive on UDP port %u of %s", listener->port, text);
	if (listener->fd >= 0)
		close(listener->fd);
	listener->fd = -1;
	return false;
}

size_t listener_capacity(const struct listener *listener)
{
	return (size_t)get_option(listener->fd, SO_RCVBUF);
}

static struct lane *lanes_free_place(struct lanes *lanes)
{
	for (size_t i = 0; i < LANES_MAX; i++)
		if (lanes->lanes[i].family == 0)
			return &lanes->lanes[i];
	return NULL;
}

struct lane *lanes_find(struct lanes *lanes, int family, uint16_t port)
{
	for (size_t i = 0; i < LANES_MAX; i++)
		if (lanes->lanes[i].family == family && lanes->lanes[i].port == port)
			return &lanes->lanes[i];
	return NULL;
}

void lanes_adopt(struct lanes *lanes, int fd, int family, uint16_t port)
{
	struct lane *lane = lanes_free_place(lanes);

	if (lane == NULL) {
		close(fd);
		return;
	}
	*lane = (struct lane){ .fd = fd,
			       .family = (uint8_t)family,
			       .port = port,
			       .send_buffer = get_option(fd, SO_SNDBUF),
			       .first = -1 };
}

static void prepare_lane(int fd, int family)
{
	if (family == AF_INET) {
		set_option(fd, IPPROTO_IP, IP_TTL, BFD_TTL);
		set_option(fd, IPPROTO_IP, IP_TOS, IPTOS_CLASS_CS6);
		/* Don't Fragment spares the kernel choosing an IP ID for each packet. */
		set_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DO);
	} else {
		set_option(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, BFD_TTL);
		set_option(fd, IPPROTO_IPV6, IPV6_TCLASS, IPTOS_CLASS_CS6);
	}
	set_option(fd, SOL_SOCKET, SO_PRIORITY, 6); /* the highest that needs no privilege */
	set_option(fd, SOL_SOCKET, SO_RCVBUF, 0);   /* nothing is read here */
	enlarge_buffer(fd, SO_SNDBUF, SO_SNDBUFFORCE);
}

/* The kernel's own choice of port would follow ip_local_port_range, and not RFC 5881 4. */
static uint16_t bind_source_port(int fd, int family, uint16_t wanted)
{
	struct addr any = { .family = (uint8_t)family };

	if (wanted != 0)
		return bind_to(fd, &any, wanted) ? wanted : 0;
	for (int tries = 0; tries < PORT_TRIES; tries++) {
		uint16_t port;

		random_fill(&port, sizeof(port));
		port |= BFD_SOURCE_PORT_MIN;
		if (bind_to(fd, &any, port))
			return port;
	}
	return 0;
}

static struct lane *lanes_open(struct lanes *lanes, int family, uint16_t wanted,
			       struct error *error)
{
	if (lanes_free_place(lanes) == NULL) {
		error_set(error, ERROR_UNAVAILABLE, "at most %d source ports can be in use",
			  LANES_MAX);
		return NULL;
	}

	int fd = open_udp(family);
	uint16_t port = fd >= 0 ? bind_source_port(fd, family, wanted) : 0;
	if (port == 0) {
		error_errno(error, "cannot open a source port to send from");
		if (fd >= 0)
			close(fd);
		return NULL;
	}
	prepare_lane(fd, family);
	lanes_adopt(lanes, fd, family, port);
	return lanes_find(lanes, family, port);
}

/* The lane for one more session, or NULL if a new one should be opened. */
static struct lane *lanes_choose(struct lanes *lanes, int family)
{
	struct lane *emptiest = NULL, *filling = NULL;
	size_t count = 0;

	for (struct lane *lane = lanes->lanes; lane < lanes->lanes + LANES_MAX; lane++) {
		if (lane->family != family)
			continue;
		count++;
		if (emptiest == NULL || lane->users < emptiest->users)
			emptiest = lane;
		if (filling == NULL && lane->users < LANE_FILL)
			filling = lane;
	}
	if (emptiest != NULL && emptiest->users == 0)
		return emptiest;
	if (count < LANES_SHARED && lanes_free_place(lanes) != NULL)
		return NULL;
	return filling != NULL ? filling : emptiest;
}

struct lane *lanes_acquire(struct lanes *lanes, int family, uint16_t port, struct error *error)
{
	struct lane *lane =
		port != 0 ? lanes_find(lanes, family, port) : lanes_choose(lanes, family);

	if (lane == NULL)
		lane = lanes_open(lanes, family, port, error);
	if (lane != NULL)
		lane->users++;
	return lane;
}

void lane_release(struct lane *lane)
{
	if (lane != NULL)
		lane->users--;
}

void lanes_close_unused(struct lanes *lanes)
{
	for (struct lane *lane = lanes->lanes; lane < lanes->lanes + LANES_MAX; lane++) {
		if (lane->family != 0 && lane->users == 0) {
			close(lane->fd);
			lane->family = 0;
		}
	}
}
