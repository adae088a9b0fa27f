#include "db/spec_json.h"

#include "db/spec_fields.h"

bool spec_from_json(struct registry *registry, const json_t *json, struct session_spec *spec,
		    struct error *error)
{
	struct session_spec given;

	if (!spec_fields_read(json, SPEC_FORM_API, &given, error))
		return false;

	bool valid = registry_complete(registry, &given, spec, error);
	spec_free(&given);
	return valid;
}
