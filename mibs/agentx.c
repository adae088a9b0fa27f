#include "mibs/agentx.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <sys/un.h>
#include <unistd.h>

#include <net-snmp/library/snmpIPv4BaseDomain.h>
#include <net-snmp/library/snmpIPv6BaseDomain.h>

#define CODEC_VERSION 193 /* what Net-SNMP calls AgentX version 1 */
#define HEADER_SIZE 20
#define BACKLOG_MAX (4 << 20) /* bytes, either way; far more than any SNMP message causes */
#define TCP_SILENCE_MS 4000   /* of the master's host, not of the master */

/* The agent library exports its codec, but installs no header for it. */
int agentx_parse(netsnmp_session *session, netsnmp_pdu *pdu, u_char *data, size_t length);
int agentx_realloc_build(netsnmp_session *session, netsnmp_pdu *pdu, u_char **buffer, size_t *size,
			 size_t *length);

union endpoint {
	union sockaddr_ip ip;
	struct sockaddr_un local;
};

static bool skip_prefix(const char **text, const char *prefix)
{
	bool found = strncasecmp(*text, prefix, strlen(prefix)) == 0;

	*text += found ? strlen(prefix) : 0;
	return found;
}

/* Returns the size of the address, or 0. */
static socklen_t resolve(const char *text, union endpoint *to)
{
	if (skip_prefix(&text, "unix:") || text[0] == '/') {
		to->local = (struct sockaddr_un){ .sun_family = AF_UNIX };
		return text_copy(to->local.sun_path, sizeof(to->local.sun_path), text)
			       ? sizeof(to->local)
			       : 0;
	}
	if (skip_prefix(&text, "tcp6:") || skip_prefix(&text, "tcpv6:") ||
	    skip_prefix(&text, "tcpipv6:"))
		return netsnmp_sockaddr_in6_2(&to->ip.v6, text, "[::1]:705") ? sizeof(to->ip.v6)
									     : 0;
	skip_prefix(&text, "tcp:");
	return netsnmp_sockaddr_in2(&to->ip.v4, text, "127.0.0.1:705") ? sizeof(to->ip.v4) : 0;
}

int agentx_connect(struct agentx *link, const char *address)
{
	union endpoint to;
	socklen_t size = resolve(address, &to);
	int failure;

	if (size == 0)
		return EDESTADDRREQ;
	link->fd = socket(to.ip.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (link->fd < 0)
		return errno;
	if (to.ip.any.sa_family != AF_UNIX) {
		setsockopt(link->fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
		setsockopt(link->fd, IPPROTO_TCP, TCP_USER_TIMEOUT, &(int){ TCP_SILENCE_MS },
			   sizeof(int));
	}
	if (connect(link->fd, &to.ip.any, size) == 0 || errno == EINPROGRESS)
		return 0;
	failure = errno;
	agentx_close(link);
	return failure;
}

void agentx_close(struct agentx *link)
{
	if (link->fd >= 0)
		close(link->fd);
	buf_free(&link->in);
	buf_free(&link->out);
	*link = (struct agentx){ .fd = -1 };
}

static void drop_front(struct buf *buf, size_t count)
{
	if (count == 0)
		return;
	buf->length -= count;
	memmove(buf->data, buf->data + count, buf->length + 1);
}

int agentx_read(struct agentx *link)
{
	char bytes[16384];
	ssize_t count = recv(link->fd, bytes, sizeof(bytes), 0);

	if (count <= 0)
		return count == 0 ? ECONNRESET : errno == EAGAIN ? 0 : errno;
	drop_front(&link->in, link->taken);
	link->taken = 0;
	buf_add(&link->in, bytes, (size_t)count);
	return link->in.data[0] != 1 || link->in.length > BACKLOG_MAX ? EPROTO : 0;
}

int agentx_flush(struct agentx *link)
{
	ssize_t count;

	if (link->out.length == 0)
		return 0;
	count = send(link->fd, link->out.data, link->out.length, MSG_NOSIGNAL);
	if (count < 0 && errno != EAGAIN)
		return errno;
	drop_front(&link->out, (size_t)MAX(count, 0));
	return link->out.length > BACKLOG_MAX ? ENOBUFS : 0;
}

/* h.payload_length, in the byte order that h.flags names. */
static size_t payload_length(const u_char *header)
{
	uint32_t length;

	memcpy(&length, header + 16, sizeof(length));
	return (header[2] & 0x10) != 0 ? be32toh(length) : le32toh(length);
}

netsnmp_pdu *agentx_take(struct agentx *link, bool *sound)
{
	netsnmp_session codec = { .version = CODEC_VERSION };
	size_t available = link->in.length - link->taken, length;
	netsnmp_pdu *pdu;
	u_char *start;

	if (available < HEADER_SIZE)
		return NULL;
	start = (u_char *)link->in.data + link->taken;
	length = payload_length(start);
	if (length > available - HEADER_SIZE)
		return NULL;
	link->taken += HEADER_SIZE + length;
	pdu = xcalloc(1, sizeof(*pdu));
	*sound = agentx_parse(&codec, pdu, start, HEADER_SIZE + length) == 0;
	return pdu;
}

netsnmp_pdu *agentx_pdu(enum agentx_type type, long session, long packet)
{
	netsnmp_pdu *pdu = xcalloc(1, sizeof(*pdu));

	pdu->command = (int)type;
	pdu->sessid = session;
	pdu->reqid = packet;
	return pdu;
}

void agentx_queue(struct agentx *link, netsnmp_pdu *pdu)
{
	netsnmp_session codec = { .version = CODEC_VERSION };
	size_t size = 512, length = 0;
	u_char *bytes = xcalloc(size, 1);

	if (agentx_realloc_build(&codec, pdu, &bytes, &size, &length) == 0)
		buf_add(&link->out, bytes, length);
	free(bytes);
	snmp_free_pdu(pdu);
}
