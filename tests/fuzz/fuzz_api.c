/*
 * Requests through the real routes, registry and history. An input is a line "METHOD PATH
 * NAME=VALUE...", a line for each of enum header, and the body. One with a Host came to the web
 * port. The engine is a stand-in, so that no address in an input is ever sent a packet.
 */
#include <assert.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/base/file.h"
#include "agent/base/log.h"
#include "web/access.h"
#include "web/params.h"
#include "web/routes.h"

static const char configuration[] = "bfd\n profile fast\n peer 192.0.2.2\n  label core\n peer ::2\n"
				    "web\n token-file token\n allow-host bfd.example\n";
static const char token[] = "a-token-of-enough-length";

static char folder[] = "/tmp/fuzz-api-XXXXXX";
static struct agent agent = { .notes_lock = PTHREAD_MUTEX_INITIALIZER };
static struct site site = { .agent = &agent };
static struct access *port_access;
static sem_t turns;

bool engine_apply(struct engine *engine, const struct engine_plan *plan, struct error *error)
{
	(void)engine;
	(void)error;
	for (size_t i = 0; i < plan->change_count; i++) {
		struct session_status status;

		status_init(&status, BFD_DOWN, clock_mono(), clock_wall());
		if (plan->changes[i].verb == ENGINE_ADD)
			cell_publish(plan->changes[i].cell, &status);
	}
	return true;
}

bool engine_poll(struct engine *engine, uint32_t index, struct error *error)
{
	(void)engine;
	return error_set(error, ERROR_CONFLICT, "session %u is not Up", index);
}

void engine_read_health(struct engine *engine, struct engine_health *health)
{
	(void)engine;
	*health = (struct engine_health){ .alive = true };
}

void observer_read_health(struct observer *observer, struct observer_health *health)
{
	(void)observer;
	*health = (struct observer_health){ 0 };
}

static bool decline(void *context, struct buf *messages, struct error *error)
{
	(void)context;
	buf_add_text(messages, "a mistake\n");
	return error_set(error, ERROR_INVALID, "declined");
}

static int remove_file(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
	(void)status;
	(void)kind;
	(void)walk;
	return remove(path);
}

static void remove_folder(void)
{
	store_close(agent.store, false);
	nftw(folder, remove_file, 8, FTW_DEPTH | FTW_PHYS);
}

static void add_history(void)
{
	struct ring *ring = journal_open_ring(agent.journal);

	for (unsigned i = 0; i < 9; i++) {
		const struct transition transition = {
			.time = clock_wall(),
			.mono = clock_mono(),
			.session = 1,
			.kind = i == 0 ? TRANSITION_BEGIN : TRANSITION_CHANGE,
			.from = i % 2 ? BFD_DOWN : BFD_UP,
			.to = i % 2 ? BFD_UP : BFD_DOWN,
			.cause = i % 2 ? CAUSE_HANDSHAKE : CAUSE_TIMEOUT,
		};

		ring_push(ring, &transition);
	}
	ring_notify(ring);
}

static void set_up(void)
{
	struct buf messages = { 0 };
	struct error error;

	log_set_level("error");
	if (mkdtemp(folder) == NULL)
		abort();

	char *path = xasprintf("%s/token", folder);
	struct config *config = config_parse(path, configuration, strlen(configuration), &messages);
	if (config == NULL || !file_replace(path, token, strlen(token), 0600, &error) ||
	    (port_access = access_load(&config->web, &error)) == NULL ||
	    (agent.store = store_open(folder, &config->history, false, &error)) == NULL ||
	    (agent.registry = registry_open(agent.store, NULL, &error)) == NULL ||
	    !registry_load(agent.registry, config, &error))
		abort();
	atexit(remove_folder);
	agent.journal = store_journal(agent.store);
	agent.control = (struct agent_control){ NULL, decline, decline };
	sem_init(&turns, 0, 1);
	add_history();
	buf_free(&messages);
	free(path);
}

static void read_request(struct request *request, char *text)
{
	char *line = strsep(&text, "\n");

	request->method = strsep(&line, " ");
	request->path = line != NULL ? strsep(&line, " ") : "";
	while (line != NULL) {
		char *value = strsep(&line, " ");
		const char *name = strsep(&value, "=");

		params_add(request, name, strlen(name), value, value != NULL ? strlen(value) : 0);
	}
	for (size_t i = 0; i < HEADER_COUNT && text != NULL; i++) {
		const char *value = strsep(&text, "\n");

		request->headers[i] = *value != '\0' ? value : NULL;
	}
	if (text != NULL)
		buf_add_text(&request->body, text);
	request->access = request->headers[HEADER_HOST] != NULL ? port_access : NULL;
}

/* No input is the server's fault, JSON is well formed, and a refusal says why. */
static void check_reply(struct reply *reply)
{
	enum flow flow = reply->stream != NULL ? FLOW_MORE : FLOW_END;

	while (flow == FLOW_MORE)
		flow = reply->stream->fill(reply->stream, &reply->body);
	assert(flow != FLOW_BROKEN && reply->status != 500);
	if (reply->status < 400 && !text_equal(reply->content_type, "application/json"))
		return;

	json_t *json = json_loadb(reply->body.data, reply->body.length, 0, NULL);
	assert(json != NULL);
	assert((reply->status >= 400) == json_is_string(json_object_get(json, "error")));
	json_decref(json);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
	struct request request = { .site = &site, .agent = &agent };
	struct reply reply = REPLY_INIT;
	struct buf input = { 0 };
	size_t culprit;

	if (agent.store == NULL)
		set_up();
	buf_add(&input, bytes, length);
	read_request(&request, input.data);
	routes_answer(&request, &reply, &turns);
	check_reply(&reply);
	if (reply.status == 201 &&
	    !registry_edit(agent.registry,
			   &(struct edit){ .verb = EDIT_DELETE, .index = request.index }, 1,
			   &culprit, &request.error))
		abort();
	reply_free(&reply);
	buf_free(&request.body);
	buf_free(&input);
	return 0;
}
