/* One session on the engine's thread: it joins the state machine to timers, sockets and its cell.
 */
#pragma once

#include "agent/engine/outbox.h"
#include "agent/engine/table.h"

/* Starts a runner that is filled in. `carried` goes on from the run before, with no new beginning.
 */
void runner_start(struct core *core, struct runner *runner, bool carried);

/* Applies new parameters, and a path if it is not NULL. */
void runner_configure(struct core *core, struct runner *runner, const struct bfd_params *params,
		      const struct path *path);

/* Ends the session. It lets go of its cell, and repeats AdminDown until runner_halt(). */
void runner_remove(struct core *core, struct runner *runner);
void runner_halt(struct core *core, struct runner *runner);

void runner_poll(struct core *core, struct runner *runner);
void runner_timer(struct core *core, struct runner *runner);

/* `drop` is what the parser said. */
void runner_receive(struct core *core, struct runner *runner, enum drop drop,
		    const struct bfd_packet *packet, const uint8_t *wire,
		    const struct delivery *delivery);
void runner_receive_echo(struct core *core, struct runner *runner, const struct echo_packet *packet,
			 const struct delivery *delivery);

outbox_done runner_sent;
