#include "agent/engine/engine.h"

#include <stdlib.h>

#include "agent/engine/runner.h"
#include "agent/engine/watcher.h"

struct engine *engine_new_held(struct ring *transitions)
{
	struct engine *engine = xcalloc(1, sizeof(*engine));

	pthread_mutex_init(&engine->lock, NULL);
	hash_init(&engine->by_index, 64);
	hash_init(&engine->by_claim, 64);
	engine->held = true;
	engine->resolver.has_ipv6 = socket_family_works(AF_INET6, SOCK_DGRAM);
	engine->resolver.may_echo = socket_family_works(AF_PACKET, SOCK_DGRAM);
	loop_init(&engine->loop, transitions);
	watcher_open(engine);
	return engine;
}

struct engine *engine_new(struct ring *transitions)
{
	struct engine *engine = engine_new_held(transitions);

	engine->held = false;
	engine_resume(engine);
	return engine;
}

void engine_pause(struct engine *engine)
{
	watcher_stop(engine);
	pthread_mutex_lock(&engine->lock);
	loop_stop(&engine->loop);
	pthread_mutex_unlock(&engine->lock);
}

void engine_resume(struct engine *engine)
{
	pthread_mutex_lock(&engine->lock);
	loop_start(&engine->loop);
	pthread_mutex_unlock(&engine->lock);
	watcher_start(engine);
}

static void stop_step(struct core *core, void *runners, size_t position)
{
	core->stopping = true;
	runner_remove(core, ((struct runner **)runners)[position]);
}

static void free_runners(struct runner_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		control_free_runner(list->items[i]);
	free(list->items);
}

void engine_stop(struct engine *engine)
{
	watcher_stop(engine);
	pthread_mutex_lock(&engine->lock);
	if (!engine->held && !engine->stopped)
		loop_run(&engine->loop, stop_step, engine->runners.items, engine->runners.count);
	loop_stop(&engine->loop);
	engine->stopped = true;
	pthread_mutex_unlock(&engine->lock);
}

void engine_free(struct engine *engine)
{
	engine_stop(engine);
	free_runners(&engine->runners);
	free_runners(&engine->leaving);
	lanes_close_unused(&engine->lanes);
	watcher_close(engine);
	loop_free(&engine->loop);
	hash_free(&engine->by_index);
	hash_free(&engine->by_claim);
	pthread_mutex_destroy(&engine->lock);
	free(engine->resolver.listens);
	free(engine);
}

static void poll_step(struct core *core, void *context, size_t position)
{
	struct runner **runner = context;

	(void)position;
	if ((*runner)->bfd.announced.state == BFD_UP)
		runner_poll(core, *runner);
	else
		*runner = NULL;
}

bool engine_poll(struct engine *engine, uint32_t index, struct error *error)
{
	pthread_mutex_lock(&engine->lock);
	struct runner *runner = engine->stopped ? NULL : control_find(engine, index);
	if (runner != NULL)
		loop_run(&engine->loop, poll_step, &runner, 1);
	pthread_mutex_unlock(&engine->lock);
	return runner != NULL ||
	       error_set(error, ERROR_CONFLICT,
			 "session %u cannot be polled: it is not Up, or not run by this agent",
			 index);
}

void engine_read_health(struct engine *engine, struct engine_health *health)
{
	loop_read_health(&engine->loop, health);
}
