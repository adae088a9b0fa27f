/*
 * Everything that is served, as one tree to GET from. It knows no transport, so it runs the same
 * under AgentX, standalone and in tests. One thread uses it.
 */
#pragma once

#include "db/agent.h"
#include "mibs/drafts.h"
#include "mibs/map.h"

#define MIB_TICK_US (10 * MSEC)

/* What a standalone agent says about itself. */
struct mib_system {
	char contact[MIB_OCTETS_MAX + 1], name[MIB_OCTETS_MAX + 1], location[MIB_OCTETS_MAX + 1];
	uint8_t engine_id[32];
	size_t engine_id_length;
	uint32_t engine_boots, max_message_size;
};

/* Zero but for `agent` is a good start. */
struct mib {
	struct agent *agent;
	bool writable, notifications;
	mono_us uptime_zero;		 /* when sysUpTime was 0 */
	const struct mib_system *system; /* NULL under a master, which has its own */
	const struct roster *roster;	 /* held for the length of one call */
	struct drafts drafts;
	struct map maps[MAP_KIND_COUNT];
};

/* The subtrees to register. A subagent takes only the first MIB_SUBAGENT_ROOTS. */
#define MIB_SUBAGENT_ROOTS 2
#define MIB_ROOTS 4
extern const struct mib_prefix mib_roots[MIB_ROOTS];

void mib_free(struct mib *mib);

/* The value is an exception where there is no such object or instance. */
void mib_get(struct mib *mib, const struct mib_name *name, struct mib_value *value);

/* Moves the name to the next instance, or with `inclusive` leaves it on one. False at the end. */
bool mib_next(struct mib *mib, struct mib_name *name, bool inclusive, struct mib_value *value);

/* Takes and gives back mib->roster. */
void mib_enter(struct mib *mib);
void mib_leave(struct mib *mib);

/* sysUpTime at an instant; 0 if that is "never" or before sysUpTime began (RFC 2579). */
uint32_t mib_timestamp(const struct mib *mib, mono_us when);
