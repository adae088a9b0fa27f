/* session: all that is known about one session. */
#include "cmd/bfdmonctl/command.h"
#include "cmd/bfdmonctl/rows.h"

#define TRANSITIONS_SHOWN 8

static void print_text(const char *name, const json_t *object, const char *field)
{
	if (is_set(object, field))
		say_field(name, "%s", text_of(object, field));
}

static void print_state(const json_t *session)
{
	struct phrase note = format_note(session);

	say_field("State", "%s since %s", text_of(session, "state"),
		  format_time_ago(time_of(session, "since")).text);
	if (*note.text != '\0')
		say_field(is_set(session, "why") ? "Why not Up" : "Note", "%s", note.text);
	if (is_set(session, "cause"))
		say_field("Last cause", "%s", format_cause(text_of(session, "cause")).text);
	say_field("Failures", "%lld, of which %lld in the last ten minutes",
		  number_of(session, "down_count"), number_of(session, "recent_failures"));
}

static void print_path(const json_t *session)
{
	const json_t *settings = json_object_get(session, "settings");
	const json_t *authentication = json_object_get(session, "authentication");

	if (is_set(session, "multihop") && is_set(session, "settings"))
		say_field("Hops", "multihop, minimum TTL %lld", number_of(settings, "minimum_ttl"));
	else
		say_field("Hops", "%s", is_set(session, "multihop") ? "multihop" : "single-hop");
	print_text("Local address", session, "local");
	print_text("Interface", session, "interface");
	print_text("VRF", session, "vrf");
	print_text("Origin", session, "origin");
	print_text("Profile", settings, "profile");
	if (is_set(settings, "passive"))
		say_field("Role", "passive");
	if (is_set(authentication, "key_id"))
		say_field("Authentication", "%s, key %lld", text_of(authentication, "type"),
			  number_of(authentication, "key_id"));
	else
		print_text("Authentication", authentication, "type");
	print_text("Key chain", settings, "key_chain");
}

static void print_timers(const json_t *session)
{
	const json_t *settings = json_object_get(session, "settings");

	if (is_set(session, "settings"))
		say_field("Configured", "transmit %s, receive %s, multiplier %lld",
			  duration_of(settings, "transmit_interval_us").text,
			  duration_of(settings, "receive_interval_us").text,
			  number_of(settings, "detect_multiplier"));
	if (is_set(session, "tx_interval_us"))
		say_field("Sending every", "%s", duration_of(session, "tx_interval_us").text);
	if (is_set(session, "detect_time_us"))
		say_field("Detection time", "%s; the longest recent silence took %.0f%% of it",
			  duration_of(session, "detect_time_us").text,
			  100 * real_of(session, "gap_share"));
}

static void print_echo(const json_t *session)
{
	const json_t *echo = json_object_get(session, "echo");

	if (!is_set(session, "echo"))
		return;
	if (is_set(echo, "interval_us"))
		say_field("Echo", "every %s; %lld sent, %lld returned, %lld lost",
			  duration_of(echo, "interval_us").text, number_of(echo, "sent"),
			  number_of(echo, "received"), number_of(echo, "lost"));
	else
		say_field("Echo", "%s",
			  text_or(json_object_get(echo, "obstacle"), "text", "not running"));
	if (is_set(echo, "rtt_us"))
		say_field("Round trip", "%s, at most %s", duration_of(echo, "rtt_us").text,
			  duration_of(echo, "rtt_max_us").text);
	print_text("Peer's echoes", json_object_get(session, "echo_loop_obstacle"), "text");
}

static void print_packets(const json_t *session)
{
	const json_t *last_drop = json_object_get(session, "last_drop");
	const char *reason;
	json_t *count;

	say_field("Packets", "%lld in, %lld out, %lld could not be sent",
		  number_of(session, "packets_in"), number_of(session, "packets_out"),
		  number_of(session, "send_errors"));
	say_field("Last accepted", "%s",
		  is_set(session, "last_packet")
			  ? format_time_ago(time_of(session, "last_packet")).text
			  : "never");
	json_object_foreach(json_object_get(session, "drops"), reason, count)
	{
		if (json_integer_value(count) > 0)
			say_field("Dropped", "%lld for %s", json_integer_value(count),
				  format_drop(reason).text);
	}
	if (is_set(session, "last_drop"))
		say_field("Last dropped", "%s, for %s, with TTL %lld",
			  format_time_ago(time_of(last_drop, "time")).text,
			  text_of(last_drop, "reason"), number_of(last_drop, "ttl"));
}

/* `prefix` turns the names of the session's fields into those of this end. */
static void end_row(struct table *table, const char *name, const char *prefix,
		    const json_t *session, const json_t *end)
{
	long long discriminator = number_of(session, phrase("%sdiscriminator", prefix).text);

	if (!json_is_object(end))
		return;
	table_text(table, name);
	table_text(table, text_of(session, phrase("%sstate", prefix).text));
	table_text(table, text_of(session, phrase("%sdiag", prefix).text));
	table_text(table, discriminator != 0 ? phrase("%lld", discriminator).text : "");
	table_text(table, duration_of(end, "desired_tx_us").text);
	table_text(table, duration_of(end, "required_rx_us").text);
	table_number(table, number_of(end, "detect_multiplier"));
	table_text(table, number_of(end, "required_echo_rx_us") > 0
				  ? duration_of(end, "required_echo_rx_us").text
				  : "");
	table_text(table, is_set(end, "demand") ? "demand" : "");
}

static void print_ends(const json_t *session)
{
	static const struct column columns[] = {
		{ .title = "END" },
		{ .title = "STATE" },
		{ .title = "DIAGNOSTIC" },
		{ .title = "DISCRIMINATOR", .right = true },
		{ .title = "TRANSMIT", .right = true },
		{ .title = "RECEIVE", .right = true },
		{ .title = "MULTIPLIER", .right = true },
		{ .title = "ECHO", .right = true, .optional = true },
		{ .title = "MODE", .optional = true },
		{ 0 },
	};
	struct table table = { .stream = stdout, .columns = columns };

	end_row(&table, "local", "", session, json_object_get(session, "local_end"));
	/* After a silence, what is kept of the peer is the protocol's initial values. */
	if (is_set(session, "heard") || text_equal(text_of(session, "state"), "up"))
		end_row(&table, "peer", "remote_", session, json_object_get(session, "remote_end"));
	if (table.count > 0)
		putchar('\n');
	table_flush(&table);
}

static void print_evidence(const json_t *failure)
{
	const json_t *evidence = json_object_get(failure, "evidence"), *age;
	struct buf ages = { 0 };
	size_t i;

	putchar('\n');
	say_field("Last failure", "%s; the detection time was %s",
		  format_time(time_of(failure, "time")).text,
		  duration_of(evidence, "detect_time_us").text);
	say_field("", "the peer had last said %s, diagnostic %s", text_of(evidence, "remote_state"),
		  text_of(evidence, "remote_diag"));
	json_array_foreach(json_object_get(evidence, "arrival_ages_us"), i, age)
	{
		buf_printf(&ages, "%s%s", i > 0 ? ", " : "",
			   format_duration(json_integer_value(age)).text);
	}
	if (ages.length > 0)
		say_field("", "its last packets came %s before", ages.data);
	buf_free(&ages);
}

static bool print_recent(struct call *call)
{
	struct table table = { .stream = stdout, .columns = transition_columns };
	const json_t *failure = NULL;
	json_t *page = api_get(&call->api,
			       phrase("/transitions?session=%lld&order=desc&limit=%d",
				      number_of(call->session, "index"), TRANSITIONS_SHOWN)
				       .text,
			       &call->error);

	if (page == NULL)
		return false;

	const json_t *transitions = json_object_get(page, "transitions");
	for (size_t i = json_array_size(transitions); i-- > 0;) {
		const json_t *transition = json_array_get(transitions, i);

		transition_row(&table, transition);
		if (is_set(transition, "evidence"))
			failure = transition;
	}
	if (table.count > 0)
		putchar('\n');
	table_flush(&table);
	if (failure != NULL)
		print_evidence(failure);
	json_decref(page);
	return true;
}

bool command_session(struct call *call)
{
	const json_t *session = call->session;

	if (call->json) {
		say_json(session);
		return true;
	}
	say_field("Index", "%lld", number_of(session, "index"));
	print_text("Label", session, "label");
	print_text("Description", session, "description");
	print_text("Peer", session, "peer");
	print_state(session);
	putchar('\n');
	print_path(session);
	print_timers(session);
	print_echo(session);
	print_packets(session);
	print_ends(session);
	return print_recent(call);
}
