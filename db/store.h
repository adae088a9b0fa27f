/*
 * The state folder: its lock, the journal, and the thread that commits to SQLite. Apart from
 * opening, closing, store_flush() and store_backup(), nothing here waits for the database. All is
 * thread-safe.
 */
#pragma once

#include "agent/config/config.h"
#include "db/journal.h"

struct store;

/*
 * Makes and locks the folder, then opens, migrates or sets aside the database. `resumed` says that
 * the run before handed its sessions over, so the time in between was watched and the sessions that
 * carry on push no TRANSITION_BEGIN.
 */
struct store *store_open(const char *folder, const struct history_config *config, bool resumed,
			 struct error *error);
void store_configure(struct store *store, const struct history_config *config);

/* Commits what waits, for a bounded time. Its threads have ended when it returns. */
void store_close(struct store *store, bool handing_over);

/* Whether this build could open the folder's database. Takes no lock and changes nothing. */
bool store_check(const char *folder, struct error *error);

/* Waits until all that was queued before the call is committed, or returns false in time. */
bool store_flush(struct store *store, int64_t timeout_us);

struct journal *store_journal(struct store *store);
const char *store_folder(const struct store *store);

enum origin { ORIGIN_CONFIG, ORIGIN_API, ORIGIN_SNMP, ORIGIN_OBSERVED, ORIGIN_COUNT };
extern const char *const origin_names[ORIGIN_COUNT];

/*
 * Who a session is or was. It is kept for good, unless the database is lost, or the session was
 * observed and retention has taken all of its history.
 */
struct identity {
	uint32_t index;
	enum origin origin;
	bool deleted;
	struct session_key key;
	char interface[IF_NAMESIZE]; /* the one last in use, which the key may leave open */
	uint32_t ifindex;
	char label[SPEC_TEXT_MAX + 1], description[SPEC_TEXT_MAX + 1]; /* empty when not set */
};

/* Adds or replaces an identity. It is committed no later than the transitions that follow it. */
void store_put_identity(struct store *store, const struct identity *identity);
bool store_get_identity(struct store *store, uint32_t index, struct identity *identity);

/* The indexes of the identities that are not deleted, in no order. Free the array. */
uint32_t *store_list_undeleted(struct store *store, size_t *count);

/* The index that this key last had, as an observed session or as one of our own; else 0. */
uint32_t store_find_index(struct store *store, const struct session_key *key, bool observed);

/* Whether a session has or may have had this index, even one whose identity is gone. */
bool store_index_was_used(struct store *store, uint32_t index);

/* Above every index that was ever put, even if the database was since lost; 0 if none is left. */
uint32_t store_next_index(struct store *store);

/* A follower's place in the journal, saved within a second. False if it was never set. */
bool store_get_cursor(struct store *store, const char *name, uint64_t *cursor);
void store_set_cursor(struct store *store, const char *name, uint64_t cursor);

/* Writes a consistent copy of the database to a path that does not exist yet. */
bool store_backup(struct store *store, const char *path, struct error *error);

struct store_health {
	bool writing;	   /* false while commits fail */
	char problem[256]; /* why, and the fix; empty while writing */
	uint64_t committed, waiting;
	uint64_t lost; /* transitions that no memory could hold; the history records the gap */
	uint64_t bytes;
	char set_aside[256]; /* the name under which this run kept a corrupt file, or empty */
};

void store_read_health(struct store *store, struct store_health *health);
