#include "cmd/bfdmonctl/rows.h"

#include "cmd/bfdmonctl/format.h"

const struct column session_columns[] = {
	{ .title = "INDEX", .right = true },
	{ .title = "LABEL", .optional = true },
	{ .title = "PEER" },
	{ .title = "INTERFACE", .optional = true },
	{ .title = "VRF", .optional = true },
	{ .title = "STATE" },
	{ .title = "FOR", .right = true },
	{ .title = "DETECT", .right = true },
	{ .title = "FAILURES", .right = true },
	{ .title = "NOTE", .optional = true },
	{ 0 },
};

const struct column transition_columns[] = {
	{ .title = "TIME" },
	{ .title = "INDEX", .right = true },
	{ .title = "SESSION", .least = 15 },
	{ .title = "CHANGE", .least = 18 },
	{ .title = "AFTER", .right = true, .optional = true },
	{ .title = "CAUSE" },
	{ 0 },
};

static enum tone session_tone(const json_t *session)
{
	if (is_set(session, "maintenance"))
		return TONE_PLAIN;
	if (!text_equal(text_of(session, "state"), "up"))
		return TONE_BAD;
	return *format_note(session).text != '\0' ? TONE_WARNING : TONE_GOOD;
}

void session_row(struct table *table, const json_t *session, wall_us now)
{
	table_number(table, number_of(session, "index"));
	table_text(table, text_of(session, "label"));
	table_text(table, text_of(session, "peer"));
	table_text(table, text_of(session, "interface"));
	table_text(table, text_of(session, "vrf"));
	table_toned(table, session_tone(session), text_of(session, "state"));
	table_text(table, format_duration((now - time_of(session, "since")) / SEC * SEC).text);
	table_text(table, duration_of(session, "detect_time_us").text);
	table_number(table, number_of(session, "down_count"));
	table_text(table, format_note(session).text);
}

void transition_row(struct table *table, const json_t *transition)
{
	const char *to = text_of(transition, "to");
	enum tone tone = text_equal(to, "up") ? TONE_GOOD : TONE_PLAIN;

	table_text(table, format_time(time_of(transition, "time")).text);
	table_number(table, number_of(transition, "session"));
	table_text(table, format_name(transition));
	table_toned(table, is_set(transition, "failure") ? TONE_BAD : tone,
		    phrase("%s -> %s", text_of(transition, "from"), to).text);
	table_text(table, duration_of(transition, "lasted_us").text);
	table_text(table, format_cause(text_of(transition, "cause")).text);
}

void sessions_print(FILE *stream, const json_t *sessions, wall_us now)
{
	struct table table = { .stream = stream, .columns = session_columns };

	for (size_t i = 0; i < json_array_size(sessions); i++)
		session_row(&table, json_array_get(sessions, i), now);
	table_flush(&table);
}

void transitions_print(const json_t *transitions)
{
	struct table table = { .stream = stdout, .columns = transition_columns };

	for (size_t i = 0; i < json_array_size(transitions); i++)
		transition_row(&table, json_array_get(transitions, i));
	table_flush(&table);
}
