/* Indexes, and the identities that the store keeps under them. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "db/registry_private.h"

static void text_or_empty(char *out, size_t size, const char *text)
{
	text_copy(out, size, text != NULL ? text : "");
}

static bool identity_equal(const struct identity *a, const struct identity *b)
{
	return a->origin == b->origin && a->deleted == b->deleted &&
	       memcmp(&a->key, &b->key, sizeof(a->key)) == 0 && strcmp(a->label, b->label) == 0 &&
	       strcmp(a->description, b->description) == 0;
}

static void put_locked(struct registry *registry, const struct session_entry *session)
{
	const struct session_spec *spec = &session->spec;
	struct identity known,
		identity = { .index = session->index, .origin = session->origin, .key = spec->key };
	bool was_known = store_get_identity(registry->store, session->index, &known);

	text_or_empty(identity.label, sizeof(identity.label), spec->label);
	text_or_empty(identity.description, sizeof(identity.description), spec->description);
	if (was_known && identity_equal(&known, &identity))
		return;
	if (was_known && memcmp(&known.key, &spec->key, sizeof(known.key)) == 0) {
		memcpy(identity.interface, known.interface, sizeof(identity.interface));
		identity.ifindex = known.ifindex;
	} else {
		memcpy(identity.interface, spec->key.interface, sizeof(identity.interface));
	}
	store_put_identity(registry->store, &identity);
}

void identity_put(struct registry *registry, const struct entry *entry)
{
	pthread_mutex_lock(&registry->identity_lock);
	put_locked(registry, &entry->session);
	pthread_mutex_unlock(&registry->identity_lock);
}

void identity_delete(struct registry *registry, uint32_t index)
{
	struct identity identity;

	pthread_mutex_lock(&registry->identity_lock);
	if (store_get_identity(registry->store, index, &identity)) {
		identity.deleted = true;
		store_put_identity(registry->store, &identity);
	}
	pthread_mutex_unlock(&registry->identity_lock);
}

void identities_prune(struct registry *registry, const struct table *table)
{
	size_t count;
	uint32_t *indexes = store_list_undeleted(registry->store, &count);

	for (size_t i = 0; i < count; i++)
		if (table_find(table, indexes[i]) == NULL)
			identity_delete(registry, indexes[i]);
	free(indexes);
}

bool identity_check_unused(struct registry *registry, uint32_t index, struct error *error)
{
	if (!store_index_was_used(registry->store, index))
		return true;
	return error_set(error, ERROR_CONFLICT,
			 "index %" PRIu32 " has been used, and is never given to another session",
			 index);
}

/* A manager may take the highest index of all. That must not leave the file with none. */
static uint32_t next_locked(struct registry *registry)
{
	uint32_t index = store_next_index(registry->store);
	struct identity identity;

	if (index != 0)
		return index;
	while (store_get_identity(registry->store, registry->gap_search + 1, &identity))
		registry->gap_search++;
	return registry->gap_search + 1;
}

uint32_t registry_next_index(struct registry *registry)
{
	pthread_mutex_lock(&registry->identity_lock);
	uint32_t index = next_locked(registry);
	pthread_mutex_unlock(&registry->identity_lock);
	return index;
}

/* The index that this key last had, unless a session holds it now or has taken it over. */
static uint32_t former_index(const struct registry *registry, const struct session_entry *session)
{
	bool observed = session->origin == ORIGIN_OBSERVED;
	uint32_t index = store_find_index(registry->store, &session->spec.key, observed);
	struct identity identity;

	if (index == 0 || table_find(registry->own, index) != NULL ||
	    !store_get_identity(registry->store, index, &identity) ||
	    memcmp(&identity.key, &session->spec.key, sizeof(identity.key)) != 0)
		return 0;
	return index;
}

bool identity_claim(struct registry *registry, struct entry *entry, struct error *error)
{
	struct session_entry *session = &entry->session;
	bool claimed = true;

	pthread_mutex_lock(&registry->identity_lock);
	if (session->index != 0) {
		claimed = identity_check_unused(registry, session->index, error);
	} else {
		session->index = former_index(registry, session);
		if (session->index == 0)
			session->index = next_locked(registry);
	}
	if (claimed)
		put_locked(registry, session);
	pthread_mutex_unlock(&registry->identity_lock);
	return claimed;
}
