/* Keeps in each identity the interface that its session uses, for incidents and hooks. */
#include <string.h>

#include "db/registry_private.h"

/*
 * When a link fails, the peer may at once be routed over another. An incident must name the link
 * that failed, so only a session that is Up can replace the interface that is noted for it.
 */
static bool note_interface(struct registry *registry, const struct session_entry *session,
			   struct identity *identity)
{
	struct session_status status;

	cell_read_status(session->cell, &status);
	pthread_mutex_lock(&registry->identity_lock);
	bool known = store_get_identity(registry->store, session->index, identity);
	if (known && status.ifindex != 0 &&
	    (status.ifindex != identity->ifindex ||
	     strcmp(status.interface, identity->interface) != 0) &&
	    (status.local.state == BFD_UP || identity->ifindex == 0 ||
	     strcmp(status.interface, identity->interface) == 0)) {
		memcpy(identity->interface, status.interface, sizeof(identity->interface));
		identity->ifindex = status.ifindex;
		store_put_identity(registry->store, identity);
	}
	pthread_mutex_unlock(&registry->identity_lock);
	return known;
}

bool registry_identify(struct registry *registry, uint32_t index, struct identity *identity)
{
	/* Not through the roster, which each discovery of an observed session would rebuild. */
	pthread_mutex_lock(&registry->lock);
	struct entry *entry = table_find(registry->own, index);
	if (entry == NULL)
		entry = observed_find(registry, index);

	bool known = entry != NULL && entry->session.cell != NULL
			     ? note_interface(registry, &entry->session, identity)
			     : store_get_identity(registry->store, index, identity);
	pthread_mutex_unlock(&registry->lock);
	return known;
}

void registry_note_interfaces(struct registry *registry)
{
	uint64_t epoch = registry->epoch;
	struct identity identity;

	if (registry->noted_epoch == epoch)
		return;
	registry->noted_epoch = epoch;

	const struct roster *roster = registry_acquire(registry);
	for (size_t i = 0; i < roster->count; i++)
		note_interface(registry, roster->entries[i], &identity);
	roster_release(roster);
}
