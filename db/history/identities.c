#include "db/history/identities.h"

#include <stdlib.h>
#include <string.h>

const char *const origin_names[ORIGIN_COUNT] = {
	[ORIGIN_CONFIG] = "config",
	[ORIGIN_API] = "api",
	[ORIGIN_SNMP] = "snmp",
	[ORIGIN_OBSERVED] = "observed",
};

/* A struct identity in a quarter of the memory. */
struct record {
	struct indexed indexed;
	struct hash_node by_key;
	uint64_t version;	   /* 0 until it is filled in */
	char *label, *description; /* NULL when empty */
	uint32_t ifindex;
	uint8_t origin;
	bool deleted;
	struct session_key key;
	char interface[IF_NAMESIZE];
};

static uint32_t key_hash(const struct session_key *key)
{
	return hash_bytes(key, sizeof(*key), 0);
}

static bool record_has_key(const struct record *record, const struct session_key *key)
{
	return memcmp(&record->key, key, sizeof(*key)) == 0;
}

static const char *or_empty(const char *text)
{
	return text != NULL ? text : "";
}

static void replace_text(char **kept, const char *text)
{
	free(*kept);
	*kept = text[0] != '\0' ? xstrdup(text) : NULL;
}

void identities_init(struct identities *identities)
{
	*identities = (struct identities){ 0 };
	pthread_mutex_init(&identities->lock, NULL);
	hash_init(&identities->by_key, 64);
}

void identities_free(struct identities *identities)
{
	for (struct indexed *each = identities->records.newest; each != NULL; each = each->older) {
		free(((struct record *)each)->label);
		free(((struct record *)each)->description);
	}
	by_index_clear(&identities->records);
	hash_free(&identities->by_key);
	pthread_mutex_destroy(&identities->lock);
}

void identities_reserve(struct identities *identities, uint32_t last_index)
{
	identities->last_index = MAX(identities->last_index, last_index);
	identities->forgotten = MAX(identities->forgotten, last_index);
}

uint32_t identities_forgotten(struct identities *identities)
{
	pthread_mutex_lock(&identities->lock);
	uint32_t index = identities->forgotten;
	pthread_mutex_unlock(&identities->lock);
	return index;
}

bool identities_forget(struct identities *identities, uint32_t index)
{
	pthread_mutex_lock(&identities->lock);
	struct record *record = by_index_find(&identities->records, index);
	bool gone = record == NULL || record->deleted;

	if (gone && record != NULL) {
		identities_reserve(identities, index);
		hash_remove(&identities->by_key, &record->by_key);
		free(record->label);
		free(record->description);
		by_index_remove(&identities->records, index);
	}
	pthread_mutex_unlock(&identities->lock);
	return gone;
}

static bool record_matches(const struct record *record, const struct identity *identity)
{
	return record->origin == identity->origin && record->deleted == identity->deleted &&
	       record->ifindex == identity->ifindex && record_has_key(record, &identity->key) &&
	       strcmp(record->interface, identity->interface) == 0 &&
	       strcmp(or_empty(record->label), identity->label) == 0 &&
	       strcmp(or_empty(record->description), identity->description) == 0;
}

bool identities_put(struct identities *identities, const struct identity *identity)
{
	pthread_mutex_lock(&identities->lock);
	struct record *record =
		by_index_get(&identities->records, identity->index, sizeof(*record));
	bool changed = record->version == 0 || !record_matches(record, identity);

	if (changed) {
		if (record->version != 0)
			hash_remove(&identities->by_key, &record->by_key);
		record->version = ++identities->version;
		record->origin = identity->origin;
		record->deleted = identity->deleted;
		record->ifindex = identity->ifindex;
		record->key = identity->key;
		text_copy(record->interface, sizeof(record->interface), identity->interface);
		replace_text(&record->label, identity->label);
		replace_text(&record->description, identity->description);
		hash_insert(&identities->by_key, &record->by_key, key_hash(&record->key));
		hash_grow(&identities->by_key);
		identities->last_index = MAX(identities->last_index, identity->index);
	}
	pthread_mutex_unlock(&identities->lock);
	return changed;
}

bool identities_get(struct identities *identities, uint32_t index, struct identity *identity)
{
	pthread_mutex_lock(&identities->lock);
	const struct record *record = by_index_find(&identities->records, index);
	if (record != NULL) {
		*identity = (struct identity){
			.index = index,
			.origin = record->origin,
			.deleted = record->deleted,
			.key = record->key,
			.ifindex = record->ifindex,
		};
		memcpy(identity->interface, record->interface, sizeof(identity->interface));
		text_copy(identity->label, sizeof(identity->label), or_empty(record->label));
		text_copy(identity->description, sizeof(identity->description),
			  or_empty(record->description));
	}
	pthread_mutex_unlock(&identities->lock);
	return record != NULL;
}

uint32_t *identities_list_undeleted(struct identities *identities, size_t *count)
{
	pthread_mutex_lock(&identities->lock);
	uint32_t *indexes = xcalloc(identities->by_key.count, sizeof(*indexes));
	*count = 0;
	for (struct indexed *each = identities->records.newest; each != NULL; each = each->older) {
		if (!((struct record *)each)->deleted)
			indexes[(*count)++] = each->index;
	}
	pthread_mutex_unlock(&identities->lock);
	return indexes;
}

static bool record_is_later(const struct record *a, const struct record *b)
{
	return a->deleted != b->deleted ? b->deleted : a->indexed.index > b->indexed.index;
}

uint32_t identities_find(struct identities *identities, const struct session_key *key,
			 bool observed)
{
	const struct record *best = NULL;

	pthread_mutex_lock(&identities->lock);
	for (struct hash_node *node = hash_first(&identities->by_key, key_hash(key)); node != NULL;
	     node = hash_next(node)) {
		const struct record *record = CONTAINER_OF(node, struct record, by_key);

		if ((record->origin == ORIGIN_OBSERVED) == observed &&
		    record_has_key(record, key) && (best == NULL || record_is_later(record, best)))
			best = record;
	}
	pthread_mutex_unlock(&identities->lock);
	return best != NULL ? best->indexed.index : 0;
}

uint32_t identities_last_index(struct identities *identities)
{
	pthread_mutex_lock(&identities->lock);
	uint32_t index = identities->last_index;
	pthread_mutex_unlock(&identities->lock);
	return index;
}

uint64_t identities_version(struct identities *identities)
{
	pthread_mutex_lock(&identities->lock);
	uint64_t version = identities->version;
	pthread_mutex_unlock(&identities->lock);
	return version;
}

void identities_load(struct identities *identities, struct sql *sql)
{
	sqlite3_stmt *row = sql_query(sql, "SELECT id, origin, deleted, multihop, ifindex, peer,"
					   " local, named_interface, vrf, interface, label,"
					   " description FROM session");

	while (sql_row(sql, row)) {
		struct identity identity = {
			.index = (uint32_t)sqlite3_column_int64(row, 0),
			.origin = (unsigned)sqlite3_column_int(row, 1) % ORIGIN_COUNT,
			.deleted = sqlite3_column_int(row, 2) != 0,
			.key.multihop = sqlite3_column_int(row, 3) != 0,
			.ifindex = (uint32_t)sqlite3_column_int64(row, 4),
		};

		addr_parse(sql_text(row, 5), &identity.key.peer);
		addr_parse(sql_text(row, 6), &identity.key.local);
		text_copy(identity.key.interface, IF_NAMESIZE, sql_text(row, 7));
		text_copy(identity.key.vrf, IF_NAMESIZE, sql_text(row, 8));
		text_copy(identity.interface, IF_NAMESIZE, sql_text(row, 9));
		text_copy(identity.label, sizeof(identity.label), sql_text(row, 10));
		text_copy(identity.description, sizeof(identity.description), sql_text(row, 11));
		identities_put(identities, &identity);
	}
}

static void save_identity(struct sql *sql, const struct identity *identity)
{
	char peer[ADDR_TEXT_SIZE], local[ADDR_TEXT_SIZE];
	sqlite3_stmt *insert =
		sql_query(sql, "REPLACE INTO session VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
			  identity->index, identity->origin, identity->deleted,
			  identity->key.multihop, identity->ifindex);

	sql_bind_text(insert, 6, addr_format(&identity->key.peer, peer));
	sql_bind_text(insert, 7, addr_format(&identity->key.local, local));
	sql_bind_text(insert, 8, identity->key.interface);
	sql_bind_text(insert, 9, identity->key.vrf);
	sql_bind_text(insert, 10, identity->interface);
	sql_bind_text(insert, 11, identity->label);
	sql_bind_text(insert, 12, identity->description);
	sql_finish(sql, insert);
}

uint64_t identities_save(struct identities *identities, struct sql *sql, uint64_t saved)
{
	uint32_t *changed = NULL;
	size_t count = 0, capacity = 0;
	struct identity identity;

	pthread_mutex_lock(&identities->lock);
	uint64_t version = identities->version;
	for (struct indexed *each = identities->records.newest; version > saved && each != NULL;
	     each = each->older) {
		if (((struct record *)each)->version > saved) {
			changed = array_grow(changed, count, &capacity, sizeof(*changed));
			changed[count++] = each->index;
		}
	}
	pthread_mutex_unlock(&identities->lock);

	/* The oldest first, which is the order of the table. */
	while (count-- > 0) {
		if (identities_get(identities, changed[count], &identity))
			save_identity(sql, &identity);
	}
	free(changed);
	return version;
}
