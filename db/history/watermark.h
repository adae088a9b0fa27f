/*
 * A small file beside the database, with what must outlive it. It is rewritten in place, which
 * works while the database is locked and when the disk is full.
 */
#pragma once

#include "agent/base/error.h"

/* Ids that count as used, ahead of the journal. After a crash the next run starts above them. */
#define WATERMARK_ID_RESERVE 1000000

struct watermark {
	uint64_t last_id;    /* no id above this one was given out */
	uint64_t last_index; /* nor an index */
	uint64_t unwritten;  /* transitions that an agent held when it stopped */
};

/* Returns a descriptor, or -1 with errno set. */
int watermark_open(int folder);

/* False, with all zero, if the file is new or damaged. */
bool watermark_read(int fd, struct watermark *watermark);

/* Survives the process at once, and the host after fdatasync(). */
bool watermark_write(int fd, const struct watermark *watermark);
