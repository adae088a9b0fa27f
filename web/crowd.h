/* A server's connections, and the limits on them. All functions are thread-safe. */
#pragma once

#include <pthread.h>
#include <semaphore.h>
#include <sys/queue.h>

#include "agent/base/clock.h"
#include "agent/base/util.h"

#define CROWD_CONNECTIONS 256
#define CROWD_TURNED_AWAY 64 /* further ones, which are kept only to be told so */
#define CROWD_FOLLOWERS 64   /* of endless streams */
#define CROWD_IDLE_SECONDS 10

struct visitor {
	LIST_ENTRY(visitor) link;
	struct crowd *crowd;
	int socket;
	bool admitted, following;
	mono_us waiting_since; /* for a whole request; 0 while one is answered */
};

struct crowd {
	sem_t turns; /* one is held while a reply, or a piece of one, is computed */
	pthread_mutex_t lock;
	LIST_HEAD(, visitor) visitors;
	size_t admitted, followers;
	bool closing;
};

void crowd_init(struct crowd *crowd);
void crowd_free(struct crowd *crowd);

struct visitor *crowd_enter(struct crowd *crowd, int socket);

/* Call it before the socket is closed. */
void crowd_leave(struct visitor *visitor);

/* A whole request has come, and its reply has gone. */
void visitor_begin(struct visitor *visitor);
void visitor_end(struct visitor *visitor);

/* Asks for one of the places for endless streams, until visitor_end(). */
bool visitor_follow(struct visitor *visitor);

/* Ends the endless streams, by making their sockets read as closed. */
void crowd_dismiss_followers(struct crowd *crowd);

/* Takes no more followers, and waits a bounded time for the replies that are under way. */
void crowd_drain(struct crowd *crowd, int64_t timeout_us);
