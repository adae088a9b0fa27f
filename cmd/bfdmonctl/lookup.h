/* From what the user typed to the one session that it names. */
#pragma once

#include "cmd/bfdmonctl/api.h"

/*
 * The name is an index, a label, a peer's address, or "index=N", which can only be an index. With
 * `deleted_too`, the index of a deleted session gives an object that has only `index`. If the name
 * is ambiguous, *candidates is the page of those that fit. The caller releases both.
 */
json_t *lookup_session(struct api *api, const char *name, bool deleted_too, json_t **candidates,
		       struct error *error);
