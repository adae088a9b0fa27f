/*
 * The settings of a session made at run time, by name: how they are read from and written to JSON,
 * and which of them are the session's own (spec->own_fields) rather than its profile's.
 */
#pragma once

#include <jansson.h>

#include "agent/config/config.h"

enum spec_form {
	SPEC_FORM_API = 1,
	SPEC_FORM_STORED = 2, /* with what only SNMP can set, secret keys included */
};

extern const char *const bfd_admin_names[ADMIN_HELD_DOWN + 1];

/*
 * The fields that are present become the spec's own. Its profile and a named key chain are only
 * names until spec_follow(). After a success the caller frees the spec.
 */
bool spec_fields_read(const json_t *json, enum spec_form form, struct session_spec *spec,
		      struct error *error);

/* The stored form, which has the key and the spec's own. */
json_t *spec_fields_write(const struct session_spec *spec);

/* Makes the spec's own every setting that it would not get from the defaults and its profile. */
bool spec_mark_own(const struct config *config, struct session_spec *spec, struct error *error);

/*
 * Builds a valid spec from the defaults, the file's profile and key chain of the given names, and
 * the given spec's own settings. After a success the caller frees it.
 */
bool spec_follow(const struct config *config, const struct session_spec *given,
		 struct session_spec *spec, struct error *error);
