#include "mibs/notice.h"

#include <stdlib.h>
#include <string.h>

#include "mibs/table.h"

enum event_object { EVENT_CAUSE = 1, EVENT_ID, EVENT_TIME, EVENT_SKIPPED };

static const struct mib_prefix snmp_objects = MIB_PREFIX(1, 3, 6, 1, 6, 3, 1, 1, 4);
static const struct mib_prefix event_objects = MIB_PREFIX(BFDMON_MIB, 1, 6);
static const struct mib_prefix session_up = MIB_PREFIX(BFD_STD_MIB, 0, 1);
static const struct mib_prefix session_down = MIB_PREFIX(BFD_STD_MIB, 0, 2);
static const struct mib_prefix traps_were_skipped = MIB_PREFIX(BFDMON_MIB, 0, 1);

static bool is_down(unsigned state)
{
	return state == BFD_DOWN || state == BFD_ADMIN_DOWN;
}

bool notice_from_transition(const struct transition *transition, struct notice *notice)
{
	*notice = (struct notice){
		.id = transition->id,
		.time = transition->time,
		.low = transition->session,
		.high = transition->session,
		.to = transition->to,
		.diag = transition->diag,
		.cause = transition->cause,
	};
	return transition->to == BFD_UP || (is_down(transition->to) && !is_down(transition->from));
}

static int by_id(const void *left, const void *right)
{
	const struct notice *a = left, *b = right;

	return (a->id > b->id) - (a->id < b->id);
}

static int by_session(const void *left, const void *right)
{
	const struct notice *a = left, *b = right;

	return a->low != b->low ? (a->low < b->low ? -1 : 1) : by_id(a, b);
}

/* An open-addressed set of the sessions in the present wave, which a new wave empties at no cost.
 */
struct wave_sessions {
	struct {
		uint32_t session, wave;
	} * slots;
	size_t size;
	uint32_t wave;
};

/* False if the session is in the wave already. */
static bool wave_admit(struct wave_sessions *seen, uint32_t session)
{
	size_t at = (size_t)(session * UINT32_C(2654435761)) % seen->size;

	for (; seen->slots[at].wave == seen->wave; at = (at + 1) % seen->size)
		if (seen->slots[at].session == session)
			return false;
	seen->slots[at].session = session;
	seen->slots[at].wave = seen->wave;
	return true;
}

/* A wave is a run of notices, close in time, in which no session comes twice. */
static size_t wave_length(struct wave_sessions *seen, const struct notice *notices, size_t count)
{
	size_t length = 0;

	seen->wave++;
	while (length < count &&
	       llabs(notices[length].time - notices[0].time) <= NOTICE_MERGE_SPAN_US &&
	       wave_admit(seen, notices[length].low))
		length++;
	return length;
}

static bool extends(const struct notice *range, const struct notice *next)
{
	return next->low == range->high + 1 && next->to == range->to && next->diag == range->diag &&
	       next->cause == range->cause;
}

static size_t merge_wave(struct notice *notices, size_t count)
{
	size_t last = 0;

	qsort(notices, count, sizeof(*notices), by_session);
	for (size_t i = 1; i < count; i++) {
		struct notice *range = &notices[last];

		if (!extends(range, &notices[i])) {
			notices[++last] = notices[i];
			continue;
		}
		range->high = notices[i].high;
		if (notices[i].id < range->id) {
			range->id = notices[i].id;
			range->time = notices[i].time;
		}
	}
	qsort(notices, last + 1, sizeof(*notices), by_id);
	return last + 1;
}

size_t notices_merge(struct notice *notices, size_t count)
{
	struct wave_sessions seen = { .size = 2 * count + 1 };
	size_t kept = 0;

	if (count <= NOTICE_MERGE_ABOVE)
		return count;
	seen.slots = xcalloc(seen.size, sizeof(*seen.slots));
	for (size_t at = 0; at < count;) {
		size_t length = wave_length(&seen, notices + at, count - at);
		size_t left =
			length > NOTICE_MERGE_ABOVE ? merge_wave(notices + at, length) : length;

		memmove(notices + kept, notices + at, left * sizeof(*notices));
		kept += left;
		at += length;
	}
	free(seen.slots);
	return kept;
}

struct binding_list {
	struct mib_binding *items;
	size_t count;
};

static struct mib_value *add(struct binding_list *list, const struct mib_prefix *entry,
			     uint32_t column, uint32_t index)
{
	struct mib_binding *binding = &list->items[list->count++];

	name_set(&binding->name, entry->ids, entry->length);
	name_add(&binding->name, column);
	name_add(&binding->name, index);
	return &binding->value;
}

static void set_number(struct mib_value *value, enum mib_type type, int64_t number)
{
	value->type = type;
	value->number = number;
}

/* The session may be gone by now; its identity is not. */
static void add_session(struct binding_list *list, const struct notice *notice,
			struct registry *registry)
{
	const struct mib_prefix *entry = &bfd_session_table.entry;
	uint32_t index = notice->low;
	struct identity identity;
	struct short_octets peer;

	if (!registry_identify(registry, index, &identity))
		identity = (struct identity){ 0 };
	set_number(add(list, entry, SESS_STATE, index), MIB_INTEGER, notice->to + 1);
	set_number(add(list, entry, SESS_DST_TYPE, index), MIB_INTEGER,
		   inet_encode(&identity.key.peer, identity.ifindex, &peer));
	value_set_octets(add(list, entry, SESS_DST, index), peer.bytes, peer.length);
	set_number(add(list, entry, SESS_INTERFACE, index), MIB_INTEGER, identity.ifindex);
	value_set_text(add(list, &bfdmon_session_table.entry, BFDMON_SESS_LABEL, index),
		       identity.label);
}

size_t notice_bindings(const struct notice *notice, struct registry *registry,
		       struct mib_binding bindings[NOTICE_BINDINGS_MAX])
{
	const struct mib_prefix *entry = &bfd_session_table.entry;
	struct binding_list list = { bindings, 0 };
	struct mib_value *trap_oid = add(&list, &snmp_objects, 1, 0);
	char time[TIME_TEXT_SIZE];

	trap_oid->type = MIB_OID;
	if (notice->skipped != 0) {
		trap_oid->oid = &traps_were_skipped;
		set_number(add(&list, &event_objects, EVENT_SKIPPED, 0), MIB_UNSIGNED,
			   notice->skipped);
		return list.count;
	}
	trap_oid->oid = notice->to == BFD_UP ? &session_up : &session_down;
	set_number(add(&list, entry, SESS_DIAG, notice->low), MIB_INTEGER, row_diag(notice->diag));
	set_number(add(&list, entry, SESS_DIAG, notice->high), MIB_INTEGER, row_diag(notice->diag));
	if (notice->low == notice->high)
		add_session(&list, notice, registry);
	set_number(add(&list, &event_objects, EVENT_CAUSE, 0), MIB_INTEGER, notice->cause + 1);
	set_number(add(&list, &event_objects, EVENT_ID, 0), MIB_UNSIGNED, (uint32_t)notice->id);
	value_set_text(add(&list, &event_objects, EVENT_TIME, 0), time_format(notice->time, time));
	return list.count;
}
