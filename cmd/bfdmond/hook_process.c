#include "cmd/bfdmond/hook_process.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/capability.h>
#include <linux/securebits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "agent/base/log.h"

#define NUMBER_TEXT_SIZE 24
#define END_PATIENCE_US (200 * MSEC)

void hook_process_drop_capabilities(void)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct held[_LINUX_CAPABILITY_U32S_3] = { 0 },
				      kept[_LINUX_CAPABILITY_U32S_3] = { 0 };
	unsigned long bits = (unsigned long)prctl(PR_GET_SECUREBITS) | SECBIT_NOROOT;

	/* Root gets every capability back from execve(), unless one of these two forbids it. */
	if ((getuid() == 0 || geteuid() == 0) && prctl(PR_SET_SECUREBITS, bits, 0L, 0L, 0L) != 0)
		prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L);

	/*
	 * Memory is locked, so without CAP_IPC_LOCK this thread might not be able to allocate. With
	 * the inheritable set, the ambient one is emptied too.
	 */
	syscall(SYS_capget, &header, held);
	kept[0].effective = kept[0].permitted = held[0].effective & CAP_TO_MASK(CAP_IPC_LOCK);
	if (syscall(SYS_capset, &header, kept) != 0)
		log_warning("this host does not let the agent drop its capabilities for hooks");
}

static const char *number_text(uint64_t number, char text[NUMBER_TEXT_SIZE])
{
	snprintf(text, NUMBER_TEXT_SIZE, "%" PRIu64, number);
	return text;
}

static const char *flag_text(bool flag)
{
	return flag ? "1" : "0";
}

/* The address that the host chose, where the session left it open. */
static void find_local_address(struct registry *registry, struct identity *who)
{
	const struct roster *roster = registry_acquire(registry);
	const struct session_entry *session = roster_find(roster, who->index);
	struct session_status status;

	if (session != NULL) {
		cell_read_status(session->cell, &status);
		who->key.local = status.local_addr;
	}
	roster_release(roster);
}

/* Returns a NULL-terminated array; the caller frees it and each string. */
static char **environment_new(struct agent *agent, const struct transition *transition,
			      uint64_t missed)
{
	char id[NUMBER_TEXT_SIZE], session[NUMBER_TEXT_SIZE], missed_text[NUMBER_TEXT_SIZE];
	char time[TIME_TEXT_SIZE], peer[ADDR_TEXT_SIZE], local[ADDR_TEXT_SIZE];
	unsigned failures = journal_recent_failures(agent->journal, transition->session);
	struct identity who = { 0 };

	registry_identify(agent->registry, transition->session, &who);
	if (who.key.local.family == 0)
		find_local_address(agent->registry, &who);

	const char *const variables[][2] = {
		{ "PATH", "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin" },
		{ "LANG", "C.UTF-8" },
		{ "BFDMON_ID", number_text(transition->id, id) },
		{ "BFDMON_TIME", time_format(transition->time, time) },
		{ "BFDMON_SESSION", number_text(transition->session, session) },
		{ "BFDMON_LABEL", who.label },
		{ "BFDMON_DESCRIPTION", who.description },
		{ "BFDMON_PEER", addr_format(&who.key.peer, peer) },
		{ "BFDMON_LOCAL", addr_format(&who.key.local, local) },
		{ "BFDMON_INTERFACE", who.interface },
		{ "BFDMON_VRF", who.key.vrf },
		{ "BFDMON_MULTIHOP", flag_text(who.key.multihop) },
		{ "BFDMON_ORIGIN", origin_names[who.origin] },
		{ "BFDMON_FROM", bfd_state_names[transition->from] },
		{ "BFDMON_TO", bfd_state_names[transition->to] },
		{ "BFDMON_DIAG", bfd_diag_name(transition->diag) },
		{ "BFDMON_CAUSE", cause_names[transition->cause] },
		{ "BFDMON_FAILURE", flag_text(transition_is_failure(transition)) },
		{ "BFDMON_FLAPPING", flag_text(failures >= JOURNAL_FLAP_FAILURES) },
		{ "BFDMON_MISSED", number_text(missed, missed_text) },
	};
	char **environment = xcalloc(COUNT_OF(variables) + 1, sizeof(char *));

	for (size_t i = 0; i < COUNT_OF(variables); i++)
		environment[i] = xasprintf("%s=%s", variables[i][0], variables[i][1]);
	return environment;
}

/* Returns 0 or an errno. */
static int spawn(pid_t *pid, char *const *argv, char *const *environment)
{
	posix_spawn_file_actions_t files;
	posix_spawnattr_t attributes;
	sigset_t none, all;

	sigemptyset(&none);
	sigfillset(&all);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &none);
	posix_spawnattr_setsigdefault(&attributes, &all);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK |
						      POSIX_SPAWN_SETSIGDEF);

	/* Libraries open descriptors that are not close-on-exec. */
	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
	posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);
	posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
	posix_spawn_file_actions_addchdir_np(&files, "/");

	int failure = posix_spawn(pid, argv[0], &files, &attributes, argv, environment);
	posix_spawn_file_actions_destroy(&files);
	posix_spawnattr_destroy(&attributes);
	return failure;
}

pid_t hook_process_start(struct agent *agent, char *const *argv,
			 const struct transition *transition, uint64_t missed, struct error *error)
{
	char **environment = environment_new(agent, transition, missed);
	pid_t pid = -1;
	int failure = spawn(&pid, argv, environment);

	for (char **variable = environment; *variable != NULL; variable++)
		free(*variable);
	free(environment);
	if (failure == 0)
		return pid;
	errno = failure;
	error_errno(error, "cannot start it%s",
		    failure == ENOEXEC ? " (a script needs a #! line)" : "");
	return -1;
}

void hook_process_end(pid_t pid)
{
	mono_us deadline = clock_mono() + END_PATIENCE_US;

	kill(-pid, SIGKILL);
	while (waitpid(pid, NULL, WNOHANG) == 0 && clock_mono() < deadline)
		clock_sleep(MSEC);
}
