#include "agent/base/shared.h"

#include <sched.h>

typedef uint64_t __attribute__((may_alias)) word;

void shared_write(uint32_t *sequence, void *shared, const void *value, size_t size)
{
	uint32_t before = *sequence;

	/* An odd sequence number tells readers that a write is under way. */
	__atomic_store_n(sequence, before + 1, __ATOMIC_RELAXED);
	for (size_t i = 0; i < size / sizeof(word); i++)
		__atomic_store_n((word *)shared + i, ((const word *)value)[i], __ATOMIC_RELEASE);
	__atomic_store_n(sequence, before + 2, __ATOMIC_RELEASE);
}

void shared_read_words(const void *shared, void *value, size_t size)
{
	for (size_t i = 0; i < size / sizeof(word); i++)
		((word *)value)[i] = __atomic_load_n((const word *)shared + i, __ATOMIC_ACQUIRE);
}

void shared_read(const uint32_t *sequence, const void *shared, void *value, size_t size)
{
	for (;; sched_yield()) {
		uint32_t before = __atomic_load_n(sequence, __ATOMIC_ACQUIRE);

		shared_read_words(shared, value, size);
		if (before % 2 == 0 && __atomic_load_n(sequence, __ATOMIC_RELAXED) == before)
			return;
	}
}
