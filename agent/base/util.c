#include "agent/base/util.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *must_exist(void *memory)
{
	if (memory == NULL) {
		fputs("out of memory\n", stderr);
		abort();
	}
	return memory;
}

void *xcalloc(size_t count, size_t size)
{
	return must_exist(calloc(MAX(count, 1), size));
}

void *xreallocarray(void *old, size_t count, size_t size)
{
	return must_exist(reallocarray(old, MAX(count, 1), size));
}

char *xstrdup(const char *text)
{
	return text != NULL ? must_exist(strdup(text)) : NULL;
}

char *xasprintf(const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	if (vasprintf(&text, format, arguments) < 0)
		text = NULL;
	va_end(arguments);
	return must_exist(text);
}

void *array_grow(void *array, size_t count, size_t *capacity, size_t size)
{
	if (array != NULL && count < *capacity)
		return array;
	*capacity = MAX(count * 2, 8);
	return xreallocarray(array, *capacity, size);
}

bool text_copy(char *out, size_t size, const char *text)
{
	size_t length = strnlen(text, size - 1);

	memcpy(out, text, length);
	out[length] = '\0';
	return text[length] == '\0';
}

bool text_equal(const char *a, const char *b)
{
	return a == NULL || b == NULL ? a == b : strcmp(a, b) == 0;
}

bool text_to_uint(const char *text, uint64_t min, uint64_t max, uint64_t *value)
{
	uint64_t sum = 0;

	do {
		if (*text < '0' || *text > '9' || __builtin_mul_overflow(sum, 10, &sum) ||
		    __builtin_add_overflow(sum, *text - '0', &sum))
			return false;
	} while (*++text != '\0');
	if (sum < min || sum > max)
		return false;
	*value = sum;
	return true;
}

int text_find(const char *const *names, size_t count, const char *name)
{
	for (size_t i = 0; i < count; i++)
		if (names[i] != NULL && strcmp(names[i], name) == 0)
			return (int)i;
	return -1;
}

size_t text_utf8_size(const char *text, size_t available)
{
	static const uint32_t smallest[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const uint8_t *bytes = (const uint8_t *)text;

	if (available == 0)
		return 0;
	if (bytes[0] < 0x80)
		return 1;

	size_t size = 0;
	while (size < 5 && (bytes[0] & (0x80U >> size)))
		size++;
	if (size < 2 || size > 4 || size > available)
		return 0;

	uint32_t code = bytes[0] & (0x7fU >> size);
	for (size_t i = 1; i < size; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (bytes[i] & 0x3fU);
	}
	if (code < smallest[size] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	return size;
}

/* U+202A to U+202E and U+2066 to U+2069, with which a label could turn a whole line around. */
static bool overrides_direction(const uint8_t *bytes)
{
	return bytes[0] == 0xe2 && ((bytes[1] == 0x80 && bytes[2] >= 0xaa && bytes[2] <= 0xae) ||
				    (bytes[1] == 0x81 && bytes[2] >= 0xa6 && bytes[2] <= 0xa9));
}

void text_make_printable(char *text)
{
	for (size_t left = strlen(text); left > 0;) {
		const uint8_t *bytes = (const uint8_t *)text;
		size_t size = text_utf8_size(text, left);
		bool control = bytes[0] < 0x20 || bytes[0] == 0x7f ||
			       (size == 2 && bytes[0] == 0xc2 && bytes[1] < 0xa0) ||
			       (size == 3 && overrides_direction(bytes));

		if (size == 0 || control) {
			size = MAX(size, 1);
			memset(text, '?', size);
		}
		text += size;
		left -= size;
	}
}
