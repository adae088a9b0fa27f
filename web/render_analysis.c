/* A capture's findings, in the form that the API gives to observed sessions. */
#include <stdlib.h>

#include "web/render.h"

/* What a running agent's history would know of a session. */
struct trail {
	wall_us changed; /* when it last came Up or left Up; 0 if that is not in the capture */
	unsigned recent_failures;
};

static json_t *render_transitions(const struct analysis *analysis, struct trail *trails)
{
	json_t *list = json_array();
	uint64_t incident = 0;
	wall_us last_failure = 0;

	for (size_t i = 0; i < analysis->transition_count; i++) {
		const struct transition *transition = &analysis->transitions[i];
		const struct session_key *key = &analysis->sessions[transition->session - 1].key;
		struct trail *trail = &trails[transition->session - 1];
		char peer[ADDR_TEXT_SIZE];
		struct transition_row row = {
			.transition = *transition,
			.peer = addr_format(&key->peer, peer),
			.lasted_us = trail->changed != 0 ? transition->time - trail->changed : -1,
		};

		if (transition_is_failure(transition)) {
			if (incident == 0 || transition->time - last_failure > INCIDENT_WINDOW_US)
				incident = transition->id;
			row.incident = incident;
			last_failure = transition->time;
			trail->recent_failures +=
				analysis->end - transition->time < JOURNAL_FLAP_WINDOW_US;
		}
		if (transition->from == BFD_UP || transition->to == BFD_UP)
			trail->changed = transition->time;
		json_array_append_new(list, render_transition(&row, key->interface));
	}
	return list;
}

json_t *render_analysis(const struct analysis *analysis)
{
	struct trail *trails = xcalloc(analysis->session_count + 1, sizeof(*trails));
	json_t *transitions = render_transitions(analysis, trails), *sessions = json_array();
	const struct scene scene = { .now = analysis->end };

	for (size_t i = 0; i < analysis->session_count; i++) {
		const struct analyzed_session *session = &analysis->sessions[i];
		const struct session_entry entry = {
			.index = session->index,
			.origin = ORIGIN_OBSERVED,
			.spec.key = session->key,
		};
		const struct session_view view = {
			.entry = &entry,
			.snapshot = session->snapshot,
			.recent_failures = trails[i].recent_failures,
		};

		json_array_append_new(sessions, render_session(&view, &scene));
	}
	free(trails);
	return json_pack("{so so}", "sessions", sessions, "transitions", transitions);
}
