/* Server-sent events. Each stream follows the journal with a cursor of its own. */
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "agent/base/thread.h"
#include "web/api.h"
#include "web/params.h"
#include "web/render.h"

#define HEARTBEAT_US (5 * SEC)
#define BATCH 64

struct follower {
	struct stream stream;
	struct agent *agent;
	uint64_t cursor;
	uint32_t session; /* 0: all */
};

static void add_data(struct buf *out, json_t *data)
{
	buf_add_text(out, "data: ");
	buf_add_json(out, data);
	buf_add_text(out, "\n\n");
}

static enum flow follower_fill(struct stream *stream, struct buf *out)
{
	struct follower *follower = CONTAINER_OF(stream, struct follower, stream);
	struct transition batch[BATCH];
	size_t before = out->length;
	uint64_t missed;

	size_t count =
		journal_read(follower->agent->journal, &follower->cursor, batch, BATCH, &missed);
	if (missed > 0) {
		buf_add_text(out, "event: missed\n");
		add_data(out, json_pack("{so}", "missed", render_count(missed)));
	}
	for (size_t i = 0; i < count; i++) {
		struct transition_row row = { .transition = batch[i], .lasted_us = -1 };

		if (follower->session != 0 && follower->session != batch[i].session)
			continue;
		buf_printf(out, "id: %" PRIu64 "\n", batch[i].id);
		add_data(out, render_known_transition(follower->agent->registry, row));
	}

	mono_us now = clock_mono();
	if (out->length == before && now >= stream->due) {
		buf_add_text(out, "event: heartbeat\n");
		add_data(out, json_pack("{so}", "time", render_time(clock_wall())));
	}
	if (out->length > before)
		stream->due = now + HEARTBEAT_US;
	return count == BATCH ? FLOW_MORE : FLOW_IDLE;
}

static void follower_close(struct stream *stream)
{
	struct follower *follower = CONTAINER_OF(stream, struct follower, stream);

	journal_unsubscribe(follower->agent->journal, stream->bell);
	close(stream->bell);
	free(follower);
}

bool api_events(struct request *request, struct reply *reply)
{
	const char *resumed = request->headers[HEADER_LAST_EVENT_ID];
	uint64_t newest = journal_last_id(request->agent->journal);
	uint64_t after = param_number(request, "after", 0, INT64_MAX, newest);
	uint32_t session = (uint32_t)param_number(request, "session", 1, UINT32_MAX, 0);

	if (request->refused)
		return false;
	if (resumed != NULL && *resumed != '\0' && !text_to_uint(resumed, 0, INT64_MAX, &after))
		return error_set(&request->error, ERROR_INVALID,
				 "Last-Event-ID must be a transition's id, not \"%.64s\"", resumed);

	struct follower *follower = xcalloc(1, sizeof(*follower));
	*follower = (struct follower){
		.stream = { follower_fill, follower_close, true, bell_open(),
			    clock_mono() + HEARTBEAT_US },
		.agent = request->agent,
		/* An id from another state folder must not silence the stream. */
		.cursor = MIN(after, newest),
		.session = session,
	};
	journal_subscribe(request->agent->journal, follower->stream.bell);
	reply->stream = &follower->stream;
	reply->content_type = "text/event-stream";
	reply_add_header(reply, "X-Accel-Buffering", "no");
	/* An id with no data is no event, but a client that is cut off resumes from it. */
	buf_printf(&reply->body, "retry: 2000\nid: %" PRIu64 "\n\n", follower->cursor);
	return true;
}
