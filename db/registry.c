/* Opening, closing and reading the registry. registry_private.h explains the whole. */
#include <stdlib.h>

#include "db/registry_private.h"
#include "db/spec_fields.h"

struct registry *registry_open(struct store *store, struct engine *engine, struct error *error)
{
	struct registry *registry = xcalloc(1, sizeof(*registry));

	registry->store = store;
	registry->engine = engine;
	registry->state_path = xasprintf("%s/runtime.json", store_folder(store));
	pthread_mutex_init(&registry->change_lock, NULL);
	pthread_mutex_init(&registry->lock, NULL);
	pthread_mutex_init(&registry->identity_lock, NULL);
	hash_init(&registry->observed, 16);
	if (!state_read(registry, error)) {
		registry_close(registry);
		return NULL;
	}

	/* The database may be behind the file, and must not give these indexes out again. */
	for (size_t i = 0; i < registry->own->roster.count; i++) {
		struct identity known;

		if (!store_get_identity(store, registry->own->entries[i]->index, &known))
			identity_put(registry, table_entry(registry->own, i));
	}
	return registry;
}

void registry_close(struct registry *registry)
{
	struct entry **observed = observed_list(registry);

	for (size_t i = 0; i < registry->observed.count; i++)
		entry_release(observed[i]);
	free(observed);
	hash_free(&registry->observed);
	exclusions_free(registry->running);
	table_release(registry->roster);
	table_release(registry->own);
	if (registry->config != NULL)
		config_free(registry->config);
	pthread_mutex_destroy(&registry->change_lock);
	pthread_mutex_destroy(&registry->lock);
	pthread_mutex_destroy(&registry->identity_lock);
	free(registry->state_path);
	free(registry);
}

static struct table *roster_build(struct registry *registry)
{
	if (registry->config == NULL)
		return table_new(0);

	struct entry **observed = observed_list(registry);
	struct table *table = table_merge(registry->own, observed, registry->observed.count, NULL);

	free(observed);
	return table;
}

const struct roster *registry_acquire(struct registry *registry)
{
	pthread_mutex_lock(&registry->lock);
	if (registry->roster == NULL) {
		registry->roster = roster_build(registry);
		registry->roster->roster.generation = ++registry->generation;
	}

	struct table *table = registry->roster;
	table->references++;
	pthread_mutex_unlock(&registry->lock);
	return &table->roster;
}

uint64_t registry_epoch(struct registry *registry)
{
	return registry->epoch;
}

enum bfd_admin registry_global_admin(struct registry *registry)
{
	return registry->global_admin;
}

/* The caller holds either lock. */
static const struct config *config_in_force(const struct registry *registry)
{
	static const struct config none;

	return registry->config != NULL ? registry->config : &none;
}

bool registry_complete(struct registry *registry, const struct session_spec *given,
		       struct session_spec *spec, struct error *error)
{
	pthread_mutex_lock(&registry->lock);
	bool valid = spec_follow(config_in_force(registry), given, spec, error);
	pthread_mutex_unlock(&registry->lock);
	return valid;
}
