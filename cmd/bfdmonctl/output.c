#include "cmd/bfdmonctl/output.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <wchar.h>

#include "web/render.h"

#define MARGIN 16

static bool wants_colour(FILE *stream)
{
	const char *refusal = getenv("NO_COLOR"), *terminal = getenv("TERM");

	return (refusal == NULL || *refusal == '\0') && terminal != NULL &&
	       strcmp(terminal, "dumb") != 0 && isatty(fileno(stream));
}

static char *printable_copy(const char *text)
{
	char *copy = xstrdup(text);

	text_make_printable(copy);
	return copy;
}

void put(FILE *stream, enum tone tone, const char *text)
{
	static const char *const colours[] = {
		[TONE_GOOD] = "32", [TONE_WARNING] = "33", [TONE_BAD] = "1;31"
	};
	char *printable = printable_copy(text);

	if (tone != TONE_PLAIN && wants_colour(stream))
		fprintf(stream, "\033[%sm%s\033[0m", colours[tone], printable);
	else
		fputs(printable, stream);
	free(printable);
}

size_t put_width(const char *text)
{
	char *printable = printable_copy(text);
	size_t width = 0, left = strlen(printable);

	for (const char *next = printable; left > 0;) {
		size_t size = text_utf8_size(next, left);
		wchar_t character;
		int columns = mbtowc(&character, next, size) > 0 ? wcwidth(character) : 1;

		width += columns >= 0 ? (size_t)columns : 1;
		next += size;
		left -= size;
	}
	free(printable);
	return width;
}

PRINTF_LIKE(2, 0) static void put_line(FILE *stream, const char *format, va_list arguments)
{
	char *line;

	if (vasprintf(&line, format, arguments) < 0)
		abort();
	put(stream, TONE_PLAIN, line);
	fputc('\n', stream);
	free(line);
}

void say(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	put_line(stdout, format, arguments);
	va_end(arguments);
}

void say_field(const char *name, const char *format, ...)
{
	va_list arguments;

	printf("%-*s", MARGIN, name);
	va_start(arguments, format);
	put_line(stdout, format, arguments);
	va_end(arguments);
}

void complain(const char *format, ...)
{
	va_list arguments;

	fflush(stdout);
	fputs("bfdmonctl: ", stderr);
	va_start(arguments, format);
	put_line(stderr, format, arguments);
	va_end(arguments);
}

void complain_messages(const json_t *reply)
{
	const json_t *message;
	size_t i;

	json_array_foreach(json_object_get(reply, "messages"), i, message)
	{
		put(stderr, TONE_PLAIN, json_is_string(message) ? json_string_value(message) : "");
		fputc('\n', stderr);
	}
}

void put_json(const json_t *value)
{
	json_dumpf(value, stdout,
		   JSON_ENCODE_ANY | JSON_ENSURE_ASCII | JSON_COMPACT | RENDER_PRECISION);
}

void say_json(const json_t *value)
{
	put_json(value);
	putchar('\n');
}
