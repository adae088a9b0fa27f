#include "cmd/bfdmonctl/api.h"

#include <errno.h>
#include <grp.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>

#include "cmd/bfdmonctl/format.h"

struct transfer {
	struct api *api;
	api_sink *sink; /* NULL: the body is kept */
	void *context;
	struct error *error;
	struct buf body;
	mono_us heard;
};

void api_close(struct api *api)
{
	json_decref(api->refusal);
	curl_easy_cleanup(api->curl);
}

void api_query(struct buf *path, const char *name, const char *value)
{
	if (value == NULL)
		return;

	char *escaped = curl_easy_escape(NULL, value, 0);
	buf_printf(path, "%c%s=%s", strchr(path->data, '?') != NULL ? '&' : '?', name, escaped);
	curl_free(escaped);
}

void api_query_number(struct buf *path, const char *name, uint64_t value)
{
	api_query(path, name, phrase("%" PRIu64, value).text);
}

static size_t receive(char *bytes, size_t size, size_t count, void *argument)
{
	struct transfer *transfer = argument;
	struct api *api = transfer->api;

	curl_easy_getinfo(api->curl, CURLINFO_RESPONSE_CODE, &api->status);
	if (transfer->sink == NULL || api->status >= 300)
		buf_add(&transfer->body, bytes, size * count);
	else if (!transfer->sink(transfer->context, bytes, size * count, transfer->error))
		return 0;
	transfer->heard = clock_mono();
	return size * count;
}

static int out_of_patience(void *argument, curl_off_t to_get, curl_off_t got, curl_off_t to_send,
			   curl_off_t sent)
{
	const struct transfer *transfer = argument;

	(void)to_get, (void)got, (void)to_send, (void)sent;
	return clock_mono() - transfer->heard > transfer->api->patience_us;
}

static bool explain_permission(const char *path, struct error *error)
{
	struct stat socket;
	const struct group *group = NULL;

	if (stat(path, &socket) == 0 && (socket.st_mode & S_IWGRP))
		group = getgrgid(socket.st_gid);
	if (group != NULL && group->gr_gid != 0)
		return error_set(error, ERROR_SYSTEM,
				 "permission denied on %s; run as root, or join the group \"%s\"",
				 path, group->gr_name);
	return error_set(error, ERROR_SYSTEM,
			 "permission denied on %s; run as root, or as the agent's user or group",
			 path);
}

static bool explain_connect(struct api *api, struct error *error)
{
	const char *path = api->socket_path;
	long number = 0;

	curl_easy_getinfo(api->curl, CURLINFO_OS_ERRNO, &number);
	switch (number) {
	case ENOENT:
		return error_set(error, ERROR_UNAVAILABLE,
				 "bfdmond is not running: there is no socket %s; start it, or name "
				 "its socket with --socket",
				 path);
	case ECONNREFUSED:
		return error_set(error, ERROR_UNAVAILABLE,
				 "bfdmond is not running: nothing listens on %s", path);
	case EACCES:
	case EPERM:
		return explain_permission(path, error);
	default:
		return error_set(error, ERROR_UNAVAILABLE, "cannot connect to %s: %s", path,
				 strerror((int)number));
	}
}

static bool explain_failure(struct api *api, CURLcode code, struct error *error)
{
	switch (code) {
	case CURLE_WRITE_ERROR: /* the sink has said why */
		return false;
	case CURLE_COULDNT_CONNECT:
		return explain_connect(api, error);
	case CURLE_ABORTED_BY_CALLBACK:
		return error_set(error, ERROR_UNAVAILABLE, "bfdmond did not answer on %s for %s",
				 api->socket_path, format_duration(api->patience_us).text);
	default:
		return error_set(error, ERROR_UNAVAILABLE, "the reply on %s broke off: %s",
				 api->socket_path, curl_easy_strerror(code));
	}
}

static bool explain_stranger(const struct api *api, struct error *error)
{
	return error_set(error, ERROR_SYSTEM,
			 "the reply on %s (HTTP %ld) is not bfdmond's; is that the right socket?",
			 api->socket_path, api->status);
}

static json_t *parse_object(const struct buf *body)
{
	json_t *json = body->length > 0 ? json_loadb(body->data, body->length, 0, NULL) : NULL;

	if (json_is_object(json))
		return json;
	json_decref(json);
	return NULL;
}

static bool explain_refusal(struct api *api, const struct buf *body, struct error *error)
{
	json_t *reply = parse_object(body);

	if (!is_set(reply, "error")) {
		json_decref(reply);
		return explain_stranger(api, error);
	}
	api->refusal = reply;
	return error_set(error,
			 api->status == 404   ? ERROR_NOT_FOUND
			 : api->status == 503 ? ERROR_UNAVAILABLE
					      : ERROR_INVALID,
			 "%s", text_of(reply, "error"));
}

static bool prepare(struct api *api, struct error *error)
{
	struct sockaddr_un address;

	json_decref(api->refusal);
	api->refusal = NULL;
	api->status = 0;
	if (strlen(api->socket_path) >= sizeof(address.sun_path))
		return error_set(error, ERROR_INVALID, "a socket's path is at most %zu bytes: %s",
				 sizeof(address.sun_path) - 1, api->socket_path);
	if (api->curl == NULL && (api->curl = curl_easy_init()) == NULL)
		return error_set(error, ERROR_SYSTEM, "cannot start libcurl");

	curl_easy_reset(api->curl);
	curl_easy_setopt(api->curl, CURLOPT_UNIX_SOCKET_PATH, api->socket_path);
	curl_easy_setopt(api->curl, CURLOPT_PROXY, "");
	curl_easy_setopt(api->curl, CURLOPT_NOSIGNAL, 1L);
	/* On a connection that was used before, libcurl would repeat a change that got no reply. */
	curl_easy_setopt(api->curl, CURLOPT_FORBID_REUSE, 1L);
	curl_easy_setopt(api->curl, CURLOPT_WRITEFUNCTION, receive);
	curl_easy_setopt(api->curl, CURLOPT_XFERINFOFUNCTION, out_of_patience);
	curl_easy_setopt(api->curl, CURLOPT_NOPROGRESS, 0L);
	return true;
}

static bool perform(struct transfer *transfer, const char *method, const char *path,
		    const json_t *body)
{
	struct api *api = transfer->api;

	if (!prepare(api, transfer->error))
		return false;

	char *url = xasprintf("http://localhost/api/v1%s", path);
	char *text = body != NULL ? json_dumps(body, JSON_COMPACT) : NULL;
	struct curl_slist *headers = curl_slist_append(NULL, "Content-Type: application/json");

	curl_easy_setopt(api->curl, CURLOPT_URL, url);
	curl_easy_setopt(api->curl, CURLOPT_CUSTOMREQUEST, method);
	curl_easy_setopt(api->curl, CURLOPT_WRITEDATA, transfer);
	curl_easy_setopt(api->curl, CURLOPT_XFERINFODATA, transfer);
	if (text != NULL) {
		curl_easy_setopt(api->curl, CURLOPT_POSTFIELDS, text);
		curl_easy_setopt(api->curl, CURLOPT_HTTPHEADER, headers);
	}
	transfer->heard = clock_mono();
	CURLcode code = curl_easy_perform(api->curl);
	curl_easy_getinfo(api->curl, CURLINFO_RESPONSE_CODE, &api->status);
	curl_slist_free_all(headers);
	free(text);
	free(url);

	if (code != CURLE_OK)
		return explain_failure(api, code, transfer->error);
	return api->status < 300 || explain_refusal(api, &transfer->body, transfer->error);
}

json_t *api_send(struct api *api, const char *method, const char *path, const json_t *body,
		 struct error *error)
{
	struct transfer transfer = { .api = api, .error = error };
	json_t *reply = NULL;

	if (perform(&transfer, method, path, body)) {
		reply = parse_object(&transfer.body);
		if (reply == NULL)
			explain_stranger(api, error);
	}
	buf_free(&transfer.body);
	return reply;
}

json_t *api_get(struct api *api, const char *path, struct error *error)
{
	return api_send(api, "GET", path, NULL, error);
}

bool api_stream(struct api *api, const char *path, api_sink *sink, void *context,
		struct error *error)
{
	struct transfer transfer = { .api = api, .sink = sink, .context = context, .error = error };
	bool done = perform(&transfer, "GET", path, NULL);

	buf_free(&transfer.body);
	return done;
}

bool api_each_page(struct api *api, const char *path, api_visitor *visit, void *context,
		   struct error *error)
{
	struct buf paged = { 0 };
	char *cursor = NULL;
	bool done;

	do {
		buf_clear(&paged);
		buf_add_text(&paged, path);
		api_query(&paged, "after", cursor);
		free(cursor);

		json_t *page = api_get(api, paged.data, error);
		done = page != NULL;
		cursor = xstrdup(text_or(page, "next", NULL));
		if (done)
			visit(context, page);
		json_decref(page);
	} while (cursor != NULL);
	buf_free(&paged);
	return done;
}
