/*
 * A small file beside the database, with what must outlive it. It is rewritten in place, which
 * works while the database is locked and when the disk is full. Any thread may change it. A change
 * survives the process at once, and the host after watermark_sync().
 */
#pragma once

#include <pthread.h>

#include "agent/base/util.h"

/* Ids that count as used, ahead of the journal. After a crash the next run starts above them. */
#define WATERMARK_ID_RESERVE 1000000

enum watermark_line {
	WATERMARK_LAST_ID,    /* no id above this one was given out */
	WATERMARK_LAST_INDEX, /* nor an index */
	WATERMARK_UNWRITTEN,  /* transitions that the database could not take */
	WATERMARK_LINES
};

struct watermark {
	int fd;
	bool found; /* false, with all values 0, if the file was new or damaged */
	pthread_mutex_t lock;
	uint64_t values[WATERMARK_LINES];
	bool behind; /* the last write failed */
};

/* Returns false with errno set. Close it either way. */
bool watermark_open(struct watermark *watermark, int folder);
void watermark_close(struct watermark *watermark);

uint64_t watermark_get(struct watermark *watermark, enum watermark_line line);
void watermark_set(struct watermark *watermark, enum watermark_line line, uint64_t value);

/* Sets a value only if that makes it higher, and returns whether it did. */
bool watermark_raise(struct watermark *watermark, enum watermark_line line, uint64_t value);

void watermark_sync(const struct watermark *watermark);
