#include "web/vitals.h"

void vitals_read(struct vitals *vitals, struct agent *agent)
{
	const struct roster *roster = registry_acquire(agent->registry);

	/* First, so that a client that follows the events from this id misses no change. */
	vitals->last_transition = journal_last_id(agent->journal);
	scene_read(&vitals->scene, agent);
	census_take(&vitals->census, roster, &vitals->scene);
	roster_release(roster);
	agent_read_notes(agent, &vitals->notes);
	store_read_health(agent->store, &vitals->history);
	observer_read_health(agent->observer, &vitals->observer);
	vitals->started = agent->started;
}
