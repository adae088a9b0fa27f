/* The reports of the history, as lists. */
#include <stdlib.h>

#include "web/api.h"
#include "web/listing.h"
#include "web/params.h"
#include "web/render.h"

#define DAY_US (86400 * SEC)
#define GAPS_MAX 100
#define SEARCH_PATIENCE_US (50 * MSEC)

/* One page of any of the reports. */
struct history_list {
	struct listing listing;
	struct agent *agent;
	struct transition_query transition_query;
	struct transition_row *transitions;
	size_t transition_count;
	struct session_query session_query;
	uint32_t indexes[PARAM_INDEXES_MAX];
	struct availability_page availability;
	struct timeline_page timeline;
	struct incident_page incidents;
};

static struct history_list *list_of(struct listing *listing)
{
	return CONTAINER_OF(listing, struct history_list, listing);
}

static struct history_list *list_new(const struct listing_kind *kind, struct request *request)
{
	struct history_list *list = xcalloc(1, sizeof(*list));

	listing_init(&list->listing, kind, request);
	list->agent = request->agent;
	return list;
}

static void list_free(struct listing *listing)
{
	struct history_list *list = list_of(listing);

	free(list->transitions);
	free(list->availability.rows);
	timeline_page_free(&list->timeline);
	free(list->incidents.rows);
	free(list);
}

/*
 * Whoever saw a session change should find that in the history. A script on the Unix socket would
 * rather wait for a slow disk; a dashboard asks again soon.
 */
static bool prepare(const struct request *request)
{
	struct store_health health;

	if (request->refused)
		return false;
	store_read_health(request->agent->store, &health);
	if (health.writing)
		store_flush(request->agent->store, request->access == NULL ? SEC : 50 * MSEC);
	return true;
}

static json_t *render_member(struct history_list *list, uint32_t session)
{
	struct identity identity;

	if (!registry_identify(list->agent->registry, session, &identity))
		identity = (struct identity){ .deleted = true };
	return json_pack("{so so so sb}", "session", json_integer(session), "label",
			 render_text(identity.label), "peer", render_address(&identity.key.peer),
			 "deleted", identity.deleted);
}

static json_t *put_spent(json_t *json, const int64_t spent_us[CONDITION_COUNT])
{
	static const char *const names[CONDITION_COUNT] = {
		[CONDITION_UP] = "up_us",
		[CONDITION_DOWN] = "down_us",
		[CONDITION_MAINTENANCE] = "maintenance_us",
		[CONDITION_UNMONITORED] = "unmonitored_us",
		[CONDITION_STARTING] = "starting_us",
	};

	for (size_t i = 0; i < CONDITION_COUNT; i++)
		json_object_set_new_nocheck(json, names[i], json_integer(spent_us[i]));
	return json;
}

static json_t *render_period(const struct period *period)
{
	return json_pack("{so so}", "since", render_time(period->since), "until",
			 render_time(period->until));
}

static void keep_transition(void *context, const struct transition_row *row)
{
	struct history_list *list = context;

	list->transitions[list->transition_count++] = *row;
}

/* A rare cause makes short pages. A little more searching spares the client most of those. */
static bool transitions_turn(struct listing *listing, struct error *error)
{
	struct history_list *list = list_of(listing);
	struct transition_query *query = &list->transition_query;
	mono_us deadline = clock_mono() + SEARCH_PATIENCE_US;
	uint64_t next;

	list->transition_count = 0;
	do {
		query->limit = listing->limit - list->transition_count;
		if (!report_transitions(list->agent->store, query, keep_transition, list, &next,
					error))
			return false;
		query->after = next;
	} while (next != 0 && list->transition_count < listing->limit && clock_mono() < deadline);
	listing_set_page(listing, list->transition_count, next);
	return true;
}

static json_t *transitions_row(struct listing *listing, size_t position)
{
	struct history_list *list = list_of(listing);

	return render_known_transition(list->agent->registry, list->transitions[position]);
}

bool api_transitions(struct request *request, struct reply *reply)
{
	static const char *const columns[] = {
		"id",
		"time",
		"session",
		"label",
		"peer",
		"interface",
		"from",
		"to",
		"diag",
		"cause",
		"failure",
		"lasted_us",
		"incident",
		"evidence.detect_time_us",
		"evidence.remote_diag",
		NULL,
	};
	static const struct listing_kind kind = { "transitions", columns, transitions_row,
						  transitions_turn, list_free };
	struct history_list *list = list_new(&kind, request);

	list->transitions = xcalloc(list->listing.limit, sizeof(*list->transitions));
	list->transition_query = (struct transition_query){
		.period = param_period(request, TIME_NEVER),
		.session = (uint32_t)param_number(request, "session", 1, UINT32_MAX, 0),
		.causes = param_words(request, "cause", cause_names, CAUSE_COUNT),
		.incident = param_number(request, "incident", 1, INT64_MAX, 0),
		.descending = param_descending(request),
		.after = param_number(request, "after", 0, INT64_MAX, 0),
	};
	if (!prepare(request) || !transitions_turn(&list->listing, &request->error))
		return listing_abandon(&list->listing);
	return listing_reply(&list->listing, reply, NULL);
}

static void read_session_query(struct history_list *list, struct request *request)
{
	list->session_query = (struct session_query){
		.period = param_period(request, DAY_US),
		.indexes = list->indexes,
		.index_count = param_indexes(request, list->indexes),
		.after = (uint32_t)param_number(request, "after", 0, UINT32_MAX, 0),
		.limit = list->listing.limit,
	};
}

static bool availability_turn(struct listing *listing, struct error *error)
{
	struct history_list *list = list_of(listing);
	struct availability_page page;

	if (!report_availability(list->agent->store, &list->session_query, &page, error))
		return false;
	free(list->availability.rows);
	list->availability = page;
	/* Every page of an export covers the same period. */
	list->session_query.period = page.period;
	list->session_query.after = page.next;
	listing_set_page(listing, page.count, page.next);
	return true;
}

static json_t *availability_row(struct listing *listing, size_t position)
{
	const struct availability *row = &list_of(listing)->availability.rows[position];
	json_t *json = render_member(list_of(listing), row->session);
	double share = availability_share(row);

	json_object_set_new(json, "availability", share >= 0 ? json_real(share) : json_null());
	put_spent(json, row->spent_us);
	json_object_set_new(json, "failures", render_count(row->failures));
	json_object_set_new(json, "recoveries", render_count(row->recoveries));
	json_object_set_new(json, "longest_outage_us", json_integer(row->longest_outage_us));
	json_object_set_new(json, "mean_recovery_us",
			    row->mean_recovery_us >= 0 ? json_integer(row->mean_recovery_us)
						       : json_null());
	return json;
}

bool api_availability(struct request *request, struct reply *reply)
{
	static const char *const columns[] = {
		"session",
		"label",
		"peer",
		"deleted",
		"availability",
		"up_us",
		"down_us",
		"maintenance_us",
		"unmonitored_us",
		"starting_us",
		"failures",
		"recoveries",
		"longest_outage_us",
		"mean_recovery_us",
		NULL,
	};
	static const struct listing_kind kind = { "availability", columns, availability_row,
						  availability_turn, list_free };
	struct history_list *list = list_new(&kind, request);

	read_session_query(list, request);
	if (!prepare(request) || !availability_turn(&list->listing, &request->error))
		return listing_abandon(&list->listing);
	return listing_reply(&list->listing, reply, render_period(&list->availability.period));
}

static json_t *render_segment(const struct segment *segment)
{
	return json_pack("{so so ss so so so}", "start", render_time(segment->start), "end",
			 render_time(segment->end), "condition",
			 condition_names[segment->condition], "cause", render_cause(segment->cause),
			 "failures", json_integer(segment->failures), "merged",
			 segment->merged ? put_spent(json_object(), segment->spent_us)
					 : json_null());
}

static json_t *timeline_row(struct listing *listing, size_t position)
{
	const struct lane *lane = &list_of(listing)->timeline.lanes[position];
	json_t *json = render_member(list_of(listing), lane->session), *segments = json_array();

	for (size_t i = 0; i < lane->count; i++)
		json_array_append_new(segments, render_segment(&lane->segments[i]));
	json_object_set_new(json, "segments", segments);
	return json;
}

/* The fields before the lanes, or NULL. */
static json_t *read_timeline(struct history_list *list, uint64_t buckets, struct error *error)
{
	const struct period *asked = &list->session_query.period;
	wall_us now = clock_wall();
	int64_t length_us = MAX(MIN(asked->until, now) - asked->since, 0);
	struct history_gap gaps[GAPS_MAX];
	struct timeline_page page;
	size_t gap_count;

	if (!report_gaps(list->agent->store, asked, gaps, GAPS_MAX, &gap_count, error) ||
	    !report_timeline(list->agent->store, &list->session_query,
			     buckets != 0 ? length_us / (int64_t)buckets : 0, &page, error))
		return NULL;
	list->timeline = page;
	listing_set_page(&list->listing, page.count, page.next);

	json_t *head = render_period(&page.period), *lost = json_array();
	for (size_t i = 0; i < gap_count; i++)
		json_array_append_new(lost,
				      json_pack("{so so so}", "start", render_time(gaps[i].start),
						"end", render_time(gaps[i].end), "lost",
						render_count(gaps[i].lost)));
	json_object_set_new(head, "resolution_us", json_integer(page.resolution_us));
	json_object_set_new(head, "gaps", lost);
	return head;
}

bool api_timeline(struct request *request, struct reply *reply)
{
	static const struct listing_kind kind = { "timeline", NULL, timeline_row, NULL, list_free };
	struct history_list *list = list_new(&kind, request);
	uint64_t buckets = param_number(request, "buckets", 1, 100000, 0);

	read_session_query(list, request);

	json_t *head = prepare(request) ? read_timeline(list, buckets, &request->error) : NULL;
	if (head == NULL)
		return listing_abandon(&list->listing);
	return listing_reply(&list->listing, reply, head);
}

static json_t *incidents_row(struct listing *listing, size_t position)
{
	const struct incident *incident = &list_of(listing)->incidents.rows[position];
	json_t *json = json_object(), *sessions = json_array();

	for (size_t i = 0; i < incident->sample_count; i++)
		json_array_append_new(sessions,
				      render_member(list_of(listing), incident->sample[i]));
	json_object_set_new(json, "id", render_count(incident->id));
	json_object_set_new(json, "start", render_time(incident->start));
	json_object_set_new(json, "end", render_time(incident->end));
	json_object_set_new(json, "failures", render_count(incident->failures));
	json_object_set_new(json, "session_count", json_integer(incident->session_count));
	json_object_set_new(json, "cause", render_cause(incident->cause));
	json_object_set_new(json, "interface", render_text(incident->interface));
	json_object_set_new(json, "vrf", render_text(incident->vrf));
	json_object_set_new(json, "flapping", json_boolean(incident->flapping));
	json_object_set_new(json, "sessions", sessions);
	return json;
}

bool api_incidents(struct request *request, struct reply *reply)
{
	static const struct listing_kind kind = { "incidents", NULL, incidents_row, NULL,
						  list_free };
	struct history_list *list = list_new(&kind, request);
	const struct incident_query query = {
		.period = param_period(request, DAY_US),
		.descending = param_descending(request),
		.after = param_number(request, "after", 0, INT64_MAX, 0),
		.limit = list->listing.limit,
	};
	struct incident_page page;

	if (!prepare(request) ||
	    !report_incidents(request->agent->store, &query, &page, &request->error))
		return listing_abandon(&list->listing);
	list->incidents = page;
	listing_set_page(&list->listing, page.count, page.next);
	return listing_reply(&list->listing, reply, NULL);
}
