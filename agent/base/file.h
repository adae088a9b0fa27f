/* Whole files. */
#pragma once

#include <sys/types.h>

#include "agent/base/buf.h"
#include "agent/base/error.h"

/* Appends a file of at most `limit` bytes to out. A missing file is ERROR_NOT_FOUND. */
bool file_read(const char *path, size_t limit, struct buf *out, struct error *error);

/* Replaces a file so that a crash leaves either the old content or the new. */
bool file_replace(const char *path, const void *bytes, size_t length, mode_t mode,
		  struct error *error);

/* Writes every byte to a blocking descriptor, or returns false with errno set. */
bool file_write_all(int fd, const void *bytes, size_t length);

/* Makes a folder and its missing parents. */
bool file_make_folder(const char *path, mode_t mode, struct error *error);
