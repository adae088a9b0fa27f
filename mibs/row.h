/* A row of bfdSessTable as column values, and the way between those and a session. */
#pragma once

#include "db/registry.h"
#include "mibs/value.h"

enum session_column {
	SESS_VERSION = 2,
	SESS_TYPE,
	SESS_DISCRIMINATOR,
	SESS_REMOTE_DISCR,
	SESS_DESTINATION_PORT,
	SESS_SOURCE_PORT,
	SESS_ECHO_SOURCE_PORT,
	SESS_ADMIN_STATUS,
	SESS_OPER_STATUS,
	SESS_STATE,
	SESS_REMOTE_HEARD,
	SESS_DIAG,
	SESS_OPER_MODE,
	SESS_DEMAND,
	SESS_INDEPENDENT,
	SESS_MULTIPOINT,
	SESS_INTERFACE,
	SESS_SRC_TYPE,
	SESS_SRC,
	SESS_DST_TYPE,
	SESS_DST,
	SESS_GTSM,
	SESS_GTSM_TTL,
	SESS_DESIRED_TX,
	SESS_REQUIRED_RX,
	SESS_REQUIRED_ECHO_RX,
	SESS_DETECT_MULT,
	SESS_NEGOTIATED_INTERVAL,
	SESS_NEGOTIATED_ECHO_INTERVAL,
	SESS_NEGOTIATED_DETECT_MULT,
	SESS_AUTH_PRESENT,
	SESS_AUTH_TYPE,
	SESS_AUTH_KEY_ID,
	SESS_AUTH_KEY,
	SESS_STORAGE,
	SESS_ROW_STATUS,
	SESS_COLUMN_END
};

enum session_type { TYPE_SINGLE_HOP = 1, TYPE_MULTIHOP };
enum oper_status { OPER_UP = 1, OPER_DOWN, OPER_ADMIN_DOWN };
enum oper_mode { MODE_ASYNC_ECHO = 1, MODE_ASYNC, MODE_DEMAND_ECHO, MODE_DEMAND };
enum storage_type {
	STORAGE_VOLATILE = 2,
	STORAGE_NON_VOLATILE,
	STORAGE_PERMANENT,
	STORAGE_READ_ONLY
};

enum row_status {
	ROW_ACTIVE = 1,
	ROW_NOT_IN_SERVICE,
	ROW_NOT_READY,
	ROW_CREATE_AND_GO,
	ROW_CREATE_AND_WAIT,
	ROW_DESTROY
};

#define SINGLE_HOP_PORT 3784
#define MULTIHOP_PORT 4784
#define NO_AUTHENTICATION (-1) /* as a type and as a key ID */
#define COLUMN_BIT(column) (UINT64_C(1) << (column))

/* Some or all of a row's columns. All zero is none. */
struct row_values {
	uint64_t present;
	int64_t numbers[SESS_COLUMN_END];
	struct short_octets src, dst, key;
};

static inline bool row_has(const struct row_values *row, enum session_column column)
{
	return (row->present & COLUMN_BIT(column)) != 0;
}

/* False if the row lacks the column. The key always reads as empty. */
bool row_get(const struct row_values *row, enum session_column column, struct mib_value *value);

/* Octets must fit a struct short_octets. */
void row_put(struct row_values *row, enum session_column column, const struct mib_value *value);

/* Lays the columns that `from` has over those of `to`. */
void row_merge(struct row_values *to, const struct row_values *from);

/* A diagnostic as IANAbfdDiagTC, which has no value for the reserved codes. */
unsigned row_diag(unsigned diag);

/* The entry's status and counters; for one that is out of service, AdminDown and zeros. */
void row_snapshot(const struct session_entry *entry, struct session_snapshot *snapshot);

void row_describe(const struct session_entry *entry, const struct session_status *status,
		  struct row_values *row);

/* A notReady row: what it was given, over the defaults. */
void row_describe_draft(const struct row_values *given, struct row_values *row);

enum row_outcome { ROW_COMPLETE, ROW_INCOMPLETE, ROW_INCONSISTENT };

/*
 * Makes the spec that results from giving these columns to `base`, or with NULL to a new session.
 * The caller frees the spec after ROW_COMPLETE. Otherwise *culprit is a column at fault.
 */
enum row_outcome row_to_spec(const struct row_values *given, const struct session_spec *base,
			     struct session_spec *spec, enum session_column *culprit);
