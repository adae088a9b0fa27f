#include "cmd/bfdmond/legacy.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <unistd.h>

/* The bridge's pid, its channel, the fallback or 0, and the sockets, with spaces between them. */
#define HANDOVER_VARIABLE "BFDMON_RESTART"
#define PROGRAM_VARIABLE "BFDMON_RESTART_PROGRAM"
#define FAILURE_VARIABLE "BFDMON_RESTART_FAILURE"

static char *take_variable(const char *name)
{
	char *value = xstrdup(getenv(name));

	unsetenv(name);
	return value;
}

/* Returns 0 after the last. */
static int next_number(char **rest)
{
	const char *word = strsep(rest, " ");
	uint64_t number;

	return word != NULL && text_to_uint(word, 0, INT_MAX, &number) ? (int)number : 0;
}

static int keep_private(int fd)
{
	return fd > STDERR_FILENO && fcntl(fd, F_SETFD, FD_CLOEXEC) == 0 ? fd : -1;
}

static void read_descriptors(struct legacy *legacy, char *text)
{
	size_t capacity = 0;
	pid_t pid = next_number(&text);

	legacy->bridge.channel = keep_private(next_number(&text));
	if (legacy->bridge.channel < 0)
		return;
	legacy->bridge.pid = pid;
	legacy->fallback = keep_private(next_number(&text));
	for (int fd; (fd = keep_private(next_number(&text))) >= 0;) {
		legacy->sockets =
			array_grow(legacy->sockets, legacy->socket_count, &capacity, sizeof(int));
		legacy->sockets[legacy->socket_count++] = fd;
	}
}

void legacy_read(struct legacy *legacy)
{
	char *descriptors = take_variable(HANDOVER_VARIABLE);

	*legacy = (struct legacy){ .program = take_variable(PROGRAM_VARIABLE),
				   .failure = take_variable(FAILURE_VARIABLE),
				   .fallback = -1 };
	/* Not /proc/self/exe: an upgrade may work by changing a symbolic link. */
	if (legacy->program == NULL)
		legacy->program = xstrdup((const char *)getauxval(AT_EXECFN));
	else
		prctl(PR_SET_NAME, basename(legacy->program)); /* fexecve() left a number there */
	if (descriptors != NULL)
		read_descriptors(legacy, descriptors);
	free(descriptors);
}

void legacy_close_bridge(struct legacy *legacy)
{
	close(legacy->bridge.channel);
	legacy->bridge.pid = 0;
	while (legacy->socket_count > 0)
		close(legacy->sockets[--legacy->socket_count]);
	free(legacy->sockets);
	legacy->sockets = NULL;
}

void legacy_close_fallback(struct legacy *legacy)
{
	if (legacy->fallback >= 0)
		close(legacy->fallback);
	legacy->fallback = -1;
}

void legacy_free(struct legacy *legacy)
{
	legacy_close_fallback(legacy);
	free(legacy->program);
	free(legacy->failure);
	free(legacy->sockets);
}

static void bequeath(struct buf *text, int fd)
{
	buf_printf(text, " %d", MAX(fd, 0));
	if (fd >= 0)
		fcntl(fd, F_SETFD, 0);
}

static void write_environment(const struct legacy *legacy, int fallback)
{
	struct buf text = { 0 };

	/* Libraries open descriptors that are not close-on-exec. */
	close_range(STDERR_FILENO + 1, UINT_MAX, CLOSE_RANGE_CLOEXEC);
	buf_printf(&text, "%d", (int)legacy->bridge.pid);
	bequeath(&text, legacy->bridge.channel);
	bequeath(&text, fallback);
	for (size_t i = 0; i < legacy->socket_count; i++)
		bequeath(&text, legacy->sockets[i]);
	setenv(HANDOVER_VARIABLE, text.data, 1);
	setenv(PROGRAM_VARIABLE, legacy->program, 1);
	buf_free(&text);
}

void legacy_pass_on(struct legacy *legacy, char *const *argv, struct error *error)
{
	legacy->fallback = open("/proc/self/exe", O_PATH | O_CLOEXEC);
	write_environment(legacy, legacy->fallback);
	execv(legacy->program, argv);
	error_errno(error, "cannot run %s", legacy->program);
}

void legacy_give_back(struct legacy *legacy, char *const *argv, const char *why)
{
	write_environment(legacy, -1);
	setenv(FAILURE_VARIABLE, why, 1);
	fexecve(legacy->fallback, argv, environ);
}
