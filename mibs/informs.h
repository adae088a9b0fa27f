/*
 * A standalone agent's receivers of informs. Each has a queue and a stored cursor of its own, and
 * is sent one inform at a time until it answers, so one that is away misses nothing and delays no
 * other.
 */
#pragma once

#include "mibs/netsnmp.h"
#include "mibs/serving.h"

struct informs;

/* Takes the session over, and returns the list with this receiver in front. NULL is empty. */
struct informs *informs_add(struct informs *list, struct serving *serving,
			    netsnmp_session *session);

/* Notes the answers and sends what is due. Returns when to be called again at the latest. */
mono_us informs_advance(struct informs *list, struct serving *serving);

void informs_close(struct informs *list, struct serving *serving);
