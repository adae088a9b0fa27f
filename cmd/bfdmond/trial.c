#include "cmd/bfdmond/trial.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "agent/engine/carry.h"

#define PATIENCE_S 10
#define OUTPUT_MAX ((size_t)1024 * 1024)

/* Returns 0 or an errno. */
static int spawn(pid_t *pid, const char *program, char *const *argv, int output)
{
	posix_spawn_file_actions_t files;
	size_t count = 1;

	while (argv[count] != NULL)
		count++;

	char **arguments = xcalloc(count + 2, sizeof(char *));
	arguments[0] = argv[0];
	arguments[1] = xasprintf("--" TRIAL_OPTION "=%d", CARRY_FORMAT);
	memcpy(arguments + 2, argv + 1, count * sizeof(char *));
	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
	posix_spawn_file_actions_adddup2(&files, output, STDERR_FILENO);
	posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);

	int failure = posix_spawn(pid, program, &files, NULL, arguments, environ);
	posix_spawn_file_actions_destroy(&files);
	free(arguments[1]);
	free(arguments);
	return failure;
}

static void read_output(int fd, mono_us deadline, struct buf *output)
{
	struct pollfd wait = { .fd = fd, .events = POLLIN };
	char chunk[4096];
	ssize_t size = 1;

	while (size > 0 && clock_mono() < deadline) {
		if (poll(&wait, 1, 100) <= 0)
			continue;
		size = read(fd, chunk, sizeof(chunk));
		if (size > 0 && output->length < OUTPUT_MAX)
			buf_add(output, chunk, (size_t)size);
	}
}

/* Returns false if it had to be killed. */
static bool collect(pid_t pid, mono_us deadline, int *status)
{
	while (waitpid(pid, status, WNOHANG) == 0) {
		if (clock_mono() >= deadline) {
			kill(pid, SIGKILL);
			waitpid(pid, status, 0);
			return false;
		}
		clock_sleep(MSEC);
	}
	return true;
}

/* Returns whether the answer was among the lines, and leaves the first complaint in `error`. */
static bool sort_output(char *output, struct buf *messages, struct error *error)
{
	bool answered = output != NULL && strstr(output, TRIAL_ANSWER) != NULL;

	if (answered)
		*strstr(output, TRIAL_ANSWER) = '\0';
	error->text[0] = '\0';
	for (char *line; (line = strsep(&output, "\n")) != NULL;) {
		if (*line == '\0')
			continue;
		text_make_printable(line);
		buf_printf(messages, "%s\n", line);
		if (error->text[0] == '\0' && strstr(line, ": warning: ") == NULL)
			error_set(error, ERROR_INVALID, "%s", line);
	}
	return answered;
}

static bool judge(const char *program, bool ended, int status, bool answered, struct error *error)
{
	if (!ended)
		return error_set(error, ERROR_INVALID, "%s gave no answer in %d s", program,
				 PATIENCE_S);
	if (WIFSIGNALED(status))
		return error_set(error, ERROR_INVALID, "%s died on trial: %s", program,
				 strsignal(WTERMSIG(status)));
	if (WEXITSTATUS(status) != 0 && error->text[0] != '\0')
		return error_set(error, ERROR_INVALID, "%s refuses: %s", program, error->text);
	return (WEXITSTATUS(status) == 0 && answered) ||
	       error_set(error, ERROR_INVALID, "%s does not answer as bfdmond does (status %d)",
			 program, WEXITSTATUS(status));
}

bool trial_run(const char *program, char *const *argv, struct buf *messages, struct error *error)
{
	mono_us deadline = clock_mono() + PATIENCE_S * SEC;
	struct buf output = { 0 };
	int ends[2], status = 0;
	pid_t pid;

	if (pipe2(ends, O_CLOEXEC) != 0)
		return error_errno(error, "cannot try %s", program);

	int failure = spawn(&pid, program, argv, ends[1]);
	close(ends[1]);
	if (failure == 0)
		read_output(ends[0], deadline, &output);
	close(ends[0]);
	errno = failure;
	if (failure != 0)
		return error_errno(error, "cannot run %s", program);

	bool ended = collect(pid, deadline, &status);
	bool answered = sort_output(output.data, messages, error);
	buf_free(&output);
	return judge(program, ended, status, answered, error);
}
