/* The agent's HTTP API, over its Unix socket. */
#pragma once

#include <curl/curl.h>
#include <jansson.h>

#include "agent/base/buf.h"
#include "agent/base/clock.h"
#include "agent/base/error.h"

/*
 * Paths are given without /api/v1. An error is ERROR_UNAVAILABLE if the agent is not running, does
 * not answer or breaks off, and ERROR_NOT_FOUND if what the path names never existed.
 */
struct api {
	const char *socket_path;
	int64_t patience_us; /* the longest silence that is waited out */
	long status;	     /* of the last reply; 0 if there was none */
	json_t *refusal;     /* the last reply, if it was the API's error */
	CURL *curl;
};

void api_close(struct api *api);

/* Appends ?name=value or &name=value to a path. Does nothing if the value is NULL. */
void api_query(struct buf *path, const char *name, const char *value);
void api_query_number(struct buf *path, const char *name, uint64_t value);

/* Both return the reply, which the caller releases, or NULL. `body` may be NULL. */
json_t *api_send(struct api *api, const char *method, const char *path, const json_t *body,
		 struct error *error);
json_t *api_get(struct api *api, const char *path, struct error *error);

/* Hands over the body of a GET as it arrives. A sink that returns false has set the error. */
typedef bool api_sink(void *context, const char *bytes, size_t length, struct error *error);
bool api_stream(struct api *api, const char *path, api_sink *sink, void *context,
		struct error *error);

/* Visits each page of a list. */
typedef void api_visitor(void *context, json_t *page);
bool api_each_page(struct api *api, const char *path, api_visitor *visit, void *context,
		   struct error *error);
