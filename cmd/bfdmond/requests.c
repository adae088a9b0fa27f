#include "cmd/bfdmond/requests.h"

#include <stdlib.h>
#include <unistd.h>

#include "agent/base/thread.h"

struct request {
	request_handler *handler;
	struct buf *messages;
	struct error *error;
	bool answered, result;
};

struct requests {
	void *context;
	int bell;
	pthread_mutex_t turn; /* held by the one thread whose request is next */
	pthread_mutex_t lock;
	pthread_cond_t changed;
	struct request *waiting;
	bool closed;
};

struct requests *requests_new(void *context)
{
	struct requests *requests = xcalloc(1, sizeof(*requests));

	requests->context = context;
	requests->bell = bell_open();
	pthread_mutex_init(&requests->turn, NULL);
	pthread_mutex_init(&requests->lock, NULL);
	pthread_cond_init(&requests->changed, NULL);
	return requests;
}

void requests_free(struct requests *requests)
{
	pthread_cond_destroy(&requests->changed);
	pthread_mutex_destroy(&requests->lock);
	pthread_mutex_destroy(&requests->turn);
	close(requests->bell);
	free(requests);
}

bool requests_ask(struct requests *requests, request_handler *handler, struct buf *messages,
		  struct error *error)
{
	struct request request = { .handler = handler, .messages = messages, .error = error };

	pthread_mutex_lock(&requests->turn);
	pthread_mutex_lock(&requests->lock);
	requests->waiting = &request;
	bell_ring(requests->bell);

	while (!request.answered && !requests->closed)
		pthread_cond_wait(&requests->changed, &requests->lock);
	requests->waiting = NULL;
	pthread_mutex_unlock(&requests->lock);
	pthread_mutex_unlock(&requests->turn);
	return request.answered ? request.result
				: error_set(error, ERROR_UNAVAILABLE, "the agent is stopping");
}

int requests_bell(const struct requests *requests)
{
	return requests->bell;
}

void requests_serve(struct requests *requests)
{
	bell_clear(requests->bell);
	pthread_mutex_lock(&requests->lock);
	struct request *request = requests->closed ? NULL : requests->waiting;
	if (request != NULL)
		requests->waiting = NULL;
	pthread_mutex_unlock(&requests->lock);
	if (request == NULL)
		return;

	bool result = request->handler(requests->context, request->messages, request->error);

	pthread_mutex_lock(&requests->lock);
	request->result = result;
	request->answered = true;
	pthread_cond_signal(&requests->changed);
	pthread_mutex_unlock(&requests->lock);
}

void requests_close(struct requests *requests)
{
	pthread_mutex_lock(&requests->lock);
	requests->closed = true;
	pthread_cond_signal(&requests->changed);
	pthread_mutex_unlock(&requests->lock);
}
