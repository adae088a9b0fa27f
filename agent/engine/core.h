/*
 * What the engine's thread works on. No lock guards any of it. Other threads get their way by
 * having that thread run a job (loop.h), and between jobs may read the fields that only jobs write.
 */
#pragma once

#include <poll.h>

#include "agent/base/hash.h"
#include "agent/base/links.h"
#include "agent/base/wheel.h"
#include "agent/bfd/session.h"
#include "agent/engine/engine.h"
#include "agent/engine/path.h"
#include "agent/engine/sockets.h"

/* A running session. What each packet needs comes first. */
struct runner {
	struct timer timer; /* at or before its next packet and its deadline */
	struct hash_node by_discr;
	struct session_cell *cell;
	struct lane *lane;	 /* NULL on a host without its address family */
	struct key_chain *chain; /* NULL for no authentication */
	struct bfd_session bfd;
	mono_us unsent_deadline; /* the peer's, for the packet that is in the outbox; else 0 */
	uint8_t minimum_ttl;
	struct session_key key;
	struct path path;

	uint32_t index;
	struct addr echo_source;
	struct hash_node by_address, by_link;
	mono_us starved_at;	      /* when we last left the peer without packets for too long */
	_Atomic mono_us link_lost_at; /* written by the thread that watches the host */
	mono_us removed_at;	      /* from then on it only tells the peer AdminDown */

	/* Not for the engine's thread. */
	struct hash_node by_index, by_claim;
	size_t position;
};

#define PEER_BUCKETS 4096
#define CACHE_LINE 64

/* The sockets to read, replaced as a whole. */
struct intake {
	struct listener *listeners;
	struct pollfd *waits; /* one for each listener, then one for the bell */
	size_t count;
	int64_t nap_us; /* how long packets may wait, so that one waking serves many */
};

/* Published with shared_write(). */
struct core_report {
	_Alignas(8) struct engine_health health;
};

struct core {
	struct bfd_context context;
	struct ring *transitions;
	struct hash_table by_discr, by_address, by_link;
	struct vrf_map *vrfs;
	struct intake intake;
	struct outbox *outbox;
	struct inbox *inbox;

	mono_us horizon;		  /* every packet that arrived before this has been read */
	mono_us stall_began, stall_ended; /* the last time that we ran noticeably late */
	mono_us overflow_at; /* when a receive queue was last found to have overflowed */
	bool stopping;
	struct core_report report;
	bool report_changed;

	struct session_cell spare_cell; /* takes the counts of removed sessions */
	mono_us added_at[PEER_BUCKETS]; /* by the hash of the peer's address */
	struct wheel wheel;
};

static inline const struct bfd_keyring *runner_keys(const struct runner *runner)
{
	return runner->chain != NULL ? &runner->chain->ring : NULL;
}

/* Starts fetching all that a packet touches. */
static inline void runner_prefetch(const struct runner *runner)
{
	for (size_t at = 0; at < offsetof(struct runner, index); at += CACHE_LINE)
		__builtin_prefetch((const char *)runner + at, 1);
	__builtin_prefetch(&runner->cell->counters.packets_in, 1);
	__builtin_prefetch(&runner->cell->counters.last_send_errno, 1);
}

static inline void core_read_clocks(struct core *core)
{
	core->context.now = clock_mono();
	core->context.wall = clock_wall();
}
