/*
 * The engine's other half: all that may allocate, block or ask the kernel. It is guarded by one
 * lock, which the engine's thread never takes.
 */
#pragma once

#include "agent/engine/loop.h"
#include "agent/engine/resolve.h"

struct runner_list {
	struct runner **items;
	size_t count, capacity;
};

/* Which sessions' paths may have changed. */
enum stale { STALE_BLOCKED = 1, STALE_ECHO = 2, STALE_ALL = 4 };

/* The thread that follows the host's changes. */
struct watcher {
	struct netlink events;
	pthread_t thread;
	bool running;
	_Atomic bool quit;
	int bell;
	unsigned stale;
	bool links_changed, links_unsure;
	mono_us next_sweep, next_retry;
};

struct engine {
	pthread_mutex_t lock;
	struct runner_list runners;
	struct runner_list leaving; /* removed, and still telling their peers */
	struct hash_table by_index;
	struct hash_table by_claim; /* discriminators, those of sessions not yet started included */
	bool held;		    /* sessions wait for the state of the run before */
	bool stopped;
	struct lanes lanes;
	struct resolver resolver;
	struct watcher watcher;
	struct loop loop;
};

void runner_list_add(struct runner_list *list, struct runner *runner);

struct runner *control_find(const struct engine *engine, uint32_t index);

/* Enters a runner under its index and its discriminator, or takes it out again. */
void control_enlist(struct engine *engine, struct runner *runner, uint32_t discr);
void control_delist(struct engine *engine, struct runner *runner);

struct runner *control_find_claim(const struct engine *engine, uint32_t discr);
uint32_t control_fresh_discr(const struct engine *engine);

void control_free_runner(struct runner *runner);

/* Frees the removed runners that have said enough by `now`, and returns when the next one has. */
mono_us control_reap(struct engine *engine, mono_us now);

/* If the new path differs in that, says what the session waits for, or that it no longer does. */
void control_log_path(const struct runner *runner, const struct path *path);
