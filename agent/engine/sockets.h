/*
 * The engine's sockets. They are opened and closed outside its thread, and their number does not
 * grow with the number of sessions.
 */
#pragma once

#include "agent/base/addr.h"
#include "agent/base/error.h"

/* A socket that receives: on a BFD port, or echoes of one family at the link layer. */
struct listener {
	int fd;
	struct addr address; /* all-zero bytes: every address of the family */
	uint16_t port;
	uint32_t kernel_drops; /* as last read by the engine's thread */
};

/* `beside` are our other listeners, with which it may overlap while one replaces the other. */
bool listener_open(struct listener *listener, const struct listener *beside, size_t beside_count,
		   struct error *error);

/* The bytes that may queue up on it. */
size_t listener_capacity(const struct listener *listener);

/*
 * A socket that sends, and so a source port. RFC 5881 would like a port for each session, while
 * batches need sessions to share a socket. The first LANES_SHARED sessions of a family get a lane
 * each; later ones fill the lanes up, one after the other.
 */
struct lane {
	int fd;
	uint8_t family;
	uint16_t port;
	uint32_t users;
	int send_buffer;
	int first, last; /* the engine's thread chains its unsent packets here; -1 for none */
};

#define LANES_SHARED 64
#define LANES_MAX 256 /* both families, and ports that were asked for */

struct lanes {
	struct lane lanes[LANES_MAX]; /* a family of 0 marks a free place */
};

/* `port` is 0 for any. Returns NULL on failure. */
struct lane *lanes_acquire(struct lanes *lanes, int family, uint16_t port, struct error *error);
void lane_release(struct lane *lane);

/* Takes over a socket that the run before opened. It has no user yet. */
void lanes_adopt(struct lanes *lanes, int fd, int family, uint16_t port);
struct lane *lanes_find(struct lanes *lanes, int family, uint16_t port);
void lanes_close_unused(struct lanes *lanes);

/* Packets that the kernel has dropped on their way into it. */
uint32_t socket_kernel_drops(int fd);

bool socket_family_works(int family, int type);
