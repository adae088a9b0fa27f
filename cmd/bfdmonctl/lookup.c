#include "cmd/bfdmonctl/lookup.h"

#include <string.h>

#include "cmd/bfdmonctl/format.h"

#define INDEX_PREFIX "index="
#define CANDIDATES_SHOWN 20
#define HTTP_GONE 410

static json_t *unknown(const char *name, struct error *error)
{
	error_set(error, ERROR_NOT_FOUND,
		  "no session has the index, label or peer \"%s\"; see \"bfdmonctl sessions\"",
		  name);
	return NULL;
}

static json_t *by_index(struct api *api, const char *digits, bool deleted_too, struct error *error)
{
	uint64_t index;

	if (!text_to_uint(digits, 1, UINT32_MAX, &index))
		return unknown(digits, error);

	json_t *session = api_get(api, phrase("/sessions/%u", (unsigned)index).text, error);
	if (session == NULL && api->status == HTTP_GONE && deleted_too)
		return json_pack("{sI}", "index", (json_int_t)index);
	if (session == NULL && error->kind == ERROR_NOT_FOUND)
		return unknown(digits, error);
	return session;
}

json_t *lookup_session(struct api *api, const char *name, bool deleted_too, json_t **candidates,
		       struct error *error)
{
	struct buf path = { 0 };

	if (*name == '\0')
		return unknown(name, error);
	if (strncmp(name, INDEX_PREFIX, strlen(INDEX_PREFIX)) == 0)
		return by_index(api, name + strlen(INDEX_PREFIX), deleted_too, error);

	buf_add_text(&path, "/sessions");
	api_query(&path, "name", name);
	api_query_number(&path, "limit", CANDIDATES_SHOWN);
	json_t *page = api_get(api, path.data, error);
	buf_free(&path);
	if (page == NULL)
		return NULL;

	json_t *found = json_object_get(page, "sessions");
	if (json_array_size(found) > 1) {
		*candidates = page;
		error_set(error, ERROR_INVALID,
			  "\"%s\" fits %lld sessions; name one by its index, as in " INDEX_PREFIX
			  "%lld",
			  name, number_of(page, "total"),
			  number_of(json_array_get(found, 0), "index"));
		return NULL;
	}

	json_t *session = json_incref(json_array_get(found, 0));
	json_decref(page);
	return session != NULL ? session : by_index(api, name, deleted_too, error);
}
