#include "agent/config/config.h"

#include <stdlib.h>
#include <string.h>

void hook_config_free(struct hook_config *hook)
{
	for (char **word = hook->argv; word != NULL && *word != NULL; word++)
		free(*word);
	free(hook->argv);
}

static void free_words(char **words, size_t count)
{
	for (size_t i = 0; i < count; i++)
		free(words[i]);
	free(words);
}

static void free_services(struct config *config)
{
	for (size_t i = 0; i < config->hook_count; i++)
		hook_config_free(&config->hooks[i]);
	free(config->hooks);
	free(config->snmp.address);
	free(config->snmp.file);
	free(config->web.token_file);
	free(config->web.tls_certificate);
	free(config->web.tls_key);
	free_words(config->web.hosts, config->web.host_count);
	free_words(config->observe.interfaces, config->observe.interface_count);
	for (size_t i = 0; i < config->observe.name_count; i++) {
		free(config->observe.names[i].label);
		free(config->observe.names[i].description);
	}
	free(config->observe.names);
}

void config_free(struct config *config)
{
	if (config == NULL)
		return;
	free(config->listens);
	for (size_t i = 0; i < config->session_count; i++)
		spec_free(&config->sessions[i]);
	free(config->sessions);
	for (size_t i = 0; i < config->profile_count; i++) {
		free(config->profiles[i].name);
		spec_free(&config->profiles[i].values);
	}
	free(config->profiles);
	for (size_t i = 0; i < config->chain_count; i++)
		key_chain_release(config->chains[i]);
	free(config->chains);
	free_services(config);
	free(config);
}

/* bsearch() for an array that may be NULL because it is empty. */
static void *search(const void *wanted, const void *array, size_t count, size_t size,
		    int (*compare)(const void *, const void *))
{
	return count > 0 ? bsearch(wanted, array, count, size, compare) : NULL;
}

static int compare_chain(const void *name, const void *chain)
{
	return strcmp(name, (*(struct key_chain *const *)chain)->name);
}

struct key_chain *config_find_chain(const struct config *config, const char *name)
{
	struct key_chain **found = search(name, config->chains, config->chain_count,
					  sizeof(struct key_chain *), compare_chain);

	return found != NULL ? *found : NULL;
}

static int compare_observed(const void *peer, const void *name)
{
	return addr_compare(peer, &((const struct observe_name *)name)->peer);
}

const struct observe_name *config_find_observed(const struct observe_config *observe,
						const struct addr *peer)
{
	return search(peer, observe->names, observe->name_count, sizeof(*observe->names),
		      compare_observed);
}

static int compare_profile(const void *name, const void *profile)
{
	return strcmp(name, ((const struct config_profile *)profile)->name);
}

bool config_apply_profile(const struct config *config, const char *name, struct session_spec *spec,
			  struct error *error)
{
	const struct config_profile *profile = search(name, config->profiles, config->profile_count,
						      sizeof(*config->profiles), compare_profile);

	if (profile == NULL)
		return error_set(error, ERROR_INVALID, "unknown profile \"%s\"", name);
	spec->params = profile->values.params;
	if (spec->key.multihop) {
		spec->params.echo = false;
		spec->params.echo_rx_us = 0;
		spec->minimum_ttl = profile->values.minimum_ttl;
	}
	free(spec->profile);
	spec->profile = xstrdup(profile->name);
	key_chain_release(spec->chain);
	spec->chain = key_chain_hold(profile->values.chain);
	return true;
}
