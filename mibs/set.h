/*
 * One SET request, in the phases that AgentX and Net-SNMP's agent both have: add each binding,
 * test, commit, perhaps undo, free. Nothing changes before the commit, which is all or nothing.
 */
#pragma once

#include "mibs/mib.h"

struct mib_set;

struct mib_set *set_new(struct mib *mib);

/* Accepts NULL. */
void set_free(struct mib_set *set);

/* Judges a binding by itself. Bindings have positions, from 1, in the order of these calls. */
enum mib_error set_add(struct mib_set *set, const struct mib_binding *binding);

/* On an error, *position is that of a binding at fault. */
enum mib_error set_test(struct mib_set *set, size_t *position);
enum mib_error set_commit(struct mib_set *set, size_t *position);

/* Fails if the commit destroyed a session, since an index is never given out twice. */
enum mib_error set_undo(struct mib_set *set);
