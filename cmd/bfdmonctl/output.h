/*
 * What the client prints. Whatever came from the agent, a file or the command line passes through
 * here, where control characters are replaced, so a terminal obeys none of it.
 */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "agent/base/util.h"

enum tone { TONE_PLAIN, TONE_GOOD, TONE_WARNING, TONE_BAD };

/* Text with no end of line. The tone is a colour, on a terminal only. */
void put(FILE *stream, enum tone tone, const char *text);

/* The columns that put() will fill. */
size_t put_width(const char *text);

/* A line on stdout. */
void say(const char *format, ...) PRINTF_LIKE(1, 2);

/* A line of a report: the name in a margin, then the value. */
void say_field(const char *name, const char *format, ...) PRINTF_LIKE(2, 3);

/* A line on stderr, after the program's name. */
void complain(const char *format, ...) PRINTF_LIKE(1, 2);

/* The lines of a reply's `messages`, on stderr. */
void complain_messages(const json_t *reply);

/* One value with no end of line, and one value as a line. Both are pure ASCII. */
void put_json(const json_t *value);
void say_json(const json_t *value);
