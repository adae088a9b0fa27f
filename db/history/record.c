#include "db/history/record.h"

#include <stdlib.h>
#include <string.h>

#include "db/history/lane_table.h"
#include "db/history/rows.h"

struct standing {
	struct indexed indexed;
	uint8_t condition, state;
};

static void note_standing(struct recorder *recorder, uint32_t session, const struct tail *tail)
{
	if (!sql_ok(recorder->sql))
		return;
	if (tail_condition(tail) == CONDITION_UNMONITORED) {
		by_index_remove(&recorder->standings, session);
		return;
	}

	struct standing *standing = by_index_get(&recorder->standings, session, sizeof(*standing));
	standing->condition = tail_condition(tail);
	standing->state = tail->state;
}

static void save_lane(struct recorder *recorder, uint32_t session, struct tail *tail)
{
	note_standing(recorder, session, tail);
	lane_seal_if_full(recorder->sql, session, tail);
	lane_save(recorder->sql, session, tail);
}

void record_absence(struct recorder *recorder, steady_us since)
{
	struct tail tail;

	for (uint32_t session = 0; lane_load_next(recorder->sql, &session, &tail);) {
		if (tail_condition(&tail) != CONDITION_UNMONITORED) {
			tail_set(&tail, since, CONDITION_UNMONITORED);
			save_lane(recorder, session, &tail);
		}
	}
}

void record_takeover(struct recorder *recorder)
{
	struct tail tail;

	for (uint32_t session = 0; lane_load_next(recorder->sql, &session, &tail);)
		note_standing(recorder, session, &tail);
}

void record_standings(struct recorder *recorder, steady_us at)
{
	struct tail tail;

	for (struct indexed *each = recorder->standings.newest; each != NULL; each = each->older) {
		const struct standing *standing = (struct standing *)each;

		tail_init(&tail);
		tail_set(&tail, at, standing->condition);
		tail.state = standing->state;
		lane_save(recorder->sql, each->index, &tail);
	}
}

void record_loss(struct recorder *recorder, const struct loss *loss)
{
	struct tail tail;

	if (loss->end == 0)
		return;
	sql_run(recorder->sql, "INSERT INTO gap (at, end_at, lost) VALUES (?, ?, ?)", loss->start,
		loss->end, (int64_t)loss->changes);
	for (struct indexed *each = loss->casualties.newest; each != NULL; each = each->older) {
		const struct casualty *casualty = (struct casualty *)each;

		lane_load(recorder->sql, each->index, &tail);
		tail_set(&tail, casualty->first_at, CONDITION_UNMONITORED);
		tail_resume(&tail, &casualty->last);
		save_lane(recorder, each->index, &tail);
	}
	if (loss->casualties.newest != NULL)
		return;
	for (uint32_t session = 0; lane_load_next(recorder->sql, &session, &tail);) {
		tail_interrupt(&tail, loss->start, loss->end);
		save_lane(recorder, session, &tail);
	}
}

static int compare_keys(const void *a, const void *b)
{
	uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;

	return (left > right) - (left < right);
}

/* Goes session by session, so that each lane and each page of lanes is written once. */
static void extend_lanes(struct recorder *recorder, const struct batch *batch,
			 struct outcome *outcomes)
{
	uint64_t *keys = xcalloc(batch->count, sizeof(*keys));
	struct tail tail;

	for (size_t i = 0; i < batch->count; i++)
		keys[i] = (uint64_t)batch->entries[i].transition.session << 32 | i;
	qsort(keys, batch->count, sizeof(*keys), compare_keys);

	for (size_t i = 0; i < batch->count;) {
		uint32_t session = keys[i] >> 32;

		lane_load(recorder->sql, session, &tail);
		for (; i < batch->count && keys[i] >> 32 == session; i++) {
			uint32_t position = (uint32_t)keys[i];

			lane_seal_if_full(recorder->sql, session, &tail);
			outcomes[position] = tail_apply(&tail, &batch->entries[position]);
		}
		save_lane(recorder, session, &tail);
	}
	free(keys);
}

static void keep_if_shared(char *shared, const char *own)
{
	if (strcmp(shared, own) != 0)
		shared[0] = '\0';
}

static void start_incident(struct stored_incident *stored, const struct entry *failure,
			   const struct identity *identity)
{
	*stored = (struct stored_incident){
		.incident.id = failure->transition.id,
		.incident.start = failure->transition.time,
		.incident.cause = failure->transition.cause,
		.start_at = failure->at,
	};
	text_copy(stored->incident.interface, IF_NAMESIZE, identity->interface);
	text_copy(stored->incident.vrf, IF_NAMESIZE, identity->key.vrf);
}

static bool follows_within(const struct recorder *recorder, steady_us earlier, steady_us later,
			   int64_t window_us)
{
	return earlier >= recorder->boot_at && later - earlier <= window_us;
}

/* Adds a failure to the latest incident, or saves that one and starts the next. */
static void join_incident(struct recorder *recorder, struct stored_incident *stored,
			  const struct entry *failure, const struct outcome *outcome)
{
	struct incident *incident = &stored->incident;
	struct identity identity = { 0 };

	identities_get(recorder->identities, failure->transition.session, &identity);
	if (identity.interface[0] == '\0')
		text_copy(identity.interface, IF_NAMESIZE, identity.key.interface);
	if (!follows_within(recorder, stored->end_at, failure->at, INCIDENT_WINDOW_US)) {
		if (incident->id != 0)
			incident_save(recorder->sql, stored);
		start_incident(stored, failure, &identity);
	}

	stored->last_id = failure->transition.id;
	stored->end_at = failure->at;
	incident->end = incident->start + (stored->end_at - stored->start_at);
	incident->failures++;
	incident->flapping |=
		follows_within(recorder, outcome->flaps_since, failure->at, JOURNAL_FLAP_WINDOW_US);
	if (outcome->failed_before < stored->start_at) {
		incident->session_count++;
		if (incident->sample_count < INCIDENT_SAMPLE)
			incident->sample[incident->sample_count++] = failure->transition.session;
	}
	if (incident->cause != failure->transition.cause)
		incident->cause = CAUSE_COUNT;
	keep_if_shared(incident->interface, identity.interface);
	keep_if_shared(incident->vrf, identity.key.vrf);
}

static void insert_rows(struct recorder *recorder, const struct batch *batch,
			const struct outcome *outcomes)
{
	struct sql *sql = recorder->sql;
	struct stored_incident latest = { 0 };
	sqlite3_stmt *newest = incidents_between(sql, 0, ID_MAX, true);
	struct stored_transition rows[TRANSITIONS_AT_ONCE];
	size_t count = 0;
	bool failures = false;

	incident_next(sql, newest, &latest);
	sqlite3_reset(newest);
	for (size_t i = 0; i < batch->count && sql_ok(sql); i++) {
		struct stored_transition row = { batch->entries[i], outcomes[i].lasted_us, 0 };

		if (transition_is_failure(&row.entry.transition)) {
			join_incident(recorder, &latest, &row.entry, &outcomes[i]);
			row.incident = latest.incident.id;
			failures = true;
		}
		if (entry_is_change(&row.entry))
			rows[count++] = row;
		if (count == COUNT_OF(rows)) {
			transitions_insert(sql, rows, count);
			count = 0;
		}
	}
	transitions_insert(sql, rows, count);
	if (failures)
		incident_save(sql, &latest);
}

void record_batch(struct recorder *recorder, const struct batch *batch)
{
	record_loss(recorder, &batch->overflow);
	if (batch->count > 0) {
		struct outcome *outcomes = xcalloc(batch->count, sizeof(*outcomes));

		extend_lanes(recorder, batch, outcomes);
		insert_rows(recorder, batch, outcomes);
		free(outcomes);
	}
	record_loss(recorder, &batch->overrun);
}

void recorder_free(struct recorder *recorder)
{
	by_index_clear(&recorder->standings);
}
