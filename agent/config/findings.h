/* The mistakes and warnings in one file: found in any order, told in the order of its lines. */
#pragma once

#include "agent/base/buf.h"

struct finding {
	unsigned line; /* 0: about the whole file */
	unsigned order;
	bool warning;
	char *text;
};

/* All zero is empty, and has no limit. */
struct findings {
	struct finding *items;
	size_t count, capacity;
	size_t limit;		   /* how many of each kind are kept */
	size_t mistakes, warnings; /* including those that were not kept */
};

void findings_mistake(struct findings *findings, unsigned line, const char *format, ...)
	PRINTF_LIKE(3, 4);
void findings_warning(struct findings *findings, unsigned line, const char *format, ...)
	PRINTF_LIKE(3, 4);

/* So many mistakes that reading on would help nobody. */
bool findings_overflowed(const struct findings *findings);

/* Appends a printable line for each. */
void findings_print(struct findings *findings, const char *file, struct buf *out);
void findings_free(struct findings *findings);
