/* One session, and the changes that can be made to it. */
#include <inttypes.h>

#include "db/spec_json.h"
#include "web/api.h"
#include "web/render.h"

static bool refuse_missing(struct request *request, struct reply *reply)
{
	struct identity identity;

	if (!registry_identify(request->agent->registry, request->index, &identity))
		return error_set(&request->error, ERROR_NOT_FOUND, "there is no session %" PRIu32,
				 request->index);
	reply->status = 410;
	return error_set(&request->error, ERROR_NOT_FOUND,
			 "session %" PRIu32 " was deleted; its history remains", request->index);
}

bool api_session(struct request *request, struct reply *reply)
{
	const struct roster *roster = registry_acquire(request->agent->registry);
	const struct session_entry *entry = roster_find(roster, request->index);

	if (entry != NULL) {
		struct session_view view;
		struct scene scene;

		scene_read(&scene, request->agent);
		view_read(&view, entry, &scene);
		reply_json(reply, render_session(&view, &scene));
	}
	roster_release(roster);
	return entry != NULL || refuse_missing(request, reply);
}

/* A change to a session that is not there is refused as a read of it would be. */
static bool check_exists(struct request *request, struct reply *reply, enum origin *origin)
{
	const struct roster *roster = registry_acquire(request->agent->registry);
	const struct session_entry *entry = roster_find(roster, request->index);

	*origin = entry != NULL ? entry->origin : ORIGIN_COUNT;
	roster_release(roster);
	return *origin != ORIGIN_COUNT || refuse_missing(request, reply);
}

bool api_create(struct request *request, struct reply *reply)
{
	struct registry *registry = request->agent->registry;
	json_t *json = request_json(request);
	struct session_spec spec;
	size_t culprit;

	bool valid = json != NULL && spec_from_json(registry, json, &spec, &request->error);
	json_decref(json);
	if (!valid)
		return false;

	struct edit edit = {
		.verb = EDIT_CREATE,
		.origin = ORIGIN_API,
		.in_service = true,
		.stored = true,
		.spec = &spec,
	};
	bool made = registry_edit(registry, &edit, 1, &culprit, &request->error);
	spec_free(&spec);
	if (!made)
		return false;
	request->index = edit.index;
	reply->status = 201;
	/* Relative, so that it holds under a proxy's sub-path. */
	reply_add_header(reply, "Location", "sessions/%" PRIu32, edit.index);
	return api_session(request, reply);
}

bool api_delete(struct request *request, struct reply *reply)
{
	struct edit edit = { .verb = EDIT_DELETE, .index = request->index };
	enum origin origin;
	size_t culprit;

	return check_exists(request, reply, &origin) &&
	       registry_edit(request->agent->registry, &edit, 1, &culprit, &request->error) &&
	       reply_json(reply, json_pack("{so}", "deleted", render_count(request->index)));
}

static bool set_admin(struct request *request, struct reply *reply, enum bfd_admin admin)
{
	enum origin origin;

	return check_exists(request, reply, &origin) &&
	       registry_set_admin(request->agent->registry, request->index, admin,
				  &request->error) &&
	       api_session(request, reply);
}

bool api_shutdown(struct request *request, struct reply *reply)
{
	return set_admin(request, reply, ADMIN_SHUTDOWN);
}

bool api_enable(struct request *request, struct reply *reply)
{
	return set_admin(request, reply, ADMIN_ENABLED);
}

bool api_poll(struct request *request, struct reply *reply)
{
	enum origin origin;

	if (!check_exists(request, reply, &origin))
		return false;
	if (origin == ORIGIN_OBSERVED)
		return error_set(&request->error, ERROR_CONFLICT,
				 "session %" PRIu32 " is only observed: another program runs it",
				 request->index);
	return engine_poll(request->agent->engine, request->index, &request->error) &&
	       api_session(request, reply);
}
