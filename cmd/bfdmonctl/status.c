/* status: the agent and the health of its parts. */
#include "cmd/bfdmonctl/command.h"
#include "cmd/bfdmonctl/rows.h"

#define FAILING_SHOWN 10

static void print_sessions(const json_t *status)
{
	const json_t *counts = json_object_get(status, "sessions");

	say_field("Sessions",
		  "%lld up, %lld down, %lld init, %lld admin-down; %lld failing, %lld flapping",
		  number_of(counts, "up"), number_of(counts, "down"), number_of(counts, "init"),
		  number_of(counts, "admin-down"), number_of(status, "failing"),
		  number_of(status, "flapping"));
	if (!text_equal(text_of(status, "admin"), "enabled"))
		say_field("", "bfdAdminStatus is %s, which overrides every session of our own",
			  text_of(status, "admin"));
}

static void print_engine(const json_t *engine)
{
	say_field("Engine", "%s, %s priority, memory %s",
		  is_set(engine, "alive") ? "keeping time" : "NOT KEEPING TIME",
		  is_set(engine, "realtime") ? "real-time" : "ordinary",
		  is_set(engine, "memory_locked") ? "locked" : "not locked");
	if (number_of(engine, "stalls") > 0)
		say_field("", "%s, the longest of %s",
			  format_count(number_of(engine, "stalls"), "stall").text,
			  duration_of(engine, "longest_stall_us").text);
	if (number_of(engine, "overflows") > 0)
		say_field("", "%s lost to a full receive queue",
			  format_count(number_of(engine, "overflows"), "packet").text);
}

static void print_snmp(const json_t *snmp)
{
	const char *state = text_of(snmp, "state");

	/* In any other state the detail is among the problems. */
	if (text_equal(state, "serving") && is_set(snmp, "detail"))
		say_field("SNMP", "%s: %s", state, text_of(snmp, "detail"));
	else
		say_field("SNMP", "%s", state);
	if (!text_equal(state, "disabled"))
		say_field("Traps", "%s; %lld sent, %lld waiting, %lld skipped",
			  is_set(snmp, "notifications") ? "on" : "off",
			  number_of(snmp, "traps_sent"), number_of(snmp, "traps_waiting"),
			  number_of(snmp, "traps_skipped"));
}

static void print_history(const json_t *history)
{
	say_field("History", "%s, %.1f MB; %lld waiting, %lld lost",
		  is_set(history, "writing") ? "writing" : "NOT WRITING",
		  real_of(history, "bytes") / 1e6, number_of(history, "waiting"),
		  number_of(history, "lost"));
}

static void print_observer(const json_t *observer)
{
	if (is_set(observer, "enabled"))
		say_field(
			"Observer",
			"%lld of at most %lld sessions; %lld packets, %lld dropped by the capture",
			number_of(observer, "sessions"), number_of(observer, "limit"),
			number_of(observer, "packets"), number_of(observer, "capture_drops"));
}

static void print_hooks(const json_t *hooks)
{
	if (number_of(hooks, "runs") + number_of(hooks, "failures") + number_of(hooks, "missed") >
	    0)
		say_field("Hooks", "%lld run, %lld failed, %lld timed out, %lld missed",
			  number_of(hooks, "runs"), number_of(hooks, "failures"),
			  number_of(hooks, "timeouts"), number_of(hooks, "missed"));
}

static void print_problems(const json_t *problems)
{
	static const struct column columns[] = {
		{ .title = "SEVERITY" }, { .title = "PART" }, { .title = "PROBLEM" }, { 0 }
	};
	struct table table = { .stream = stdout, .columns = columns };
	const json_t *problem;
	size_t i;

	json_array_foreach(problems, i, problem)
	{
		const char *severity = text_of(problem, "severity");
		enum tone tone = text_equal(severity, "notice") ? TONE_PLAIN : TONE_WARNING;

		table_toned(&table, text_equal(severity, "critical") ? TONE_BAD : tone, severity);
		table_text(&table, text_of(problem, "part"));
		table_text(&table, text_of(problem, "text"));
	}
	if (table.count > 0)
		putchar('\n');
	table_flush(&table);
}

static void print_strangers(const json_t *strangers)
{
	static const struct column columns[] = {
		{ .title = "SENDER" },
		{ .title = "TO" },
		{ .title = "INTERFACE" },
		{ .title = "HOPS" },
		{ .title = "TTL", .right = true },
		{ .title = "PACKETS", .right = true },
		{ .title = "AGO", .right = true },
		{ .title = "DROPPED FOR" },
		{ 0 },
	};
	struct table table = { .stream = stdout, .columns = columns };
	const json_t *stranger;
	size_t i;

	json_array_foreach(strangers, i, stranger)
	{
		table_text(&table, text_of(stranger, "source"));
		table_text(&table, text_of(stranger, "destination"));
		table_text(&table, text_of(stranger, "interface"));
		table_text(&table, is_set(stranger, "multihop") ? "multi" : "single");
		table_number(&table, number_of(stranger, "ttl"));
		table_number(&table, number_of(stranger, "packets"));
		table_text(&table, format_duration(clock_wall() - time_of(stranger, "last")).text);
		table_text(&table, format_drop(text_of(stranger, "reason")).text);
	}
	if (table.count > 0)
		puts("\nPackets that matched no session:");
	table_flush(&table);
}

static bool print_failing(struct call *call, long long failing)
{
	if (failing == 0)
		return true;

	json_t *page = api_get(
		&call->api,
		phrase("/sessions?sort=problems&limit=%lld", MIN(failing, FAILING_SHOWN)).text,
		&call->error);
	if (page == NULL)
		return false;
	puts("\nFailing sessions:");
	sessions_print(stdout, json_object_get(page, "sessions"), clock_wall());
	if (failing > FAILING_SHOWN)
		say("and %lld more; see \"bfdmonctl sessions --state down,init\"",
		    failing - FAILING_SHOWN);
	json_decref(page);
	return true;
}

static bool print_status(struct call *call, const json_t *status)
{
	const json_t *config = json_object_get(status, "config");

	say_field("Agent", "bfdmond %s on %s", text_of(status, "version"),
		  text_of(status, "hostname"));
	say_field("Started", "%s", format_time_ago(time_of(status, "started")).text);
	if (is_set(config, "loaded"))
		say_field("Configured", "%s%s", format_time_ago(time_of(config, "loaded")).text,
			  is_set(config, "error") ? "; A LATER RELOAD FAILED" : "");
	print_sessions(status);
	print_engine(json_object_get(status, "engine"));
	print_snmp(json_object_get(status, "snmp"));
	print_history(json_object_get(status, "history"));
	print_observer(json_object_get(status, "observer"));
	print_hooks(json_object_get(status, "hooks"));
	print_problems(json_object_get(status, "problems"));
	print_strangers(json_object_get(status, "strangers"));
	return print_failing(call, number_of(status, "failing"));
}

bool command_status(struct call *call)
{
	json_t *status = api_get(&call->api, "/status", &call->error);
	bool done = status != NULL;

	if (done && call->json)
		say_json(status);
	else if (done)
		done = print_status(call, status);
	json_decref(status);
	return done;
}
