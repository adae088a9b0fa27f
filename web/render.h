/* Values in the API's JSON form, each a new reference. All but one need no running agent. */
#pragma once

#include <jansson.h>

#include "agent/observe/analyze.h"
#include "db/report.h"
#include "web/view.h"

/* For json_dump*(): shares such as 0.1 come out without the noise of their binary form. */
#define RENDER_PRECISION JSON_REAL_PRECISION(12)

/* null for NULL or the empty text. Bytes that are not UTF-8 are replaced. */
json_t *render_text(const char *text);
json_t *render_time(wall_us when);
json_t *render_address(const struct addr *addr);
json_t *render_count(uint64_t count);

/* null for 0. */
json_t *render_nonzero(uint64_t number);

/* null for CAUSE_COUNT. */
json_t *render_cause(unsigned cause);
json_t *render_drops(const uint64_t drops[DROP_COUNT]);

json_t *render_session(const struct session_view *view, const struct scene *scene);
json_t *render_transition(const struct transition_row *row, const char *interface);

/* A transition of a running agent, whose registry supplies the label, peer and interface. */
json_t *render_known_transition(struct registry *registry, struct transition_row row);

/* {"sessions": [...], "transitions": [...]}, as at the capture's last packet. */
json_t *render_analysis(const struct analysis *analysis);
