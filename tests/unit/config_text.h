/* For the tests of agent/config: a configuration as text that can be compared. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "agent/config/config.h"

/* The messages about a file named /etc/bfdmond.conf, then every value if it is valid. */
char *config_outcome(const void *bytes, size_t length);

/* A path in the source tree, and the content of a file. The caller frees all three. */
char *source_path(const char *relative);
char *text_of_file(const char *path);

/* Fails the test, showing the text, unless it holds (or does not hold) that part. */
void expect_part(const char *text, const char *part, bool present);
