#include "agent/base/thread.h"

#include <errno.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#include "agent/base/util.h"

#define REALTIME_PRIORITY 10 /* below the kernel's interrupt threads */

pthread_t thread_start(const char *name, void *(*run)(void *), void *argument)
{
	sigset_t all, before;
	pthread_t thread;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	int failure = pthread_create(&thread, NULL, run, argument);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	if (failure != 0) {
		fprintf(stderr, "cannot start the %s thread: %s\n", name, strerror(failure));
		abort();
	}
	pthread_setname_np(thread, name);
	return thread;
}

bool thread_join_within(pthread_t thread, int64_t timeout_us)
{
	mono_us deadline = clock_mono() + timeout_us;

	/* The timed joins either follow the wall clock or are unknown to ThreadSanitizer. */
	while (pthread_tryjoin_np(thread, NULL) != 0) {
		if (clock_mono() >= deadline)
			return false;
		clock_sleep(MSEC);
	}
	return true;
}

bool thread_set_realtime(bool realtime)
{
	struct sched_param param = { .sched_priority = realtime ? REALTIME_PRIORITY : 0 };
	int policy = (realtime ? SCHED_FIFO : SCHED_OTHER) | SCHED_RESET_ON_FORK;
	struct rlimit limit;

	if (sched_setscheduler(0, policy, &param) == 0)
		return true;
	if (!realtime || getrlimit(RLIMIT_RTPRIO, &limit) != 0 || limit.rlim_cur == 0)
		return false;
	param.sched_priority = (int)MIN(limit.rlim_cur, REALTIME_PRIORITY);
	return sched_setscheduler(0, policy, &param) == 0;
}

int bell_open(void)
{
	int bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);

	if (bell < 0) {
		perror("eventfd");
		abort();
	}
	return bell;
}

void bell_ring(int bell)
{
	eventfd_write(bell, 1);
}

void bell_clear(int bell)
{
	eventfd_t rings;

	eventfd_read(bell, &rings);
}

bool bell_wait(int bell, int64_t timeout_us)
{
	struct pollfd waiting = { .fd = bell, .events = POLLIN };
	int64_t wait_us = MAX(timeout_us, 0);
	struct timespec timeout = { wait_us / SEC, wait_us % SEC * 1000 };

	if (TEMP_FAILURE_RETRY(ppoll(&waiting, 1, wait_us == TIME_NEVER ? NULL : &timeout, NULL)) <=
	    0)
		return false;
	bell_clear(bell);
	return true;
}
