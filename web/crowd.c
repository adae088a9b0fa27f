#include "web/crowd.h"

#include <stdlib.h>
#include <sys/socket.h>

/* Two, so that one slow report does not hold up everybody else. */
#define TURNS 2

void crowd_init(struct crowd *crowd)
{
	*crowd = (struct crowd){ .lock = PTHREAD_MUTEX_INITIALIZER };
	sem_init(&crowd->turns, 0, TURNS);
}

void crowd_free(struct crowd *crowd)
{
	sem_destroy(&crowd->turns);
	pthread_mutex_destroy(&crowd->lock);
}

/* A request that trickles in never looks idle, but it must not keep its place either. */
static void evict_dawdlers(struct crowd *crowd, mono_us now)
{
	for (struct visitor *each = LIST_FIRST(&crowd->visitors); each != NULL;
	     each = LIST_NEXT(each, link)) {
		if (each->waiting_since == 0 ||
		    now - each->waiting_since < CROWD_IDLE_SECONDS * SEC)
			continue;
		shutdown(each->socket, SHUT_RDWR);
	}
}

struct visitor *crowd_enter(struct crowd *crowd, int socket)
{
	struct visitor *visitor = xcalloc(1, sizeof(*visitor));

	*visitor =
		(struct visitor){ .crowd = crowd, .socket = socket, .waiting_since = clock_mono() };
	pthread_mutex_lock(&crowd->lock);
	evict_dawdlers(crowd, visitor->waiting_since);
	visitor->admitted = crowd->admitted < CROWD_CONNECTIONS;
	crowd->admitted += visitor->admitted;
	LIST_INSERT_HEAD(&crowd->visitors, visitor, link);
	pthread_mutex_unlock(&crowd->lock);
	return visitor;
}

void crowd_leave(struct visitor *visitor)
{
	struct crowd *crowd = visitor->crowd;

	visitor_end(visitor);
	pthread_mutex_lock(&crowd->lock);
	crowd->admitted -= visitor->admitted;
	LIST_REMOVE(visitor, link);
	pthread_mutex_unlock(&crowd->lock);
	free(visitor);
}

void visitor_begin(struct visitor *visitor)
{
	pthread_mutex_lock(&visitor->crowd->lock);
	visitor->waiting_since = 0;
	pthread_mutex_unlock(&visitor->crowd->lock);
}

void visitor_end(struct visitor *visitor)
{
	pthread_mutex_lock(&visitor->crowd->lock);
	visitor->crowd->followers -= visitor->following;
	visitor->following = false;
	visitor->waiting_since = clock_mono();
	pthread_mutex_unlock(&visitor->crowd->lock);
}

bool visitor_follow(struct visitor *visitor)
{
	struct crowd *crowd = visitor->crowd;

	pthread_mutex_lock(&crowd->lock);
	bool granted = !crowd->closing && crowd->followers < CROWD_FOLLOWERS;
	visitor->following = granted;
	crowd->followers += granted;
	pthread_mutex_unlock(&crowd->lock);
	return granted;
}

void crowd_dismiss_followers(struct crowd *crowd)
{
	pthread_mutex_lock(&crowd->lock);
	for (struct visitor *each = LIST_FIRST(&crowd->visitors); each != NULL;
	     each = LIST_NEXT(each, link))
		if (each->following)
			shutdown(each->socket, SHUT_RD);
	pthread_mutex_unlock(&crowd->lock);
}

static bool is_answering(struct crowd *crowd)
{
	bool answering = false;

	pthread_mutex_lock(&crowd->lock);
	for (struct visitor *each = LIST_FIRST(&crowd->visitors); each != NULL;
	     each = LIST_NEXT(each, link))
		answering |= each->waiting_since == 0;
	pthread_mutex_unlock(&crowd->lock);
	return answering;
}

void crowd_drain(struct crowd *crowd, int64_t timeout_us)
{
	mono_us deadline = clock_mono() + timeout_us;

	pthread_mutex_lock(&crowd->lock);
	crowd->closing = true;
	pthread_mutex_unlock(&crowd->lock);
	crowd_dismiss_followers(crowd);
	while (is_answering(crowd) && clock_mono() < deadline)
		clock_sleep(MSEC);
}
