#include "web/csv.h"

#include <string.h>

#include "web/exchange.h"

/*
 * Wherever a cell could begin, a sign that starts a formula gets an apostrophe before it. That is
 * also after a semicolon, at which spreadsheets split in many countries, whatever our quotes say.
 */
static void add_text(struct buf *out, const char *text)
{
	bool quoted = strpbrk(text, ",;\"\t\r\n") != NULL, may_begin = true;

	buf_add(out, "\"", quoted);
	while (*text != '\0') {
		size_t length = may_begin ? 1 : strcspn(text + 1, ";\"\t\r\n") + 1;

		if (may_begin && strchr("=+-@", *text) != NULL)
			buf_add_text(out, "'");
		if (*text == '"')
			buf_add_text(out, "\"");
		if (strchr(";\t\r\n", *text) != NULL) {
			may_begin = true;
			length = 1;
		} else if (*text != ' ' && *text != '"') {
			may_begin = false;
		}
		buf_add(out, text, length);
		text += length;
	}
	buf_add(out, "\"", quoted);
}

void csv_add_header(struct buf *out, const char *const *columns)
{
	for (; *columns != NULL; columns++)
		buf_printf(out, "%s%s", *columns, columns[1] != NULL ? "," : "\r\n");
}

void csv_add_row(struct buf *out, const char *const *columns, const json_t *row)
{
	for (; *columns != NULL; columns++) {
		size_t length = strcspn(*columns, ".");
		json_t *value = json_object_getn(row, *columns, length);

		if ((*columns)[length] == '.')
			value = json_object_get(value, *columns + length + 1);
		if (json_is_string(value))
			add_text(out, json_string_value(value));
		else if (value != NULL && !json_is_null(value))
			buf_add_json(out, json_incref(value));
		buf_add_text(out, columns[1] != NULL ? "," : "\r\n");
	}
}
