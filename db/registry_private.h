/*
 * The registry's insides. Our own sessions are an immutable table. A change is first planned as a
 * list of steps against that table (registry_load.c, registry_edit.c) and then committed
 * (registry_commit.c), which swaps in a new table. Observed sessions come and go beside it
 * (registry_observed.c), and the roster that readers see joins the two on demand (registry.c).
 *
 * Locks are taken in the order in which struct registry lists them.
 */
#pragma once

#include <pthread.h>

#include "agent/base/hash.h"
#include "agent/config/overlap.h"
#include "db/registry.h"

struct entry {
	struct session_entry session;
	_Atomic unsigned references;
	uint8_t file_admin; /* what the file says, which params.admin may override */
	char *record;	    /* its line in the state file; NULL if it needs none */
	struct hash_node observed_node;
};

struct table {
	struct roster roster;
	_Atomic unsigned references;
	const struct session_entry *entries[];
};

struct registry {
	struct store *store;
	struct engine *engine;
	char *state_path;
	_Atomic uint64_t epoch, noted_epoch;
	_Atomic enum bfd_admin global_admin;

	/* Held for the whole of a change, which may wait for the disk and the engine. */
	pthread_mutex_t change_lock;

	/* Held briefly. The first three below are written under both, and read under either. */
	pthread_mutex_t lock;
	struct config *config;	    /* NULL until the first load */
	struct table *own;	    /* until the first load, what the state file holds */
	struct exclusions *running; /* the entries of `own` that run; NULL unless we observe */
	struct hash_table observed; /* entries, by index */
	struct table *roster;	    /* NULL when out of date */
	uint64_t generation;

	/* Held while one identity is read, changed and put back, or one index is claimed. */
	pthread_mutex_t identity_lock;
	uint32_t gap_search; /* no index up to this one is free */
};

/* One session's part in a change. Either entry may be NULL; if neither is, they share an index. */
struct step {
	struct entry *before;
	struct entry *after; /* a reference. With no `before`, an index of 0 asks for one */
};

struct change {
	struct step *steps;
	size_t count, capacity;
	enum bfd_admin global_admin;
	struct config *config; /* that takes over; NULL if it stays */
};

/* registry_table.c */

/* Takes the spec over. The entry has one reference, and no cell yet. */
struct entry *entry_new(uint32_t index, enum origin origin, struct session_spec *spec);

/* The same for the next version of a session, which keeps all else of the one before. */
struct entry *entry_renew(const struct entry *before, struct session_spec *spec);
void entry_release(struct entry *entry);

/* Gives the entry a cell: the other's, or with NULL a zeroed one. */
void entry_give_cell(struct entry *entry, const struct entry *other, _Atomic uint64_t *epoch);

/* Tables are filled in the order of the indexes. Each holds a reference to its entries. */
struct table *table_new(size_t capacity);
void table_add(struct table *table, struct entry *entry);
struct entry *table_entry(const struct table *table, size_t position);
struct entry *table_find(const struct table *table, uint32_t index);
void table_release(struct table *table);

/* Orders an array of pointers to entries by index. */
void entries_sort(struct entry **entries, size_t count);

/* Joins a table and sorted entries. `omit`, if not NULL, has a flag for each of the former. */
struct table *table_merge(const struct table *table, struct entry *const *entries, size_t count,
			  const bool *omit);

/* The caller holds `lock`. */
void registry_outdate_roster(struct registry *registry);

/* registry_identity.c */

/* Gives an entry whose index is 0 the one that its key last had, or else a new one. */
bool identity_claim(struct registry *registry, struct entry *entry, struct error *error);
bool identity_check_unused(struct registry *registry, uint32_t index, struct error *error);
void identity_put(struct registry *registry, const struct entry *entry);
void identity_delete(struct registry *registry, uint32_t index);

/* Marks as deleted whatever the store takes for alive and the table lacks. */
void identities_prune(struct registry *registry, const struct table *table);

/* registry_commit.c; the caller holds `change_lock`. */

struct change change_begin(const struct registry *registry);
void change_add(struct change *change, struct entry *before, struct entry *after);
bool change_commit(struct registry *registry, struct change *change, struct error *error);
void change_free(struct change *change);

/* registry_observed.c; the caller holds `lock`. */

struct entry *observed_find(const struct registry *registry, uint32_t index);

/* Returns a sorted array of registry->observed.count entries, for the caller to free. */
struct entry **observed_list(const struct registry *registry);
void observed_rename(struct registry *registry);

/* The set for registry->running. These two need no lock, and the second accepts NULL. */
struct exclusions *exclusions_new(const struct table *own);
void exclusions_free(struct exclusions *exclusions);

/* registry_state.c */

/* Fills registry->own and the global status from the state file, if there is one. */
bool state_read(struct registry *registry, struct error *error);
bool state_write(const struct registry *registry, const struct table *table,
		 enum bfd_admin global_admin, struct error *error);
char *state_format_record(const struct entry *entry);
