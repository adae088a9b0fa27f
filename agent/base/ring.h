/* A queue of equal-sized items from one thread to one other. Neither side ever waits. */
#pragma once

#include "agent/base/util.h"

struct ring;

/* `capacity` is a power of two. */
struct ring *ring_new(size_t capacity, size_t item_size);
void ring_free(struct ring *ring);

/* The producer's side. A full ring drops the item, counts it and returns false. */
bool ring_push(struct ring *ring, const void *item);
size_t ring_room(const struct ring *ring);

/* Rings the consumer's bell if something was pushed since the last call: once for each batch. */
void ring_notify(struct ring *ring);

/* The consumer's side: wait for the bell and clear it, then pop until the ring is empty. */
int ring_bell(const struct ring *ring);
size_t ring_pop(struct ring *ring, void *items, size_t most);

/* Items dropped since the last call. */
uint64_t ring_take_lost(struct ring *ring);
