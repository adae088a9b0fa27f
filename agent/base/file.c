#include "agent/base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool file_read(const char *path, size_t limit, struct buf *out, struct error *error)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	char block[16384];
	size_t total = 0;
	ssize_t got = 0;

	if (fd < 0) {
		error_errno(error, "cannot read %s", path);
		if (errno == ENOENT)
			error->kind = ERROR_NOT_FOUND;
		return false;
	}
	buf_add(out, "", 0);
	while (total <= limit && (got = TEMP_FAILURE_RETRY(read(fd, block, sizeof(block)))) > 0) {
		buf_add(out, block, (size_t)got);
		total += (size_t)got;
	}
	if (got < 0)
		error_errno(error, "cannot read %s", path);
	else if (total > limit)
		error_set(error, ERROR_INVALID, "%s is larger than the limit of %zu bytes", path,
			  limit);
	close(fd);
	return got == 0;
}

bool file_write_all(int fd, const void *bytes, size_t length)
{
	for (const char *next = bytes; length > 0;) {
		ssize_t written = TEMP_FAILURE_RETRY(write(fd, next, length));

		if (written < 0)
			return false;
		next += written;
		length -= (size_t)written;
	}
	return true;
}

static void sync_parent(const char *path)
{
	char *copy = xstrdup(path);
	int fd = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd >= 0) {
		fsync(fd);
		close(fd);
	}
	free(copy);
}

bool file_replace(const char *path, const void *bytes, size_t length, mode_t mode,
		  struct error *error)
{
	char *draft = xasprintf("%s.new", path);

	unlink(draft);
	int fd = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
	bool done = fd >= 0 && file_write_all(fd, bytes, length) && fsync(fd) == 0 &&
		    rename(draft, path) == 0;

	if (done) {
		sync_parent(path);
	} else {
		error_errno(error, "cannot write %s", path);
		unlink(draft);
	}
	if (fd >= 0)
		close(fd);
	free(draft);
	return done;
}

bool file_make_folder(const char *path, mode_t mode, struct error *error)
{
	char *copy = xasprintf("%s/", path);
	bool done = true;

	for (char *slash = strchr(copy + 1, '/'); done && slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		if (mkdir(copy, slash[1] == '\0' ? mode : 0755) != 0 && errno != EEXIST)
			done = error_errno(error, "cannot make the folder %s", copy);
		*slash = '/';
	}
	free(copy);
	return done;
}
