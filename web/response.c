#include "web/response.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "agent/base/thread.h"

/* A reply's own header of the same name replaces one of these. */
static const char *const common_headers[][2] = {
	{ "Content-Security-Policy",
	  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
	  "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'" },
	{ "X-Content-Type-Options", "nosniff" },
	{ "Referrer-Policy", "same-origin" },
	{ "Cross-Origin-Resource-Policy", "same-origin" },
	{ "Cache-Control", "no-store" },
};

/* Moves a stream's pieces into the library's buffer, on the connection's own thread. */
struct pump {
	struct stream *stream;
	struct visitor *visitor;
	enum flow flow;
	struct buf piece;
	size_t sent;
};

static enum flow fill_in_turn(struct stream *stream, struct buf *out, struct crowd *crowd)
{
	TEMP_FAILURE_RETRY(sem_wait(&crowd->turns));
	enum flow flow = stream->fill(stream, out);
	sem_post(&crowd->turns);
	return flow;
}

/* Returns false if the client has left or was dismissed. */
static bool await_news(const struct pump *pump)
{
	struct pollfd waiting[] = {
		{ .fd = pump->stream->bell, .events = POLLIN },
		{ .fd = pump->visitor->socket, .events = POLLRDHUP },
	};
	int64_t left_us = pump->flow == FLOW_IDLE ? pump->stream->due - clock_mono() : 0;

	poll(waiting, COUNT_OF(waiting), left_us > 0 ? (int)(left_us / MSEC + 1) : 0);
	bell_clear(pump->stream->bell);
	return waiting[1].revents == 0;
}

static ssize_t pump_read(void *context, uint64_t position, char *out, size_t room)
{
	struct pump *pump = context;

	(void)position;
	while (pump->sent == pump->piece.length) {
		if (pump->flow == FLOW_END)
			return MHD_CONTENT_READER_END_OF_STREAM;
		if (pump->flow == FLOW_BROKEN)
			return MHD_CONTENT_READER_END_WITH_ERROR;

		bool last = pump->stream->endless && !await_news(pump);
		buf_clear(&pump->piece);
		pump->sent = 0;
		pump->flow = fill_in_turn(pump->stream, &pump->piece, pump->visitor->crowd);
		if (last && pump->flow == FLOW_IDLE)
			pump->flow = FLOW_END;
	}

	size_t length = MIN(room, pump->piece.length - pump->sent);
	memcpy(out, pump->piece.data + pump->sent, length);
	pump->sent += length;
	return (ssize_t)length;
}

static void pump_free(void *context)
{
	struct pump *pump = context;

	pump->stream->close(pump->stream);
	buf_free(&pump->piece);
	free(pump);
}

static struct MHD_Response *from_stream(struct reply *reply, struct visitor *visitor,
					enum flow flow)
{
	struct pump *pump = xcalloc(1, sizeof(*pump));
	struct MHD_Response *response = MHD_create_response_from_callback(
		MHD_SIZE_UNKNOWN, STREAM_PIECE, pump_read, pump, pump_free);

	*pump = (struct pump){ reply->stream, visitor, flow, reply->body, 0 };
	reply->stream = NULL;
	reply->body = (struct buf){ 0 };
	if (response == NULL)
		pump_free(pump);
	return response;
}

static struct MHD_Response *from_file(struct reply *reply)
{
	struct stat status;

	if (fstat(reply->file, &status) != 0)
		return NULL;

	struct MHD_Response *response = MHD_create_response_from_fd64(status.st_size, reply->file);
	if (response != NULL)
		reply->file = -1;
	return response;
}

static struct MHD_Response *from_reply(struct reply *reply, struct visitor *visitor)
{
	if (reply->file >= 0)
		return from_file(reply);
	if (reply->stream != NULL) {
		/* Most streams end within one piece, and then go out with their length. */
		enum flow flow = fill_in_turn(reply->stream, &reply->body, visitor->crowd);

		if (flow != FLOW_END)
			return from_stream(reply, visitor, flow);
	}
	return MHD_create_response_from_buffer(reply->body.length, reply->body.data,
					       MHD_RESPMEM_MUST_COPY);
}

static void add_headers(struct MHD_Response *response, const struct reply *reply)
{
	if (reply->content_type != NULL)
		MHD_add_response_header(response, "Content-Type", reply->content_type);
	for (size_t i = 0; i < reply->header_count; i++)
		MHD_add_response_header(response, reply->headers[i].name, reply->headers[i].value);
	for (size_t i = 0; i < COUNT_OF(common_headers); i++)
		if (MHD_get_response_header(response, common_headers[i][0]) == NULL)
			MHD_add_response_header(response, common_headers[i][0],
						common_headers[i][1]);
}

enum MHD_Result response_queue(struct MHD_Connection *connection, struct visitor *visitor,
			       struct reply *reply)
{
	struct MHD_Response *response = from_reply(reply, visitor);
	enum MHD_Result result = MHD_NO;

	if (response != NULL) {
		add_headers(response, reply);
		result = MHD_queue_response(connection, reply->status, response);
		MHD_destroy_response(response);
	}
	reply_free(reply);
	return result;
}
