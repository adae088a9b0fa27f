#include "agent/engine/carry.h"

#include <stdlib.h>
#include <string.h>

#define FIELDS_MAX 1024
#define NAME_SIZE 48
#define LONGEST_WAIT_US (INT64_C(256) * UINT32_MAX)

enum kind {
	PLAIN,
	FLAG,	 /* a bool */
	INSTANT, /* one or more mono_us, none further ahead than a detection time can be */
};

struct field {
	const char *name;
	size_t offset, size;
	enum kind kind;
	uint8_t limit; /* for a one-byte enumeration: the first value that is too large */
};

/* The names are part of the format: if a member is renamed, spell its row out. */
/* clang-format off */
#define FIELD(type, member, kind, limit) \
	{ #member, offsetof(type, member), sizeof(((type *)0)->member), kind, limit }
/* clang-format on */
#define SESSION(member, kind) FIELD(struct carried_session, member, kind, 0)
#define SESSION_ENUM(member, limit) FIELD(struct carried_session, member, PLAIN, limit)
#define TRANSITION(member, limit) FIELD(struct transition, member, PLAIN, limit)

static const struct field session_fields[] = {
	SESSION(index, PLAIN),
	SESSION_ENUM(bfd.announced.state, BFD_STATE_COUNT),
	SESSION_ENUM(bfd.announced.diag, DIAG_COUNT),
	SESSION_ENUM(bfd.announced.flags, BFD_DEMAND + 1),
	SESSION(bfd.announced.detect_mult, PLAIN),
	SESSION(bfd.announced.my_discr, PLAIN),
	SESSION(bfd.announced.desired_tx_us, PLAIN),
	SESSION(bfd.announced.required_rx_us, PLAIN),
	SESSION(bfd.announced.required_echo_rx_us, PLAIN),
	SESSION_ENUM(bfd.remote.state, BFD_STATE_COUNT),
	SESSION_ENUM(bfd.remote.diag, 32),
	SESSION(bfd.remote.flags, PLAIN),
	SESSION(bfd.remote.detect_mult, PLAIN),
	SESSION(bfd.remote.my_discr, PLAIN),
	SESSION(bfd.remote.your_discr, PLAIN),
	SESSION(bfd.remote.desired_tx_us, PLAIN),
	SESSION(bfd.remote.required_rx_us, PLAIN),
	SESSION(bfd.remote.required_echo_rx_us, PLAIN),
	SESSION(bfd.active_tx_us, PLAIN),
	SESSION(bfd.active_rx_us, PLAIN),
	SESSION(bfd.heard, FLAG),
	SESSION(bfd.polling, FLAG),
	SESSION(bfd.final_due, FLAG),
	SESSION(bfd.urgent, FLAG),
	SESSION(bfd.demanding, FLAG),
	SESSION(bfd.damping.up_at, INSTANT),
	SESSION(bfd.damping.held_until, INSTANT),
	SESSION_ENUM(bfd.damping.strikes, 13),
	SESSION_ENUM(bfd.suspicion, CAUSE_COUNT),
	SESSION_ENUM(bfd.key_type, AUTH_TYPE_COUNT),
	SESSION(bfd.key_id, PLAIN),
	SESSION(bfd.last_rx, INSTANT),
	SESSION(bfd.poll_began, INSTANT),
	SESSION(bfd.poll_ended, INSTANT),
	SESSION(bfd.poll_quiet_until, INSTANT),
	SESSION(bfd.notice_until, INSTANT),
	SESSION(bfd.pace.began, INSTANT),
	SESSION(bfd.pace.ended, INSTANT),
	SESSION(bfd.pace.next, INSTANT),
	SESSION(bfd.auth.xmit_seq, PLAIN),
	SESSION(bfd.auth.rcv_seq, PLAIN),
	SESSION(bfd.auth.seq_known, FLAG),
	SESSION(bfd.echo.interval_us, PLAIN),
	SESSION(bfd.echo.sent_seq, PLAIN),
	SESSION(bfd.echo.returned_seq, PLAIN),
	SESSION(bfd.echo.waiting_since, INSTANT),
	SESSION(bfd.echo.pace.began, INSTANT),
	SESSION(bfd.echo.pace.ended, INSTANT),
	SESSION(bfd.echo.pace.next, INSTANT),
	SESSION(bfd.arrivals.count, PLAIN),
	SESSION(bfd.arrivals.times, INSTANT),
	SESSION(status.source_port, PLAIN),
	SESSION_ENUM(status.cause, CAUSE_COUNT + 1),
	SESSION_ENUM(status.last_down_diag, DIAG_COUNT),
	SESSION(status.up_count, PLAIN),
	SESSION(status.down_count, PLAIN),
	SESSION(status.created, INSTANT),
	SESSION(status.since, INSTANT),
	SESSION(status.last_up, INSTANT),
	SESSION(status.last_down, INSTANT),
	SESSION(status.since_wall, PLAIN),
	SESSION(counters.packets_in, PLAIN),
	SESSION(counters.packets_out, PLAIN),
	SESSION(counters.last_rx, INSTANT),
	SESSION(counters.send_errors, PLAIN),
	SESSION(counters.echo_out, PLAIN),
	SESSION(counters.echo_in, PLAIN),
	SESSION(counters.echo_lost, PLAIN),
	SESSION(counters.echo_dropped, PLAIN),
	SESSION(counters.last_echo_drop, INSTANT),
	SESSION(counters.last_drop, INSTANT),
	SESSION(counters.drops, PLAIN),
};

static const struct field transition_fields[] = {
	TRANSITION(time, 0),
	FIELD(struct transition, mono, INSTANT, 0),
	TRANSITION(session, 0),
	TRANSITION(kind, TRANSITION_END + 1),
	TRANSITION(from, BFD_STATE_COUNT),
	TRANSITION(to, BFD_STATE_COUNT),
	TRANSITION(diag, DIAG_COUNT),
	TRANSITION(cause, CAUSE_COUNT),
	TRANSITION(evidence.detect_time_us, 0),
	TRANSITION(evidence.tx_interval_us, 0),
	TRANSITION(evidence.rx_interval_us, 0),
	TRANSITION(evidence.detect_mult, 0),
	TRANSITION(evidence.remote_detect_mult, 0),
	TRANSITION(evidence.remote_state, BFD_STATE_COUNT),
	TRANSITION(evidence.remote_diag, 32),
	TRANSITION(evidence.arrival_count, EVIDENCE_ARRIVALS + 1),
	TRANSITION(evidence.arrival_age_us, 0),
};

struct layout {
	const struct field *fields;
	size_t field_count, record_size;
};

static const struct layout sessions = { session_fields, COUNT_OF(session_fields),
					sizeof(struct carried_session) };
static const struct layout transitions = { transition_fields, COUNT_OF(transition_fields),
					   sizeof(struct transition) };

struct table_header {
	uint32_t format, field_count, record_count;
};

struct field_header {
	char name[NAME_SIZE];
	uint32_t size;
};

static void table_write(const struct layout *layout, const void *records, size_t count,
			struct buf *out)
{
	struct table_header header = { CARRY_FORMAT, (uint32_t)layout->field_count,
				       (uint32_t)count };
	const struct field *end = layout->fields + layout->field_count;

	buf_add(out, &header, sizeof(header));
	for (const struct field *field = layout->fields; field < end; field++) {
		struct field_header described = { .size = (uint32_t)field->size };

		text_copy(described.name, sizeof(described.name), field->name);
		buf_add(out, &described, sizeof(described));
	}
	for (size_t i = 0; i < count; i++)
		for (const struct field *field = layout->fields; field < end; field++)
			buf_add(out,
				(const char *)records + i * layout->record_size + field->offset,
				field->size);
}

void carry_write(const struct carry *carry, struct buf *out)
{
	table_write(&sessions, carry->sessions, carry->session_count, out);
	table_write(&transitions, carry->transitions, carry->transition_count, out);
}

struct reader {
	const uint8_t *next;
	size_t left;
	mono_us now;
	struct {
		const struct field *field; /* NULL for one that we do not know */
		size_t size;
	} columns[FIELDS_MAX];
};

static bool take(struct reader *reader, void *out, size_t wanted, size_t size)
{
	if (size > reader->left)
		return false;
	if (out != NULL)
		memcpy(out, reader->next, MIN(wanted, size));
	reader->next += size;
	reader->left -= size;
	return true;
}

static bool value_is_sane(const struct field *field, const uint8_t *value, mono_us now)
{
	for (size_t at = 0; field->kind == INSTANT && at < field->size; at += sizeof(mono_us)) {
		mono_us instant;

		memcpy(&instant, value + at, sizeof(instant));
		if (instant < 0 || instant > now + LONGEST_WAIT_US)
			return false;
	}
	if (field->kind == FLAG)
		return *value <= 1;
	return field->limit == 0 || *value < field->limit;
}

/* Returns the size of one record as it was written, or 0. */
static size_t read_columns(struct reader *reader, const struct layout *layout, size_t count)
{
	size_t total = 0;

	for (size_t i = 0; i < count; i++) {
		struct field_header described;

		if (i == FIELDS_MAX ||
		    !take(reader, &described, sizeof(described), sizeof(described)))
			return 0;
		reader->columns[i].field = NULL;
		reader->columns[i].size = described.size;
		for (size_t known = 0; known < layout->field_count; known++)
			if (strncmp(described.name, layout->fields[known].name, NAME_SIZE) == 0)
				reader->columns[i].field = &layout->fields[known];
		total += described.size;
	}
	return total;
}

static bool read_record(struct reader *reader, size_t column_count, uint8_t *record)
{
	for (size_t i = 0; i < column_count; i++) {
		const struct field *field = reader->columns[i].field;

		if (field == NULL)
			take(reader, NULL, 0, reader->columns[i].size);
		else if (!take(reader, record + field->offset, field->size,
			       reader->columns[i].size) ||
			 !value_is_sane(field, record + field->offset, reader->now))
			return false;
	}
	return true;
}

/* Returns the records, or NULL. */
static void *table_read(struct reader *reader, const struct layout *layout, size_t *count)
{
	struct table_header header;

	if (!take(reader, &header, sizeof(header), sizeof(header)) || header.format != CARRY_FORMAT)
		return NULL;

	size_t written_size = read_columns(reader, layout, header.field_count);
	if (written_size == 0 || header.record_count > reader->left / written_size)
		return NULL;

	uint8_t *records = xcalloc(header.record_count, layout->record_size);
	for (size_t i = 0; i < header.record_count; i++) {
		if (!read_record(reader, header.field_count, records + i * layout->record_size)) {
			free(records);
			return NULL;
		}
	}
	*count = header.record_count;
	return records;
}

static bool session_is_sane(const struct carried_session *session)
{
	const struct bfd_session *bfd = &session->bfd;

	return session->index != 0 && bfd->announced.my_discr != 0 &&
	       bfd->announced.detect_mult != 0 && bfd->announced.desired_tx_us != 0 &&
	       bfd->active_tx_us != 0 && (bfd->heard || bfd->announced.state < BFD_INIT);
}

bool carry_read(const void *bytes, size_t size, mono_us now, struct carry *carry,
		struct error *error)
{
	struct reader reader = { .next = bytes, .left = size, .now = now };

	*carry = (struct carry){ 0 };
	carry->sessions = table_read(&reader, &sessions, &carry->session_count);
	if (carry->sessions != NULL)
		carry->transitions = table_read(&reader, &transitions, &carry->transition_count);

	bool sane = carry->sessions != NULL && carry->transitions != NULL;
	for (size_t i = 0; sane && i < carry->session_count; i++)
		sane = session_is_sane(&carry->sessions[i]);
	if (sane)
		return true;
	carry_free(carry);
	return error_set(error, ERROR_INVALID,
			 "the sessions' state is damaged, or not in hand-over format %d",
			 CARRY_FORMAT);
}

void carry_free(struct carry *carry)
{
	free(carry->sessions);
	free(carry->transitions);
	*carry = (struct carry){ 0 };
}
