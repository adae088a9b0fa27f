/* The captures that the configuration asks for, kept open and read as one stream. */
#pragma once

#include "agent/config/config.h"
#include "agent/observe/capture.h"
#include "agent/observe/host.h"

struct tap {
	char *device;
	enum filter_tags tags;
	uint32_t id, ifindex; /* the ifindex is 0 for "any" */
	struct capture capture;
	char *problem; /* why it is closed; NULL if it is not */
};

/* All zero is none. */
struct taps {
	struct tap *list;
	size_t count;
	uint32_t last_id;
	uint64_t lost; /* packets */
};

/* Closes the taps that are no longer wanted, with their sessions. New ones start closed. */
void taps_configure(struct taps *taps, const struct observe_config *config,
		    struct tracker *tracker);

/* Tries to open those that are closed. */
void taps_open(struct taps *taps, struct host *host, struct tracker *tracker);

/* Gives the tracker what passed until `now`, as far as the kernel has handed it over. */
void taps_read(struct taps *taps, struct host *host, struct tracker *tracker, mono_us now);
