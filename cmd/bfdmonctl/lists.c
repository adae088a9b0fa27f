/* The commands that print a list: sessions, history, availability and incidents. */
#include <string.h>

#include "cmd/bfdmonctl/command.h"
#include "cmd/bfdmonctl/rows.h"

#define PAGE_SIZE 2000 /* parsed, a session takes some 10 kB */
#define NAMES_SHOWN 4

struct list {
	const char *key; /* the route, and the field that holds the items */
	const struct column *columns;
	void (*row)(struct table *table, const json_t *item);
	const char *none; /* what is said for no items */
	bool endless;	  /* too long to hold, so each page is printed as it comes */
};

struct listing {
	const struct call *call;
	const struct list *list;
	struct table table;
	size_t pages, items;
};

/* The pages become one reply: the first one's other fields, and then the items of them all. */
static void put_json_opening(const struct list *list, json_t *page)
{
	const char *key;
	json_t *value;

	putchar('{');
	json_object_foreach(page, key, value)
	{
		if (strcmp(key, list->key) == 0 || strcmp(key, "next") == 0)
			continue;

		json_t *name = json_string(key);
		put_json(name);
		putchar(':');
		put_json(value);
		putchar(',');
		json_decref(name);
	}
	printf("\"%s\":[", list->key);
}

static void take_item(struct listing *listing, const json_t *item)
{
	if (listing->call->json) {
		fputs(listing->items > 0 ? ",\n" : "\n", stdout);
		put_json(item);
	} else if (call_has(listing->call, OPTION_NAMES)) {
		say("%s", format_name(item));
	} else {
		listing->list->row(&listing->table, item);
	}
	listing->items++;
}

static void take_page(void *context, json_t *page)
{
	struct listing *listing = context;
	const json_t *items = json_object_get(page, listing->list->key);
	size_t count = json_array_size(items);
	bool backwards = call_has(listing->call, OPTION_LAST);

	if (listing->pages++ == 0) {
		if (listing->call->json)
			put_json_opening(listing->list, page);
		else if (is_set(page, "since"))
			say("From %s to %s", format_time(time_of(page, "since")).text,
			    format_time(time_of(page, "until")).text);
	}
	for (size_t i = 0; i < count; i++)
		take_item(listing, json_array_get(items, backwards ? count - 1 - i : i));
	if (listing->list->endless)
		table_flush(&listing->table);
}

static bool take_newest(struct call *call, struct buf *path, struct listing *listing)
{
	api_query(path, "order", "desc");
	api_query_number(path, "limit", call->options[OPTION_LAST].number);

	json_t *page = api_get(&call->api, path->data, &call->error);
	if (page == NULL)
		return false;
	take_page(listing, page);
	json_decref(page);
	return true;
}

static bool take_all(struct call *call, struct buf *path, struct listing *listing)
{
	api_query_number(path, "limit", PAGE_SIZE);
	return api_each_page(&call->api, path->data, take_page, listing, &call->error);
}

static bool list_print(struct call *call, const struct list *list)
{
	struct listing listing = { .call = call,
				   .list = list,
				   .table = { .stream = stdout, .columns = list->columns } };
	struct buf path = { 0 };

	buf_printf(&path, "/%s", list->key);
	if (call->session != NULL)
		api_query_number(&path, "session", number_of(call->session, "index"));
	for (int i = 0; i < OPTION_COUNT; i++)
		if (option_kinds[i].field != NULL)
			api_query(&path, option_kinds[i].field, call->options[i].text);

	bool done = call_has(call, OPTION_LAST) ? take_newest(call, &path, &listing)
						: take_all(call, &path, &listing);
	buf_free(&path);
	table_flush(&listing.table);
	if (done && call->json)
		puts("],\"next\":null}");
	else if (done && listing.items == 0 && !call_has(call, OPTION_NAMES))
		say("%s", list->none);
	return done;
}

static void live_session_row(struct table *table, const json_t *session)
{
	session_row(table, session, clock_wall());
}

bool command_sessions(struct call *call)
{
	bool filtered = call_has(call, OPTION_STATE) || call_has(call, OPTION_SEARCH);
	const struct list list = {
		.key = "sessions",
		.columns = session_columns,
		.row = live_session_row,
		.none = filtered
				? "No session matches."
				: "No sessions. Add a peer to the configuration and reload, or use "
				  "\"bfdmonctl add\".",
	};

	return list_print(call, &list);
}

bool command_history(struct call *call)
{
	static const struct list list = { .key = "transitions",
					  .columns = transition_columns,
					  .row = transition_row,
					  .none = "No transitions.",
					  .endless = true };

	return list_print(call, &list);
}

static const struct column availability_columns[] = {
	{ .title = "INDEX", .right = true },
	{ .title = "SESSION" },
	{ .title = "AVAILABLE", .right = true },
	{ .title = "FAILURES", .right = true },
	{ .title = "DOWN", .right = true },
	{ .title = "LONGEST", .right = true },
	{ .title = "MEAN RECOVERY", .right = true },
	{ .title = "MAINTENANCE", .right = true, .optional = true },
	{ .title = "UNMONITORED", .right = true, .optional = true },
	{ .title = "NOTE", .optional = true },
	{ 0 },
};

/* Rounded down, so that only a period with no outage reads 100%. */
static struct phrase format_share(const json_t *item)
{
	long long thousandths = (long long)(real_of(item, "availability") * 100000);

	if (!is_set(item, "availability"))
		return (struct phrase){ "" };
	if (number_of(item, "down_us") > 0)
		thousandths = MIN(thousandths, 99999);
	return phrase("%lld.%03lld%%", thousandths / 1000, thousandths % 1000);
}

static void availability_row(struct table *table, const json_t *item)
{
	static const char *const durations[] = { "down_us", "longest_outage_us", "mean_recovery_us",
						 "maintenance_us", "unmonitored_us" };

	table_number(table, number_of(item, "session"));
	table_text(table, format_name(item));
	table_text(table, format_share(item).text);
	table_number(table, number_of(item, "failures"));
	for (size_t i = 0; i < COUNT_OF(durations); i++)
		table_text(table, number_of(item, durations[i]) > 0
					  ? duration_of(item, durations[i]).text
					  : "");
	table_text(table, is_set(item, "deleted") ? "deleted" : "");
}

bool command_availability(struct call *call)
{
	static const struct list list = { .key = "availability",
					  .columns = availability_columns,
					  .row = availability_row,
					  .none = "No sessions in this period." };

	return list_print(call, &list);
}

static const struct column incident_columns[] = {
	{ .title = "ID", .right = true },
	{ .title = "START" },
	{ .title = "FAILURES", .right = true },
	{ .title = "INTERFACE", .optional = true },
	{ .title = "VRF", .optional = true },
	{ .title = "CAUSE" },
	{ .title = "SESSIONS" },
	{ 0 },
};

static void incident_row(struct table *table, const json_t *incident)
{
	const json_t *sessions = json_object_get(incident, "sessions");
	size_t shown = MIN(json_array_size(sessions), NAMES_SHOWN);
	long long others = number_of(incident, "session_count") - (long long)shown;
	struct buf names = { 0 };

	buf_add_text(&names, "");
	for (size_t i = 0; i < shown; i++)
		buf_printf(&names, "%s%s", i > 0 ? ", " : "",
			   format_name(json_array_get(sessions, i)));
	if (others > 0)
		buf_printf(&names, " and %lld more", others);
	if (is_set(incident, "flapping"))
		buf_add_text(&names, " (flapping)");

	table_number(table, number_of(incident, "id"));
	table_text(table, format_time(time_of(incident, "start")).text);
	table_number(table, number_of(incident, "failures"));
	table_text(table, text_of(incident, "interface"));
	table_text(table, text_of(incident, "vrf"));
	table_text(table, format_cause(text_or(incident, "cause", "several causes")).text);
	table_text(table, names.data);
	buf_free(&names);
}

bool command_incidents(struct call *call)
{
	const struct list list = {
		.key = "incidents",
		.columns = incident_columns,
		.row = incident_row,
		.none = call_has(call, OPTION_SINCE) || call_has(call, OPTION_UNTIL)
				? "No incidents in this period."
				: "No incidents in the last 24 hours.",
	};

	return list_print(call, &list);
}
