#include "agent/config/reader.h"

#include <stdlib.h>
#include <string.h>

#define END_OF_FILE_MARK '\x1a' /* what DOS tools append */

/* In Windows-1252. */
#define NO_BREAK_SPACE 0xa0
#define FIRST_LETTER 0xc0

/* The first character is a byte-order mark or ASCII, so its zero bytes give the encoding away. */
static const char *wide_encoding(const uint8_t *bytes, size_t length)
{
	if (length < 2)
		return NULL;

	bool little = (bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] != 0 && bytes[1] == 0);
	bool big = (bytes[0] == 0xfe && bytes[1] == 0xff) || (bytes[0] == 0 && bytes[1] != 0);

	if (little)
		return length >= 4 && bytes[2] == 0 && bytes[3] == 0 ? "UTF-32LE" : "UTF-16LE";
	if (big)
		return "UTF-16BE";
	return length >= 4 && bytes[0] == 0 && bytes[3] != 0 ? "UTF-32BE" : NULL;
}

/* Returns NULL on failure, which iconv_open() does not. */
static iconv_t converter_open(const char *encoding)
{
	iconv_t converter = iconv_open("UTF-8", encoding);

	return (intptr_t)converter == -1 ? NULL : converter;
}

/* `*size` is the room at `out`, and becomes the number of bytes written. */
static bool convert(iconv_t converter, const char *in, size_t length, char *out, size_t *size)
{
	size_t room = *size;
	bool done = converter != NULL && iconv(converter, (char **)&in, &length, &out, &room) == 0;

	*size -= room;
	return done;
}

static bool convert_file(struct reader *reader, const char *encoding)
{
	size_t length = (size_t)(reader->end - reader->next), size = length * 2;
	iconv_t converter = converter_open(encoding);
	char *text = xcalloc(size + 1, 1);
	bool done = convert(converter, reader->next, length, text, &size);

	if (converter != NULL)
		iconv_close(converter);
	reader->converted = (struct buf){ text, size, length * 2 + 1 };
	reader->next = text;
	reader->end = text + size;
	return done;
}

static bool prepare(struct reader *reader, size_t length, struct error *error)
{
	const char *encoding = wide_encoding((const uint8_t *)reader->next, length);

	if (length > READER_FILE_MAX)
		return error_set(error, ERROR_INVALID,
				 "the file is larger than the limit of 32 MB");
	if (encoding != NULL && !convert_file(reader, encoding))
		return error_set(error, ERROR_INVALID,
				 "the file starts as %s text but is damaged or cut short; "
				 "save it again as UTF-8",
				 encoding);
	if (memchr(reader->next, '\0', (size_t)(reader->end - reader->next)) != NULL)
		return error_set(error, ERROR_INVALID,
				 "the file holds zero bytes, so it is not text or it mixes "
				 "encodings; save it as plain UTF-8");
	if (reader->end > reader->next && reader->end[-1] == END_OF_FILE_MARK)
		reader->end--;
	return true;
}

struct reader *reader_open(const void *bytes, size_t length, struct error *error)
{
	struct reader *reader = xcalloc(1, sizeof(*reader));

	reader->next = length > 0 ? bytes : "";
	reader->end = reader->next + length;
	if (prepare(reader, length, error))
		return reader;
	reader_close(reader);
	return NULL;
}

void reader_close(struct reader *reader)
{
	if (reader->legacy != NULL)
		iconv_close(reader->legacy);
	buf_wipe(&reader->converted);
	explicit_bzero(reader, sizeof(*reader));
	free(reader);
}

static bool is_utf8(const char *text, size_t length)
{
	for (size_t at = 0, size; at < length; at += size) {
		size = text_utf8_size(text + at, length - at);
		if (size == 0)
			return false;
	}
	return true;
}

/* Western text has a letter or two beyond ASCII in a row; other code pages give longer runs. */
static bool looks_western(const char *text, size_t length)
{
	bool symbol = false;

	for (size_t at = 0, run = 0; at < length; at++) {
		uint8_t byte = (uint8_t)text[at];

		run = byte >= 0x80 && byte != NO_BREAK_SPACE ? run + 1 : 0;
		symbol = run > 0 && (symbol || (byte > NO_BREAK_SPACE && byte < FIRST_LETTER));
		if (run > (symbol ? 1 : 2))
			return false;
	}
	return true;
}

enum glyph { GLYPH_VISIBLE, GLYPH_SPACE, GLYPH_INVISIBLE, GLYPH_CONTROL };

static enum glyph classify(const char *text, size_t size)
{
	static const struct {
		uint32_t first, last;
		enum glyph glyph;
	} ranges[] = {
		{ 0x0009, 0x000c, GLYPH_SPACE },     { 0x0000, 0x001f, GLYPH_CONTROL },
		{ 0x0020, 0x0020, GLYPH_SPACE },     { 0x007f, 0x009f, GLYPH_CONTROL },
		{ 0x00a0, 0x00a0, GLYPH_SPACE },     { 0x00ad, 0x00ad, GLYPH_INVISIBLE },
		{ 0x2000, 0x200a, GLYPH_SPACE },     { 0x200b, 0x200b, GLYPH_INVISIBLE },
		{ 0x200e, 0x200f, GLYPH_INVISIBLE }, { 0x202f, 0x202f, GLYPH_SPACE },
		{ 0x205f, 0x205f, GLYPH_SPACE },     { 0x2060, 0x2060, GLYPH_INVISIBLE },
		{ 0x3000, 0x3000, GLYPH_SPACE },     { 0xfeff, 0xfeff, GLYPH_INVISIBLE },
	};
	uint32_t code = (uint8_t)text[0] & (size == 1 ? 0x7fU : 0x7fU >> size);

	for (size_t i = 1; i < size; i++)
		code = code << 6 | ((uint8_t)text[i] & 0x3fU);
	if (code > ' ' && code <= '~')
		return GLYPH_VISIBLE;
	for (size_t i = 0; i < COUNT_OF(ranges); i++)
		if (code >= ranges[i].first && code <= ranges[i].last)
			return ranges[i].glyph;
	return GLYPH_VISIBLE;
}

/* Cleans `length` bytes of well-formed UTF-8 in place. */
static void tidy(struct line *line, size_t length)
{
	size_t kept = 0, trimmed = 0;

	for (size_t at = 0, size; at < length; at += size) {
		size = text_utf8_size(line->text + at, length - at);
		enum glyph glyph = classify(line->text + at, size);

		if (glyph == GLYPH_VISIBLE) {
			memmove(line->text + kept, line->text + at, size);
			kept += size;
			trimmed = kept;
		} else if (glyph == GLYPH_CONTROL) {
			line->problem = "the line holds a control character; remove it";
		} else if (kept == 0) {
			line->indented |= glyph == GLYPH_SPACE;
		} else {
			line->respaced |= line->text[at] != ' ';
			if (glyph == GLYPH_SPACE)
				line->text[kept++] = ' ';
		}
	}
	line->text[trimmed] = '\0';
}

/* Even a line with a problem is decoded as far as it goes, to see whether it is a comment. */
static void decode(struct reader *reader, const char *raw, size_t length)
{
	struct line *line = &reader->line;

	line->problem = line->doubt = NULL;
	line->indented = line->respaced = false;
	line->legacy = !is_utf8(raw, length);
	size_t size = MIN(length, READER_LINE_MAX);

	if (line->legacy) {
		size_t taken = size;

		if (!looks_western(raw, taken))
			line->doubt = "the line is read as Windows-1252, but looks like another "
				      "code page; save the file as UTF-8";
		if (reader->legacy == NULL)
			reader->legacy = converter_open("WINDOWS-1252");
		size = sizeof(line->text) - 1;
		if (!convert(reader->legacy, raw, taken, line->text, &size))
			line->problem = "the line is neither UTF-8 nor Windows-1252; "
					"save the file as UTF-8";
	} else {
		while (size < length && ((uint8_t)raw[size] & 0xc0) == 0x80)
			size--;
		memcpy(line->text, raw, size);
	}
	tidy(line, size);
	if (line->text[0] == '!' || line->text[0] == '#') {
		line->problem = NULL;
		line->text[0] = '\0';
	}
	if (length > READER_LINE_MAX)
		line->problem = "the line is longer than the limit of 4096 bytes";
	if (line->problem != NULL)
		line->text[0] = '\0';
}

struct line *reader_next(struct reader *reader)
{
	static const char mark[] = "\xef\xbb\xbf";

	while (reader->next < reader->end) {
		const char *start = reader->next, *stop = start;

		while (stop < reader->end && *stop != '\n' && *stop != '\r')
			stop++;
		reader->next = stop;
		if (reader->next < reader->end && *reader->next == '\r')
			reader->next++;
		if (reader->next < reader->end && *reader->next == '\n')
			reader->next++;
		/* Files that were joined have a byte-order mark at the start of any line. */
		if (stop - start >= 3 && memcmp(start, mark, 3) == 0)
			start += 3;
		reader->line.number++;
		decode(reader, start, (size_t)(stop - start));
		if (reader->line.text[0] != '\0' || reader->line.problem != NULL)
			return &reader->line;
	}
	return NULL;
}
