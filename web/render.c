#include "web/render.h"

#include <stdlib.h>

#include "web/why.h"

/* Every name is a literal in ASCII, so Jansson need not check it. */
#define PUT json_object_set_new_nocheck

json_t *render_text(const char *text)
{
	if (text == NULL || *text == '\0')
		return json_null();

	json_t *json = json_string(text);
	if (json == NULL) {
		char *clean = xstrdup(text);

		text_make_printable(clean);
		json = json_string(clean);
		free(clean);
	}
	return json;
}

json_t *render_time(wall_us when)
{
	char text[TIME_TEXT_SIZE];

	return json_string_nocheck(time_format(when, text));
}

json_t *render_address(const struct addr *addr)
{
	char text[ADDR_TEXT_SIZE];

	return render_text(addr_format(addr, text));
}

json_t *render_count(uint64_t count)
{
	return json_integer((json_int_t)count);
}

json_t *render_nonzero(uint64_t number)
{
	return number != 0 ? render_count(number) : json_null();
}

json_t *render_cause(unsigned cause)
{
	return render_text(cause < CAUSE_COUNT ? cause_names[cause] : NULL);
}

json_t *render_drops(const uint64_t drops[DROP_COUNT])
{
	json_t *json = json_object();

	for (size_t reason = DROP_NONE + 1; reason < DROP_COUNT; reason++)
		PUT(json, drop_names[reason], render_count(drops[reason]));
	return json;
}

static json_t *render_instant(mono_us when, const struct session_status *status,
			      const struct scene *scene)
{
	if (when == 0)
		return json_null();
	return render_time(when == status->since ? status->since_wall : when + scene->to_wall_us);
}

static json_t *render_obstacle(enum obstacle obstacle)
{
	if (obstacle == OBSTACLE_NONE)
		return json_null();
	return json_pack("{ss ss}", "name", obstacle_words[obstacle].name, "text",
			 obstacle_words[obstacle].text);
}

static json_t *render_end(const struct session_end *end)
{
	/* No valid packet has a multiplier of 0. */
	if (end->detect_mult == 0)
		return json_null();

	json_t *json = json_object();
	PUT(json, "desired_tx_us", json_integer(end->desired_tx_us));
	PUT(json, "required_rx_us", json_integer(end->required_rx_us));
	PUT(json, "required_echo_rx_us", json_integer(end->required_echo_rx_us));
	PUT(json, "detect_multiplier", json_integer(end->detect_mult));
	PUT(json, "demand", json_boolean(end->demand));
	PUT(json, "control_plane_independent", json_boolean(end->independent));
	return json;
}

static json_t *render_settings(const struct session_entry *entry)
{
	const struct session_spec *spec = &entry->spec;

	if (entry->origin == ORIGIN_OBSERVED)
		return json_null();

	json_t *json = json_object();
	PUT(json, "admin", render_text(admin_names[spec->params.admin]));
	PUT(json, "profile", render_text(spec->profile));
	PUT(json, "key_chain", render_text(spec->chain != NULL ? spec->chain->name : NULL));
	PUT(json, "transmit_interval_us", json_integer(spec->params.tx_us));
	PUT(json, "receive_interval_us", json_integer(spec->params.rx_us));
	PUT(json, "detect_multiplier", json_integer(spec->params.detect_mult));
	PUT(json, "minimum_ttl", json_integer(spec->minimum_ttl));
	PUT(json, "passive", json_boolean(spec->params.passive));
	PUT(json, "demand", json_boolean(spec->params.demand));
	PUT(json, "echo", json_boolean(spec->params.echo));
	return json;
}

static json_t *render_authentication(const struct session_status *status)
{
	uint8_t type = status->auth_type;

	if (type == AUTH_NONE)
		return json_null();
	return json_pack("{ss so}", "type",
			 type < AUTH_TYPE_COUNT ? bfd_auth_type_names[type] : "unknown", "key_id",
			 status->auth_key_id >= 0 ? json_integer(status->auth_key_id)
						  : json_null());
}

static json_t *render_echo(const struct session_view *view)
{
	const struct session_counters *counters = &view->snapshot.counters;

	if (!view->entry->spec.params.echo)
		return json_null();

	json_t *json = json_object();
	PUT(json, "interval_us", render_nonzero(view->snapshot.status.echo_interval_us));
	PUT(json, "obstacle", render_obstacle(view->snapshot.status.echo_obstacle));
	PUT(json, "sent", render_count(counters->echo_out));
	PUT(json, "received", render_count(counters->echo_in));
	PUT(json, "lost", render_count(counters->echo_lost));
	PUT(json, "dropped", render_count(counters->echo_dropped));
	PUT(json, "rtt_us", render_nonzero(counters->echo_rtt_us));
	PUT(json, "rtt_max_us", render_nonzero(counters->echo_rtt_max_us));
	return json;
}

static json_t *render_last_drop(const struct session_counters *counters, const struct scene *scene)
{
	if (counters->last_drop == 0 || counters->last_drop_reason == DROP_NONE)
		return json_null();
	return json_pack("{so ss so}", "time", render_time(counters->last_drop + scene->to_wall_us),
			 "reason", drop_names[counters->last_drop_reason], "ttl",
			 render_count(counters->last_drop_ttl));
}

static void put_identity(json_t *json, const struct session_view *view)
{
	const struct session_spec *spec = &view->entry->spec;

	PUT(json, "index", json_integer(view->entry->index));
	PUT(json, "label", render_text(spec->label));
	PUT(json, "description", render_text(spec->description));
	PUT(json, "peer", render_address(&spec->key.peer));
	PUT(json, "local", render_address(view_local(view)));
	PUT(json, "interface", render_text(view_interface(view)));
	PUT(json, "ifindex", render_nonzero(view->snapshot.status.ifindex));
	PUT(json, "vrf", render_text(spec->key.vrf));
	PUT(json, "multihop", json_boolean(spec->key.multihop));
	PUT(json, "origin", render_text(origin_names[view->entry->origin]));
}

static void put_state(json_t *json, const struct session_view *view, const struct scene *scene)
{
	const struct session_status *status = &view->snapshot.status;
	struct buf why = { 0 };

	why_not_up(&why, view, scene);
	PUT(json, "state", render_text(bfd_state_names[status->local.state]));
	PUT(json, "remote_state", render_text(bfd_state_names[status->remote.state]));
	PUT(json, "diag", render_text(bfd_diag_name(status->local.diag)));
	PUT(json, "remote_diag", render_text(bfd_diag_name(status->remote.diag)));
	PUT(json, "since", render_time(status->since_wall));
	PUT(json, "cause", render_cause(status->cause));
	PUT(json, "why", render_text(why.data));
	PUT(json, "obstacle", render_obstacle(status->obstacle));
	PUT(json, "maintenance", json_boolean(view_in_maintenance(view)));
	PUT(json, "flapping", json_boolean(view_is_flapping(view)));
	PUT(json, "recent_failures", json_integer(view->recent_failures));
	PUT(json, "gap_share", json_real(view_gap_ppm(view, scene) / 1e6));
	PUT(json, "heard", json_boolean(status->heard));
	PUT(json, "one_way", json_boolean(status->one_way));
	PUT(json, "polling", json_boolean(status->polling));
	buf_free(&why);
}

static void put_parameters(json_t *json, const struct session_view *view)
{
	const struct session_status *status = &view->snapshot.status;

	PUT(json, "discriminator", render_nonzero(status->local.discr));
	PUT(json, "remote_discriminator", render_nonzero(status->remote.discr));
	PUT(json, "source_port", render_nonzero(status->source_port));
	PUT(json, "tx_interval_us", render_nonzero(status->tx_interval_us));
	PUT(json, "detect_time_us", render_nonzero(status->detect_time_us));
	PUT(json, "local_end", render_end(&status->local));
	PUT(json, "remote_end", render_end(&status->remote));
	PUT(json, "settings", render_settings(view->entry));
	PUT(json, "authentication", render_authentication(status));
	PUT(json, "echo", render_echo(view));
	PUT(json, "echo_loop_obstacle", render_obstacle(status->loop_obstacle));
}

static void put_counters(json_t *json, const struct session_view *view, const struct scene *scene)
{
	const struct session_status *status = &view->snapshot.status;
	const struct session_counters *counters = &view->snapshot.counters;

	PUT(json, "up_count", json_integer(status->up_count));
	PUT(json, "down_count", json_integer(status->down_count));
	PUT(json, "last_up", render_instant(status->last_up, status, scene));
	PUT(json, "last_down", render_instant(status->last_down, status, scene));
	PUT(json, "last_packet", render_instant(counters->last_rx, status, scene));
	PUT(json, "packets_in", render_count(counters->packets_in));
	PUT(json, "packets_out", render_count(counters->packets_out));
	PUT(json, "send_errors", render_count(counters->send_errors));
	PUT(json, "drops", render_drops(counters->drops));
	PUT(json, "last_drop", render_last_drop(counters, scene));
}

json_t *render_session(const struct session_view *view, const struct scene *scene)
{
	json_t *json = json_object();

	put_identity(json, view);
	put_state(json, view, scene);
	put_parameters(json, view);
	put_counters(json, view, scene);
	return json;
}

static json_t *render_evidence(const struct evidence *evidence)
{
	json_t *json = json_object(), *ages = json_array();

	for (size_t i = 0; i < MIN(evidence->arrival_count, EVIDENCE_ARRIVALS); i++)
		json_array_append_new(ages, json_integer(evidence->arrival_age_us[i]));
	PUT(json, "detect_time_us", json_integer(evidence->detect_time_us));
	PUT(json, "tx_interval_us", json_integer(evidence->tx_interval_us));
	PUT(json, "rx_interval_us", json_integer(evidence->rx_interval_us));
	PUT(json, "detect_multiplier", json_integer(evidence->detect_mult));
	PUT(json, "remote_detect_multiplier", json_integer(evidence->remote_detect_mult));
	PUT(json, "remote_state", render_text(bfd_state_names[evidence->remote_state]));
	PUT(json, "remote_diag", render_text(bfd_diag_name(evidence->remote_diag)));
	PUT(json, "arrival_ages_us", ages);
	return json;
}

json_t *render_transition(const struct transition_row *row, const char *interface)
{
	const struct transition *transition = &row->transition;
	bool failure = transition_is_failure(transition);
	json_t *json = json_object();

	PUT(json, "id", render_count(transition->id));
	PUT(json, "session", json_integer(transition->session));
	PUT(json, "label", render_text(row->label));
	PUT(json, "peer", render_text(row->peer));
	PUT(json, "interface", render_text(interface));
	PUT(json, "time", render_time(transition->time));
	PUT(json, "from", render_text(bfd_state_names[transition->from]));
	PUT(json, "to", render_text(bfd_state_names[transition->to]));
	PUT(json, "diag", render_text(bfd_diag_name(transition->diag)));
	PUT(json, "cause", render_cause(transition->cause));
	PUT(json, "failure", json_boolean(failure));
	PUT(json, "lasted_us", row->lasted_us >= 0 ? json_integer(row->lasted_us) : json_null());
	PUT(json, "incident", render_nonzero(row->incident));
	PUT(json, "evidence", failure ? render_evidence(&transition->evidence) : json_null());
	return json;
}

json_t *render_known_transition(struct registry *registry, struct transition_row row)
{
	struct identity identity;
	char peer[ADDR_TEXT_SIZE];

	if (!registry_identify(registry, row.transition.session, &identity))
		identity = (struct identity){ 0 };
	row.label = identity.label;
	row.peer = addr_format(&identity.key.peer, peer);
	return render_transition(&row, identity.interface);
}
