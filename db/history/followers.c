/* The places in the journal that followers have the store remember. */
#include <string.h>

#include "agent/base/thread.h"
#include "db/history/store_parts.h"

static struct follower *find_follower(struct store *store, const char *name)
{
	for (size_t i = 0; i < store->follower_count; i++) {
		if (strcmp(store->followers[i].name, name) == 0)
			return &store->followers[i];
	}
	return NULL;
}

bool store_move_follower(struct store *store, const char *name, uint64_t cursor)
{
	struct follower *follower = find_follower(store, name);

	if (follower == NULL) {
		store->followers = array_grow(store->followers, store->follower_count,
					      &store->follower_capacity, sizeof(*follower));
		store->followers[store->follower_count++] =
			(struct follower){ xstrdup(name), cursor };
		return true;
	}

	bool moved = follower->cursor != cursor;
	follower->cursor = cursor;
	return moved;
}

bool store_get_cursor(struct store *store, const char *name, uint64_t *cursor)
{
	pthread_mutex_lock(&store->lock);
	const struct follower *follower = find_follower(store, name);
	if (follower != NULL)
		*cursor = follower->cursor;
	pthread_mutex_unlock(&store->lock);
	return follower != NULL;
}

void store_set_cursor(struct store *store, const char *name, uint64_t cursor)
{
	pthread_mutex_lock(&store->lock);
	if (store_move_follower(store, name, cursor))
		bell_ring(store->bell);
	pthread_mutex_unlock(&store->lock);
}
