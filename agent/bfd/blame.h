/* Telling apart the reasons for which a peer says that it is down. */
#pragma once

#include "agent/bfd/packet.h"

/*
 * The cause when this packet, whose state is Down or AdminDown, ends a session in which the
 * sender's discriminator was `known_discr`. A sender that has another one now, or that knows
 * neither us nor a reason, has lost its state.
 */
static inline enum cause blame_peer(const struct bfd_packet *packet, uint32_t known_discr)
{
	if (packet->state == BFD_ADMIN_DOWN)
		return CAUSE_PEER_ADMIN_DOWN;
	if (packet->my_discr != known_discr ||
	    (packet->your_discr == 0 && packet->diag == DIAG_NONE))
		return CAUSE_PEER_RESTART;
	/* Held down by its operator, or enabled again before we heard its AdminDown. */
	return packet->diag == DIAG_ADMIN_DOWN ? CAUSE_PEER_ADMIN_DOWN : CAUSE_PEER_DOWN;
}
