#include "web/routes.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "web/access.h"
#include "web/api.h"
#include "web/assets.h"
#include "web/params.h"

enum pace {
	PACE_COMPUTES, /* takes a turn */
	PACE_FREE,     /* is trivial, or waits for something else */
};

struct route {
	const char *method, *path;
	handler *answer;
	enum right right;
	enum pace pace;
	const char *params; /* NULL: any, and all are ignored */
};

static const struct route routes[] = {
	{ "GET", "/healthz", api_health, RIGHT_NONE, PACE_FREE, "" },
	{ "GET", "/metrics", api_metrics, RIGHT_READ, PACE_COMPUTES, "sessions" },
	{ "GET", "/api/v1/status", api_status, RIGHT_READ, PACE_COMPUTES, "" },
	{ "GET", "/api/v1/sessions", api_sessions, RIGHT_READ, PACE_COMPUTES,
	  "state, origin, flapping, q, name, sort, order, limit, after, offset, format" },
	{ "POST", "/api/v1/sessions", api_create, RIGHT_CHANGE, PACE_FREE, "" },
	{ "GET", "/api/v1/sessions/{index}", api_session, RIGHT_READ, PACE_COMPUTES, "" },
	{ "DELETE", "/api/v1/sessions/{index}", api_delete, RIGHT_CHANGE, PACE_FREE, "" },
	{ "POST", "/api/v1/sessions/{index}/shutdown", api_shutdown, RIGHT_CHANGE, PACE_FREE, "" },
	{ "POST", "/api/v1/sessions/{index}/enable", api_enable, RIGHT_CHANGE, PACE_FREE, "" },
	{ "POST", "/api/v1/sessions/{index}/poll", api_poll, RIGHT_CHANGE, PACE_FREE, "" },
	{ "GET", "/api/v1/transitions", api_transitions, RIGHT_READ, PACE_COMPUTES,
	  "session, since, until, cause, incident, order, limit, after, format" },
	{ "GET", "/api/v1/availability", api_availability, RIGHT_READ, PACE_COMPUTES,
	  "session, since, until, limit, after, format" },
	{ "GET", "/api/v1/timeline", api_timeline, RIGHT_READ, PACE_COMPUTES,
	  "session, since, until, buckets, limit, after" },
	{ "GET", "/api/v1/incidents", api_incidents, RIGHT_READ, PACE_COMPUTES,
	  "since, until, order, limit, after" },
	{ "GET", "/api/v1/events", api_events, RIGHT_READ, PACE_FREE, "after, session" },
	{ "POST", "/api/v1/reload", api_reload, RIGHT_CHANGE, PACE_FREE, "" },
	{ "POST", "/api/v1/restart", api_restart, RIGHT_CHANGE, PACE_FREE, "" },
	{ "GET", "/api/v1/backup", api_backup, RIGHT_CHANGE, PACE_FREE, "" },
	{ "POST", "/api/v1/login", api_login, RIGHT_NONE, PACE_COMPUTES, "" },
	{ "POST", "/api/v1/logout", api_logout, RIGHT_NONE, PACE_FREE, "" },
};

static bool answer_asset(struct request *request, struct reply *reply)
{
	const struct asset *asset = asset_find(request->path);
	const char *cached = request->headers[HEADER_IF_NONE_MATCH];

	reply_add_header(reply, "ETag", "%s", asset->etag);
	reply_add_header(reply, "Cache-Control", "no-cache");
	reply->content_type = asset->content_type;
	/* A 304 goes out without the body, but with its length. */
	buf_add(&reply->body, asset->bytes, asset->size);
	if (cached != NULL && strstr(cached, asset->etag) != NULL)
		reply->status = 304;
	return true;
}

static bool path_fits(const char *pattern, const char *path, uint32_t *index)
{
	const char *hole = strchr(pattern, '{');
	char digits[16] = "";
	uint64_t number;

	if (hole == NULL)
		return strcmp(pattern, path) == 0;
	if (strncmp(pattern, path, hole - pattern) != 0)
		return false;
	path += hole - pattern;

	size_t length = strcspn(path, "/");
	memcpy(digits, path, length < sizeof(digits) ? length : 0);
	if (strcmp(strchr(hole, '}') + 1, path + length) != 0 ||
	    !text_to_uint(digits, 1, UINT32_MAX, &number))
		return false;
	*index = (uint32_t)number;
	return true;
}

static const struct route *route_find(struct request *request, struct reply *reply)
{
	static const struct route asset = {
		"GET", NULL, answer_asset, RIGHT_NONE, PACE_FREE, NULL
	};
	const char *method = strcmp(request->method, "HEAD") == 0 ? "GET" : request->method;
	const struct route *found = NULL;
	struct buf allowed = { 0 };

	for (size_t i = 0; i <= COUNT_OF(routes) && found == NULL; i++) {
		const struct route *route = i < COUNT_OF(routes) ? &routes[i] : &asset;

		if (route == &asset ? asset_find(request->path) == NULL
				    : !path_fits(route->path, request->path, &request->index))
			continue;
		if (strcmp(route->method, method) == 0)
			found = route;
		buf_printf(&allowed, "%s%s", allowed.length > 0 ? ", " : "", route->method);
	}
	if (allowed.length == 0) {
		error_set(&request->error, ERROR_NOT_FOUND, "there is nothing at %.200s",
			  request->path);
	} else if (found == NULL) {
		reply->status = 405;
		reply_add_header(reply, "Allow", "%s", allowed.data);
		error_set(&request->error, ERROR_INVALID, "%.200s takes %s, not %.20s",
			  request->path, allowed.data, request->method);
	}
	buf_free(&allowed);
	return found;
}

static bool route_run(const struct route *route, struct request *request, struct reply *reply,
		      sem_t *turns)
{
	if (!access_check(request, reply, route->right) ||
	    (route->params != NULL && !params_check_names(request, route->params)))
		return false;
	if (route->pace == PACE_FREE)
		return route->answer(request, reply);

	TEMP_FAILURE_RETRY(sem_wait(turns));
	bool done = route->answer(request, reply);
	sem_post(turns);
	return done;
}

void routes_answer(struct request *request, struct reply *reply, sem_t *turns)
{
	const struct route *route = route_find(request, reply);

	if (route == NULL || !route_run(route, request, reply, turns))
		reply_error(reply,
			    reply->status >= 400 ? reply->status : status_of_error(&request->error),
			    request->error.text);
}
