/*
 * Each key is filed under four views: whole, and with its local address, its interface or both
 * hidden. A key that leaves a field unset looks in the views that hide that field; one that sets it
 * looks for the same value and for none.
 */
#include "agent/config/overlap.h"

#include <stdlib.h>
#include <string.h>

#include "agent/base/hash.h"

enum { LOCAL = 1, INTERFACE = 2, VIEWS = 4 };

struct filing {
	struct hash_node node;
	const struct session_key *key;
};

struct overlap_index {
	struct hash_table views[VIEWS];
	struct filing *filings;
	size_t count;
};

struct overlap_index *overlap_index_new(size_t capacity)
{
	struct overlap_index *index = xcalloc(1, sizeof(*index));

	for (unsigned view = 0; view < VIEWS; view++)
		hash_init(&index->views[view], 16);
	index->filings = xcalloc(capacity * VIEWS, sizeof(*index->filings));
	return index;
}

void overlap_index_free(struct overlap_index *index)
{
	for (unsigned view = 0; view < VIEWS; view++)
		hash_free(&index->views[view]);
	free(index->filings);
	free(index);
}

static struct session_key without(const struct session_key *key, unsigned fields)
{
	struct session_key rest = *key;

	if (fields & LOCAL)
		rest.local = (struct addr){ 0 };
	if (fields & INTERFACE)
		memset(rest.interface, 0, sizeof(rest.interface));
	return rest;
}

static const struct session_key *look_up(const struct overlap_index *index, unsigned view,
					 const struct session_key *wanted)
{
	uint32_t hash = hash_bytes(wanted, sizeof(*wanted), 0);

	for (struct hash_node *node = hash_first(&index->views[view], hash); node != NULL;
	     node = hash_next(node)) {
		const struct session_key *key = CONTAINER_OF(node, struct filing, node)->key;
		struct session_key seen = without(key, view);

		if (memcmp(&seen, wanted, sizeof(seen)) == 0)
			return key;
	}
	return NULL;
}

void overlap_index_add(struct overlap_index *index, const struct session_key *key)
{
	for (unsigned view = 0; view < VIEWS; view++) {
		struct session_key seen = without(key, view);

		/* One witness is enough, and more would make the bucket long. */
		if (look_up(index, view, &seen) != NULL)
			continue;

		struct filing *filing = &index->filings[index->count++];
		filing->key = key;
		hash_grow(&index->views[view]);
		hash_insert(&index->views[view], &filing->node, hash_bytes(&seen, sizeof(seen), 0));
	}
}

const struct session_key *overlap_index_find(const struct overlap_index *index,
					     const struct session_key *key)
{
	unsigned unset =
		(key->local.family == 0 ? LOCAL : 0) | (key->interface[0] == '\0' ? INTERFACE : 0);
	const struct session_key *found = NULL;

	for (unsigned fields = 0; fields < VIEWS && found == NULL; fields++) {
		struct session_key wanted = without(key, fields);

		if ((fields & unset) == 0)
			found = look_up(index, unset, &wanted);
	}
	return found;
}
