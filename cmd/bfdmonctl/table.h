/* Aligned columns. */
#pragma once

#include "cmd/bfdmonctl/output.h"

#define TABLE_COLUMNS_MAX 12

struct column {
	const char *title; /* NULL ends the list */
	bool right;	   /* aligned to the right */
	bool optional;	   /* left out while all its cells are empty */
	size_t least;	   /* width, for rows that are printed before the rest are known */
};

struct cell {
	char *text;
	enum tone tone;
};

/* Start with only `stream` and `columns` set. */
struct table {
	FILE *stream;
	const struct column *columns;
	size_t widths[TABLE_COLUMNS_MAX];
	struct cell *cells; /* those not printed yet, row after row */
	size_t count, capacity;
	size_t rows; /* printed so far */
};

/* Each adds the next cell, and begins a new row after the last column. */
void table_text(struct table *table, const char *text);
void table_toned(struct table *table, enum tone tone, const char *text);
void table_number(struct table *table, long long number);

/*
 * Prints the rows so far, after the titles if they are the first, and frees them. More may follow:
 * columns then widen as needed. A table with no rows prints nothing.
 */
void table_flush(struct table *table);
