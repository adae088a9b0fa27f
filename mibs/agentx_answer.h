/* The subagent's answers to the master's requests, RFC 2741 7.2. */
#pragma once

#include "mibs/agentx.h"

/*
 * Returns the response, or NULL for a request that has none. *set is the SET that is under way, or
 * NULL; the caller frees it if the session ends.
 */
netsnmp_pdu *agentx_answer(struct mib *mib, struct mib_set **set, const netsnmp_pdu *request,
			   bool sound);
