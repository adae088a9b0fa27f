/*
 * Values that one thread writes and any thread reads, where the writer must never wait. Structs
 * that pass through here are aligned to 8 bytes, and so are whole words long.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* A reader gets the whole of one write, never a mixture of two. `sequence` starts at 0. */
void shared_write(uint32_t *sequence, void *shared, const void *value, size_t size);
void shared_read(const uint32_t *sequence, const void *shared, void *value, size_t size);

/* Reads a struct of 64-bit words, each of which stands alone and is written with the two below. */
void shared_read_words(const void *shared, void *value, size_t size);

#define SHARED_SET(word, value) __atomic_store_n(&(word), (value), __ATOMIC_RELAXED)
#define SHARED_ADD(word, amount) SHARED_SET(word, (word) + (amount))
