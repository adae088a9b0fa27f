/*
 * The inside of the store. Its threads:
 *
 *   journal   drains the rings and numbers their entries; never touches the disk
 *   history   the writer: the only one that changes the database
 *   keeper    waits for the disk on the writer's behalf: checkpoints, and fdatasync()
 *
 * Reports run on their callers' threads, each on a connection of its own.
 */
#pragma once

#include <stdatomic.h>

#include "db/history/identities.h"
#include "db/history/journal_owner.h"
#include "db/history/watermark.h"

#define DATABASE_NAME "history.db"

struct follower {
	char *name;
	uint64_t cursor;
};

/* What the runs before this one left. */
struct inheritance {
	bool resumed;
	bool blank;	    /* no database, or none that could be kept */
	uint64_t last_id;   /* the newest that was committed or known to be lost */
	steady_us reached;  /* the last sign of life */
	uint64_t unwritten; /* WATERMARK_UNWRITTEN */
};

struct store {
	char *folder, *path;
	int folder_fd;
	struct watermark watermark;
	struct steady steady;
	struct identities identities;
	struct journal *journal;
	struct inheritance inheritance;
	steady_us started;
	struct writer *writer;
	struct keeper *keeper;
	int bell; /* the writer's */

	/* Shared with any connection but the writer's, and exclusive to move the file. */
	pthread_rwlock_t gate;
	atomic_bool damaged; /* somebody found the database corrupt */
	atomic_bool crowded; /* the write-ahead log is long, and readers should let it start over */
	atomic_bool caught_up; /* the time before this run is accounted for */
	atomic_uint hurry;     /* threads that wait for a commit */

	pthread_mutex_t lock; /* for the rest; never held while the disk is waited for */
	pthread_cond_t on_commit;
	struct history_config config;
	struct follower *followers;
	size_t follower_count, follower_capacity;
	uint64_t asked, answered; /* requests for a commit, and the last that one satisfied */
	uint64_t committed_position;
	mono_us stop_by; /* 0 while it runs */
	bool handing_over;
	struct store_health health; /* but for the journal's counts */
};

/* db/history/followers.c */

/* Sets a follower's cursor, and returns whether it moved. Needs the lock, once threads run. */
bool store_move_follower(struct store *store, const char *name, uint64_t cursor);

/* db/history/load.c */

/* If the connection found the database corrupt, has the writer set it aside. */
void store_note_damage(struct store *store, const struct sql *sql);

/* Opens the database for a first look. False if it must not be used; *version is 0 if blank. */
bool load_inspect(struct sql *sql, const char *path, bool may_peek, int *version,
		  struct error *error);

/* Reads all that must be known before the first session starts. Leaves `sql` open, or blank. */
bool load_essentials(struct store *store, struct sql *sql, struct error *error);

/* Reads the rest, closes `sql`, and starts the journal. */
void load_recent(struct store *store, struct sql *sql);

/* Renames a corrupt database, with no connection open. */
bool store_set_aside(struct store *store, struct error *error);

/* db/history/writer.c */

/* Takes over the connection that load_essentials() opened. */
struct writer *writer_start(struct store *store, const struct sql *loading);

/* Waits for it to end, which it does by store->stop_by. */
void writer_join(struct writer *writer);

/* db/history/keeper.c */

enum chore { CHORE_CHECKPOINT = 1, CHORE_SYNC_WATERMARK = 2, CHORE_STOP = 4 };

struct keeper *keeper_start(struct store *store);
void keeper_ask(struct keeper *keeper, enum chore chore);
void keeper_stop(struct keeper *keeper);
