/* One run of one command, and the commands themselves. main.c has their table. */
#pragma once

#include "cmd/bfdmonctl/api.h"
#include "cmd/bfdmonctl/format.h"
#include "cmd/bfdmonctl/options.h"
#include "cmd/bfdmonctl/output.h"

struct call {
	const char *operand; /* NULL if there is none */
	json_t *session;     /* the one that the operand names, if it names one */
	struct option_value options[OPTION_COUNT];
	bool json;
	struct api api;
	struct error error;
	int status; /* to exit with after a command that returns true */
};

static inline bool call_has(const struct call *call, enum option_id option)
{
	return call->options[option].text != NULL;
}

/* Each prints its result, or returns false with call->error set. */
bool command_status(struct call *call);
bool command_sessions(struct call *call);
bool command_session(struct call *call);
bool command_history(struct call *call);
bool command_availability(struct call *call);
bool command_incidents(struct call *call);
bool command_watch(struct call *call);
bool command_add(struct call *call);
bool command_delete(struct call *call);
bool command_shutdown(struct call *call);
bool command_enable(struct call *call);
bool command_poll(struct call *call);
bool command_reload(struct call *call);
bool command_restart(struct call *call);
bool command_check(struct call *call);
bool command_backup(struct call *call);
bool command_import_frr(struct call *call);
bool command_analyze(struct call *call);

/* Reports call->error as a Nagios plugin does, and returns the exit status. */
int check_failed(const struct call *call);
