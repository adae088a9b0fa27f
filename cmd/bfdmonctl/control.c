/* The commands for the agent as a whole: reload and restart. */
#include "cmd/bfdmonctl/command.h"

#define RESTART_PAUSE_US (50 * MSEC)

/* Takes over the reply. */
static bool report(const struct call *call, json_t *reply, const char *deed)
{
	if (call->json) {
		say_json(reply);
	} else {
		complain_messages(reply);
		say("%s", deed);
	}
	json_decref(reply);
	return true;
}

bool command_reload(struct call *call)
{
	json_t *reply = api_send(&call->api, "POST", "/reload", NULL, &call->error);

	return reply != NULL && report(call, reply, "Reloaded the configuration.");
}

/* Returns the status of the new run. While the runs change places, any request may fail. */
static json_t *await_new_run(struct call *call, const json_t *before)
{
	mono_us deadline = clock_mono() + call->api.patience_us;
	struct error last;
	bool answers;

	do {
		clock_sleep(RESTART_PAUSE_US);

		json_t *status = api_get(&call->api, "/status", &last);
		answers = status != NULL;
		if (answers && time_of(status, "started") != time_of(before, "started"))
			return status;
		json_decref(status);
	} while (clock_mono() < deadline);

	error_set(&call->error, ERROR_UNAVAILABLE,
		  "the restart did not finish within %s, and the agent's log says why: %s",
		  format_duration(call->api.patience_us).text,
		  answers ? "the old run still answers" : last.text);
	return NULL;
}

/* A binary that cannot start hands back to the one before, which gives the reason here. */
static bool judge_new_run(struct call *call, const json_t *status)
{
	const json_t *config = json_object_get(status, "config");

	return !is_set(config, "error") ||
	       error_set(&call->error, ERROR_CONFLICT,
			 "the restart failed, and the binary that ran before runs on: %s",
			 text_of(config, "error"));
}

bool command_restart(struct call *call)
{
	json_t *before = api_get(&call->api, "/status", &call->error), *reply = NULL, *after = NULL;

	if (before != NULL)
		reply = api_send(&call->api, "POST", "/restart", NULL, &call->error);
	if (reply != NULL)
		after = await_new_run(call, before);

	bool done =
		after != NULL && judge_new_run(call, after) &&
		report(call, json_incref(reply),
		       phrase("Restarted: bfdmond %s is running.", text_of(after, "version")).text);
	json_decref(after);
	json_decref(reply);
	json_decref(before);
	return done;
}
