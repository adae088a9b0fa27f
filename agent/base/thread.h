/* Threads, and the doorbells with which they wake each other. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

#include "agent/base/clock.h"

/* Starts a named thread with every signal blocked. Ends the process if the host refuses. */
pthread_t thread_start(const char *name, void *(*run)(void *), void *argument);

/* Returns false, and leaves the thread running, if it has not ended in time. */
bool thread_join_within(pthread_t thread, int64_t timeout_us);

/*
 * Puts the calling thread above every ordinary one, or back among them. Threads and processes that
 * it starts are ordinary. Returns false where the host does not permit it.
 */
bool thread_set_realtime(bool realtime);

/* A bell is an eventfd: ringing never blocks, and poll() can wait for it. Close it with close(). */
int bell_open(void);
void bell_ring(int bell);
void bell_clear(int bell);

/* Waits until the bell rings, and clears it. Returns false on a time-out; TIME_NEVER has none. */
bool bell_wait(int bell, int64_t timeout_us);
