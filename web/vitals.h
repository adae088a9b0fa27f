/* The health of all of the agent's parts at one moment, for the status and the metrics. */
#pragma once

#include "web/view.h"

struct vitals {
	struct scene scene;
	struct census census;
	struct agent_notes notes;
	struct store_health history;
	struct observer_health observer;
	uint64_t last_transition;
	wall_us started;
};

void vitals_read(struct vitals *vitals, struct agent *agent);
