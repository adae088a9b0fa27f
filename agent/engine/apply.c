/*
 * engine_apply(): everything that can fail is prepared first, outside the engine's thread, which
 * then only has to link things in.
 */
#include <stdlib.h>
#include <string.h>

#include "agent/base/random.h"
#include "agent/engine/intake.h"
#include "agent/engine/runner.h"
#include "agent/engine/watcher.h"

/* New sessions' first packets are spread out, for the sake of the peers' receive queues. */
#define FIRST_PACKET_SPACING_US 100

struct step {
	const struct engine_change *change;
	struct runner *runner;
	struct key_chain *chain; /* the new one, and after an update the old one */
	struct path path;
};

struct work {
	struct engine *engine;
	struct step *steps;
	size_t count; /* of the steps that are prepared */
	struct bfd_context context;
};

static bool prepare_add(struct work *work, struct step *step, struct error *error)
{
	struct engine *engine = work->engine;
	const struct session_spec *spec = step->change->spec;
	uint32_t discr = spec->discriminator;
	struct lane *lane = NULL;

	if (control_find(engine, step->change->index) != NULL)
		return error_set(error, ERROR_CONFLICT, "session %u runs already",
				 step->change->index);
	if (discr != 0 && control_find_claim(engine, discr) != NULL)
		return error_set(error, ERROR_CONFLICT, "the discriminator %u is in use", discr);
	if (spec->key.peer.family == AF_INET || engine->resolver.has_ipv6) {
		lane = lanes_acquire(&engine->lanes, spec->key.peer.family, spec->source_port,
				     error);
		if (lane == NULL)
			return false;
	}

	struct runner *runner = step->runner = xcalloc(1, sizeof(*runner));
	runner->index = step->change->index;
	runner->key = spec->key;
	runner->cell = step->change->cell;
	runner->lane = lane;
	bfd_session_init(&runner->bfd, &spec->params,
			 discr != 0 ? discr : control_fresh_discr(engine), 0, &work->context);
	control_enlist(engine, runner, runner->bfd.announced.my_discr);
	return true;
}

static bool prepare_step(struct work *work, struct step *step, struct error *error)
{
	const struct engine_change *change = step->change;

	if (change->verb == ENGINE_ADD)
		return prepare_add(work, step, error);
	step->runner = control_find(work->engine, change->index);
	if (step->runner == NULL)
		return error_set(error, ERROR_NOT_FOUND, "session %u does not run", change->index);
	if (change->verb == ENGINE_REMOVE)
		control_delist(work->engine, step->runner);
	return true;
}

static void undo(struct work *work)
{
	while (work->count > 0) {
		struct step *step = &work->steps[--work->count];

		if (step->change->verb == ENGINE_REMOVE) {
			control_enlist(work->engine, step->runner, step->runner->by_claim.hash);
		} else if (step->change->verb == ENGINE_ADD) {
			control_delist(work->engine, step->runner);
			control_free_runner(step->runner);
		}
	}
	lanes_close_unused(&work->engine->lanes);
}

/* An updated session counts with its old parameters too, which do hold for a moment longer. */
static struct needs gather_needs(const struct work *work)
{
	const struct runner_list *runners = &work->engine->runners;
	struct needs needs = { 0 };

	for (size_t i = 0; i < runners->count; i++)
		needs_add(&needs, &runners->items[i]->key, &runners->items[i]->bfd.params);
	for (size_t i = 0; i < work->count; i++) {
		const struct engine_change *change = work->steps[i].change;

		if (change->verb == ENGINE_UPDATE)
			needs_add(&needs, &change->spec->key, &change->spec->params);
	}
	needs.sessions = runners->count;
	return needs;
}

/* Returns whether they differ from the ones before. */
static bool set_listens(struct resolver *resolver, const struct engine_plan *plan)
{
	struct addr *listens = xcalloc(plan->listen_count, sizeof(*listens));
	size_t size = plan->listen_count * sizeof(*listens);

	if (size > 0)
		memcpy(listens, plan->listens, size);
	qsort(listens, plan->listen_count, sizeof(*listens), addr_order);

	bool differ = plan->listen_count != resolver->listen_count ||
		      (size > 0 && memcmp(listens, resolver->listens, size) != 0);
	free(resolver->listens);
	resolver->listens = listens;
	resolver->listen_count = plan->listen_count;
	return differ;
}

static void find_paths(struct work *work)
{
	watcher_catch_up(work->engine);
	for (struct step *step = work->steps; step < work->steps + work->count; step++) {
		const struct session_spec *spec = step->change->spec;

		if (step->change->verb == ENGINE_REMOVE)
			continue;
		step->chain = key_chain_hold(spec->chain);
		step->path = step->runner->path;
		resolve_path(&work->engine->resolver, &step->runner->key, spec->params.echo,
			     &step->path);
		control_log_path(step->runner, &step->path);
	}
}

static void commit_step(struct core *core, void *context, size_t position)
{
	struct work *work = context;
	struct step *step = &work->steps[position];
	struct runner *runner = step->runner;
	const struct session_spec *spec = step->change->spec;
	struct key_chain *old = runner->chain;

	if (step->change->verb == ENGINE_REMOVE) {
		if (!work->engine->held)
			runner_remove(core, runner);
		return;
	}
	runner->chain = step->chain;
	step->chain = old;
	runner->minimum_ttl = spec->minimum_ttl;
	runner->echo_source = spec->echo_source;
	if (work->engine->held) {
		runner->path = step->path;
		runner->bfd.params = spec->params;
		return;
	}
	if (step->change->verb == ENGINE_ADD) {
		runner->bfd.pace.next =
			core->context.now + (int64_t)position * FIRST_PACKET_SPACING_US % SEC;
		runner_start(core, runner, false);
	}
	runner_configure(core, runner, &spec->params, &step->path);
}

static void commit(struct work *work)
{
	find_paths(work);
	loop_run(&work->engine->loop, commit_step, work, work->count);
	for (struct step *step = work->steps; step < work->steps + work->count; step++) {
		key_chain_release(step->chain);
		if (step->change->verb == ENGINE_REMOVE)
			runner_list_add(&work->engine->leaving, step->runner);
	}
}

static bool apply(struct work *work, const struct engine_plan *plan, struct error *error)
{
	struct engine *engine = work->engine;
	struct resolver *resolver = &engine->resolver;
	struct intake_change sockets;

	if (engine->stopped)
		return error_set(error, ERROR_UNAVAILABLE, "the agent is stopping");
	for (; work->count < plan->change_count; work->count++) {
		work->steps[work->count].change = &plan->changes[work->count];
		if (!prepare_step(work, &work->steps[work->count], error))
			return false;
	}

	struct needs needs = gather_needs(work);
	if (!intake_prepare(engine, &needs, plan->set_listens ? plan->listens : resolver->listens,
			    plan->set_listens ? plan->listen_count : resolver->listen_count,
			    &sockets, error))
		return false;

	bool moved = plan->set_listens && set_listens(resolver, plan);
	intake_commit(engine, &sockets);
	commit(work);
	watcher_wake(engine, needs.echo[0] || needs.echo[1], moved ? STALE_ALL : 0);
	return true;
}

bool engine_apply(struct engine *engine, const struct engine_plan *plan, struct error *error)
{
	struct work work = { .engine = engine,
			     .steps = xcalloc(plan->change_count, sizeof(struct step)) };

	random_fill(&work.context.jitter.random, sizeof(work.context.jitter.random));
	pthread_mutex_lock(&engine->lock);
	bool done = apply(&work, plan, error);
	if (!done)
		undo(&work);
	pthread_mutex_unlock(&engine->lock);
	free(work.steps);
	return done;
}
