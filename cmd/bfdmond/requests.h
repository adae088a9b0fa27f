/* Work that other threads have the main thread do, one piece at a time, while they wait. */
#pragma once

#include "agent/base/buf.h"
#include "agent/base/error.h"

struct requests;

typedef bool request_handler(void *context, struct buf *messages, struct error *error);

struct requests *requests_new(void *context);

/* No thread may be asking any more. */
void requests_free(struct requests *requests);

/* Returns what the handler returned, or ERROR_UNAVAILABLE after requests_close(). */
bool requests_ask(struct requests *requests, request_handler *handler, struct buf *messages,
		  struct error *error);

/* The main thread's side: when the bell rings, serve. */
int requests_bell(const struct requests *requests);
void requests_serve(struct requests *requests);

/* Refuses the requests that wait and all later ones. For the main thread, outside a handler. */
void requests_close(struct requests *requests);
