#include "cmd/bfdmond/notify.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "agent/base/clock.h"
#include "agent/base/log.h"

static void notify_send(const char *message)
{
	const char *path = getenv("NOTIFY_SOCKET");
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	struct timeval patience = { .tv_sec = 1 };

	if (path == NULL || (*path != '/' && *path != '@') ||
	    !text_copy(address.sun_path, sizeof(address.sun_path), path))
		return;
	if (*path == '@')
		address.sun_path[0] = '\0';

	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience)) != 0 ||
	    sendto(fd, message, strlen(message), 0, (struct sockaddr *)&address,
		   (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(path))) < 0)
		log_warning("cannot notify the service manager at %s: %s", path, strerror(errno));
	if (fd >= 0)
		close(fd);
}

void notify_ready(const char *problem)
{
	char *status = problem != NULL ? xasprintf("The last reload failed: %s", problem)
				       : xstrdup("Running");

	text_make_printable(status);

	char *message = xasprintf("READY=1\nSTATUS=%s", status);
	notify_send(message);
	free(message);
	free(status);
}

void notify_reloading(void)
{
	char message[64];

	snprintf(message, sizeof(message), "RELOADING=1\nMONOTONIC_USEC=%" PRId64, clock_mono());
	notify_send(message);
}

void notify_stopping(void)
{
	notify_send("STOPPING=1");
}

void notify_watchdog(void)
{
	notify_send("WATCHDOG=1");
}

int notify_watchdog_period_ms(void)
{
	const char *limit = getenv("WATCHDOG_USEC"), *watched = getenv("WATCHDOG_PID");
	uint64_t limit_us, pid, self = (uint64_t)getpid();

	if (limit == NULL || !text_to_uint(limit, 1, INT64_MAX, &limit_us) ||
	    (watched != NULL && !text_to_uint(watched, self, self, &pid)))
		return -1;

	/* A quarter, so that one moment in which the engine lags does not end the agent. */
	return (int)MIN(MAX(limit_us / 4 / MSEC, 1), INT_MAX);
}
