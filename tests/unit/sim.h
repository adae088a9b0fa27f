/* Two BFD ends on a simulated clock, joined by a path that can lose, delay, repeat and reorder. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "agent/base/util.h"
#include "agent/bfd/session.h"

#define SIM_LOG 512
#define SIM_FLIGHTS 4096
#define SIM_WALL_OFFSET (INT64_C(1800000000) * SEC)

struct sim_sent {
	mono_us when;
	struct bfd_packet packet;
};

/* What happens to the packets that one end sends. */
struct sim_path {
	unsigned loss_percent, repeat_percent;
	uint32_t delay_us, spread_us; /* a spread reorders */
	bool drop_finals, drop_echoes;
};

struct sim_end {
	struct bfd_session bfd;
	const struct bfd_keyring *keys;
	struct bfd_ability ability;
	struct sim_path path;
	size_t sent_count, echo_count, failures, transition_count;
	size_t drops[DROP_COUNT];
	struct sim_sent sent[SIM_LOG]; /* the latest, at sent_count % SIM_LOG */
	struct transition last;
	struct transition last_failure;
};

struct sim_flight {
	mono_us arrival;
	uint64_t order;
	struct sim_end *to;
	bool echo;
	size_t size;
	uint8_t wire[BFD_PACKET_MAX];
};

struct sim {
	struct bfd_context context;
	struct sim_end a, b;
	uint64_t launched;
	size_t flight_count;
	struct sim_flight flights[SIM_FLIGHTS];
};

struct bfd_params sim_params(uint32_t interval_ms);

/* The one simulation, begun anew, with 1 ms of delay each way. */
struct sim *sim_start(struct bfd_params a, struct bfd_params b, uint64_t seed);

/* The same, run until both ends are Up and have settled. */
struct sim *sim_up(struct bfd_params a, struct bfd_params b);

void sim_run(struct sim *sim, int64_t duration_us);
void sim_configure(struct sim *sim, struct sim_end *end, struct bfd_params params);

/* The end loses its state and begins again with another discriminator. */
void sim_restart(struct sim *sim, struct sim_end *end);

/* Hands bytes to an end at once, as the engine would, and returns its verdict. */
enum drop sim_deliver(struct sim *sim, struct sim_end *to, const uint8_t *wire, size_t size);

/* The packet sent `back` packets before the last one. */
const struct sim_sent *sim_sent(const struct sim_end *end, size_t back);

/* The shortest and the longest gap among the last `count` packets. */
void sim_gaps(const struct sim_end *end, size_t count, int64_t *shortest_us, int64_t *longest_us);

#define assert_state(end, expected) assert_int_equal((end).bfd.announced.state, expected)
#define assert_gaps(end, count, low_us, high_us)                                                   \
	do {                                                                                       \
		int64_t shortest_, longest_;                                                       \
		sim_gaps(&(end), count, &shortest_, &longest_);                                    \
		assert_in_range(shortest_, low_us, high_us);                                       \
		assert_in_range(longest_, low_us, high_us);                                        \
	} while (0)
