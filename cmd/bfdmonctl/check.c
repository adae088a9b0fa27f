/*
 * check: a plugin for Nagios and its kin. It prints "BFD VERDICT - summary | performance data",
 * then a line for each finding, and exits with the verdict.
 */
#include <stdlib.h>
#include <string.h>

#include "cmd/bfdmonctl/command.h"

#define SESSIONS_SHOWN 20
#define NAMES_SHOWN 3

enum verdict { VERDICT_OK, VERDICT_WARNING, VERDICT_CRITICAL, VERDICT_UNKNOWN };

struct result {
	enum verdict verdict;
	struct buf summary, data;
	struct buf details; /* lines */
};

/* After a bar, anywhere in the output, Nagios reads performance data. */
static void add_text(struct buf *buf, const char *text)
{
	char *copy = xstrdup(text);

	text_make_printable(copy);
	for (char *bar = copy; (bar = strchr(bar, '|')) != NULL;)
		*bar = '/';
	buf_add_text(buf, copy);
	free(copy);
}

static void add_detail(struct result *result, const char *subject, const char *text)
{
	add_text(&result->details, subject);
	buf_add_text(&result->details, ": ");
	add_text(&result->details, text);
	buf_add_text(&result->details, "\n");
}

static void worsen(struct result *result, enum verdict verdict)
{
	result->verdict = MAX(result->verdict, verdict);
}

static void print_result(const struct result *result)
{
	static const char *const names[] = { "OK", "WARNING", "CRITICAL", "UNKNOWN" };

	printf("BFD %s - %s", names[result->verdict], result->summary.data);
	if (result->data.length > 0)
		printf(" | %s", result->data.data);
	printf("\n%s", result->details.length > 0 ? result->details.data : "");
}

static void result_free(struct result *result)
{
	buf_free(&result->summary);
	buf_free(&result->data);
	buf_free(&result->details);
}

/* A service that is not running is CRITICAL. UNKNOWN is for a check that is set up wrongly. */
int check_failed(const struct call *call)
{
	struct result result = { .verdict = call->error.kind == ERROR_UNAVAILABLE
						    ? VERDICT_CRITICAL
						    : VERDICT_UNKNOWN };

	add_text(&result.summary, call->error.text);
	if (call->json)
		complain("%s", call->error.text);
	else
		print_result(&result);
	result_free(&result);
	return (int)result.verdict;
}

static bool is_failing(const json_t *session)
{
	return !text_equal(text_of(session, "state"), "up") && !is_set(session, "maintenance");
}

static void judge_session(const json_t *session, struct result *result)
{
	const json_t *echo = json_object_get(session, "echo");
	struct phrase note = format_note(session);

	if (is_failing(session))
		worsen(result, VERDICT_CRITICAL);
	else if (is_set(session, "flapping") && !is_set(session, "maintenance"))
		worsen(result, VERDICT_WARNING);
	add_text(&result->summary,
		 phrase("%s has been %s for %s%s", format_session(session).text,
			text_of(session, "state"),
			format_duration(clock_wall() - time_of(session, "since")).text,
			*note.text != '\0' ? ": " : "")
			 .text);
	add_text(&result->summary, note.text);
	buf_printf(&result->data, "up=%d;;;0;1 failures=%lldc gap=%.1f%% detect_time=%.6fs",
		   text_equal(text_of(session, "state"), "up"), number_of(session, "down_count"),
		   100 * real_of(session, "gap_share"), real_of(session, "detect_time_us") / SEC);
	if (is_set(echo, "rtt_us"))
		buf_printf(&result->data, " echo_rtt=%.6fs", real_of(echo, "rtt_us") / SEC);
}

static void judge_counts(const struct call *call, const json_t *status, struct result *result)
{
	long long warning = (long long)call->options[OPTION_WARNING].number;
	long long critical = call_has(call, OPTION_CRITICAL)
				     ? (long long)call->options[OPTION_CRITICAL].number
				     : warning;
	long long failing = number_of(status, "failing"), flapping = number_of(status, "flapping");
	long long up = number_of(json_object_get(status, "sessions"), "up"), total = 0;
	const char *state;
	json_t *count;

	json_object_foreach(json_object_get(status, "sessions"), state, count)
	{
		total += json_integer_value(count);
	}
	if (failing > critical)
		worsen(result, VERDICT_CRITICAL);
	if (failing > warning || flapping > 0)
		worsen(result, VERDICT_WARNING);

	long long maintenance = total - up - failing;
	buf_printf(&result->summary, "%lld of %s up", up, format_count(total, "session").text);
	if (maintenance > 0)
		buf_printf(&result->summary, ", %lld in maintenance", maintenance);
	if (flapping > 0)
		buf_printf(&result->summary, ", %lld flapping", flapping);
	if (failing > 0)
		buf_printf(&result->summary, ", %lld failing", failing);
	buf_printf(&result->data,
		   "up=%lld;;;0;%lld failing=%lld;%lld;%lld;0;%lld maintenance=%lld;;;0;%lld "
		   "flapping=%lld;0;;0;%lld stalls=%lldc",
		   up, total, failing, warning, critical, total, maintenance, total, flapping,
		   total, number_of(json_object_get(status, "engine"), "stalls"));
}

static bool name_culprits(struct call *call, const json_t *status, struct result *result)
{
	long long culprits = number_of(status, "failing") + number_of(status, "flapping");
	long long named = 0;
	const json_t *session;
	size_t i;

	if (culprits == 0)
		return true;

	json_t *page =
		api_get(&call->api, phrase("/sessions?sort=problems&limit=%d", SESSIONS_SHOWN).text,
			&call->error);
	json_array_foreach(json_object_get(page, "sessions"), i, session)
	{
		if (!is_failing(session) && !is_set(session, "flapping"))
			continue;
		add_detail(result, format_session(session).text, format_note(session).text);
		if (named <= NAMES_SHOWN) {
			buf_add_text(&result->summary, named == 0 ? ": " : ", ");
			add_text(&result->summary,
				 named < NAMES_SHOWN ? format_name(session) : "...");
		}
		named++;
	}

	bool done = page != NULL;
	json_decref(page);
	return done;
}

/* A notice changes nothing. For one session, only a stuck engine does: its state is then stale. */
static void judge_problems(const json_t *status, bool engine_only, struct result *result)
{
	const json_t *problem;
	size_t i;

	json_array_foreach(json_object_get(status, "problems"), i, problem)
	{
		const char *severity = text_of(problem, "severity"),
			   *part = text_of(problem, "part");
		bool critical = text_equal(severity, "critical");

		if (text_equal(severity, "notice") ||
		    (engine_only && !(critical && text_equal(part, "engine"))))
			continue;
		worsen(result, critical ? VERDICT_CRITICAL : VERDICT_WARNING);
		add_text(&result->summary, phrase("; %s has a problem", part).text);
		add_detail(result, part, text_of(problem, "text"));
	}
}

bool command_check(struct call *call)
{
	struct result result = { 0 };
	bool done = true;

	if (call->session != NULL &&
	    (call_has(call, OPTION_WARNING) || call_has(call, OPTION_CRITICAL)))
		return error_set(&call->error, ERROR_INVALID,
				 "--warning and --critical count sessions, so name none with them");

	json_t *status = api_get(&call->api, "/status", &call->error);
	if (status == NULL)
		return false;
	if (call->session != NULL) {
		judge_session(call->session, &result);
	} else {
		judge_counts(call, status, &result);
		done = name_culprits(call, status, &result);
	}
	judge_problems(status, call->session != NULL, &result);
	if (done && call->json)
		say_json(call->session != NULL ? call->session : status);
	else if (done)
		print_result(&result);
	call->status = (int)result.verdict;
	result_free(&result);
	json_decref(status);
	return done;
}
