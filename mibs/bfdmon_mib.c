/* BFDMON-MIB. BFDMON-MIB.txt says what each object means. */
#include "mibs/table.h"

#define RECENT_TRANSITIONS 4096
#define FIRST_STATE_COUNT 3 /* the column of bfdmonSessionsAdminDown */
#define DIAG_RESERVED 32

static bool text_value(const struct mib_cell *cell, const char *text)
{
	value_set_text(cell->value, text);
	return true;
}

static int64_t own_diag(unsigned diag)
{
	return row_diag(diag) == diag ? diag : DIAG_RESERVED;
}

static bool seek_agent(struct mib *mib, const struct mib_name *from, bool exact,
		       struct mib_row *row)
{
	if (!seek_scalars(mib, from, exact, row))
		return false;
	engine_read_health(mib->agent->engine, &row->engine);
	store_read_health(mib->agent->store, &row->store);
	agent_read_notes(mib->agent, &row->notes);
	return true;
}

static bool version(const struct mib_cell *cell)
{
	return text_value(cell, PACKAGE_VERSION);
}

static bool started(const struct mib_cell *cell)
{
	char text[TIME_TEXT_SIZE];

	return text_value(cell, time_format(cell->mib->agent->started, text));
}

static int64_t sessions_in_state(const struct mib_cell *cell)
{
	const struct roster *roster = cell->mib->roster;
	struct session_snapshot snapshot;
	int64_t count = 0;

	for (size_t i = 0; i < roster->count; i++) {
		row_snapshot(roster->entries[i], &snapshot);
		count += snapshot.status.local.state == cell->column->id - FIRST_STATE_COUNT;
	}
	return count;
}

static int64_t last_transition(const struct mib_cell *cell)
{
	return (uint32_t)journal_last_id(cell->mib->agent->journal);
}

static const struct mib_column agent_columns[] = {
	{ 1, MIB_OCTETS, .read = version },
	{ 2, MIB_OCTETS, .read = started },
	{ FIRST_STATE_COUNT + BFD_ADMIN_DOWN, MIB_UNSIGNED, .number = sessions_in_state },
	{ FIRST_STATE_COUNT + BFD_DOWN, MIB_UNSIGNED, .number = sessions_in_state },
	{ FIRST_STATE_COUNT + BFD_INIT, MIB_UNSIGNED, .number = sessions_in_state },
	{ FIRST_STATE_COUNT + BFD_UP, MIB_UNSIGNED, .number = sessions_in_state },
	{ 7, MIB_INTEGER, FIELD_AS(engine.alive, FORM_TRUTH) },
	{ 8, MIB_INTEGER, FIELD_AS(engine.realtime, FORM_TRUTH) },
	{ 9, MIB_COUNTER32, FIELD(engine.stalls) },
	{ 10, MIB_COUNTER32, FIELD(engine.overflows) },
	{ 11, MIB_INTEGER, FIELD_AS(store.writing, FORM_TRUTH) },
	{ 12, MIB_UNSIGNED, FIELD(store.waiting) },
	{ 13, MIB_COUNTER32, FIELD(store.lost) },
	{ 14, MIB_OCTETS, FIELD_AS(store.problem, FORM_TEXT) },
	{ 15, MIB_OCTETS, FIELD_AS(notes.config_error, FORM_TEXT) },
	{ 16, MIB_COUNTER32, FIELD(notes.snmp.traps_sent) },
	{ 17, MIB_UNSIGNED, FIELD(notes.snmp.traps_waiting) },
	{ 18, MIB_COUNTER32, FIELD(notes.snmp.traps_skipped) },
	{ 19, MIB_COUNTER32, FIELD(notes.hooks.failures) },
	{ 20, MIB_UNSIGNED, .number = last_transition },
};

const struct mib_table bfdmon_agent_group = {
	MIB_PREFIX(BFDMON_MIB, 1, 1),
	COLUMNS(agent_columns),
	seek_agent,
};

static bool label(const struct mib_cell *cell)
{
	return text_value(cell, cell->row->entry->spec.label);
}

static bool description(const struct mib_cell *cell)
{
	return text_value(cell, cell->row->entry->spec.description);
}

static bool peer(const struct mib_cell *cell)
{
	char text[ADDR_TEXT_SIZE];

	return text_value(cell, addr_format(&cell->row->entry->spec.key.peer, text));
}

static bool interface_name(const struct mib_cell *cell)
{
	const char *in_use = cell->row->now.status.interface;

	return text_value(cell, in_use[0] != '\0' ? in_use : cell->row->entry->spec.key.interface);
}

static bool vrf(const struct mib_cell *cell)
{
	return text_value(cell, cell->row->entry->spec.key.vrf);
}

static int64_t origin(const struct mib_cell *cell)
{
	return cell->row->entry->origin + 1;
}

static int64_t remote_diag(const struct mib_cell *cell)
{
	return own_diag(cell->row->now.status.remote.diag);
}

static int64_t last_cause(const struct mib_cell *cell)
{
	unsigned cause = cell->row->now.status.cause;

	return cause < CAUSE_COUNT ? cause + 1 : 0;
}

static int64_t recent_failures(const struct mib_cell *cell)
{
	return journal_recent_failures(cell->mib->agent->journal, cell->row->entry->index);
}

static int64_t flapping(const struct mib_cell *cell)
{
	return truth(recent_failures(cell) >= JOURNAL_FLAP_FAILURES);
}

static int64_t recent_gap(const struct mib_cell *cell)
{
	return counters_recent_gap(&cell->row->now.counters, clock_mono());
}

static bool obstacle(const struct mib_cell *cell)
{
	unsigned which = cell->row->now.status.obstacle;

	return text_value(cell, which != OBSTACLE_NONE ? obstacle_words[which].text : "");
}

static const struct mib_column session_columns[] = {
	{ BFDMON_SESS_LABEL, MIB_OCTETS, .read = label },
	{ 3, MIB_OCTETS, .read = description },
	{ 4, MIB_OCTETS, .read = peer },
	{ 5, MIB_OCTETS, .read = interface_name },
	{ 6, MIB_OCTETS, .read = vrf },
	{ 7, MIB_INTEGER, .number = origin },
	{ 8, MIB_INTEGER, FIELD_AS(now.status.remote.state, FORM_PLUS_ONE) },
	{ 9, MIB_INTEGER, .number = remote_diag },
	{ 10, MIB_INTEGER, .number = last_cause },
	{ 11, MIB_OCTETS, FIELD_AS(now.status.since_wall, FORM_TIME) },
	{ 12, MIB_COUNTER32, FIELD(now.status.down_count) },
	{ 13, MIB_UNSIGNED, .number = recent_failures },
	{ 14, MIB_INTEGER, .number = flapping },
	{ 15, MIB_UNSIGNED, FIELD(now.status.detect_time_us) },
	{ 16, MIB_UNSIGNED, .number = recent_gap },
	{ 17, MIB_UNSIGNED, FIELD(now.counters.echo_rtt_us) },
	{ 18, MIB_COUNTER32, FIELD(now.counters.echo_lost) },
	{ 19, MIB_OCTETS, .read = obstacle },
};

const struct mib_table bfdmon_session_table = {
	MIB_PREFIX(BFDMON_MIB, 1, 2, 1),
	COLUMNS(session_columns),
	seek_session,
};

/*
 * Seventeen rows of zeros for each session would be a third of a walk, so only reasons that have
 * occurred have a row. The price is one pass over the sessions for each walk of this table.
 */
static bool seek_drop(struct mib *mib, const struct mib_name *from, bool exact, struct mib_row *row)
{
	const struct roster *roster = mib->roster;
	struct session_snapshot snapshot;

	for (size_t at = roster_seek(roster, from->length > 0 ? from->ids[0] : 0);
	     at < roster->count; at++) {
		row_snapshot(roster->entries[at], &snapshot);
		for (uint32_t reason = DROP_NONE + 1; reason < DROP_COUNT; reason++) {
			uint32_t index[] = { roster->entries[at]->index, reason };

			if (snapshot.counters.drops[reason] == 0 ||
			    ids_compare(index, COUNT_OF(index), from->ids, from->length) < 0)
				continue;
			name_set(&row->index, index, COUNT_OF(index));
			row->number = snapshot.counters.drops[reason];
			return true;
		}
		if (exact)
			break;
	}
	return false;
}

static const struct mib_column drop_columns[] = { { 2, MIB_COUNTER32, FIELD(number) } };

const struct mib_table bfdmon_drop_table = {
	MIB_PREFIX(BFDMON_MIB, 1, 3, 1),
	COLUMNS(drop_columns),
	seek_drop,
};

static bool seek_transition(struct mib *mib, const struct mib_name *from, bool exact,
			    struct mib_row *row)
{
	struct journal *journal = mib->agent->journal;
	uint64_t era = journal_last_id(journal) & ~(uint64_t)UINT32_MAX;
	uint64_t least = MAX(era + name_ceiling(from), 1);
	uint64_t cursor = journal_cursor_back(journal, RECENT_TRANSITIONS), missed;

	(void)exact;
	cursor = MAX(cursor, least - 1);
	if (journal_read(journal, &cursor, &row->transition, 1, &missed) == 0 ||
	    row->transition.id - era > UINT32_MAX)
		return false;
	if (!registry_identify(mib->agent->registry, row->transition.session, &row->identity))
		row->identity = (struct identity){ 0 };
	name_set(&row->index, &(uint32_t){ (uint32_t)row->transition.id }, 1);
	return true;
}

static int64_t transition_diag(const struct mib_cell *cell)
{
	return own_diag(cell->row->transition.diag);
}

static const struct mib_column transition_columns[] = {
	{ 2, MIB_UNSIGNED, FIELD(transition.session) },
	{ 3, MIB_OCTETS, FIELD_AS(transition.time, FORM_TIME) },
	{ 4, MIB_TICKS, FIELD_AS(transition.mono, FORM_TIMESTAMP) },
	{ 5, MIB_INTEGER, FIELD_AS(transition.from, FORM_PLUS_ONE) },
	{ 6, MIB_INTEGER, FIELD_AS(transition.to, FORM_PLUS_ONE) },
	{ 7, MIB_INTEGER, .number = transition_diag },
	{ 8, MIB_INTEGER, FIELD_AS(transition.cause, FORM_PLUS_ONE) },
	{ 9, MIB_OCTETS, FIELD_AS(identity.label, FORM_TEXT) },
	{ 10, MIB_OCTETS, FIELD_AS(identity.key.peer, FORM_ADDRESS) },
	{ 11, MIB_OCTETS, FIELD_AS(identity.interface, FORM_TEXT) },
};

const struct mib_table bfdmon_transition_table = {
	MIB_PREFIX(BFDMON_MIB, 1, 4, 1),
	COLUMNS(transition_columns),
	seek_transition,
};

static bool seek_unmatched(struct mib *mib, const struct mib_name *from, bool exact,
			   struct mib_row *row)
{
	uint64_t reason = MAX(name_ceiling(from), DROP_NONE + 1);
	struct engine_health health;

	(void)exact;
	if (reason >= DROP_COUNT)
		return false;
	engine_read_health(mib->agent->engine, &health);
	row->number = health.drops[reason];
	name_set(&row->index, &(uint32_t){ (uint32_t)reason }, 1);
	return true;
}

const struct mib_table bfdmon_unmatched_table = {
	MIB_PREFIX(BFDMON_MIB, 1, 5, 1),
	COLUMNS(drop_columns),
	seek_unmatched,
};
