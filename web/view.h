/* A session at one moment, and the judgements that the API, the status and the metrics share. */
#pragma once

#include "db/agent.h"

/* What all sessions of one reply have in common. */
struct scene {
	mono_us now;
	int64_t to_wall_us; /* added to a mono_us, it gives the wall time */
	enum bfd_admin global_admin;
	struct journal *journal;
	struct engine_health engine;
};

struct session_view {
	const struct session_entry *entry;
	struct session_snapshot snapshot;
	enum bfd_admin admin; /* in force: the global status overrides the session's own */
	unsigned recent_failures;
};

/* The words for enum bfd_admin. */
extern const char *const admin_names[ADMIN_HELD_DOWN + 1];

void scene_read(struct scene *scene, struct agent *agent);
void view_read(struct session_view *view, const struct session_entry *entry,
	       const struct scene *scene);

/* Not Up because one end meant it. */
bool view_in_maintenance(const struct session_view *view);

/* Not Up, and nobody meant it. */
bool view_is_failing(const struct session_view *view);
bool view_is_flapping(const struct session_view *view);

/* counters_recent_gap(), but at most the whole detection time. */
uint32_t view_gap_ppm(const struct session_view *view, const struct scene *scene);

/* The ones in use, or else those that were asked for. */
const char *view_interface(const struct session_view *view);
const struct addr *view_local(const struct session_view *view);

struct census {
	size_t states[BFD_STATE_COUNT];
	size_t failing, flapping;
};

void census_take(struct census *census, const struct roster *roster, const struct scene *scene);
