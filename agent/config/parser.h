/* Reads the lines of a file, and gives each to the action of its keyword. */
#pragma once

#include "agent/config/drafts.h"

/* Returns NULL if `findings` gained a mistake. */
struct config *parser_run(const char *path, const void *bytes, size_t length,
			  enum parse_access access, struct findings *findings);
