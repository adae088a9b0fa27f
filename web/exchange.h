/* A request and its reply, as the routes see them. Nothing here knows of the HTTP library. */
#pragma once

#include <jansson.h>

#include "db/agent.h"

#define REQUEST_BODY_MAX 16384
#define REQUEST_PARAMS_MAX 16

enum header {
	HEADER_HOST,
	HEADER_ORIGIN,
	HEADER_AUTHORIZATION,
	HEADER_COOKIE,
	HEADER_IF_NONE_MATCH,
	HEADER_LAST_EVENT_ID,
	HEADER_COUNT
};

/* What all requests share. */
struct site {
	struct agent *agent;
	_Atomic bool token_required; /* on the web port */
	_Atomic bool backing_up;
};

struct request {
	struct site *site;
	struct agent *agent;
	const struct access *access; /* NULL on the Unix socket, which may do everything */
	const char *method, *path;
	const char *headers[HEADER_COUNT]; /* NULL when absent */
	struct param {
		const char *name, *value;
	} params[REQUEST_PARAMS_MAX];
	size_t param_count;
	struct buf body;
	uint32_t index; /* the session that the path names */
	bool refused;	/* a parameter was wrong, and `error` says which */
	struct error error;
};

enum flow {
	FLOW_MORE,
	FLOW_IDLE, /* nothing more until the bell rings or `due` has come */
	FLOW_END,
	FLOW_BROKEN, /* the client must not take what it has for the whole */
};

/* A body that is made piece by piece, as fast as the client reads. It outlives the request. */
struct stream {
	/* Appends about STREAM_PIECE bytes at the most. */
	enum flow (*fill)(struct stream *stream, struct buf *out);
	void (*close)(struct stream *stream);
	bool endless; /* only such a stream is ever idle, and has the two fields below */
	int bell;
	mono_us due;
};
#define STREAM_PIECE 32768

struct reply {
	unsigned status;
	const char *content_type;
	struct buf body;
	struct stream *stream; /* if not NULL, it follows the body */
	int file;	       /* if not -1, it is the body */
	struct reply_header {
		const char *name;
		char *value;
	} headers[4];
	size_t header_count;
};
#define REPLY_INIT ((struct reply){ .status = 200, .file = -1 })

/* On failure it sets request->error, and reply->status too if the error's kind does not say it. */
typedef bool handler(struct request *request, struct reply *reply);

/* The body as JSON, or NULL with the request's error set. */
json_t *request_json(struct request *request);

unsigned status_of_error(const struct error *error);

void reply_add_header(struct reply *reply, const char *name, const char *format, ...)
	PRINTF_LIKE(3, 4);

/* Makes the reply a download named bfdmon-WHAT.EXTENSION. */
void reply_download(struct reply *reply, const char *what, const char *extension);

/* Takes the reference. Returns true, so that a handler can end with it. */
bool reply_json(struct reply *reply, json_t *json);
void reply_error(struct reply *reply, unsigned status, const char *text);
void reply_free(struct reply *reply);

/* Appends a value on one line, and takes the reference. */
void buf_add_json(struct buf *buf, json_t *json);
