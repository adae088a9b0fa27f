#include "cmd/bfdmonctl/table.h"

#include <stdlib.h>

#include "cmd/bfdmonctl/format.h"

#define GUTTER 2

void table_toned(struct table *table, enum tone tone, const char *text)
{
	table->cells =
		array_grow(table->cells, table->count, &table->capacity, sizeof(*table->cells));
	table->cells[table->count++] = (struct cell){ xstrdup(text), tone };
}

void table_text(struct table *table, const char *text)
{
	table_toned(table, TONE_PLAIN, text);
}

void table_number(struct table *table, long long number)
{
	table_text(table, phrase("%lld", number).text);
}

/* A column that is left out has the width 0. */
static void measure(struct table *table, size_t columns)
{
	for (size_t i = 0; i < columns; i++) {
		const struct column *column = &table->columns[i];
		size_t width = table->widths[i];

		for (size_t at = i; at < table->count; at += columns)
			width = MAX(width, put_width(table->cells[at].text));
		if (width > 0 || !column->optional)
			width = MAX(width, MAX(column->least, put_width(column->title)));
		table->widths[i] = width;
	}
}

/* An empty cell is a dash, which guides the eye, but in the last column it is nothing. */
static void print_row(const struct table *table, const struct cell *row, size_t columns)
{
	size_t owed = 0; /* spaces, held back so that no line ends in them */

	for (size_t i = 0; i < columns; i++) {
		bool empty = *row[i].text == '\0';
		const char *text = empty ? "-" : row[i].text;

		if (table->widths[i] == 0 || (empty && i + 1 == columns))
			continue;

		size_t slack = table->widths[i] - put_width(text);
		bool right = table->columns[i].right;
		fprintf(table->stream, "%*s", (int)(owed + (right ? slack : 0)), "");
		put(table->stream, row[i].tone, text);
		owed = GUTTER + (right ? 0 : slack);
	}
	fputc('\n', table->stream);
}

void table_flush(struct table *table)
{
	struct cell titles[TABLE_COLUMNS_MAX] = { 0 };
	size_t columns = 0;

	for (; table->columns[columns].title != NULL; columns++)
		titles[columns].text = (char *)table->columns[columns].title;
	measure(table, columns);
	for (size_t at = 0; at < table->count; at += columns) {
		if (table->rows++ == 0)
			print_row(table, titles, columns);
		print_row(table, &table->cells[at], columns);
	}
	while (table->count > 0)
		free(table->cells[--table->count].text);
	free(table->cells);
	table->cells = NULL;
}
