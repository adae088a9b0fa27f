#include "db/history/schema.h"

#include <stdio.h>

#include "db/report.h"

#define APPLICATION_ID 0x4246446d /* "BFDm" */
#define WIRE_DIAG_COUNT 32

/* Columns named `at` or `*_at` hold steady time; `*_us` ones hold wall time or a duration. */
static const char version_1[] =
	"CREATE TABLE progress (one INTEGER PRIMARY KEY CHECK (one = 1),"
	" last_id INTEGER, reached_at INTEGER, edge_at INTEGER, forgotten_index INTEGER,"
	" boot_at INTEGER, boot_offset_us INTEGER, boot_id TEXT);"
	"INSERT INTO progress VALUES (1, 0, 0, 0, 0, 0, 0, NULL);"
	"CREATE TABLE era (at INTEGER PRIMARY KEY, skew_us INTEGER);"
	"CREATE TABLE id_jump (first INTEGER PRIMARY KEY, last INTEGER);"
	"CREATE TABLE follower (name TEXT PRIMARY KEY, cursor INTEGER) WITHOUT ROWID;"
	"CREATE TABLE word (kind TEXT, number INTEGER, name TEXT,"
	" PRIMARY KEY (kind, number)) WITHOUT ROWID;"

	"CREATE TABLE session (id INTEGER PRIMARY KEY, origin INTEGER, deleted INTEGER,"
	" multihop INTEGER, ifindex INTEGER, peer TEXT, local TEXT, named_interface TEXT, vrf TEXT,"
	" interface TEXT, label TEXT, description TEXT);"

	"CREATE TABLE transition (id INTEGER PRIMARY KEY, at INTEGER, time_us INTEGER,"
	" session INTEGER, from_state INTEGER, to_state INTEGER, diag INTEGER, cause INTEGER,"
	" lasted_us INTEGER, incident INTEGER, evidence BLOB);"
	/* Handshakes are most of the rows, and so are found as quickly without an index. */
	"CREATE INDEX transition_cause ON transition (cause) WHERE cause <> 0;"

	"CREATE TABLE lane_tail (session INTEGER PRIMARY KEY, marks BLOB);"
	"CREATE TABLE lane_chunk (session INTEGER, end_at INTEGER, number INTEGER, marks BLOB,"
	" PRIMARY KEY (session, end_at, number)) WITHOUT ROWID;"

	"CREATE TABLE incident (id INTEGER PRIMARY KEY, last_id INTEGER, at INTEGER,"
	" end_at INTEGER, start_us INTEGER, end_us INTEGER, failures INTEGER, sessions INTEGER,"
	" cause INTEGER, flapping INTEGER, interface TEXT, vrf TEXT, sample BLOB);"
	"CREATE TABLE gap (id INTEGER PRIMARY KEY, at INTEGER, end_at INTEGER, lost INTEGER);"

	"CREATE VIEW history"
	" (id, time_us, session, label, peer, from_state, to_state, diag, cause) AS"
	" SELECT t.id, t.time_us, t.session, s.label, s.peer,"
	" (SELECT name FROM word WHERE kind = 'state' AND number = t.from_state),"
	" (SELECT name FROM word WHERE kind = 'state' AND number = t.to_state),"
	" (SELECT name FROM word WHERE kind = 'diag' AND number = t.diag),"
	" (SELECT name FROM word WHERE kind = 'cause' AND number = t.cause)"
	" FROM transition AS t LEFT JOIN session AS s ON s.id = t.session;";

/* An older version would take a number that it does not know for damage, and set the file aside. */
_Static_assert(CAUSE_COUNT == 11 && CONDITION_COUNT == 5 && ORIGIN_COUNT == 4 &&
		       JOURNAL_FLAP_FAILURES == 3,
	       "these are stored: a change needs a new step, even an empty one");

/* Add at the end only, and never change a step that was released. */
static const char *const steps[] = { version_1 };

const struct schema history_schema = { steps, COUNT_OF(steps) };

bool schema_inspect(struct sql *sql, const struct schema *schema, const char *path, int *version,
		    struct error *error)
{
	*version = (int)sql_number(sql, "PRAGMA user_version");
	if (*version > schema->version)
		return error_set(error, ERROR_CONFLICT,
				 "%s was written by a newer version of bfdmon (format %d; this one "
				 "reads up to %d); install that version, or move the file away",
				 path, *version, schema->version);

	bool ours = *version > 0 ? sql_number(sql, "PRAGMA application_id") == APPLICATION_ID
				 : sql_number(sql, "SELECT count(*) FROM sqlite_master") == 0;
	if (sql_ok(sql) && (!ours || *version < 0))
		return error_set(
			error, ERROR_CONFLICT,
			"%s is another program's database; move it away, or choose another "
			"state folder",
			path);
	return true;
}

bool schema_migrate(struct sql *sql, const struct schema *schema)
{
	int64_t version = sql_number(sql, "PRAGMA user_version");
	char stamp[80];

	/* Both can be chosen only while the file is empty. */
	if (version == 0)
		sql_script(sql, "PRAGMA page_size = 4096; PRAGMA auto_vacuum = INCREMENTAL");
	sql_script(sql, "PRAGMA synchronous = NORMAL; PRAGMA journal_mode = WAL");
	if (!sql_ok(sql) || version < 0 || version >= schema->version)
		return sql_ok(sql);

	sql_begin(sql);
	for (; version < schema->version; version++)
		sql_script(sql, schema->steps[version]);
	snprintf(stamp, sizeof(stamp), "PRAGMA application_id = %d; PRAGMA user_version = %d",
		 APPLICATION_ID, schema->version);
	sql_script(sql, stamp);
	return sql_end(sql);
}

static void save_word(struct sql *sql, const char *kind, unsigned number, const char *name)
{
	sqlite3_stmt *insert =
		sql_query(sql, "REPLACE INTO word (number, kind, name) VALUES (?, ?, ?)", number);

	sql_bind_text(insert, 2, kind);
	sql_bind_text(insert, 3, name);
	sql_finish(sql, insert);
}

void schema_save_words(struct sql *sql)
{
	for (unsigned state = 0; state < BFD_STATE_COUNT; state++)
		save_word(sql, "state", state, bfd_state_names[state]);
	for (unsigned diag = 0; diag < WIRE_DIAG_COUNT; diag++)
		save_word(sql, "diag", diag, bfd_diag_name(diag));
	for (unsigned cause = 0; cause < CAUSE_COUNT; cause++)
		save_word(sql, "cause", cause, cause_names[cause]);
}
