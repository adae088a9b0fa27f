/* One notification: what it is about, how many become few, and the bindings that it carries. */
#pragma once

#include "mibs/mib.h"

/* Transitions this close together count as "roughly the same time", RFC 7331. */
#define NOTICE_MERGE_SPAN_US (2 * SEC)

/* Up to this many at once, each session gets its own notification, with its name in it. */
#define NOTICE_MERGE_ABOVE 100

/* bfdSessUp or bfdSessDown for the sessions low to high; with `skipped`, bfdmonTrapsWereSkipped. */
struct notice {
	uint64_t id; /* of the earliest transition that it stands for */
	wall_us time;
	uint32_t low, high;
	uint32_t skipped;
	uint8_t to, diag, cause;
};

/* False for a transition that is not notified, such as Down to Init. */
bool notice_from_transition(const struct transition *transition, struct notice *notice);

/* The transitions that it stands for. */
static inline uint32_t notice_weight(const struct notice *notice)
{
	return notice->skipped != 0 ? notice->skipped : notice->high - notice->low + 1;
}

/*
 * Takes notices for single sessions, by rising id, and merges those of a mass event into ranges, in
 * place. Returns how many are left. Ids still rise, and no session's own notices change order.
 */
size_t notices_merge(struct notice *notices, size_t count);

/* snmpTrapOID.0 comes first; sysUpTime.0 is left to the sender. Returns how many. */
#define NOTICE_BINDINGS_MAX 11
size_t notice_bindings(const struct notice *notice, struct registry *registry,
		       struct mib_binding bindings[NOTICE_BINDINGS_MAX]);
