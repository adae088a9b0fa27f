#include "agent/base/ring.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/base/thread.h"

struct ring {
	_Atomic size_t pushed, popped;
	_Atomic uint64_t lost;
	size_t capacity, item_size;
	bool unannounced;
	int bell;
	char *items;
};

struct ring *ring_new(size_t capacity, size_t item_size)
{
	struct ring *ring = xcalloc(1, sizeof(*ring));

	ring->capacity = capacity;
	ring->item_size = item_size;
	ring->items = xcalloc(capacity, item_size);
	ring->bell = bell_open();
	return ring;
}

void ring_free(struct ring *ring)
{
	if (ring == NULL)
		return;
	close(ring->bell);
	free(ring->items);
	free(ring);
}

static char *ring_slot(const struct ring *ring, size_t position)
{
	return ring->items + (position & (ring->capacity - 1)) * ring->item_size;
}

size_t ring_room(const struct ring *ring)
{
	return ring->capacity - (ring->pushed - ring->popped);
}

bool ring_push(struct ring *ring, const void *item)
{
	ring->unannounced = true;
	if (ring_room(ring) == 0) {
		ring->lost++;
		return false;
	}
	memcpy(ring_slot(ring, ring->pushed), item, ring->item_size);
	ring->pushed++;
	return true;
}

void ring_notify(struct ring *ring)
{
	if (ring->unannounced)
		bell_ring(ring->bell);
	ring->unannounced = false;
}

int ring_bell(const struct ring *ring)
{
	return ring->bell;
}

size_t ring_pop(struct ring *ring, void *items, size_t most)
{
	size_t first = ring->popped, waiting = ring->pushed - first;
	size_t count = MIN(most, waiting);

	for (size_t i = 0; i < count; i++)
		memcpy((char *)items + i * ring->item_size, ring_slot(ring, first + i),
		       ring->item_size);
	ring->popped = first + count;
	return count;
}

uint64_t ring_take_lost(struct ring *ring)
{
	return atomic_exchange(&ring->lost, 0);
}
