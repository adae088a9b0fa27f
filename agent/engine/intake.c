#include "agent/engine/intake.h"

#include <stdlib.h>
#include <unistd.h>

/* Fewer sessions than this cost too little to be worth aligning or keeping waiting. */
#define MANY_SESSIONS 16
#define GRID_MAX_US 16384 /* a coarser grid would only make longer bursts */
#define NAP_MIN_US 256
#define NAP_MAX_US 8192
#define NAP_SMALL_BUFFER_US 1024
#define SMALL_BUFFER_BYTES ((size_t)4 << 20)

void needs_add(struct needs *needs, const struct session_key *key, const struct bfd_params *params)
{
	bool v6 = key->peer.family == AF_INET6;
	uint32_t shortest_us = MIN(params->tx_us, params->rx_us != 0 ? params->rx_us : UINT32_MAX);

	(key->multihop ? needs->multihop : needs->single_hop)[v6] = true;
	needs->echo[v6] |= params->echo;
	if (needs->sessions++ == 0 || shortest_us < needs->shortest_interval_us)
		needs->shortest_interval_us = shortest_us;
}

static const struct listener *intake_find(const struct intake *intake, const struct addr *address,
					  uint16_t port)
{
	for (size_t i = 0; i < intake->count; i++)
		if (intake->listeners[i].port == port &&
		    addr_equal(&intake->listeners[i].address, address))
			return &intake->listeners[i];
	return NULL;
}

static void intake_append(struct intake *intake, const struct listener *listener)
{
	intake->listeners = xreallocarray(intake->listeners, intake->count + 1, sizeof(*listener));
	intake->waits = xreallocarray(intake->waits, intake->count + 2, sizeof(struct pollfd));
	intake->listeners[intake->count] = *listener;
	intake->waits[intake->count++] = (struct pollfd){ .fd = listener->fd, .events = POLLIN };
}

void intake_adopt(struct engine *engine, const struct listener *listener)
{
	intake_append(&engine->loop.core.intake, listener);
}

static bool intake_want(struct intake *intake, const struct intake *present,
			const struct addr *address, uint16_t port, struct error *error)
{
	const struct listener *open = intake_find(present, address, port);
	struct listener listener = { .fd = open != NULL ? open->fd : -1,
				     .address = *address,
				     .port = port };

	if (intake_find(intake, address, port) != NULL)
		return true;
	if (open == NULL && !listener_open(&listener, present->listeners, present->count, error))
		return false;
	intake_append(intake, &listener);
	return true;
}

/* Only the ports that sessions use are bound: another program may want the others. */
static bool want_address(struct intake *intake, const struct engine *engine,
			 const struct needs *needs, const struct addr *address, struct error *error)
{
	const struct intake *present = &engine->loop.core.intake;
	bool v6 = address->family == AF_INET6;
	struct addr any = { .family = address->family };

	if (v6 && !engine->resolver.has_ipv6)
		return true;
	return (!needs->single_hop[v6] ||
		intake_want(intake, present, address, BFD_PORT_SINGLE_HOP, error)) &&
	       (!needs->multihop[v6] ||
		intake_want(intake, present, address, BFD_PORT_MULTIHOP, error)) &&
	       (!needs->echo[v6] || !engine->resolver.may_echo ||
		intake_want(intake, present, &any, BFD_PORT_ECHO, error));
}

/* A power of two, so that naps end on the grid on which packets are sent. */
static int64_t choose_nap(const struct intake *intake, const struct needs *needs)
{
	int64_t limit_us = needs->sessions < MANY_SESSIONS ? NAP_MIN_US : NAP_MAX_US;
	int64_t nap_us = NAP_MIN_US;

	for (size_t i = 0; i < intake->count; i++)
		if (listener_capacity(&intake->listeners[i]) < SMALL_BUFFER_BYTES)
			limit_us = MIN(limit_us, NAP_SMALL_BUFFER_US);
	while (nap_us * 2 <= MIN(limit_us, needs->shortest_interval_us / 8))
		nap_us *= 2;
	return nap_us;
}

/* Closes the sockets that `kept` does not have, and frees the rest. */
static void intake_discard(struct intake *intake, const struct intake *kept)
{
	for (size_t i = 0; i < intake->count; i++)
		if (intake_find(kept, &intake->listeners[i].address, intake->listeners[i].port) ==
		    NULL)
			close(intake->listeners[i].fd);
	free(intake->listeners);
	free(intake->waits);
}

void intake_abandon(struct engine *engine, struct intake_change *change)
{
	intake_discard(&change->intake, &engine->loop.core.intake);
}

bool intake_prepare(struct engine *engine, const struct needs *needs, const struct addr *listens,
		    size_t listen_count, struct intake_change *change, struct error *error)
{
	static const struct addr everywhere[] = { { .family = AF_INET }, { .family = AF_INET6 } };

	if (listen_count == 0) {
		listens = everywhere;
		listen_count = COUNT_OF(everywhere);
	}
	change->intake = (struct intake){ .waits = xcalloc(1, sizeof(struct pollfd)) };
	for (size_t i = 0; i < listen_count; i++) {
		if (!want_address(&change->intake, engine, needs, &listens[i], error)) {
			intake_abandon(engine, change);
			return false;
		}
	}
	change->intake.nap_us = choose_nap(&change->intake, needs);
	change->grid_limit_us = needs->sessions < MANY_SESSIONS ? WHEEL_TICK_US : GRID_MAX_US;
	return true;
}

static void swap_step(struct core *core, void *context, size_t position)
{
	struct intake_change *change = context;
	struct intake old = core->intake;

	(void)position;
	core->intake = change->intake;
	core->context.jitter.grid_limit_us = change->grid_limit_us;
	change->intake = old;
	for (size_t i = 0; i < core->intake.count; i++) {
		struct listener *listener = &core->intake.listeners[i];
		const struct listener *before =
			intake_find(&old, &listener->address, listener->port);

		listener->kernel_drops = before != NULL ? before->kernel_drops : 0;
	}
}

void intake_commit(struct engine *engine, struct intake_change *change)
{
	loop_run(&engine->loop, swap_step, change, 1);
	intake_abandon(engine, change); /* which now holds the old one */
}
