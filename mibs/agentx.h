/*
 * A connection to an AgentX master (RFC 2741) that never blocks. Net-SNMP reads the address and
 * encodes and decodes the PDUs. Its own subagent session is not used: that one waits for the master
 * at each step, deadlocks with it in a burst of traps, and tells nobody of a refused registration
 * or an unanswered Notify.
 */
#pragma once

#include "agent/base/buf.h"
#include "mibs/netsnmp.h"

/* h.type, RFC 2741 6.1. */
enum agentx_type {
	AGENTX_OPEN = 1,
	AGENTX_CLOSE,
	AGENTX_REGISTER,
	AGENTX_GET = 5,
	AGENTX_GET_NEXT,
	AGENTX_GET_BULK,
	AGENTX_TEST_SET,
	AGENTX_COMMIT_SET,
	AGENTX_UNDO_SET,
	AGENTX_CLEANUP_SET,
	AGENTX_NOTIFY,
	AGENTX_PING,
	AGENTX_RESPONSE = 18,
};

/* res.error, RFC 2741 6.2.16. */
enum agentx_error {
	AGENTX_NOT_OPEN = 257,
	AGENTX_DUPLICATE_REGISTRATION = 263,
	AGENTX_PARSE_ERROR = 266,
	AGENTX_PROCESSING_ERROR = 268,
};

struct agentx {
	int fd; /* -1 while closed */
	struct buf in, out;
	size_t taken; /* bytes of `in` that are decoded */
};

/* These three return 0 or an errno. EDESTADDRREQ means that the address is of no use. */
int agentx_connect(struct agentx *link, const char *address);
int agentx_read(struct agentx *link);
int agentx_flush(struct agentx *link);

void agentx_close(struct agentx *link);

/* The next PDU that has been read, or NULL. One that is not `sound` has only its header. */
netsnmp_pdu *agentx_take(struct agentx *link, bool *sound);

/* A PDU to fill in, and to hand to agentx_queue(), which frees it. */
netsnmp_pdu *agentx_pdu(enum agentx_type type, long session, long packet);
void agentx_queue(struct agentx *link, netsnmp_pdu *pdu);
