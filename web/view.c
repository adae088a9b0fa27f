#include "web/view.h"

const char *const admin_names[ADMIN_HELD_DOWN + 1] = {
	[ADMIN_ENABLED] = "enabled",
	[ADMIN_DISABLED] = "disabled",
	[ADMIN_SHUTDOWN] = "shutdown",
	[ADMIN_HELD_DOWN] = "held-down",
};

void scene_read(struct scene *scene, struct agent *agent)
{
	scene->now = clock_mono();
	scene->to_wall_us = clock_to_wall(0);
	scene->global_admin = registry_global_admin(agent->registry);
	scene->journal = agent->journal;
	engine_read_health(agent->engine, &scene->engine);
}

void view_read(struct session_view *view, const struct session_entry *entry,
	       const struct scene *scene)
{
	view->entry = entry;
	cell_read(entry->cell, &view->snapshot);
	view->recent_failures = journal_recent_failures(scene->journal, entry->index);
	if (entry->origin == ORIGIN_OBSERVED)
		view->admin = ADMIN_ENABLED;
	else if (scene->global_admin != ADMIN_ENABLED)
		view->admin = scene->global_admin;
	else
		view->admin = entry->spec.params.admin;
}

bool view_in_maintenance(const struct session_view *view)
{
	const struct session_status *status = &view->snapshot.status;

	/* The cause outlasts a peer that falls silent once it has said AdminDown. */
	return status->local.state != BFD_UP &&
	       (status->local.state == BFD_ADMIN_DOWN || view->admin != ADMIN_ENABLED ||
		status->remote.state == BFD_ADMIN_DOWN || status->cause == CAUSE_PEER_ADMIN_DOWN);
}

bool view_is_failing(const struct session_view *view)
{
	return view->snapshot.status.local.state != BFD_UP && !view_in_maintenance(view);
}

bool view_is_flapping(const struct session_view *view)
{
	return view->recent_failures >= JOURNAL_FLAP_FAILURES;
}

uint32_t view_gap_ppm(const struct session_view *view, const struct scene *scene)
{
	uint32_t ppm = counters_recent_gap(&view->snapshot.counters, scene->now);

	return MIN(ppm, 1000000);
}

const char *view_interface(const struct session_view *view)
{
	const char *in_use = view->snapshot.status.interface;

	return *in_use != '\0' ? in_use : view->entry->spec.key.interface;
}

const struct addr *view_local(const struct session_view *view)
{
	const struct addr *in_use = &view->snapshot.status.local_addr;

	return in_use->family != 0 ? in_use : &view->entry->spec.key.local;
}

void census_take(struct census *census, const struct roster *roster, const struct scene *scene)
{
	*census = (struct census){ 0 };
	for (size_t i = 0; i < roster->count; i++) {
		struct session_view view;

		view_read(&view, roster->entries[i], scene);
		census->states[view.snapshot.status.local.state]++;
		census->failing += view_is_failing(&view);
		census->flapping += view_is_flapping(&view);
	}
}
