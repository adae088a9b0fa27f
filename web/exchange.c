#include "web/exchange.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "web/render.h"

json_t *request_json(struct request *request)
{
	json_error_t failure;

	if (request->body.length == 0) {
		error_set(&request->error, ERROR_INVALID,
			  "the request needs a JSON object as body");
		return NULL;
	}

	json_t *json = json_loadb(request->body.data, request->body.length, JSON_REJECT_DUPLICATES,
				  &failure);
	if (json == NULL)
		error_set(&request->error, ERROR_INVALID,
			  "the body is not valid JSON: line %d, column %d: %s", failure.line,
			  failure.column, failure.text);
	return json;
}

unsigned status_of_error(const struct error *error)
{
	static const unsigned statuses[] = {
		[ERROR_INVALID] = 400,	   [ERROR_NOT_FOUND] = 404, [ERROR_CONFLICT] = 409,
		[ERROR_UNAVAILABLE] = 503, [ERROR_SYSTEM] = 500,
	};

	return statuses[error->kind];
}

void reply_add_header(struct reply *reply, const char *name, const char *format, ...)
{
	va_list arguments;
	char value[256];

	va_start(arguments, format);
	vsnprintf(value, sizeof(value), format, arguments);
	va_end(arguments);
	assert(reply->header_count < COUNT_OF(reply->headers));
	reply->headers[reply->header_count++] = (struct reply_header){ name, xstrdup(value) };
}

void reply_download(struct reply *reply, const char *what, const char *extension)
{
	reply_add_header(reply, "Content-Disposition", "attachment; filename=\"bfdmon-%s.%s\"",
			 what, extension);
}

static int add_bytes(const char *bytes, size_t length, void *buf)
{
	buf_add(buf, bytes, length);
	return 0;
}

void buf_add_json(struct buf *buf, json_t *json)
{
	json_dump_callback(json, add_bytes, buf, JSON_COMPACT | JSON_ENCODE_ANY | RENDER_PRECISION);
	json_decref(json);
}

bool reply_json(struct reply *reply, json_t *json)
{
	reply->content_type = "application/json";
	buf_add_json(&reply->body, json);
	buf_add_text(&reply->body, "\n");
	return true;
}

void reply_error(struct reply *reply, unsigned status, const char *text)
{
	reply->status = status;
	if (status == 401)
		reply_add_header(reply, "WWW-Authenticate", "Bearer realm=\"bfdmon\"");
	if (status == 503)
		reply_add_header(reply, "Retry-After", "1");
	reply_json(reply, json_pack("{so}", "error", render_text(text)));
}

void reply_free(struct reply *reply)
{
	buf_free(&reply->body);
	if (reply->stream != NULL)
		reply->stream->close(reply->stream);
	if (reply->file >= 0)
		close(reply->file);
	for (size_t i = 0; i < reply->header_count; i++)
		free(reply->headers[i].value);
	*reply = REPLY_INIT;
}
