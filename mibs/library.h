/*
 * Net-SNMP's agent, for the standalone mode. It is global and cannot be started twice, so it starts
 * on first use and stays. Between library_close() and library_open() it has no port, no community,
 * no user and no sink.
 */
#pragma once

#include "mibs/netsnmp.h"

#define LIBRARY_INFORM_SINKS 16

/* What the library made of the file. */
struct library_report {
	struct mib_system system;
	char addresses[128];
	char complaint[256];					/* its first, or empty */
	netsnmp_session *inform_sessions[LIBRARY_INFORM_SINKS]; /* for the caller to close */
	size_t inform_count;
	bool grants_access;
	bool quiet; /* set by the caller: do not log the complaints again */
};

/* Reads the file, counts the boot in the state folder, and opens the ports. It may block. */
bool library_open(const char *file, const char *folder, struct library_report *report,
		  struct error *error);
void library_close(void);

/* Waits until the bell or `until` at most, and runs the handlers for what has arrived. */
void library_serve(int bell, mono_us until);
