/* What the SNMP thread shares with its two ways of serving: as a subagent, and standalone. */
#pragma once

#include "mibs/traps.h"

struct serving {
	struct mib mib;
	struct traps traps;
	int bell; /* rings for a transition, a new configuration and the stop */
	enum snmp_state state;
	char detail[sizeof(((struct snmp_health *)0)->detail)];

	/* Held by the thread whenever it may touch the agent. */
	pthread_mutex_t lock;
	bool abandoned;
};

struct serving_mode {
	/* Never fails: step() tries, and tries again. `where` outlives the result. */
	void *(*open)(struct serving *serving, const char *where);
	/* Sends the traps that are due, waits until the bell or `until` at most, and answers. */
	void (*step)(void *self, mono_us until);
	void (*close)(void *self);
};

/* `where` is the master's address, or NULL for the default; and the file. */
extern const struct serving_mode subagent_mode, standalone_mode;

/* Says how things stand, and logs it if that is news. */
void serving_report(struct serving *serving, enum snmp_state state, const char *format, ...)
	PRINTF_LIKE(3, 4);

/*
 * These go around each call that can block for long, such as a name lookup. A stop does not wait
 * for such a call: serving_enter() then ends the thread.
 */
void serving_leave(struct serving *serving);
void serving_enter(struct serving *serving);
