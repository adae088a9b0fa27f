/* watch: follows the agent's events, and takes them up again wherever they broke off. */
#include <string.h>

#include "cmd/bfdmonctl/command.h"
#include "cmd/bfdmonctl/rows.h"

#define RETRY_US (200 * MSEC)
#define HEARTBEAT_US (5 * SEC) /* the longest that a healthy stream is silent */

struct watch {
	struct call *call;
	struct table table;
	struct buf line;
	bool named;	/* the event has a name, so it is not a transition */
	long long last; /* the id that the next stream begins after */
	bool begun, lost;
};

static void take_data(struct watch *watch, const json_t *data)
{
	if (watch->named) {
		if (is_set(data, "missed"))
			complain("missed %s; see \"bfdmonctl history\"",
				 format_count(number_of(data, "missed"), "transition").text);
	} else if (is_set(data, "id")) {
		watch->last = number_of(data, "id");
		if (watch->call->json)
			say_json(data);
		else
			transition_row(&watch->table, data);
	}
}

/* The agent writes an event's name before its data, and its data on one line. */
static void take_line(struct watch *watch, const char *line)
{
	if (*line == '\0') {
		watch->named = false;
	} else if (strncmp(line, "event:", strlen("event:")) == 0) {
		watch->named = true;
	} else if (strncmp(line, "data:", strlen("data:")) == 0) {
		json_t *data = json_loads(line + strlen("data:"), 0, NULL);

		take_data(watch, data);
		json_decref(data);
	}
}

static bool take_bytes(void *context, const char *bytes, size_t length, struct error *error)
{
	struct watch *watch = context;

	for (const char *end; (end = memchr(bytes, '\n', length)) != NULL; bytes = end + 1) {
		buf_add(&watch->line, bytes, end - bytes);
		take_line(watch, watch->line.data);
		buf_clear(&watch->line);
		length -= end + 1 - bytes;
	}
	buf_add(&watch->line, bytes, length);
	table_flush(&watch->table);
	return fflush(stdout) == 0 || error_errno(error, "cannot write the output");
}

static bool find_place(struct watch *watch)
{
	json_t *status = api_get(&watch->call->api, "/status", &watch->call->error);
	long long newest = number_of(status, "last_transition");

	if (status == NULL)
		return false;
	json_decref(status);
	if (!watch->begun) {
		complain("watching; Ctrl-C ends");
		watch->last = newest;
	} else if (newest < watch->last) {
		complain("bfdmond is back, with another history");
		watch->last = 0;
	} else {
		complain("bfdmond is back");
	}
	watch->begun = true;
	watch->lost = false;
	return true;
}

/* Returns when the stream ends, with the error set. */
static void follow(struct watch *watch)
{
	struct call *call = watch->call;
	struct buf path = { 0 };

	buf_add_text(&path, "/events");
	api_query_number(&path, "after", watch->last);
	if (call->session != NULL)
		api_query_number(&path, "session", number_of(call->session, "index"));
	buf_clear(&watch->line);
	watch->named = false;
	call->api.patience_us += HEARTBEAT_US;
	if (api_stream(&call->api, path.data, take_bytes, watch, &call->error))
		error_set(&call->error, ERROR_UNAVAILABLE, "bfdmond ended the stream");
	call->api.patience_us -= HEARTBEAT_US;
	buf_free(&path);
}

bool command_watch(struct call *call)
{
	struct watch watch = { .call = call,
			       .table = { .stream = stdout, .columns = transition_columns } };

	for (;; clock_sleep(RETRY_US)) {
		if (find_place(&watch))
			follow(&watch);
		/* A refusal by the agent itself, such as for too many streams, is not waited out.
		 */
		if (!watch.begun || call->error.kind != ERROR_UNAVAILABLE ||
		    call->api.refusal != NULL)
			break;
		if (!watch.lost)
			complain("lost bfdmond; waiting for it to return");
		watch.lost = true;
	}
	buf_free(&watch.line);
	return false;
}
