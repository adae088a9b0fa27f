/* Every session's identity, in memory and in the database. Any thread may use them. */
#pragma once

#include <pthread.h>

#include "db/history/by_index.h"
#include "db/history/sql.h"
#include "db/store.h"

struct identities {
	pthread_mutex_t lock; /* never held while the disk is waited for */
	struct by_index records;
	struct hash_table by_key;
	uint32_t last_index;
	uint32_t forgotten; /* indexes up to this one may have been used without a record to show */
	uint64_t version;   /* rises with each change */
};

void identities_init(struct identities *identities);
void identities_free(struct identities *identities);

/* Makes the indexes up to this one count as used. Call it before other threads start. */
void identities_reserve(struct identities *identities, uint32_t last_index);
uint32_t identities_forgotten(struct identities *identities);

/* Drops a deleted identity, whose index stays used. Returns false if the session is back. */
bool identities_forget(struct identities *identities, uint32_t index);

/* Returns whether anything changed. */
bool identities_put(struct identities *identities, const struct identity *identity);
bool identities_get(struct identities *identities, uint32_t index, struct identity *identity);

uint32_t *identities_list_undeleted(struct identities *identities, size_t *count);

/* Of several with this key, the one that is not deleted; else the newest; else 0. */
uint32_t identities_find(struct identities *identities, const struct session_key *key,
			 bool observed);
uint32_t identities_last_index(struct identities *identities);
uint64_t identities_version(struct identities *identities);

void identities_load(struct identities *identities, struct sql *sql);

/* Writes those that changed after version `saved`, and returns the version that this reaches. */
uint64_t identities_save(struct identities *identities, struct sql *sql, uint64_t saved);
