#include "mibs/set.h"

#include <stdlib.h>
#include <string.h>

#include "agent/base/log.h"
#include "mibs/set_row.h"
#include "mibs/table.h"

#define SOURCE_PORT_MIN 49152 /* RFC 5881 4 */

struct scalar_change {
	size_t position; /* 0 if the request leaves it alone */
	int64_t value, old;
};

struct mib_set {
	struct mib *mib;
	const struct roster *roster; /* as it was at the test; the changes point into it */
	size_t binding_count;
	struct scalar_change admin, notifications;
	struct row_change *rows;
	size_t row_count, row_capacity;
	bool tested, committed;
};

struct mib_set *set_new(struct mib *mib)
{
	struct mib_set *set = xcalloc(1, sizeof(*set));

	set->mib = mib;
	return set;
}

void set_free(struct mib_set *set)
{
	if (set == NULL)
		return;
	for (size_t i = 0; i < set->row_count; i++)
		row_change_free(&set->rows[i]);
	if (set->roster != NULL)
		roster_release(set->roster);
	free(set->rows);
	free(set);
}

/* Numbers inside a column's range that it can never hold all the same. */
static bool falls_in_a_gap(enum session_column column, int64_t number)
{
	switch (column) {
	case SESS_DESTINATION_PORT:
		return number != 0 && number != SINGLE_HOP_PORT && number != MULTIHOP_PORT;
	case SESS_SOURCE_PORT:
		return number != 0 && number < SOURCE_PORT_MIN;
	case SESS_SRC_TYPE:
	case SESS_DST_TYPE:
		return number > INET_IPV6Z && number != INET_DNS;
	case SESS_AUTH_TYPE:
		return number == AUTH_NONE;
	case SESS_ROW_STATUS:
		return number == ROW_NOT_READY;
	default:
		return false;
	}
}

/* RFC 7331 and 7330 want inconsistentValue for these, not wrongValue or wrongLength. */
static bool is_unsupported(enum session_column column, const struct mib_value *value)
{
	if (column == SESS_SRC_TYPE || column == SESS_DST_TYPE)
		return value->number == INET_IPV4Z || value->number == INET_DNS;
	return value->type == MIB_OCTETS && value->length > INET_OCTETS_MAX;
}

/* RFC 3416 4.2.5, steps 2 to 6. */
static enum mib_error check_value(const struct mib_column *column, const struct mib_value *value)
{
	if (column == NULL || column->access == ACCESS_READ)
		return MIB_NOT_WRITABLE;
	if (value->type != column->type)
		return MIB_WRONG_TYPE;
	if (value->type == MIB_OCTETS)
		return value->length > (size_t)column->most ? MIB_WRONG_LENGTH : MIB_OK;
	return value->number < column->least || value->number > column->most ? MIB_WRONG_VALUE
									     : MIB_OK;
}

static enum mib_error add_scalar(struct mib_set *set, const struct mib_binding *binding)
{
	const struct mib_name *name = &binding->name;
	const struct mib_column *column = table_column(&bfd_scalars, name);
	enum mib_error error = check_value(column, &binding->value);

	if (error != MIB_OK)
		return error;
	if (name->length != bfd_scalars.entry.length + 2 || name->ids[name->length - 1] != 0)
		return MIB_NO_CREATION;
	*(column->id == BFD_ADMIN_STATUS ? &set->admin : &set->notifications) =
		(struct scalar_change){ .position = set->binding_count,
					.value = binding->value.number };
	return MIB_OK;
}

static struct row_change *change_for(struct mib_set *set, uint32_t index)
{
	for (size_t i = 0; i < set->row_count; i++)
		if (set->rows[i].index == index)
			return &set->rows[i];
	set->rows = array_grow(set->rows, set->row_count, &set->row_capacity, sizeof(*set->rows));
	set->rows[set->row_count] =
		(struct row_change){ .index = index, .first_position = set->binding_count };
	return &set->rows[set->row_count++];
}

static enum mib_error add_column(struct mib_set *set, const struct mib_binding *binding)
{
	const struct mib_name *name = &binding->name;
	const struct mib_value *value = &binding->value;
	const struct mib_column *column = table_column(&bfd_session_table, name);
	enum mib_error error = check_value(column, value);
	struct row_change *change;

	if (error != MIB_OK)
		return error;
	if (value->type != MIB_OCTETS && falls_in_a_gap(column->id, value->number))
		return MIB_WRONG_VALUE;
	if (name->length != bfd_session_table.entry.length + 2 || name->ids[name->length - 1] == 0)
		return MIB_NO_CREATION;
	if (is_unsupported(column->id, value))
		return MIB_INCONSISTENT_VALUE;
	change = change_for(set, name->ids[name->length - 1]);
	row_put(&change->given, column->id, value);
	change->positions[column->id] = set->binding_count;
	if (column->access == ACCESS_WRITE_IDLE && change->idle_only == 0)
		change->idle_only = column->id;
	return MIB_OK;
}

enum mib_error set_add(struct mib_set *set, const struct mib_binding *binding)
{
	set->binding_count++;
	if (!set->mib->writable)
		return MIB_NOT_WRITABLE;
	return name_is_under(&binding->name, &bfd_scalars.entry) ? add_scalar(set, binding)
								 : add_column(set, binding);
}

enum registry_step { STEP_CHECK, STEP_EDIT, STEP_REVERT };

/* Hands the rows' edits to the registry as one batch. */
static enum mib_error run_edits(struct mib_set *set, enum registry_step step, size_t *position)
{
	struct registry *registry = set->mib->agent->registry;
	struct edit *edits = xcalloc(set->row_count + 1, sizeof(*edits));
	size_t count = 0, culprit = 0;
	struct error error;
	bool done;

	for (size_t i = 0; i < set->row_count; i++)
		if (set->rows[i].edits)
			edits[count++] = row_change_edit(&set->rows[i], step == STEP_REVERT);
	done = count == 0 ||
	       (step == STEP_CHECK ? registry_check(registry, edits, count, &culprit, &error)
				   : registry_edit(registry, edits, count, &culprit, &error));
	if (!done) {
		uint32_t index = edits[MIN(culprit, count - 1)].index;

		/* SNMP can only say "inconsistent"; the log has the reason. */
		log_info("snmp: SET refused for session %u: %s", index, error.text);
		*position = row_change_position(change_for(set, index), SESS_ROW_STATUS);
	}
	free(edits);
	if (done)
		return MIB_OK;
	return error.kind == ERROR_UNAVAILABLE || error.kind == ERROR_SYSTEM
		       ? MIB_RESOURCE_UNAVAILABLE
		       : MIB_INCONSISTENT_VALUE;
}

enum mib_error set_test(struct mib_set *set, size_t *position)
{
	struct mib *mib = set->mib;
	size_t draft_count;
	enum mib_error error = MIB_OK;

	mib_enter(mib);
	set->roster = mib->roster;
	draft_count = mib->drafts.count;
	for (size_t i = 0; i < set->row_count && error == MIB_OK; i++) {
		struct row_change *change = &set->rows[i];
		enum session_column culprit = SESS_ROW_STATUS;

		error = row_change_plan(change, mib, &culprit);
		if (change->is_draft && !change->was_draft && ++draft_count > DRAFTS_MAX)
			error = MIB_RESOURCE_UNAVAILABLE;
		*position = row_change_position(change, culprit);
	}
	mib->roster = NULL;
	if (error == MIB_OK)
		error = run_edits(set, STEP_CHECK, position);
	set->tested = error == MIB_OK;
	return error;
}

static bool write_admin(struct mib_set *set, int64_t value)
{
	struct error error;

	if (set->admin.position == 0 ||
	    registry_set_global_admin(set->mib->agent->registry, (enum bfd_admin)(value - 1),
				      &error))
		return true;
	log_warning("snmp: cannot set bfdAdminStatus: %s", error.text);
	return false;
}

static void write_draft(struct mib *mib, uint32_t index, const struct draft *draft)
{
	if (draft != NULL)
		drafts_put(&mib->drafts, draft);
	else
		drafts_remove(&mib->drafts, index);
}

static bool revert_rows(struct mib_set *set)
{
	bool whole = true;
	size_t position;

	for (size_t i = 0; i < set->row_count; i++) {
		struct row_change *change = &set->rows[i];

		if (change->edits && change->verb == EDIT_DELETE)
			whole = change->edits = false;
	}
	return run_edits(set, STEP_REVERT, &position) == MIB_OK && whole;
}

enum mib_error set_commit(struct mib_set *set, size_t *position)
{
	struct mib *mib = set->mib;

	*position = 1;
	if (!set->tested || set->committed || run_edits(set, STEP_EDIT, position) != MIB_OK)
		return MIB_COMMIT_FAILED;
	set->admin.old = registry_global_admin(mib->agent->registry) + 1;
	if (!write_admin(set, set->admin.value)) {
		*position = set->admin.position;
		return revert_rows(set) ? MIB_COMMIT_FAILED : MIB_UNDO_FAILED;
	}
	set->notifications.old = truth(mib->notifications);
	if (set->notifications.position != 0)
		mib->notifications = set->notifications.value == TRUTH_TRUE;
	for (size_t i = 0; i < set->row_count; i++) {
		const struct row_change *change = &set->rows[i];

		write_draft(mib, change->index, change->is_draft ? &change->draft : NULL);
	}
	set->committed = true;
	return MIB_OK;
}

enum mib_error set_undo(struct mib_set *set)
{
	bool undone;

	if (!set->committed)
		return MIB_OK;
	set->committed = set->tested = false;
	set->mib->notifications = set->notifications.old == TRUTH_TRUE;
	for (size_t i = 0; i < set->row_count; i++) {
		const struct row_change *change = &set->rows[i];

		write_draft(set->mib, change->index, change->was_draft ? &change->old_draft : NULL);
	}
	undone = write_admin(set, set->admin.old);
	return revert_rows(set) && undone ? MIB_OK : MIB_UNDO_FAILED;
}
