/* The running agent as SNMP and HTTP see it. They stand side by side, and meet only here. */
#pragma once

#include <pthread.h>

#include "db/registry.h"

/* The numbers are served by SNMP: add at the end only. */
enum snmp_state {
	SNMP_STATE_DISABLED,
	SNMP_STATE_NO_MASTER,
	SNMP_STATE_PERMISSION_DENIED,
	SNMP_STATE_REGISTRATION_REFUSED,
	SNMP_STATE_SERVING,
	SNMP_STATE_FAILED, /* standalone, and its file or port cannot be used */
	SNMP_STATE_COUNT
};
extern const char *const snmp_state_names[SNMP_STATE_COUNT];

struct snmp_health {
	enum snmp_state state;
	bool standalone, notifications;
	char detail[512]; /* where it serves, or what is wrong and the fix */
	uint64_t traps_sent, traps_waiting, traps_skipped;
};

struct hook_health {
	uint64_t runs, failures, timeouts, missed;
};

/* What the process itself can be asked. Each may be called from any thread but the main one. */
struct agent_control {
	void *context;
	/* `messages` gains the file's mistakes and warnings, a line each. */
	bool (*reload)(void *context, struct buf *messages, struct error *error);
	/* Tries the installed binary and the file. After true, the restart begins within moments.
	 */
	bool (*restart)(void *context, struct buf *messages, struct error *error);
};

/* What the parts above report about themselves. */
struct agent_notes {
	struct snmp_health snmp;
	struct hook_health hooks;
	char config_error[1024]; /* why the last reload failed; empty if it worked */
	wall_us config_loaded;
};

struct agent {
	struct store *store;
	struct journal *journal;
	struct registry *registry;
	struct engine *engine;
	struct observer *observer;
	struct agent_control control;
	wall_us started; /* of this binary's run, so a restart changes it */
	mono_us started_mono;
	pthread_mutex_t notes_lock; /* held only while `notes` is copied or assigned to */
	struct agent_notes notes;
};

void agent_read_notes(struct agent *agent, struct agent_notes *notes);
