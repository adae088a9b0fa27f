/* Turns a whole frr.conf into our configuration. */
#pragma once

#include "agent/base/buf.h"

/*
 * Appends the configuration to `out`, and to `messages` a printable line for each BFD line that
 * could not be carried over. Returns false if the input cannot be read as text at all.
 */
bool frr_import(const char *name, const void *bytes, size_t length, struct buf *out,
		struct buf *messages);
