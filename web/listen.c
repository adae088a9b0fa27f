#include "web/listen.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define SOCKET_TYPE (SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK)
#define SOCKET_MODE 0660

static bool make_way(const struct sockaddr_un *address, struct error *error)
{
	const char *path = address->sun_path;
	struct stat status;

	if (lstat(path, &status) != 0)
		return true;
	if (!S_ISSOCK(status.st_mode))
		return error_set(error, ERROR_CONFLICT,
				 "%s exists and is no socket; choose another with --socket", path);

	int probe = socket(AF_UNIX, SOCKET_TYPE, 0);
	if (probe < 0)
		return error_errno(error, "cannot make a socket");

	bool taken = connect(probe, (const struct sockaddr *)address, sizeof(*address)) == 0 ||
		     errno == EAGAIN;
	close(probe);
	if (taken)
		return error_set(error, ERROR_CONFLICT,
				 "another agent listens on %s; stop it, or choose another socket "
				 "with --socket",
				 path);
	return unlink(path) == 0 || error_errno(error, "cannot replace the socket %s", path);
}

int listen_unix(const char *path, struct error *error)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	if (!text_copy(address.sun_path, sizeof(address.sun_path), path)) {
		error_set(error, ERROR_INVALID, "the socket's path is longer than %zu bytes: %s",
			  sizeof(address.sun_path) - 1, path);
		return -1;
	}
	if (!make_way(&address, error))
		return -1;

	/* Nobody can connect before listen(), so the mode is right in time. */
	int fd = socket(AF_UNIX, SOCKET_TYPE, 0);
	if (fd >= 0 && bind(fd, (struct sockaddr *)&address, sizeof(address)) == 0 &&
	    chmod(path, SOCKET_MODE) == 0 && listen(fd, SOMAXCONN) == 0)
		return fd;
	error_errno(error, "cannot listen on %s", path);
	if (fd >= 0)
		close(fd);
	return -1;
}

int listen_tcp(const struct addr *address, uint16_t port, struct error *error)
{
	union sockaddr_ip endpoint;
	socklen_t length = addr_to_socket(address, port, &endpoint);
	int fd = socket(address->family, SOCKET_TYPE, 0), on = 1;
	char text[ADDR_TEXT_SIZE];

	if (fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) == 0 &&
	    bind(fd, &endpoint.any, length) == 0 && listen(fd, SOMAXCONN) == 0)
		return fd;

	int failure = errno;
	const char *advice = failure == EACCES
				     ? "a port this low needs CAP_NET_BIND_SERVICE"
				     : "change \"listen\" in the web block, or \"disable\" it";
	error_set(error, ERROR_SYSTEM, "the web cannot listen on %s port %u: %s; %s",
		  addr_format(address, text), port, strerror(failure), advice);
	if (fd >= 0)
		close(fd);
	return -1;
}
