#include "web/listing.h"

#include <inttypes.h>

#include "agent/base/log.h"
#include "web/csv.h"
#include "web/params.h"

#define LIMIT_DEFAULT 1000

void listing_init(struct listing *listing, const struct listing_kind *kind, struct request *request)
{
	*listing = (struct listing){
		.kind = kind,
		.csv = param_word(request, "format", (const char *const[]){ "json", "csv" }, 2) ==
		       1,
		.limit = param_number(request, "limit", 1, REPORT_LIMIT_MAX, LIMIT_DEFAULT),
	};
	listing->whole = listing->csv && param_text(request, "limit") == NULL;
}

void listing_set_page(struct listing *listing, size_t count, uint64_t next)
{
	json_decref(listing->next);
	listing->next = next != 0 ? json_sprintf("%" PRIu64, next) : NULL;
	listing->count = count;
	listing->position = 0;
}

static enum flow end_page(struct listing *listing, struct buf *out)
{
	struct error error;

	if (!listing->csv) {
		buf_add_text(out, "],\"next\":");
		buf_add_json(out, listing->next != NULL ? json_incref(listing->next) : json_null());
		buf_add_text(out, "}\n");
	}
	if (!listing->whole || listing->next == NULL)
		return FLOW_END;
	if (listing->kind->turn(listing, &error))
		return FLOW_MORE;
	log_warning("an export of %s broke off: %s", listing->kind->name, error.text);
	return FLOW_BROKEN;
}

static enum flow listing_fill(struct stream *stream, struct buf *out)
{
	struct listing *listing = CONTAINER_OF(stream, struct listing, stream);

	for (; listing->position < listing->count; listing->position++) {
		if (out->length >= STREAM_PIECE)
			return FLOW_MORE;

		json_t *row = listing->kind->row(listing, listing->position);
		if (listing->csv) {
			csv_add_row(out, listing->kind->columns, row);
			json_decref(row);
		} else {
			buf_add_text(out, listing->position > 0 ? ",\n" : "\n");
			buf_add_json(out, row);
		}
	}
	return end_page(listing, out);
}

bool listing_abandon(struct listing *listing)
{
	json_decref(listing->next);
	listing->kind->free(listing);
	return false;
}

static void listing_close(struct stream *stream)
{
	listing_abandon(CONTAINER_OF(stream, struct listing, stream));
}

static void add_head(struct buf *out, json_t *head, const char *list_name)
{
	const char *name;
	json_t *value;

	buf_add_text(out, "{");
	json_object_foreach(head, name, value)
	{
		buf_printf(out, "\"%s\":", name);
		buf_add_json(out, json_incref(value));
		buf_add_text(out, ",");
	}
	buf_printf(out, "\"%s\":[", list_name);
}

bool listing_reply(struct listing *listing, struct reply *reply, json_t *head)
{
	listing->stream = (struct stream){ .fill = listing_fill, .close = listing_close };
	reply->stream = &listing->stream;
	if (listing->csv) {
		reply->content_type = "text/csv; charset=utf-8";
		reply_download(reply, listing->kind->name, "csv");
		csv_add_header(&reply->body, listing->kind->columns);
	} else {
		reply->content_type = "application/json";
		add_head(&reply->body, head, listing->kind->name);
	}
	json_decref(head);
	return true;
}
