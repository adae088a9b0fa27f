/* Small things that every floor uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/param.h> /* MIN, MAX */

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, type, member)                                                        \
	((type *)(void *)((char *)(pointer)-offsetof(type, member)))
#define PRINTF_LIKE(format_at, arguments_at)                                                       \
	__attribute__((format(printf, format_at, arguments_at)))

/* These end the process when memory runs out. xstrdup(NULL) is NULL. */
void *xcalloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *xreallocarray(void *old, size_t count, size_t size) __attribute__((returns_nonnull));
char *xstrdup(const char *text);
char *xasprintf(const char *format, ...) PRINTF_LIKE(1, 2) __attribute__((returns_nonnull));

/* Returns the array with room for one element more than count, doubling *capacity as needed. */
void *array_grow(void *array, size_t count, size_t *capacity, size_t size)
	__attribute__((returns_nonnull));

/* Copies as much as fits, always terminated. Returns false if the text was cut. */
bool text_copy(char *out, size_t size, const char *text);

/* Equality in which NULL equals only NULL. */
bool text_equal(const char *a, const char *b);

/* Reads a whole string of decimal digits that lies in [min, max]. */
bool text_to_uint(const char *text, uint64_t min, uint64_t max, uint64_t *value);

/* Returns the position of a name in a table that may have NULL holes, or -1. */
int text_find(const char *const *names, size_t count, const char *name);

/* Bytes in the well-formed UTF-8 character at text, or 0 if there is none. */
size_t text_utf8_size(const char *text, size_t available);

/* Replaces control characters and bytes that are not UTF-8 with '?', so a terminal obeys nothing.
 */
void text_make_printable(char *text);
