/*
 * Carries out a planned change, all or nothing. What peers could notice comes last: identities and
 * the state file can be put back unseen if the engine refuses, and the engine's part cannot.
 */
#include <stdlib.h>
#include <string.h>

#include "agent/base/log.h"
#include "db/registry_private.h"

struct change change_begin(const struct registry *registry)
{
	return (struct change){ .global_admin = registry->global_admin };
}

void change_add(struct change *change, struct entry *before, struct entry *after)
{
	change->steps =
		array_grow(change->steps, change->count, &change->capacity, sizeof(*change->steps));
	change->steps[change->count++] = (struct step){ before, after };
}

void change_free(struct change *change)
{
	for (size_t i = 0; i < change->count; i++)
		entry_release(change->steps[i].after);
	free(change->steps);
}

/* An entry that comes from the state file has no cell, and has not run yet. */
static bool entry_runs(const struct entry *entry)
{
	return entry != NULL && entry->session.cell != NULL && entry->session.in_service;
}

/* Whether the session goes on as it is, rather than ending and beginning anew. */
static bool step_carries_on(const struct step *step)
{
	if (step->before == NULL || step->after == NULL || step->before->session.cell == NULL)
		return false;

	const struct session_entry *before = &step->before->session, *after = &step->after->session;
	const struct session_spec *spec = &after->spec;
	struct session_status status;

	cell_read_status(before->cell, &status);
	return before->in_service == after->in_service &&
	       memcmp(&before->spec.key, &spec->key, sizeof(spec->key)) == 0 &&
	       (spec->discriminator == 0 || spec->discriminator == status.local.discr) &&
	       (spec->source_port == 0 || spec->source_port == before->spec.source_port ||
		spec->source_port == status.source_port);
}

static void step_give_cell(struct registry *registry, const struct step *step)
{
	bool carries_on = step_carries_on(step);
	struct session_status status;

	entry_give_cell(step->after, carries_on ? step->before : NULL, &registry->epoch);
	if (carries_on || step->after->session.in_service)
		return;
	status_init(&status, BFD_ADMIN_DOWN, clock_mono(), clock_wall());
	status.local.diag = DIAG_ADMIN_DOWN;
	cell_publish(step->after->session.cell, &status);
}

/* A step whose entry has a cell has put its identity. */
static bool prepare_step(struct registry *registry, const struct step *step, struct error *error)
{
	if (step->before != NULL)
		identity_put(registry, step->after);
	else if (!identity_claim(registry, step->after, error))
		return false;
	step_give_cell(registry, step);
	step->after->record = state_format_record(step->after);
	return true;
}

static bool prepare_steps(struct registry *registry, const struct change *change,
			  struct error *error)
{
	/* Indexes that were asked for go first, so that none of them is chosen for another. */
	for (int choosing = 0; choosing <= 1; choosing++) {
		for (const struct step *step = change->steps; step < change->steps + change->count;
		     step++) {
			if (step->after != NULL && (step->after->session.index == 0) == choosing &&
			    !prepare_step(registry, step, error))
				return false;
		}
	}
	return true;
}

static void undo_identities(struct registry *registry, const struct change *change)
{
	for (size_t i = 0; i < change->count; i++) {
		const struct step *step = &change->steps[i];

		if (step->after == NULL || step->after->session.cell == NULL)
			continue;
		if (step->before == NULL)
			identity_delete(registry, step->after->session.index);
		else if (step->before->session.cell != NULL)
			identity_put(registry, step->before);
	}
}

static struct table *next_table(const struct table *own, const struct change *change)
{
	bool *omit = xcalloc(own->roster.count, sizeof(*omit));
	struct entry **added = xcalloc(change->count, sizeof(struct entry *));
	size_t count = 0;

	for (size_t i = 0; i < change->count; i++) {
		const struct step *step = &change->steps[i];

		if (step->before != NULL)
			omit[roster_seek(&own->roster, step->before->session.index)] = true;
		if (step->after != NULL)
			added[count++] = step->after;
	}
	entries_sort(added, count);

	struct table *table = table_merge(own, added, count, omit);
	free(added);
	free(omit);
	return table;
}

static bool touches_state_file(const struct registry *registry, const struct change *change)
{
	for (size_t i = 0; i < change->count; i++) {
		const struct step *step = &change->steps[i];

		if (!text_equal(step->before != NULL ? step->before->record : NULL,
				step->after != NULL ? step->after->record : NULL))
			return true;
	}
	return change->global_admin != registry->global_admin;
}

/* The engine's part of a change. */
struct orders {
	struct engine_change *changes;
	struct session_spec *overridden; /* shallow copies that carry the global status, or NULL */
	size_t count;
	enum bfd_admin global_admin;
};

static void order(struct orders *orders, enum engine_verb verb, const struct entry *entry)
{
	const struct session_spec *spec = &entry->session.spec;

	if (orders->overridden != NULL) {
		orders->overridden[orders->count] = *spec;
		orders->overridden[orders->count].params.admin = (uint8_t)orders->global_admin;
		spec = &orders->overridden[orders->count];
	}
	orders->changes[orders->count++] =
		(struct engine_change){ verb, entry->session.index, spec, entry->session.cell };
}

static bool step_keeps_cell(const struct step *step)
{
	return step->before != NULL && step->after != NULL &&
	       step->before->session.cell == step->after->session.cell;
}

static bool tell_engine(const struct registry *registry, const struct change *change,
			struct error *error)
{
	const struct step *end = change->steps + change->count;
	struct orders orders = { .changes = xcalloc(2 * change->count, sizeof(*orders.changes)),
				 .global_admin = change->global_admin };

	if (change->global_admin != ADMIN_ENABLED)
		orders.overridden = xcalloc(2 * change->count, sizeof(*orders.overridden));
	for (const struct step *step = change->steps; step < end; step++)
		if (entry_runs(step->before) && !step_keeps_cell(step))
			order(&orders, ENGINE_REMOVE, step->before);
	for (const struct step *step = change->steps; step < end; step++)
		if (entry_runs(step->after))
			order(&orders, step_keeps_cell(step) ? ENGINE_UPDATE : ENGINE_ADD,
			      step->after);

	struct engine_plan plan = { .changes = orders.changes, .change_count = orders.count };
	if (change->config != NULL) {
		plan.set_listens = true;
		plan.listens = change->config->listens;
		plan.listen_count = change->config->listen_count;
	}

	bool applied = engine_apply(registry->engine, &plan, error);
	free(orders.changes);
	free(orders.overridden);
	return applied;
}

static bool save_and_apply(struct registry *registry, const struct change *change,
			   const struct table *table, struct error *error)
{
	bool saving = touches_state_file(registry, change);
	struct error undoing;

	if (saving && !state_write(registry, table, change->global_admin, error))
		return false;
	if (tell_engine(registry, change, error))
		return true;
	if (saving && !state_write(registry, registry->own, registry->global_admin, &undoing))
		log_error("%s; it still holds a change that was refused", undoing.text);
	return false;
}

/* Takes the table over. What is slow to build or to free is done outside the lock. */
static void publish(struct registry *registry, const struct change *change, struct table *table)
{
	struct config *old_config = registry->config;
	struct config *config = change->config != NULL ? change->config : old_config;
	struct table *old_table = registry->own;
	struct exclusions *old_running = registry->running;
	struct exclusions *running =
		config->observe.interface_count > 0 ? exclusions_new(table) : NULL;

	if (old_config == NULL)
		identities_prune(registry, table);
	for (size_t i = 0; i < change->count; i++)
		if (change->steps[i].after == NULL)
			identity_delete(registry, change->steps[i].before->session.index);

	pthread_mutex_lock(&registry->lock);
	registry->config = config;
	registry->own = table;
	registry->running = running;
	registry->global_admin = change->global_admin;
	if (change->count > 0)
		registry_outdate_roster(registry);
	if (change->config != NULL)
		observed_rename(registry);
	pthread_mutex_unlock(&registry->lock);

	exclusions_free(old_running);
	table_release(old_table);
	if (old_config != NULL && old_config != config)
		config_free(old_config);
}

bool change_commit(struct registry *registry, struct change *change, struct error *error)
{
	if (prepare_steps(registry, change, error)) {
		struct table *table = next_table(registry->own, change);

		if (save_and_apply(registry, change, table, error)) {
			publish(registry, change, table);
			return true;
		}
		table_release(table);
	}
	undo_identities(registry, change);
	return false;
}
