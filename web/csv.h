/* CSV (RFC 4180) in which a spreadsheet finds no formula. */
#pragma once

#include <jansson.h>

#include "agent/base/buf.h"

/* `columns` ends in NULL. */
void csv_add_header(struct buf *out, const char *const *columns);

/* The object's fields of these names; "a.b" is the field b of the object a. null is left empty. */
void csv_add_row(struct buf *out, const char *const *columns, const json_t *row);
