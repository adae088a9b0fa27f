/* From a request to its reply, by the one table of routes. */
#pragma once

#include <semaphore.h>

#include "web/exchange.h"

/*
 * Always leaves a reply, if only an error. Handlers that compute take one of `turns` meanwhile, so
 * that any number of clients keep only a few processors busy.
 */
void routes_answer(struct request *request, struct reply *reply, sem_t *turns);
