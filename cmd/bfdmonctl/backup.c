/* backup: downloads the database beside its destination, and gives it that name once whole. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "agent/base/file.h"
#include "cmd/bfdmonctl/command.h"

struct download {
	const char *path;
	int fd;
	long long bytes;
};

static char draft[PATH_MAX]; /* global for the signal handler */

static void discard_and_end(int number)
{
	unlink(draft);
	signal(number, SIG_DFL);
	raise(number);
}

static void discard_on_signals(void)
{
	static const int endings[] = { SIGHUP, SIGINT, SIGQUIT, SIGTERM };

	for (size_t i = 0; i < COUNT_OF(endings); i++)
		if (signal(endings[i], discard_and_end) == SIG_IGN)
			signal(endings[i], SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
}

static bool refuse_existing(const char *path, struct error *error)
{
	return error_set(error, ERROR_CONFLICT, "%s exists; choose another name, or add --force",
			 path);
}

static bool may_write(const char *path, bool force, struct error *error)
{
	struct stat old;

	if (*path == '\0' || strcmp(path, "-") == 0)
		return error_set(error, ERROR_INVALID, "a backup needs the name of a file");
	if (lstat(path, &old) != 0)
		return true;
	if (!S_ISREG(old.st_mode))
		return error_set(error, ERROR_CONFLICT, "%s exists, and is not a plain file", path);

	/* SQLite would apply that log to the new file; and this may be the agent's own database. */
	char *log = xasprintf("%s-wal", path);
	bool in_use = access(log, F_OK) == 0;
	free(log);
	if (in_use)
		return error_set(
			error, ERROR_CONFLICT,
			"%s is a database in use, since %s-wal exists; choose another name", path,
			path);
	return force || refuse_existing(path, error);
}

static bool save(void *context, const char *bytes, size_t length, struct error *error)
{
	struct download *download = context;

	download->bytes += (long long)length;
	return file_write_all(download->fd, bytes, length) ||
	       error_errno(error, "cannot write %s", download->path);
}

/* NFS cannot rename without replacing, and FAT cannot link. */
static bool publish(const struct download *download, bool force, struct error *error)
{
	const char *path = download->path;

	if (fsync(download->fd) == 0 &&
	    (renameat2(AT_FDCWD, draft, AT_FDCWD, path, force ? 0 : RENAME_NOREPLACE) == 0 ||
	     (errno == EINVAL && link(draft, path) == 0)))
		return true;
	return errno == EEXIST ? refuse_existing(path, error)
			       : error_errno(error, "cannot write %s", path);
}

static void report(const struct call *call, const struct download *download)
{
	if (call->json)
		say("{\"bytes\":%lld}", download->bytes);
	else
		say("Saved the history in %s (%.1f MB).", download->path,
		    (double)download->bytes / 1e6);
}

bool command_backup(struct call *call)
{
	struct download download = { .path = call->operand };
	bool force = call_has(call, OPTION_FORCE);

	if (!may_write(download.path, force, &call->error))
		return false;
	snprintf(draft, sizeof(draft), "%s.partial-XXXXXX", download.path);
	discard_on_signals();
	download.fd = mkstemp(draft);
	if (download.fd < 0)
		return error_errno(&call->error, "cannot write %s", download.path);

	bool done = api_stream(&call->api, "/backup", save, &download, &call->error) &&
		    publish(&download, force, &call->error);
	close(download.fd);
	unlink(draft);
	if (done)
		report(call, &download);
	return done;
}
