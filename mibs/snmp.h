/* SNMP: a subagent, or an agent of its own, on the one thread that calls Net-SNMP. */
#pragma once

#include "db/agent.h"

struct snmp_service;

/* Never fails or waits: what is wrong shows in the agent's notes and the log, and is tried again.
 */
struct snmp_service *snmp_service_start(struct agent *agent, const struct snmp_config *config);

/* Applies the difference, without waiting for the master. The configuration is copied. */
void snmp_service_configure(struct snmp_service *service, const struct snmp_config *config);

/*
 * Sends the traps that wait and stops, in a bounded time even if the master hangs. Its thread no
 * longer touches the agent when this returns.
 */
void snmp_service_stop(struct snmp_service *service);
