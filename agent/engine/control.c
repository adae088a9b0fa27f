#include "agent/engine/control.h"

#include <stdlib.h>

#include "agent/base/log.h"
#include "agent/base/random.h"
#include "agent/engine/runner.h"

/* Long enough for AdminDown to be repeated at the slow rate, RFC 5880 6.8.16. */
#define LEAVING_US (4 * SEC)

void runner_list_add(struct runner_list *list, struct runner *runner)
{
	list->items =
		array_grow(list->items, list->count, &list->capacity, sizeof(struct runner *));
	runner->position = list->count;
	list->items[list->count++] = runner;
}

struct runner *control_find(const struct engine *engine, uint32_t index)
{
	struct hash_node *node = hash_first(&engine->by_index, index);

	return node != NULL ? CONTAINER_OF(node, struct runner, by_index) : NULL;
}

struct runner *control_find_claim(const struct engine *engine, uint32_t discr)
{
	struct hash_node *node = hash_first(&engine->by_claim, discr);

	return node != NULL ? CONTAINER_OF(node, struct runner, by_claim) : NULL;
}

uint32_t control_fresh_discr(const struct engine *engine)
{
	uint32_t discr;

	do
		random_fill(&discr, sizeof(discr));
	while (discr == 0 || control_find_claim(engine, discr) != NULL);
	return discr;
}

void control_enlist(struct engine *engine, struct runner *runner, uint32_t discr)
{
	runner_list_add(&engine->runners, runner);
	hash_grow(&engine->by_index);
	hash_grow(&engine->by_claim);
	hash_insert(&engine->by_index, &runner->by_index, runner->index);
	hash_insert(&engine->by_claim, &runner->by_claim, discr);
}

void control_delist(struct engine *engine, struct runner *runner)
{
	struct runner *last = engine->runners.items[--engine->runners.count];

	engine->runners.items[runner->position] = last;
	last->position = runner->position;
	hash_remove(&engine->by_index, &runner->by_index);
	hash_remove(&engine->by_claim, &runner->by_claim);
}

void control_free_runner(struct runner *runner)
{
	lane_release(runner->lane);
	key_chain_release(runner->chain);
	free(runner);
}

static void halt_step(struct core *core, void *runners, size_t position)
{
	runner_halt(core, ((struct runner **)runners)[position]);
}

mono_us control_reap(struct engine *engine, mono_us now)
{
	struct runner_list *leaving = &engine->leaving;
	size_t done = 0;

	while (done < leaving->count && leaving->items[done]->removed_at <= now - LEAVING_US)
		done++;
	if (done > 0) {
		loop_run(&engine->loop, halt_step, leaving->items, done);
		for (size_t i = 0; i < done; i++)
			control_free_runner(leaving->items[i]);
		for (size_t i = done; i < leaving->count; i++)
			leaving->items[i - done] = leaving->items[i];
		leaving->count -= done;
		lanes_close_unused(&engine->lanes);
	}
	return leaving->count > 0 ? leaving->items[0]->removed_at + LEAVING_US : TIME_NEVER;
}

void control_log_path(const struct runner *runner, const struct path *path)
{
	char key[SESSION_KEY_TEXT_SIZE];
	enum obstacle news = path->obstacle;

	if (news == runner->path.obstacle) {
		/* The other reasons for sending no echoes pass by themselves. */
		news = path->echo_obstacle;
		if (news == runner->path.echo_obstacle ||
		    (news != OBSTACLE_ECHO_PRIVILEGE && news != OBSTACLE_ECHO_ADDRESS))
			return;
	}
	log_line(news != OBSTACLE_NONE ? LEVEL_WARNING : LEVEL_INFO, "session %u (peer %s): %s",
		 runner->index, session_key_format(&runner->key, key), obstacle_words[news].text);
}
