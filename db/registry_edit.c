/* Plans the changes that the API and SNMP ask for. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "db/registry_private.h"
#include "db/spec_fields.h"

static bool check_loaded(const struct registry *registry, struct error *error)
{
	return registry->config != NULL ||
	       error_set(error, ERROR_UNAVAILABLE, "the agent is still starting");
}

static struct entry *find_own(struct registry *registry, uint32_t index, struct error *error)
{
	struct entry *entry = table_find(registry->own, index);

	if (entry != NULL)
		return entry;
	pthread_mutex_lock(&registry->lock);
	bool observed = observed_find(registry, index) != NULL;
	pthread_mutex_unlock(&registry->lock);
	if (observed)
		error_set(error, ERROR_CONFLICT,
			  "session %" PRIu32 " is only observed; change it in the program that "
			  "runs it",
			  index);
	else
		error_set(error, ERROR_NOT_FOUND, "there is no session %" PRIu32, index);
	return NULL;
}

static bool refuse_file_session(uint32_t index, struct error *error)
{
	return error_set(error, ERROR_CONFLICT,
			 "session %" PRIu32 " comes from the configuration file; change it there "
			 "and reload",
			 index);
}

/* Builds the spec as a reload would, from the profile and key chain that are in force now. */
static bool settle_spec(const struct registry *registry, const struct session_spec *asked,
			struct session_spec *spec, struct error *error)
{
	struct session_spec marked = *asked;

	return spec_mark_own(registry->config, &marked, error) &&
	       spec_follow(registry->config, &marked, spec, error);
}

static struct entry *plan_create(struct registry *registry, const struct edit *edit,
				 struct error *error)
{
	struct session_spec spec;

	if (edit->index != 0 && !identity_check_unused(registry, edit->index, error))
		return NULL;
	if (!settle_spec(registry, edit->spec, &spec, error))
		return NULL;

	struct entry *entry = entry_new(edit->index, edit->origin, &spec);
	entry->session.in_service = edit->in_service;
	entry->session.stored = edit->stored;
	return entry;
}

static struct entry *plan_file_change(const struct entry *before, const struct edit *edit,
				      struct error *error)
{
	struct session_spec spec;

	spec_copy(&spec, &before->session.spec);
	spec.params.admin = edit->spec->params.admin;
	if (edit->in_service && spec_equal(&spec, edit->spec))
		return entry_renew(before, &spec);
	spec_free(&spec);
	refuse_file_session(edit->index, error);
	return NULL;
}

static struct entry *plan_change(struct registry *registry, const struct entry *before,
				 const struct edit *edit, struct error *error)
{
	struct session_spec spec;

	if (before->session.origin == ORIGIN_CONFIG)
		return plan_file_change(before, edit, error);
	if (before->session.in_service && edit->in_service &&
	    memcmp(&before->session.spec.key, &edit->spec->key, sizeof(spec.key)) != 0) {
		error_set(error, ERROR_CONFLICT,
			  "session %" PRIu32 " is in service, so its addresses, interface, VRF and "
			  "type cannot change",
			  edit->index);
		return NULL;
	}
	if (!settle_spec(registry, edit->spec, &spec, error))
		return NULL;

	struct entry *entry = entry_renew(before, &spec);
	entry->session.in_service = edit->in_service;
	entry->session.stored = edit->stored;
	return entry;
}

/* Adds one step, so that steps and edits have the same positions. */
static bool plan_edit(struct registry *registry, struct change *change, const struct edit *edit,
		      struct error *error)
{
	struct entry *before = NULL, *after = NULL;

	if (edit->verb != EDIT_CREATE) {
		before = find_own(registry, edit->index, error);
		if (before == NULL)
			return false;
	}
	if (edit->verb == EDIT_DELETE) {
		if (before->session.origin == ORIGIN_CONFIG)
			return refuse_file_session(edit->index, error);
	} else {
		after = before == NULL ? plan_create(registry, edit, error)
				       : plan_change(registry, before, edit, error);
		if (after == NULL)
			return false;
	}
	change_add(change, before, after);
	return true;
}

/* The one that was asked for, or else the one in use. */
static uint32_t discriminator_of(const struct session_entry *session)
{
	struct session_status status;

	if (session->spec.discriminator != 0 || session->cell == NULL)
		return session->spec.discriminator;
	cell_read_status(session->cell, &status);
	return status.local.discr;
}

static bool check_pair(const struct session_entry *session, const struct session_entry *other,
		       struct error *error)
{
	char key[SESSION_KEY_TEXT_SIZE];

	if (session_key_overlaps(&session->spec.key, &other->spec.key))
		return error_set(error, ERROR_CONFLICT,
				 "this peer has a session already: %" PRIu32 " (peer %s)",
				 other->index, session_key_format(&other->spec.key, key));
	if (session->spec.discriminator != 0 && session->in_service && other->in_service &&
	    session->spec.discriminator == discriminator_of(other))
		return error_set(error, ERROR_CONFLICT,
				 "session %" PRIu32 " uses the discriminator %" PRIu32 " already",
				 other->index, session->spec.discriminator);
	return true;
}

/* Holds a step against the sessions that stay as they are, and the steps before it. */
static bool check_step(const struct table *own, const bool *touched, const struct change *change,
		       size_t position, struct error *error)
{
	const struct entry *after = change->steps[position].after;

	if (after == NULL)
		return true;
	for (size_t i = 0; i < own->roster.count; i++)
		if (!touched[i] && !check_pair(&after->session, own->entries[i], error))
			return false;
	for (size_t i = 0; i < position; i++)
		if (change->steps[i].after != NULL &&
		    !check_pair(&after->session, &change->steps[i].after->session, error))
			return false;
	return true;
}

static bool check_together(const struct table *own, const struct change *change, size_t *culprit,
			   struct error *error)
{
	bool *touched = xcalloc(own->roster.count, sizeof(*touched));
	size_t total = own->roster.count;
	bool fits = true;

	for (const struct step *step = change->steps; step < change->steps + change->count;
	     step++) {
		if (step->before != NULL)
			touched[roster_seek(&own->roster, step->before->session.index)] = true;
		total -= step->after == NULL;
	}
	for (size_t i = 0; fits && i < change->count; i++) {
		*culprit = i;
		total += change->steps[i].before == NULL;
		fits = total <= SPEC_SESSIONS_MAX ? check_step(own, touched, change, i, error)
						  : error_set(error, ERROR_UNAVAILABLE,
							      "the limit of %d sessions is reached",
							      SPEC_SESSIONS_MAX);
	}
	free(touched);
	return fits;
}

static bool plan_edits(struct registry *registry, struct change *change, const struct edit *edits,
		       size_t count, size_t *culprit, struct error *error)
{
	*culprit = 0;
	if (!check_loaded(registry, error))
		return false;
	for (size_t i = 0; i < count; i++) {
		*culprit = i;
		for (size_t earlier = 0; edits[i].index != 0 && earlier < i; earlier++)
			if (edits[earlier].index == edits[i].index)
				return error_set(error, ERROR_INVALID,
						 "session %" PRIu32 " is named twice in one change",
						 edits[i].index);
		if (!plan_edit(registry, change, &edits[i], error))
			return false;
	}
	return check_together(registry->own, change, culprit, error);
}

bool registry_check(struct registry *registry, const struct edit *edits, size_t count,
		    size_t *culprit, struct error *error)
{
	pthread_mutex_lock(&registry->change_lock);
	struct change change = change_begin(registry);
	bool possible = plan_edits(registry, &change, edits, count, culprit, error);
	pthread_mutex_unlock(&registry->change_lock);
	change_free(&change);
	return possible;
}

static bool edit_locked(struct registry *registry, struct edit *edits, size_t count,
			size_t *culprit, struct error *error)
{
	struct change change = change_begin(registry);
	bool done = plan_edits(registry, &change, edits, count, culprit, error);

	if (done) {
		*culprit = 0; /* the disk and the engine refuse the change as a whole */
		done = change_commit(registry, &change, error);
	}
	for (size_t i = 0; done && i < MIN(count, change.count); i++)
		if (edits[i].verb == EDIT_CREATE)
			edits[i].index = change.steps[i].after->session.index;
	change_free(&change);
	return done;
}

bool registry_edit(struct registry *registry, struct edit *edits, size_t count, size_t *culprit,
		   struct error *error)
{
	pthread_mutex_lock(&registry->change_lock);
	bool done = edit_locked(registry, edits, count, culprit, error);
	pthread_mutex_unlock(&registry->change_lock);
	return done;
}

static bool set_admin_locked(struct registry *registry, uint32_t index, enum bfd_admin admin,
			     struct error *error)
{
	const struct entry *entry =
		check_loaded(registry, error) ? find_own(registry, index, error) : NULL;
	size_t culprit;

	if (entry == NULL)
		return false;

	struct session_spec spec = entry->session.spec;
	struct edit edit = { .verb = EDIT_CHANGE,
			     .index = index,
			     .in_service = entry->session.in_service,
			     .stored = entry->session.stored,
			     .spec = &spec };

	if (spec.params.admin == admin)
		return true;
	spec.params.admin = (uint8_t)admin;
	return edit_locked(registry, &edit, 1, &culprit, error);
}

bool registry_set_admin(struct registry *registry, uint32_t index, enum bfd_admin admin,
			struct error *error)
{
	pthread_mutex_lock(&registry->change_lock);
	bool done = set_admin_locked(registry, index, admin, error);
	pthread_mutex_unlock(&registry->change_lock);
	return done;
}

static bool set_global_admin_locked(struct registry *registry, enum bfd_admin admin,
				    struct error *error)
{
	struct change change = { .global_admin = admin };

	for (size_t i = 0; i < registry->own->roster.count; i++) {
		struct entry *before = table_entry(registry->own, i);
		struct session_spec spec;

		spec_copy(&spec, &before->session.spec);
		change_add(&change, before, entry_renew(before, &spec));
	}

	bool done = change_commit(registry, &change, error);
	change_free(&change);
	return done;
}

bool registry_set_global_admin(struct registry *registry, enum bfd_admin admin, struct error *error)
{
	pthread_mutex_lock(&registry->change_lock);
	bool done =
		check_loaded(registry, error) && (admin == registry->global_admin ||
						  set_global_admin_locked(registry, admin, error));
	pthread_mutex_unlock(&registry->change_lock);
	return done;
}
