#include "cmd/bfdmond/bridge.h"

#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "agent/base/file.h"
#include "agent/base/log.h"
#include "agent/base/thread.h"
#include "agent/engine/handover.h"

#define MESSAGE_MAX ((uint64_t)1 << 30)
#define CHANNEL_BUFFER (4 << 20)

static bool message_send(int channel, const void *bytes, uint64_t size)
{
	return file_write_all(channel, &size, sizeof(size)) && file_write_all(channel, bytes, size);
}

/* MSG_WAITALL returns early when the process is stopped and continued. */
static bool receive_all(int channel, void *bytes, size_t size)
{
	for (size_t done = 0; done < size;) {
		ssize_t got = recv(channel, (char *)bytes + done, size - done, MSG_WAITALL);

		if (got <= 0)
			return false;
		done += (size_t)got;
	}
	return true;
}

/* Returns the bytes for the caller to free, or NULL if the other end is gone. */
static void *message_receive(int channel, uint64_t *size)
{
	if (!receive_all(channel, size, sizeof(*size)) || *size > MESSAGE_MAX)
		return NULL;

	void *bytes = xreallocarray(NULL, *size + 1, 1);
	if (receive_all(channel, bytes, *size))
		return bytes;
	free(bytes);
	return NULL;
}

/* The carry keeps the transitions of an offer that was refused, for the next one. */
static bool offer_sessions(int channel, struct engine *engine, struct carry *carry)
{
	struct buf state = { 0 };
	uint8_t taken = 0;

	engine_pause(engine);
	engine_export(engine, carry);
	carry_write(carry, &state);
	if (message_send(channel, state.data, state.length))
		receive_all(channel, &taken, sizeof(taken));
	buf_free(&state);
	if (!taken)
		engine_resume(engine);
	return taken;
}

static _Noreturn void bridge_run(int channel, struct engine *engine)
{
	struct carry carry = { 0 };
	bool taken = false;
	uint32_t *indexes;
	uint64_t size;

	thread_set_realtime(true);
	log_start();
	engine_resume(engine);
	prctl(PR_SET_NAME, "bfdmond-bridge");
	while (!taken && (indexes = message_receive(channel, &size)) != NULL) {
		engine_keep_only(engine, indexes, size / sizeof(*indexes));
		free(indexes);
		taken = offer_sessions(channel, engine, &carry);
	}
	thread_set_realtime(false);
	if (!taken) {
		log_error("the agent ended during its restart; telling the peers AdminDown");
		engine_stop(engine);
		log_stop();
	}
	_exit(EXIT_SUCCESS);
}

bool bridge_start(struct bridge *bridge, struct engine *engine, struct error *error)
{
	int ends[2], buffer = CHANNEL_BUFFER;

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
		return error_errno(error, "cannot make a socket pair");
	setsockopt(ends[1], SOL_SOCKET, SO_SNDBUF, &buffer, sizeof(buffer));
	thread_set_realtime(true);
	engine_pause(engine);
	*bridge = (struct bridge){ .pid = fork(), .channel = ends[0] };
	if (bridge->pid == 0) {
		close(ends[0]);
		bridge_run(ends[1], engine);
	}
	if (bridge->pid < 0) {
		error_errno(error, "cannot fork");
		close(ends[0]);
		engine_resume(engine);
	}
	thread_set_realtime(false);
	close(ends[1]);
	return bridge->pid > 0;
}

static bool fetch_carry(int channel, struct engine *engine, struct carry *carry,
			struct error *error)
{
	size_t count;
	uint64_t size;
	uint32_t *indexes = engine_list_sessions(engine, &count);
	void *state = message_send(channel, indexes, count * sizeof(*indexes))
			      ? message_receive(channel, &size)
			      : NULL;

	free(indexes);
	if (state == NULL) {
		log_error("the process that held the sessions is gone, so they begin afresh");
		return true;
	}

	bool usable = carry_read(state, size, clock_mono(), carry, error);
	free(state);
	return usable;
}

bool bridge_take_over(const struct bridge *bridge, struct engine *engine, struct error *error)
{
	struct carry carry = { 0 };

	thread_set_realtime(true);

	uint8_t taken = fetch_carry(bridge->channel, engine, &carry, error);
	if (taken)
		engine_import(engine, &carry);
	file_write_all(bridge->channel, &taken, sizeof(taken));
	thread_set_realtime(false);
	if (taken) {
		carry_free(&carry);
		waitpid(bridge->pid, NULL, 0);
	}
	return taken;
}
