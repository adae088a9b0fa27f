/* Prometheus's text format, from one table. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "web/api.h"
#include "web/params.h"
#include "web/vitals.h"

/* What the rows for the agent read. */
struct agent_sample {
	struct vitals vitals;
	bool config_valid, snmp_enabled, snmp_serving, observer_working;
};

/* What the rows for a session read. */
struct session_sample {
	struct session_snapshot snapshot;
	uint32_t gap_ppm;
	bool up, maintenance, flapping;
};

enum scope { SCOPE_AGENT, SCOPE_SESSION, SCOPE_ECHO /* sessions in echo-mode */ };

/* A name that ends in _total is a counter; in _seconds or _ratio, its field is in millionths. */
struct metric {
	const char *name;
	enum scope scope;
	size_t offset,
		size; /* of an unsigned field in the scope's sample, or of an array's first */
	const char *help;
	/* For an array: a series for each element that has a name. */
	const char *label, *const *names;
	size_t name_count;
};

#define FIELD(type, field) offsetof(type, field), sizeof(((type *)NULL)->field)
#define AGENT(field) SCOPE_AGENT, FIELD(struct agent_sample, field)
#define VITAL(field) AGENT(vitals.field)
#define SESSION(field) SCOPE_SESSION, FIELD(struct session_sample, field)
#define STATUS(field) SESSION(snapshot.status.field)
#define COUNTER(field) SESSION(snapshot.counters.field)
#define ECHO(field) SCOPE_ECHO, FIELD(struct session_sample, snapshot.counters.field)
#define HELP(text) .help = (text)
#define EACH(label, names) (label), (names), COUNT_OF(names)

static const struct metric metrics[] = {
	{ "start_time_seconds", VITAL(started), HELP("When the agent started, since 1970.") },
	{ "sessions", VITAL(census.states[0]), HELP("Sessions in each state."),
	  EACH("state", bfd_state_names) },
	{ "sessions_failing", VITAL(census.failing),
	  HELP("Sessions neither Up nor in maintenance.") },
	{ "sessions_flapping", VITAL(census.flapping), HELP("Sessions that are flapping.") },
	{ "config_valid", AGENT(config_valid), HELP("0 if the last reload failed.") },
	{ "engine_alive", VITAL(scene.engine.alive), HELP("1 if the engine is keeping time.") },
	{ "engine_realtime", VITAL(scene.engine.realtime),
	  HELP("1 if it has real-time priority.") },
	{ "engine_stalls_total", VITAL(scene.engine.stalls),
	  HELP("Times that it ran 10 ms behind.") },
	{ "engine_longest_stall_seconds", VITAL(scene.engine.longest_stall_us),
	  HELP("The furthest that it ran behind.") },
	{ "engine_overflows_total", VITAL(scene.engine.overflows),
	  HELP("Packets lost to a full receive queue.") },
	{ "unmatched_drops_total", VITAL(scene.engine.drops[0]),
	  HELP("Discarded packets that matched no session."), EACH("reason", drop_names) },
	{ "snmp_enabled", AGENT(snmp_enabled), HELP("0 if the configuration turns SNMP off.") },
	{ "snmp_serving", AGENT(snmp_serving), HELP("1 if the MIB is being served.") },
	{ "snmp_traps_sent_total", VITAL(notes.snmp.traps_sent), HELP("Traps sent.") },
	{ "snmp_traps_waiting", VITAL(notes.snmp.traps_waiting), HELP("Traps not yet sent.") },
	{ "snmp_traps_skipped_total", VITAL(notes.snmp.traps_skipped), HELP("Traps given up.") },
	{ "history_writing", VITAL(history.writing), HELP("0 while commits fail.") },
	{ "history_committed_total", VITAL(history.committed), HELP("Transitions written.") },
	{ "history_waiting", VITAL(history.waiting), HELP("Transitions not yet written.") },
	{ "history_lost_total", VITAL(history.lost),
	  HELP("Transitions that memory could not hold.") },
	{ "history_size_bytes", VITAL(history.bytes), HELP("The size of the database.") },
	{ "observer_working", AGENT(observer_working), HELP("0 if an interface cannot be read.") },
	{ "observer_packets_total", VITAL(observer.packets), HELP("Packets observed.") },
	{ "observer_capture_drops_total", VITAL(observer.capture_drops),
	  HELP("Packets that the capture lost.") },
	{ "observer_ignored_total", VITAL(observer.ignored),
	  HELP("Packets of sessions beyond max-sessions.") },
	{ "hook_runs_total", VITAL(notes.hooks.runs), HELP("Hooks run.") },
	{ "hook_failures_total", VITAL(notes.hooks.failures), HELP("Hooks that failed.") },
	{ "hook_timeouts_total", VITAL(notes.hooks.timeouts), HELP("Hooks that ran out of time.") },
	{ "hook_missed_total", VITAL(notes.hooks.missed), HELP("Transitions that hooks missed.") },

	{ "session_up", SESSION(up), HELP("1 if the session is Up.") },
	{ "session_state", STATUS(local.state), HELP("0 AdminDown, 1 Down, 2 Init, 3 Up.") },
	{ "session_maintenance", SESSION(maintenance),
	  HELP("1 if one end meant it not to be Up.") },
	{ "session_flapping", SESSION(flapping), HELP("1 after three failures in ten minutes.") },
	{ "session_last_change_timestamp_seconds", STATUS(since_wall),
	  HELP("When it entered its state, since 1970.") },
	{ "session_ups_total", STATUS(up_count), HELP("Times that it came Up.") },
	{ "session_failures_total", STATUS(down_count), HELP("Failures; maintenance is none.") },
	{ "session_transmit_interval_seconds", STATUS(tx_interval_us), HELP("As negotiated.") },
	{ "session_detection_time_seconds", STATUS(detect_time_us), HELP("As negotiated.") },
	{ "session_gap_ratio", SESSION(gap_ppm),
	  HELP("The longest recent gap between packets, as a share of the detection time.") },
	{ "session_received_packets_total", COUNTER(packets_in),
	  HELP("Control packets received, the discarded ones too.") },
	{ "session_sent_packets_total", COUNTER(packets_out), HELP("Control packets sent.") },
	{ "session_send_errors_total", COUNTER(send_errors),
	  HELP("Packets that the host refused.") },
	{ "session_drops_total", COUNTER(drops[0]),
	  HELP("Discarded packets. A reason appears with its first."), EACH("reason", drop_names) },
	{ "session_echo_sent_total", ECHO(echo_out), HELP("Echoes sent.") },
	{ "session_echo_lost_total", ECHO(echo_lost), HELP("Echoes that did not come back.") },
	{ "session_echo_rtt_seconds", ECHO(echo_rtt_us), HELP("The echoes' smoothed round trip.") },
};

/* The format keeps a metric's series together, so a scrape passes over the sessions for each. */
struct scrape {
	struct stream stream;
	struct agent_sample agent;
	const struct roster *roster;
	size_t session_count;
	char **labels; /* of each session, made when first needed */
	size_t metric, session;
};

static uint64_t field_value(const struct metric *metric, const void *sample, size_t element)
{
	const void *field = (const char *)sample + metric->offset + element * metric->size;

	switch (metric->size) {
	case sizeof(uint8_t):
		return *(const uint8_t *)field;
	case sizeof(uint32_t):
		return *(const uint32_t *)field;
	default:
		return *(const uint64_t *)field;
	}
}

static bool ends_with(const char *name, const char *ending)
{
	return text_equal(strrchr(name, '_'), ending);
}

static void add_value(struct buf *out, const struct metric *metric, uint64_t value)
{
	if (ends_with(metric->name, "_seconds") || ends_with(metric->name, "_ratio"))
		buf_printf(out, " %" PRIu64 ".%06" PRIu64 "\n", value / 1000000, value % 1000000);
	else
		buf_printf(out, " %" PRIu64 "\n", value);
}

/* `labels` is NULL for the agent's own series. */
static void add_series(struct buf *out, const struct metric *metric, const void *sample,
		       const char *labels)
{
	if (metric->label == NULL) {
		buf_printf(out, "bfdmon_%s", metric->name);
		if (labels != NULL)
			buf_printf(out, "{%s}", labels);
		add_value(out, metric, field_value(metric, sample, 0));
	}
	for (size_t i = 0; i < metric->name_count; i++) {
		uint64_t value = field_value(metric, sample, i);

		if ((metric->names == drop_names && i == DROP_NONE) ||
		    (labels != NULL && value == 0))
			continue;
		buf_printf(out, "bfdmon_%s{%s%s%s=\"%s\"}", metric->name,
			   labels != NULL ? labels : "", labels != NULL ? "," : "", metric->label,
			   metric->names[i]);
		add_value(out, metric, value);
	}
}

static char *make_labels(const struct session_entry *entry)
{
	char peer[ADDR_TEXT_SIZE];
	struct buf out = { 0 };

	buf_printf(&out, "index=\"%" PRIu32 "\",peer=\"%s\",label=\"", entry->index,
		   addr_format(&entry->spec.key.peer, peer));
	/* The validator admits only UTF-8 without control characters. */
	for (const char *text = entry->spec.label; text != NULL && *text != '\0'; text++) {
		buf_add(&out, "\\", *text == '"' || *text == '\\');
		buf_add(&out, text, 1);
	}
	buf_add_text(&out, "\"");
	return out.data;
}

static void add_session(struct buf *out, const struct metric *metric, struct scrape *scrape)
{
	const struct session_entry *entry = scrape->roster->entries[scrape->session];
	const struct scene *scene = &scrape->agent.vitals.scene;
	char **labels = &scrape->labels[scrape->session];
	struct session_view view;

	if (metric->scope == SCOPE_ECHO && !entry->spec.params.echo)
		return;
	view_read(&view, entry, scene);

	const struct session_sample sample = {
		.snapshot = view.snapshot,
		.gap_ppm = view_gap_ppm(&view, scene),
		.up = view.snapshot.status.local.state == BFD_UP,
		.maintenance = view_in_maintenance(&view),
		.flapping = view_is_flapping(&view),
	};
	if (*labels == NULL)
		*labels = make_labels(entry);
	add_series(out, metric, &sample, *labels);
}

static enum flow scrape_fill(struct stream *stream, struct buf *out)
{
	struct scrape *scrape = CONTAINER_OF(stream, struct scrape, stream);

	for (; scrape->metric < COUNT_OF(metrics); scrape->metric++, scrape->session = 0) {
		const struct metric *metric = &metrics[scrape->metric];

		if (metric->scope != SCOPE_AGENT && scrape->session_count == 0)
			continue;
		if (scrape->session == 0)
			buf_printf(out, "# HELP bfdmon_%s %s\n# TYPE bfdmon_%s %s\n", metric->name,
				   metric->help, metric->name,
				   ends_with(metric->name, "_total") ? "counter" : "gauge");
		if (metric->scope == SCOPE_AGENT) {
			add_series(out, metric, &scrape->agent, NULL);
			continue;
		}
		while (scrape->session < scrape->session_count) {
			add_session(out, metric, scrape);
			scrape->session++;
			if (out->length >= STREAM_PIECE)
				return FLOW_MORE;
		}
	}
	return FLOW_END;
}

static void scrape_close(struct stream *stream)
{
	struct scrape *scrape = CONTAINER_OF(stream, struct scrape, stream);

	for (size_t i = 0; i < scrape->session_count; i++)
		free(scrape->labels[i]);
	free(scrape->labels);
	roster_release(scrape->roster);
	free(scrape);
}

static void sample_agent(struct agent_sample *sample, struct agent *agent)
{
	const struct vitals *vitals = &sample->vitals;

	vitals_read(&sample->vitals, agent);
	sample->config_valid = *vitals->notes.config_error == '\0';
	sample->snmp_enabled = vitals->notes.snmp.state != SNMP_STATE_DISABLED;
	sample->snmp_serving = vitals->notes.snmp.state == SNMP_STATE_SERVING;
	sample->observer_working = *vitals->observer.problem == '\0';
}

bool api_metrics(struct request *request, struct reply *reply)
{
	bool with_sessions = param_flag(request, "sessions") != 0;

	if (request->refused)
		return false;

	struct scrape *scrape = xcalloc(1, sizeof(*scrape));
	scrape->stream = (struct stream){ .fill = scrape_fill, .close = scrape_close };
	sample_agent(&scrape->agent, request->agent);
	scrape->roster = registry_acquire(request->agent->registry);
	scrape->session_count = with_sessions ? scrape->roster->count : 0;
	scrape->labels = xcalloc(scrape->session_count + 1, sizeof(*scrape->labels));
	reply->stream = &scrape->stream;
	reply->content_type = "text/plain; version=0.0.4; charset=utf-8";
	buf_add_text(&reply->body, "# HELP bfdmon_build_info The agent's version.\n"
				   "# TYPE bfdmon_build_info gauge\n"
				   "bfdmon_build_info{version=\"" PACKAGE_VERSION "\"} 1\n");
	return true;
}
