/* The agent itself, and what is wrong with it. */
#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "web/api.h"
#include "web/render.h"
#include "web/vitals.h"

#define PUT json_object_set_new

static const char stuck[] = "the engine is more than a second behind, so sessions are not watched; "
			    "check the load on this host";

static PRINTF_LIKE(4, 5) void add_problem(json_t *list, const char *part, const char *severity,
					  const char *format, ...)
{
	va_list arguments;
	char text[1280];

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	json_array_append_new(list, json_pack("{ss ss so}", "part", part, "severity", severity,
					      "text", render_text(text)));
}

static const char *engine_advice(const struct engine_health *engine)
{
	if (!engine->realtime && !engine->memory_locked)
		return "real-time priority and locked memory are not permitted, so a busy host can "
		       "delay packets; grant CAP_SYS_NICE and CAP_IPC_LOCK";
	if (!engine->realtime)
		return "real-time priority is not permitted, so a busy host can delay packets; "
		       "grant CAP_SYS_NICE";
	if (!engine->memory_locked)
		return "locked memory is not permitted, so paging can delay packets; grant "
		       "CAP_IPC_LOCK";
	return NULL;
}

static void add_engine_problems(json_t *list, const struct scene *scene)
{
	const struct engine_health *engine = &scene->engine;

	if (!engine->alive)
		add_problem(list, "engine", "critical", "%s", stuck);
	if (scene->global_admin != ADMIN_ENABLED)
		add_problem(list, "engine", "warning",
			    "all sessions are switched off; set bfdAdminStatus to enabled");
	if (engine->overflows > 0)
		add_problem(list, "engine", "notice",
			    "%" PRIu64 " packets were lost to a full receive queue; set the "
			    "sysctl net.core.rmem_max=16777216, then stop and start the agent",
			    engine->overflows);
	if (engine_advice(engine) != NULL)
		add_problem(list, "engine", "notice", "%s", engine_advice(engine));
}

static void add_history_problems(json_t *list, const struct store_health *history)
{
	if (!history->writing)
		add_problem(list, "history", "critical", "%s", history->problem);
	if (history->lost > 0)
		add_problem(list, "history", "warning",
			    "%" PRIu64
			    " transitions were lost, as memory could not hold them until "
			    "they were written; check the disk",
			    history->lost);
	if (*history->set_aside != '\0')
		add_problem(list, "history", "warning",
			    "the database was corrupt and a new one was begun; the old one is %s",
			    history->set_aside);
}

static void add_service_problems(json_t *list, const struct vitals *vitals)
{
	const struct agent_notes *notes = &vitals->notes;
	const struct observer_health *observer = &vitals->observer;

	if (*notes->config_error != '\0')
		add_problem(list, "config", "warning",
			    "the last reload failed, and the configuration before it stays in "
			    "force: %s",
			    notes->config_error);
	if (notes->snmp.state != SNMP_STATE_DISABLED && notes->snmp.state != SNMP_STATE_SERVING)
		add_problem(list, "snmp", "warning", "%s",
			    *notes->snmp.detail != '\0' ? notes->snmp.detail
							: snmp_state_names[notes->snmp.state]);
	if (*observer->problem != '\0')
		add_problem(list, "observer", "warning", "%s", observer->problem);
	if (observer->ignored > 0 && observer->sessions >= observer->limit)
		add_problem(list, "observer", "warning",
			    "sessions beyond the limit of %" PRIu32
			    " are not observed; raise max-sessions",
			    observer->limit);
	if (notes->hooks.failures + notes->hooks.timeouts + notes->hooks.missed > 0)
		add_problem(
			list, "hooks", "notice",
			"some hooks failed, ran out of time or were missed; the log says which");
}

static json_t *render_problems(const struct vitals *vitals)
{
	json_t *list = json_array();

	add_engine_problems(list, &vitals->scene);
	add_history_problems(list, &vitals->history);
	add_service_problems(list, vitals);
	return list;
}

static json_t *render_states(const struct census *census)
{
	json_t *json = json_object();

	for (size_t state = 0; state < BFD_STATE_COUNT; state++)
		PUT(json, bfd_state_names[state], render_count(census->states[state]));
	return json;
}

static json_t *render_config(const struct agent_notes *notes)
{
	return json_pack("{so so}", "loaded",
			 notes->config_loaded != 0 ? render_time(notes->config_loaded)
						   : json_null(),
			 "error", render_text(notes->config_error));
}

static json_t *render_engine(const struct engine_health *engine)
{
	json_t *json = json_object();

	PUT(json, "alive", json_boolean(engine->alive));
	PUT(json, "realtime", json_boolean(engine->realtime));
	PUT(json, "memory_locked", json_boolean(engine->memory_locked));
	PUT(json, "advice", render_text(engine_advice(engine)));
	PUT(json, "stalls", render_count(engine->stalls));
	PUT(json, "longest_stall_us", json_integer(engine->longest_stall_us));
	PUT(json, "overflows", render_count(engine->overflows));
	return json;
}

static json_t *render_strangers(const struct scene *scene)
{
	json_t *list = json_array();

	for (size_t i = 0; i < scene->engine.stranger_count; i++) {
		const struct stranger *stranger = &scene->engine.strangers[i];
		json_t *json = json_object();
		char interface[IF_NAMESIZE];

		PUT(json, "source", render_address(&stranger->source));
		PUT(json, "destination", render_address(&stranger->destination));
		PUT(json, "interface", render_text(if_indextoname(stranger->ifindex, interface)));
		PUT(json, "multihop", json_boolean(stranger->multihop));
		PUT(json, "reason", render_text(drop_names[stranger->reason]));
		PUT(json, "ttl", json_integer(stranger->ttl));
		PUT(json, "your_discriminator", json_integer(stranger->your_discr));
		PUT(json, "packets", render_count(stranger->packets));
		PUT(json, "last", render_time(stranger->last + scene->to_wall_us));
		json_array_append_new(list, json);
	}
	return list;
}

static json_t *render_snmp(const struct snmp_health *snmp)
{
	json_t *json = json_object();

	PUT(json, "state", render_text(snmp_state_names[snmp->state]));
	PUT(json, "detail", render_text(snmp->detail));
	PUT(json, "standalone", json_boolean(snmp->standalone));
	PUT(json, "notifications", json_boolean(snmp->notifications));
	PUT(json, "traps_sent", render_count(snmp->traps_sent));
	PUT(json, "traps_waiting", render_count(snmp->traps_waiting));
	PUT(json, "traps_skipped", render_count(snmp->traps_skipped));
	return json;
}

static json_t *render_history(const struct store_health *history)
{
	json_t *json = json_object();

	PUT(json, "writing", json_boolean(history->writing));
	PUT(json, "problem", render_text(history->problem));
	PUT(json, "committed", render_count(history->committed));
	PUT(json, "waiting", render_count(history->waiting));
	PUT(json, "lost", render_count(history->lost));
	PUT(json, "bytes", render_count(history->bytes));
	PUT(json, "set_aside", render_text(history->set_aside));
	return json;
}

static json_t *render_observer(const struct observer_health *observer)
{
	json_t *json = json_object();

	PUT(json, "enabled", json_boolean(observer->enabled));
	PUT(json, "problem", render_text(observer->problem));
	PUT(json, "sessions", json_integer(observer->sessions));
	PUT(json, "limit", json_integer(observer->limit));
	PUT(json, "packets", render_count(observer->packets));
	PUT(json, "capture_drops", render_count(observer->capture_drops));
	PUT(json, "ignored", render_count(observer->ignored));
	PUT(json, "discarded", render_count(observer->discarded));
	return json;
}

static json_t *render_hooks(const struct hook_health *hooks)
{
	return json_pack("{so so so so}", "runs", render_count(hooks->runs), "failures",
			 render_count(hooks->failures), "timeouts", render_count(hooks->timeouts),
			 "missed", render_count(hooks->missed));
}

bool api_status(struct request *request, struct reply *reply)
{
	char hostname[HOST_NAME_MAX + 1] = "";
	json_t *json = json_object();
	struct vitals vitals;

	vitals_read(&vitals, request->agent);
	gethostname(hostname, HOST_NAME_MAX);
	PUT(json, "version", render_text(PACKAGE_VERSION));
	PUT(json, "hostname", render_text(*hostname != '\0' ? hostname : "localhost"));
	PUT(json, "started", render_time(vitals.started));
	PUT(json, "now", render_time(clock_wall()));
	PUT(json, "uptime_us", json_integer(vitals.scene.now - request->agent->started_mono));
	PUT(json, "token_required", json_boolean(request->site->token_required));
	PUT(json, "admin", render_text(admin_names[vitals.scene.global_admin]));
	PUT(json, "sessions", render_states(&vitals.census));
	PUT(json, "failing", render_count(vitals.census.failing));
	PUT(json, "flapping", render_count(vitals.census.flapping));
	PUT(json, "last_transition", render_count(vitals.last_transition));
	PUT(json, "problems", render_problems(&vitals));
	PUT(json, "config", render_config(&vitals.notes));
	PUT(json, "engine", render_engine(&vitals.scene.engine));
	PUT(json, "drops", render_drops(vitals.scene.engine.drops));
	PUT(json, "strangers", render_strangers(&vitals.scene));
	PUT(json, "snmp", render_snmp(&vitals.notes.snmp));
	PUT(json, "history", render_history(&vitals.history));
	PUT(json, "observer", render_observer(&vitals.observer));
	PUT(json, "hooks", render_hooks(&vitals.notes.hooks));
	return reply_json(reply, json);
}

bool api_health(struct request *request, struct reply *reply)
{
	struct engine_health engine;

	engine_read_health(request->agent->engine, &engine);
	if (!engine.alive)
		return error_set(&request->error, ERROR_UNAVAILABLE, "%s", stuck);
	return reply_json(reply, json_pack("{sb}", "alive", true));
}
