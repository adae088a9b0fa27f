#include "mibs/set_row.h"

#include <string.h>

/* Indexes are never reused and only rise, so one SET must not be able to use them all up. */
#define INDEX_FREE_CHOICE INT32_MAX
#define INDEX_LEAP_MAX 65536

#define STATUS_UNCHANGED 0

static enum row_status wanted_status(const struct row_change *change)
{
	return (enum row_status)change->given.numbers[SESS_ROW_STATUS];
}

static bool creates(enum row_status status)
{
	return status == ROW_CREATE_AND_GO || status == ROW_CREATE_AND_WAIT;
}

static enum session_column first_column(uint64_t columns)
{
	return (enum session_column)__builtin_ctzll(columns);
}

/* The engine would refuse it too, but only at the commit, which is too late for a clear error. */
static bool discriminator_is_taken(struct mib *mib, const struct row_change *change)
{
	uint32_t discriminator = change->spec.discriminator;
	struct session_snapshot snapshot;

	for (size_t i = 0; discriminator != 0 && i < mib->roster->count; i++) {
		const struct session_entry *entry = mib->roster->entries[i];

		row_snapshot(entry, &snapshot);
		if (entry != change->old && snapshot.status.local.discr == discriminator)
			return true;
	}
	return false;
}

/* Plans the registry's part, from all that the row has been given. */
static enum row_outcome plan_edit(struct row_change *change, struct mib *mib,
				  const struct row_values *given, enum session_column *culprit)
{
	const struct session_entry *old = change->old;
	enum row_outcome outcome =
		row_to_spec(given, old != NULL ? &old->spec : NULL, &change->spec, culprit);

	if (outcome != ROW_COMPLETE)
		return outcome;
	if (row_has(given, SESS_DISCRIMINATOR) && discriminator_is_taken(mib, change)) {
		*culprit = SESS_DISCRIMINATOR;
		return ROW_INCONSISTENT;
	}
	change->edits = true;
	change->verb = old != NULL ? EDIT_CHANGE : EDIT_CREATE;
	change->stored = row_has(given, SESS_STORAGE)
				 ? given->numbers[SESS_STORAGE] == STORAGE_NON_VOLATILE
				 : old == NULL || old->stored;
	return ROW_COMPLETE;
}

static enum mib_error check_new_index(struct mib *mib, uint32_t index)
{
	struct registry *registry = mib->agent->registry;
	struct identity identity;

	if (registry_identify(registry, index, &identity))
		return MIB_NO_CREATION;
	if (index > INDEX_FREE_CHOICE &&
	    index > (uint64_t)registry_next_index(registry) + INDEX_LEAP_MAX)
		return MIB_INCONSISTENT_NAME;
	return MIB_OK;
}

/* States A and B of RFC 2579's diagram: the row does not exist, or is notReady. */
static enum mib_error plan_new(struct row_change *change, struct mib *mib,
			       enum session_column *culprit)
{
	enum row_status status = wanted_status(change);
	enum row_outcome outcome;
	enum mib_error error;

	if (status == ROW_DESTROY)
		return MIB_OK;
	error = check_new_index(mib, change->index);
	if (error != MIB_OK)
		return error;
	if (!change->was_draft && status == STATUS_UNCHANGED)
		return MIB_INCONSISTENT_NAME;
	if (creates(status) == change->was_draft)
		return MIB_INCONSISTENT_VALUE;
	change->draft = (struct draft){ change->index, clock_mono(), change->old_draft.given };
	row_merge(&change->draft.given, &change->given);
	change->in_service = status == ROW_CREATE_AND_GO || status == ROW_ACTIVE;
	outcome = plan_edit(change, mib, &change->draft.given, culprit);
	change->is_draft = outcome == ROW_INCOMPLETE &&
			   (status == STATUS_UNCHANGED || status == ROW_CREATE_AND_WAIT);
	return outcome == ROW_COMPLETE || change->is_draft ? MIB_OK : MIB_INCONSISTENT_VALUE;
}

/* A row from the file is permanent: it can be shut down and enabled, and nothing else. */
static enum mib_error check_permanent(const struct row_change *change, enum session_column *culprit)
{
	uint64_t others = change->given.present &
			  ~(COLUMN_BIT(SESS_ADMIN_STATUS) | COLUMN_BIT(SESS_ROW_STATUS));
	enum row_status status = wanted_status(change);

	if (others != 0) {
		*culprit = first_column(others);
		return *culprit == SESS_STORAGE ? MIB_WRONG_VALUE : MIB_NOT_WRITABLE;
	}
	return status == STATUS_UNCHANGED || status == ROW_ACTIVE ? MIB_OK : MIB_INCONSISTENT_VALUE;
}

/* States C and D: the row is notInService or active. */
static enum mib_error plan_existing(struct row_change *change, struct mib *mib,
				    enum session_column *culprit)
{
	const struct session_entry *old = change->old;
	enum row_status status = wanted_status(change);
	enum mib_error error;

	if (creates(status))
		return MIB_INCONSISTENT_VALUE;
	if (old->origin == ORIGIN_OBSERVED) {
		*culprit = first_column(change->given.present);
		return *culprit == SESS_STORAGE ? MIB_WRONG_VALUE : MIB_NOT_WRITABLE;
	}
	error = old->origin == ORIGIN_CONFIG ? check_permanent(change, culprit) : MIB_OK;
	if (error != MIB_OK)
		return error;
	if (status == ROW_DESTROY) {
		change->edits = true;
		change->verb = EDIT_DELETE;
		return MIB_OK;
	}
	change->in_service = status == STATUS_UNCHANGED ? old->in_service : status == ROW_ACTIVE;
	if (old->in_service && change->in_service && change->idle_only != 0) {
		*culprit = change->idle_only;
		return MIB_INCONSISTENT_VALUE;
	}
	return plan_edit(change, mib, &change->given, culprit) == ROW_COMPLETE
		       ? MIB_OK
		       : MIB_INCONSISTENT_VALUE;
}

enum mib_error row_change_plan(struct row_change *change, struct mib *mib,
			       enum session_column *culprit)
{
	const struct draft *draft = drafts_find(&mib->drafts, change->index);

	change->old = roster_find(mib->roster, change->index);
	change->was_draft = draft != NULL;
	if (draft != NULL)
		change->old_draft = *draft;
	return change->old != NULL ? plan_existing(change, mib, culprit)
				   : plan_new(change, mib, culprit);
}

struct edit row_change_edit(const struct row_change *change, bool reverse)
{
	const struct session_entry *old = change->old;
	struct edit edit = { change->verb,	 change->index,	 ORIGIN_SNMP,
			     change->in_service, change->stored, &change->spec };

	if (!reverse)
		return edit;
	if (old == NULL)
		return (struct edit){ .verb = EDIT_DELETE, .index = change->index };
	return (struct edit){ EDIT_CHANGE,     old->index,  old->origin,
			      old->in_service, old->stored, &old->spec };
}

size_t row_change_position(const struct row_change *change, enum session_column column)
{
	if (change->positions[column] != 0)
		return change->positions[column];
	return change->positions[SESS_ROW_STATUS] != 0 ? change->positions[SESS_ROW_STATUS]
						       : change->first_position;
}

void row_change_free(struct row_change *change)
{
	spec_free(&change->spec);
	explicit_bzero(change, sizeof(*change));
}
