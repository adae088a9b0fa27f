#include "agent/config/findings.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static bool beyond_limit(const struct findings *findings, size_t count)
{
	return findings->limit != 0 && count > findings->limit;
}

PRINTF_LIKE(4, 0)
static void add(struct findings *findings, unsigned line, bool warning, const char *format,
		va_list arguments)
{
	char text[1024];

	if (beyond_limit(findings, warning ? ++findings->warnings : ++findings->mistakes))
		return;
	vsnprintf(text, sizeof(text), format, arguments);
	findings->items = array_grow(findings->items, findings->count, &findings->capacity,
				     sizeof(*findings->items));
	findings->items[findings->count] =
		(struct finding){ line, (unsigned)findings->count, warning, xstrdup(text) };
	findings->count++;
}

void findings_mistake(struct findings *findings, unsigned line, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	add(findings, line, false, format, arguments);
	va_end(arguments);
}

void findings_warning(struct findings *findings, unsigned line, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	add(findings, line, true, format, arguments);
	va_end(arguments);
}

bool findings_overflowed(const struct findings *findings)
{
	return beyond_limit(findings, findings->mistakes);
}

static int compare_findings(const void *left, const void *right)
{
	const struct finding *a = left, *b = right;

	if (a->line != b->line)
		return a->line < b->line ? -1 : 1;
	return a->order < b->order ? -1 : 1;
}

static void print_line(const char *file, unsigned line, bool warning, const char *text,
		       struct buf *out)
{
	size_t start = out->length;

	buf_add_text(out, file);
	if (line != 0)
		buf_printf(out, ":%u", line);
	buf_printf(out, ": %s%s", warning ? "warning: " : "", text);
	text_make_printable(out->data + start);
	buf_add_text(out, "\n");
}

void findings_print(struct findings *findings, const char *file, struct buf *out)
{
	if (findings->count > 1)
		qsort(findings->items, findings->count, sizeof(*findings->items), compare_findings);
	for (size_t i = 0; i < findings->count; i++) {
		const struct finding *finding = &findings->items[i];

		print_line(file, finding->line, finding->warning, finding->text, out);
	}
	if (beyond_limit(findings, findings->warnings))
		print_line(file, 0, true, "there are more warnings than these", out);
	if (findings_overflowed(findings))
		print_line(file, 0, false, "too many mistakes; mend these and try again", out);
}

void findings_free(struct findings *findings)
{
	for (size_t i = 0; i < findings->count; i++)
		free(findings->items[i].text);
	free(findings->items);
	*findings = (struct findings){ 0 };
}
