/* The engine's thread. Each turn it reads packets, fires timers, does part of a job, and sleeps. */
#pragma once

#include <pthread.h>

#include "agent/engine/core.h"

/* One step of a job, on the engine's thread. */
typedef void loop_step(struct core *core, void *context, size_t position);

struct loop_job {
	loop_step *step;
	void *context;
	size_t position, count;
};

struct loop {
	pthread_t thread;
	bool running;
	int bell, done_bell;
	_Atomic(struct loop_job *) job;
	_Atomic bool quit;
	_Atomic mono_us wake_by;
	uint32_t report_sequence;
	struct core_report report;
	struct core core;
};

void loop_init(struct loop *loop, struct ring *transitions);
void loop_free(struct loop *loop);

/* The thread can be stopped and started again, and the sessions keep their state. */
void loop_start(struct loop *loop);
void loop_stop(struct loop *loop);

/*
 * Has `count` steps done, a few in each turn so that no packet is late and no peer gets a burst,
 * and waits for the last. One caller at a time. While the thread is stopped, the caller does them.
 */
void loop_run(struct loop *loop, loop_step *step, void *context, size_t count);

void loop_read_health(struct loop *loop, struct engine_health *health);
