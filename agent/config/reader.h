/* Turns a file as people save it into clean lines of UTF-8. The one place that knows encodings. */
#pragma once

#include <iconv.h>

#include "agent/base/buf.h"
#include "agent/base/error.h"

#define READER_FILE_MAX ((size_t)32 << 20)
#define READER_LINE_MAX 4096

struct line {
	unsigned number;
	const char *problem; /* why it cannot be read, in which case text is empty; or NULL */
	const char *doubt;   /* a warning that its text may be misread; or NULL */
	bool indented;
	bool legacy;   /* not UTF-8, and so taken for Windows-1252 */
	bool respaced; /* a tab or an unusual space was replaced */
	/* Trimmed, with plain spaces only. A legacy byte may become three. */
	char text[READER_LINE_MAX * 3 + 1];
};

struct reader {
	const char *next, *end;
	struct buf converted; /* the whole file, if it came as UTF-16 or UTF-32 */
	iconv_t legacy;	      /* opened for the first line that needs it */
	struct line line;
};

/* The bytes must outlive the reader. Returns NULL if they are too many, or not text. */
struct reader *reader_open(const void *bytes, size_t length, struct error *error);

/* The next line that is neither blank nor a comment, valid until the next call; or NULL. */
struct line *reader_next(struct reader *reader);

/* Wipes what it held, since that may include keys. */
void reader_close(struct reader *reader);
