#include "agent/engine/handover.h"

#include <stdlib.h>
#include <unistd.h>

#include "agent/base/shared.h"
#include "agent/engine/intake.h"
#include "agent/engine/runner.h"

static void divert_step(struct core *core, void *transitions, size_t position)
{
	(void)position;
	ring_notify(core->transitions);
	core->transitions = transitions;
}

void engine_divert(struct engine *engine, struct ring *transitions)
{
	pthread_mutex_lock(&engine->lock);
	loop_run(&engine->loop, divert_step, transitions, 1);
	pthread_mutex_unlock(&engine->lock);
}

int *engine_list_sockets(struct engine *engine, size_t *count)
{
	pthread_mutex_lock(&engine->lock);
	const struct intake *intake = &engine->loop.core.intake;
	int *fds = xcalloc(intake->count + LANES_MAX, sizeof(*fds));

	*count = 0;
	for (size_t i = 0; i < intake->count; i++)
		if (intake->listeners[i].port != BFD_PORT_ECHO)
			fds[(*count)++] = intake->listeners[i].fd;
	for (size_t i = 0; i < LANES_MAX; i++)
		if (engine->lanes.lanes[i].family != 0)
			fds[(*count)++] = engine->lanes.lanes[i].fd;
	pthread_mutex_unlock(&engine->lock);
	return fds;
}

void engine_adopt_socket(struct engine *engine, int fd)
{
	union sockaddr_ip name = { 0 };
	socklen_t size = sizeof(name);

	if (getsockname(fd, &name.any, &size) != 0) {
		close(fd);
		return;
	}

	struct listener listener = { fd, addr_from_socket(&name), addr_socket_port(&name),
				     socket_kernel_drops(fd) };
	if (listener.port == BFD_PORT_SINGLE_HOP || listener.port == BFD_PORT_MULTIHOP)
		intake_adopt(engine, &listener);
	else
		lanes_adopt(&engine->lanes, fd, listener.address.family, listener.port);
}

uint32_t *engine_list_sessions(struct engine *engine, size_t *count)
{
	pthread_mutex_lock(&engine->lock);
	uint32_t *indexes = xcalloc(engine->runners.count, sizeof(*indexes));

	*count = engine->runners.count;
	for (size_t i = 0; i < *count; i++)
		indexes[i] = engine->runners.items[i]->index;
	pthread_mutex_unlock(&engine->lock);
	return indexes;
}

void engine_keep_only(struct engine *engine, const uint32_t *indexes, size_t count)
{
	pthread_mutex_lock(&engine->lock);
	struct engine_change *changes = xcalloc(engine->runners.count, sizeof(*changes));
	bool *kept = xcalloc(engine->runners.count, sizeof(*kept));
	struct engine_plan plan = { .changes = changes };
	struct error ignored; /* removing needs nothing that could be refused */

	for (size_t i = 0; i < count; i++) {
		const struct runner *runner = control_find(engine, indexes[i]);

		if (runner != NULL)
			kept[runner->position] = true;
	}
	for (size_t i = 0; i < engine->runners.count; i++)
		if (!kept[i])
			changes[plan.change_count++] =
				(struct engine_change){ .verb = ENGINE_REMOVE,
							.index = engine->runners.items[i]->index };
	pthread_mutex_unlock(&engine->lock);
	if (plan.change_count > 0)
		engine_apply(engine, &plan, &ignored);
	free(changes);
	free(kept);
}

void engine_export(struct engine *engine, struct carry *carry)
{
	struct ring *ring = engine->loop.core.transitions;
	size_t waiting = TRANSITION_RING_SIZE - ring_room(ring);

	carry->session_count = engine->runners.count;
	carry->sessions =
		xreallocarray(carry->sessions, carry->session_count, sizeof(*carry->sessions));
	for (size_t i = 0; i < carry->session_count; i++) {
		const struct runner *runner = engine->runners.items[i];

		carry->sessions[i] =
			(struct carried_session){ runner->index, runner->bfd, runner->cell->status,
						  runner->cell->counters };
	}
	carry->transitions = xreallocarray(carry->transitions, carry->transition_count + waiting,
					   sizeof(*carry->transitions));
	carry->transition_count +=
		ring_pop(ring, carry->transitions + carry->transition_count, waiting);
}

static void change_discr(struct engine *engine, struct runner *runner, uint32_t discr)
{
	hash_remove(&engine->by_claim, &runner->by_claim);
	hash_insert(&engine->by_claim, &runner->by_claim, discr);
	runner->bfd.announced.my_discr = discr;
}

static void restore(struct engine *engine, struct runner *runner, const struct carried_session *old)
{
	struct runner *rival = control_find_claim(engine, old->bfd.announced.my_discr);
	struct lane *lane =
		lanes_find(&engine->lanes, runner->key.peer.family, old->status.source_port);
	struct bfd_params params = runner->bfd.params;
	uint32_t unused_sequence = 0; /* each counter stands alone */

	if (rival != NULL && rival != runner)
		change_discr(engine, rival, control_fresh_discr(engine));
	runner->bfd = old->bfd;
	runner->bfd.params = params;
	change_discr(engine, runner, old->bfd.announced.my_discr);
	if (lane != NULL) {
		lane_release(runner->lane);
		runner->lane = lane;
		lane->users++;
	}
	shared_write(&unused_sequence, &runner->cell->counters, &old->counters,
		     sizeof(old->counters));
	cell_publish(runner->cell, &old->status);
}

struct start {
	struct runner **runners;
	bool *carried;
};

static void start_step(struct core *core, void *context, size_t position)
{
	struct start *start = context;
	struct runner *runner = start->runners[position];
	struct bfd_params params = runner->bfd.params;

	runner_start(core, runner, start->carried[position]);
	runner_configure(core, runner, &params, NULL);
}

void engine_import(struct engine *engine, const struct carry *carry)
{
	pthread_mutex_lock(&engine->lock);
	struct start start = { engine->runners.items,
			       xcalloc(engine->runners.count, sizeof(bool)) };

	for (size_t i = 0; i < carry->transition_count; i++)
		ring_push(engine->loop.core.transitions, &carry->transitions[i]);
	for (size_t i = 0; i < carry->session_count; i++) {
		struct runner *runner = control_find(engine, carry->sessions[i].index);

		if (runner != NULL) {
			restore(engine, runner, &carry->sessions[i]);
			start.carried[runner->position] = true;
		}
	}
	engine->held = false;
	loop_run(&engine->loop, start_step, &start, engine->runners.count);
	lanes_close_unused(&engine->lanes);
	pthread_mutex_unlock(&engine->lock);
	free(start.carried);
	engine_resume(engine);
}
