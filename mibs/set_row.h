/* What one SET request does to one row of bfdSessTable: the RowStatus rules of RFC 2579. */
#pragma once

#include "mibs/mib.h"

struct row_change {
	/* The request. */
	uint32_t index;
	struct row_values given;
	size_t positions[SESS_COLUMN_END], first_position;
	enum session_column idle_only; /* a given column that an active row refuses; or 0 */

	/* The plan. */
	const struct session_entry *old; /* NULL if the registry does not have the row */
	bool edits;			 /* the registry has something to do */
	enum edit_verb verb;
	bool in_service, stored;
	struct session_spec spec;
	bool was_draft, is_draft;
	struct draft old_draft, draft;
};

/* Fills in the plan from mib->roster, which must outlive it. On an error it may set *culprit. */
enum mib_error row_change_plan(struct row_change *change, struct mib *mib,
			       enum session_column *culprit);

/* The edit that carries out the plan, or the one that takes it back. */
struct edit row_change_edit(const struct row_change *change, bool reverse);

/* The binding to blame for a column: its own, else the row's status, else the row's first. */
size_t row_change_position(const struct row_change *change, enum session_column column);

void row_change_free(struct row_change *change);
