#include "agent/base/buf.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void buf_reserve(struct buf *buf, size_t more)
{
	if (buf->data != NULL && buf->length + more < buf->capacity)
		return;
	buf->capacity = MAX(buf->capacity * 2, buf->length + more + 64);
	buf->data = xreallocarray(buf->data, buf->capacity, 1);
}

void buf_add(struct buf *buf, const void *bytes, size_t length)
{
	buf_reserve(buf, length);
	if (length > 0)
		memcpy(buf->data + buf->length, bytes, length);
	buf->length += length;
	buf->data[buf->length] = '\0';
}

void buf_add_text(struct buf *buf, const char *text)
{
	buf_add(buf, text, strlen(text));
}

void buf_printf(struct buf *buf, const char *format, ...)
{
	for (size_t needed = 0;;) {
		va_list arguments;

		buf_reserve(buf, needed);
		va_start(arguments, format);
		int length = vsnprintf(buf->data + buf->length, buf->capacity - buf->length, format,
				       arguments);
		va_end(arguments);
		needed = (size_t)MAX(length, 0);
		if (buf->length + needed < buf->capacity) {
			buf->length += needed;
			return;
		}
	}
}

void buf_clear(struct buf *buf)
{
	buf->length = 0;
	if (buf->data != NULL)
		buf->data[0] = '\0';
}

void buf_free(struct buf *buf)
{
	free(buf->data);
	*buf = (struct buf){ 0 };
}

void buf_wipe(struct buf *buf)
{
	if (buf->data != NULL)
		explicit_bzero(buf->data, buf->length);
	buf_free(buf);
}
