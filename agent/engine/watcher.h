/*
 * Follows interfaces, addresses, routes and neighbours through netlink, on a thread of its own:
 * the kernel may keep a netlink caller waiting for as long as any other program holds its lock.
 */
#pragma once

#include "agent/engine/control.h"

/* Opens netlink and reads the interfaces. Ends the process if the host has no netlink. */
void watcher_open(struct engine *engine);
void watcher_close(struct engine *engine);

/* Call these two without the lock. */
void watcher_start(struct engine *engine);
void watcher_stop(struct engine *engine);

/* With the lock: takes in the news so far. */
void watcher_catch_up(struct engine *engine);

/* With the lock: the sessions have changed. `stale` holds the paths to look at again, if any. */
void watcher_wake(struct engine *engine, bool has_echo, unsigned stale);
