/* How a MIB module describes its objects. A group of scalars is a table with the one row 0. */
#pragma once

#include "mibs/mib.h"

/* What a table's seek finds, and its columns read. */
struct mib_row {
	struct mib_name index;
	union {
		struct {
			const struct session_entry *entry; /* NULL for a notReady row */
			const struct draft *draft;
			struct session_snapshot now;
		};
		struct {
			struct transition transition;
			struct identity identity;
		};
		struct {
			struct engine_health engine;
			struct store_health store;
			struct agent_notes notes;
		};
		struct mib_system system;
		uint64_t number;
	};
};

/* One value that is asked for. */
struct mib_cell {
	struct mib *mib;
	const struct mib_row *row;
	const struct mib_column *column;
	struct mib_value *value;
};

/* How a field of the row becomes a value. */
enum field_form {
	FORM_NUMBER,
	FORM_PLUS_ONE,
	FORM_TRUTH,
	FORM_TIMESTAMP, /* a mono_us */
	FORM_TIME,	/* a wall_us, as text; 0 is empty */
	FORM_TEXT,	/* an array of char */
	FORM_ADDRESS,	/* a struct addr, as text */
};

enum mib_access {
	ACCESS_READ,
	ACCESS_WRITE,
	ACCESS_WRITE_IDLE, /* only while its row is not active */
};

/* A value comes from a field of the row, or else from one of the two functions. */
struct mib_column {
	uint32_t id;
	enum mib_type type;
	size_t offset, size;
	enum field_form form;
	int64_t (*number)(const struct mib_cell *cell);
	bool (*read)(const struct mib_cell *cell); /* false if this row lacks the column */
	enum mib_access access;
	int64_t least, most; /* what a SET may give: values, or lengths of octets */
};

#define FIELD_AS(member, how)                                                                      \
	.offset = offsetof(struct mib_row, member), .size = sizeof(((struct mib_row *)0)->member), \
	.form = (how)
#define FIELD(member) FIELD_AS(member, FORM_NUMBER)
#define COLUMNS(array) .columns = (array), .column_count = COUNT_OF(array)

struct mib_table {
	struct mib_prefix entry;
	const struct mib_column *columns; /* by rising id */
	size_t column_count;
	/*
	 * Finds the first row whose index is not before `from`. With `exact`, only the row at
	 * `from` is of use, so it need not look further.
	 */
	bool (*seek)(struct mib *mib, const struct mib_name *from, bool exact, struct mib_row *row);
};

extern const struct mib_table system_group, engine_group;
extern const struct mib_table bfd_scalars, bfd_session_table, bfd_perf_table, bfd_disc_map_table,
	bfd_ip_map_table;
extern const struct mib_table bfdmon_agent_group, bfdmon_session_table, bfdmon_drop_table,
	bfdmon_transition_table, bfdmon_unmatched_table;

/* Objects that SET and the notifications name. */
enum { BFD_ADMIN_STATUS = 1, BFD_NOTIFICATIONS_ENABLE = 3, BFDMON_SESS_LABEL = 2 };

/* The column that a name lies under, or NULL. */
const struct mib_column *table_column(const struct mib_table *table, const struct mib_name *name);

/* Seeks for tables to use or build on: the row 0, and the roster's sessions. */
bool seek_scalars(struct mib *mib, const struct mib_name *from, bool exact, struct mib_row *row);
bool seek_session(struct mib *mib, const struct mib_name *from, bool exact, struct mib_row *row);
