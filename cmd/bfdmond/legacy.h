/*
 * What a run leaves to the next across execve(): descriptors, named in environment variables that
 * are the same in every release.
 */
#pragma once

#include "cmd/bfdmond/bridge.h"

struct legacy {
	char *program;	      /* where bfdmond is installed */
	char *failure;	      /* why that binary gave the sessions back to this one, or NULL */
	int fallback;	      /* the binary that ran before, or -1 */
	struct bridge bridge; /* its pid is 0 unless it holds the sessions */
	int *sockets;
	size_t socket_count;
};

/* Takes it out of the environment. After an ordinary start there is only `program`. */
void legacy_read(struct legacy *legacy);

/* Call it once the sessions have left the bridge. */
void legacy_close_bridge(struct legacy *legacy);
void legacy_close_fallback(struct legacy *legacy);
void legacy_free(struct legacy *legacy);

/* Becomes the installed binary, which may fall back to this one. Returns only on failure. */
void legacy_pass_on(struct legacy *legacy, char *const *argv, struct error *error);

/* Becomes the binary that ran before, and tells it why. Returns only on failure. */
void legacy_give_back(struct legacy *legacy, char *const *argv, const char *why);
