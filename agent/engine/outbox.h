/* Control packets on their way out, sent with one system call for each lane. */
#pragma once

#include "agent/engine/core.h"

/* Told of each packet: a time by which it had left, and an errno or 0. It may not add packets. */
typedef void outbox_done(struct core *core, struct runner *runner, mono_us when, int failure);

struct outbox *outbox_new(outbox_done *done);

/* Where to write the next packet. */
uint8_t *outbox_space(struct core *core);
void outbox_add(struct core *core, struct runner *runner, size_t length);
void outbox_flush(struct core *core);
