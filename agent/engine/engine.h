/*
 * The engine runs our own sessions on a thread that waits for nobody. Any other thread may call
 * these functions; those that change something take turns, and return once the change is in force.
 */
#pragma once

#include "agent/base/buf.h"
#include "agent/base/ring.h"
#include "agent/bfd/status.h"
#include "agent/config/spec.h"

struct engine;

/* Makes an engine with no sessions. It pushes each struct transition to the ring. */
struct engine *engine_new(struct ring *transitions);

/* The same, but its sessions stay still until engine_import() gives them their state. */
struct engine *engine_new_held(struct ring *transitions);

/* Ends and starts the engine's threads, as fork() needs. Peers get no packets in between. */
void engine_pause(struct engine *engine);
void engine_resume(struct engine *engine);

/* Tells every peer AdminDown, with the cause agent-stop, and ends its threads. Changes then fail.
 */
void engine_stop(struct engine *engine);
void engine_free(struct engine *engine);

enum engine_verb { ENGINE_ADD, ENGINE_UPDATE, ENGINE_REMOVE };

struct engine_change {
	enum engine_verb verb;
	uint32_t index;
	const struct session_spec *spec; /* copied; an update keeps key, discriminator and port */
	struct session_cell *cell; /* ADD: zeroed but for epoch; written until REMOVE returns */
};

struct engine_plan {
	const struct engine_change *changes; /* carried out in this order */
	size_t change_count;
	bool set_listens; /* replace the listen addresses; none means all */
	const struct addr *listens;
	size_t listen_count;
};

/*
 * All or nothing: it fails, having changed nothing, if a port is taken or a discriminator in use.
 * A missing interface or address is no failure; the session's obstacle says what it waits for.
 */
bool engine_apply(struct engine *engine, const struct engine_plan *plan, struct error *error);

/* Starts a Poll sequence, which is how demand mode verifies a path. The session must be Up. */
bool engine_poll(struct engine *engine, uint32_t index, struct error *error);

#define ENGINE_STRANGERS 16

/* A recent sender of packets that matched no session. */
struct stranger {
	mono_us last;
	uint64_t packets;
	uint32_t ifindex, your_discr;
	struct addr source, destination;
	uint8_t reason, ttl; /* enum drop */
	bool multihop;
};

struct engine_health {
	bool alive; /* it has work that is overdue by less than a second, or none */
	bool realtime, memory_locked; /* false where the host does not permit it */
	uint64_t stalls;	      /* times that it ran more than 10 ms behind */
	int64_t longest_stall_us;
	uint64_t overflows;	    /* packets that the kernel dropped from a full receive queue */
	uint64_t drops[DROP_COUNT]; /* of packets that matched no session */
	size_t stranger_count;
	struct stranger strangers[ENGINE_STRANGERS]; /* the latest first */
};

/* Never blocks. */
void engine_read_health(struct engine *engine, struct engine_health *health);
