/* Plans the difference between the sessions that exist and a new configuration. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "db/registry_private.h"
#include "db/spec_fields.h"

struct load {
	struct registry *registry;
	struct change change;
	struct overlap_index *peers; /* the keys of the file's specs */
	bool *matched;		     /* for each of them: it has a session already */
	size_t run_time_count;
};

static bool is_first(const struct load *load)
{
	return load->registry->config == NULL;
}

/* Takes the entry over, and plans it unless it changes nothing. */
static void plan_if_different(struct load *load, struct entry *before, struct entry *after)
{
	if (!is_first(load) && before->session.origin == after->session.origin &&
	    before->file_admin == after->file_admin &&
	    spec_equal(&before->session.spec, &after->session.spec))
		entry_release(after);
	else
		change_add(&load->change, before, after);
}

static struct entry *entry_from_file(uint32_t index, const struct session_spec *peer)
{
	struct session_spec spec;

	spec_copy(&spec, peer);
	return entry_new(index, ORIGIN_CONFIG, &spec);
}

static void plan_match(struct load *load, struct entry *before, const struct session_spec *peer)
{
	struct entry *after = entry_from_file(before->session.index, peer);

	/* A shutdown or an enable made at run time holds until the file's own line changes. */
	if (before->session.origin == ORIGIN_CONFIG && before->file_admin == after->file_admin)
		after->session.spec.params.admin = before->session.spec.params.admin;
	load->matched[peer - load->change.config->sessions] = true;
	plan_if_different(load, before, after);
}

static bool plan_follow(struct load *load, struct entry *before, struct error *error)
{
	const struct session_entry *session = &before->session;
	char key[SESSION_KEY_TEXT_SIZE];
	struct session_spec spec;

	if (!spec_follow(load->change.config, &session->spec, &spec, error))
		return error_set(error, ERROR_CONFLICT,
				 "session %" PRIu32 " (peer %s), made at run time, does not fit "
				 "this file: %s; put back what it needs, or first delete it %s%s",
				 session->index, session_key_format(&session->spec.key, key),
				 error->text, is_first(load) ? "from " : "with bfdmonctl",
				 is_first(load) ? load->registry->state_path : "");
	load->run_time_count++;
	plan_if_different(load, before, entry_renew(before, &spec));
	return true;
}

static bool plan_existing(struct load *load, struct entry *before, struct error *error)
{
	const struct session_key *key = &before->session.spec.key;
	const struct session_key *found = overlap_index_find(load->peers, key);
	const struct session_spec *peer =
		found != NULL ? CONTAINER_OF(found, struct session_spec, key) : NULL;
	bool from_file = before->session.origin == ORIGIN_CONFIG;

	if (peer == NULL && !from_file)
		return plan_follow(load, before, error);

	/* The file takes over a run-time session that it overlaps, but its own only by the key. */
	if (peer == NULL || load->matched[peer - load->change.config->sessions] ||
	    (from_file && memcmp(key, &peer->key, sizeof(*key)) != 0))
		change_add(&load->change, before, NULL);
	else
		plan_match(load, before, peer);
	return true;
}

static bool plan_load(struct load *load, struct error *error)
{
	const struct config *config = load->change.config;
	const struct table *own = load->registry->own;

	for (size_t i = 0; own->roster.count > 0 && i < config->session_count; i++)
		overlap_index_add(load->peers, &config->sessions[i].key);
	for (size_t i = 0; i < own->roster.count; i++)
		if (!plan_existing(load, table_entry(own, i), error))
			return false;
	if (config->session_count + load->run_time_count > SPEC_SESSIONS_MAX)
		return error_set(error, ERROR_UNAVAILABLE,
				 "the file's %zu sessions and the %zu made at run time are more "
				 "than the limit of %d",
				 config->session_count, load->run_time_count, SPEC_SESSIONS_MAX);
	for (size_t i = 0; i < config->session_count; i++)
		if (!load->matched[i])
			change_add(&load->change, NULL, entry_from_file(0, &config->sessions[i]));
	return true;
}

bool registry_load(struct registry *registry, struct config *config, struct error *error)
{
	pthread_mutex_lock(&registry->change_lock);
	struct load load = { .registry = registry,
			     .change = change_begin(registry),
			     .peers = overlap_index_new(config->session_count),
			     .matched = xcalloc(config->session_count, sizeof(bool)) };

	load.change.config = config;
	bool loaded = plan_load(&load, error) && change_commit(registry, &load.change, error);
	pthread_mutex_unlock(&registry->change_lock);
	change_free(&load.change);
	overlap_index_free(load.peers);
	free(load.matched);
	return loaded;
}
