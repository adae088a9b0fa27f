/* Requests to the process itself. */
#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "web/api.h"
#include "web/render.h"

static bool run_control(struct request *request, struct reply *reply, unsigned status,
			bool (*control)(void *context, struct buf *messages, struct error *error))
{
	json_t *json = json_object(), *lines = json_array();
	struct buf messages = { 0 };

	reply->status = status;
	if (!control(request->agent->control.context, &messages, &request->error)) {
		reply->status = status_of_error(&request->error);
		json_object_set_new(json, "error", render_text(request->error.text));
	}
	for (char *rest = messages.data; rest != NULL;) {
		const char *line = strsep(&rest, "\n");

		if (*line != '\0')
			json_array_append_new(lines, render_text(line));
	}
	buf_free(&messages);
	json_object_set_new(json, "messages", lines);
	return reply_json(reply, json);
}

bool api_reload(struct request *request, struct reply *reply)
{
	return run_control(request, reply, 200, request->agent->control.reload);
}

bool api_restart(struct request *request, struct reply *reply)
{
	return run_control(request, reply, 202, request->agent->control.restart);
}

/* The copy has a name only while it is made, so a client that leaves takes its space along. */
static int open_backup(struct store *store, struct error *error)
{
	char *path = xasprintf("%s/backup.tmp", store_folder(store));
	int file = -1;

	unlink(path);
	if (store_backup(store, path, error)) {
		file = open(path, O_RDONLY | O_CLOEXEC);
		if (file < 0)
			error_errno(error, "cannot read %s", path);
		unlink(path);
	}
	free(path);
	return file;
}

bool api_backup(struct request *request, struct reply *reply)
{
	if (atomic_exchange(&request->site->backing_up, true))
		return error_set(&request->error, ERROR_UNAVAILABLE,
				 "another backup is being made; try again when it is done");
	reply->file = open_backup(request->agent->store, &request->error);
	request->site->backing_up = false;
	if (reply->file < 0)
		return false;
	reply->content_type = "application/vnd.sqlite3";
	reply_download(reply, "history", "db");
	return true;
}
