/* A growing run of bytes. All zero is empty; data is terminated whenever it is not NULL. */
#pragma once

#include "agent/base/util.h"

struct buf {
	char *data;
	size_t length, capacity;
};

void buf_add(struct buf *buf, const void *bytes, size_t length);
void buf_add_text(struct buf *buf, const char *text);
void buf_printf(struct buf *buf, const char *format, ...) PRINTF_LIKE(2, 3);

/* Empties the buffer and keeps its memory. */
void buf_clear(struct buf *buf);
void buf_free(struct buf *buf);

/* Frees a buffer that may hold a secret. */
void buf_wipe(struct buf *buf);
