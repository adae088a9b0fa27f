/* Observed sessions. They need only the brief lock, so the observer never waits for a change. */
#include <stdlib.h>
#include <string.h>

#include "db/registry_private.h"

static uint32_t index_hash(uint32_t index)
{
	return hash_bytes(&index, sizeof(index), 0);
}

static struct entry *node_entry(struct hash_node *node)
{
	return CONTAINER_OF(node, struct entry, observed_node);
}

struct entry *observed_find(const struct registry *registry, uint32_t index)
{
	for (struct hash_node *node = hash_first(&registry->observed, index_hash(index));
	     node != NULL; node = hash_next(node))
		if (node_entry(node)->session.index == index)
			return node_entry(node);
	return NULL;
}

struct entry **observed_list(const struct registry *registry)
{
	const struct hash_table *observed = &registry->observed;
	struct entry **entries = xcalloc(observed->count, sizeof(struct entry *));
	size_t count = 0;

	for (size_t i = 0; i <= observed->mask; i++)
		for (struct hash_node *node = observed->buckets[i]; node != NULL; node = node->next)
			entries[count++] = node_entry(node);
	entries_sort(entries, count);
	return entries;
}

static void observed_insert(struct registry *registry, struct entry *entry)
{
	hash_grow(&registry->observed);
	hash_insert(&registry->observed, &entry->observed_node, index_hash(entry->session.index));
	registry_outdate_roster(registry);
}

static void observed_remove(struct registry *registry, struct entry *entry)
{
	hash_remove(&registry->observed, &entry->observed_node);
	entry_release(entry);
	registry_outdate_roster(registry);
}

static struct entry *observed_new(const struct registry *registry, uint32_t index,
				  const struct session_key *key)
{
	const struct observe_name *name =
		config_find_observed(&registry->config->observe, &key->peer);
	struct session_spec spec = { .key = *key };

	if (name != NULL) {
		spec.label = xstrdup(name->label);
		spec.description = xstrdup(name->description);
	}
	return entry_new(index, ORIGIN_OBSERVED, &spec);
}

void observed_rename(struct registry *registry)
{
	struct entry **entries = observed_list(registry);

	for (size_t i = 0; i < registry->observed.count; i++) {
		const struct session_entry *before = &entries[i]->session;
		struct entry *after = observed_new(registry, before->index, &before->spec.key);

		if (spec_equal(&before->spec, &after->session.spec)) {
			entry_release(after);
			continue;
		}
		entry_give_cell(after, entries[i], NULL);
		identity_put(registry, after);
		observed_remove(registry, entries[i]);
		observed_insert(registry, after);
	}
	free(entries);
}

/* The wire does not show a VRF. */
static struct session_key key_on_wire(const struct session_key *key)
{
	struct session_key seen = *key;

	memset(seen.vrf, 0, sizeof(seen.vrf));
	return seen;
}

struct exclusion {
	struct session_key seen;
	const struct session_entry *session;
};

struct exclusions {
	struct overlap_index *keys;
	struct exclusion items[];
};

struct exclusions *exclusions_new(const struct table *own)
{
	struct exclusions *exclusions =
		xcalloc(1, sizeof(*exclusions) + own->roster.count * sizeof(struct exclusion));

	exclusions->keys = overlap_index_new(own->roster.count);
	for (size_t i = 0; i < own->roster.count; i++) {
		const struct session_entry *session = own->entries[i];

		exclusions->items[i] =
			(struct exclusion){ key_on_wire(&session->spec.key), session };
		if (session->in_service)
			overlap_index_add(exclusions->keys, &exclusions->items[i].seen);
	}
	return exclusions;
}

void exclusions_free(struct exclusions *exclusions)
{
	if (exclusions != NULL)
		overlap_index_free(exclusions->keys);
	free(exclusions);
}

/* On a mirror port, another host may have a session with a peer of ours. */
static bool is_our_own(const struct registry *registry, const struct session_key *key)
{
	struct session_key seen = key_on_wire(key);
	const struct session_key *found =
		registry->running != NULL ? overlap_index_find(registry->running->keys, &seen)
					  : NULL;
	struct session_status status;

	if (found == NULL)
		return false;
	cell_read_status(CONTAINER_OF(found, struct exclusion, seen)->session->cell, &status);
	return found->local.family != 0 || status.local_addr.family == 0 ||
	       addr_equal(&status.local_addr, &key->local);
}

static uint32_t adopt_locked(struct registry *registry, const struct session_key *key,
			     const struct session_status *first, struct session_cell **cell)
{
	struct error error;

	if (registry->config == NULL)
		return 0;

	struct entry *entry = observed_new(registry, 0, key);
	if (!identity_claim(registry, entry, &error) ||
	    observed_find(registry, entry->session.index) != NULL) {
		entry_release(entry);
		return 0;
	}
	entry_give_cell(entry, NULL, &registry->epoch);
	*cell = entry->session.cell;
	cell_publish(*cell, first);
	observed_insert(registry, entry);
	return entry->session.index;
}

static uint32_t adopt(void *context, const struct session_key *key,
		      const struct session_status *first, struct session_cell **cell)
{
	struct registry *registry = context;

	pthread_mutex_lock(&registry->lock);
	uint32_t index = adopt_locked(registry, key, first, cell);
	pthread_mutex_unlock(&registry->lock);
	return index;
}

static void retire(void *context, uint32_t index)
{
	struct registry *registry = context;

	pthread_mutex_lock(&registry->lock);
	struct entry *entry = observed_find(registry, index);
	if (entry != NULL) {
		observed_remove(registry, entry);
		identity_delete(registry, index);
	}
	pthread_mutex_unlock(&registry->lock);
}

static bool runs(void *context, const struct session_key *key)
{
	struct registry *registry = context;

	pthread_mutex_lock(&registry->lock);
	bool ours = is_our_own(registry, key);
	pthread_mutex_unlock(&registry->lock);
	return ours;
}

struct observer_owner registry_observer_owner(struct registry *registry)
{
	return (struct observer_owner){ registry, adopt, retire, runs };
}
