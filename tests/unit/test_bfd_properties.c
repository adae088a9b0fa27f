/* Seeded runs of two ends with random parameters, on paths that are healthy, hostile or dead. */
#include "tests/unit/sim.h"

#include "agent/engine/carry.h"

#include "agent/base/random.h"

#define SEEDS 150
#define SLOWEST_US (2 * SEC)
#define CONVERGE_US (60 * SEC) /* twice the longest detection time, and a few slow packets */

static uint64_t dice;

static uint32_t roll(uint32_t bound)
{
	return random_below(&dice, bound);
}

static uint32_t random_interval(void)
{
	static const uint32_t intervals_us[] = { 20000, 33300, 50000, 300000, SEC, SLOWEST_US };

	return intervals_us[roll(COUNT_OF(intervals_us))];
}

static struct bfd_params random_params(bool passive)
{
	struct bfd_params params = { .passive = passive };

	params.tx_us = random_interval();
	params.rx_us = random_interval();
	params.echo_tx_us = random_interval();
	params.echo_rx_us = roll(4) ? random_interval() : 0;
	params.demand_poll_us = random_interval();
	params.detect_mult = (uint8_t)(2 + roll(4));
	params.demand = roll(4) == 0;
	params.echo = roll(4) == 0;
	return params;
}

static struct sim_end *random_end(struct sim *sim)
{
	return roll(2) ? &sim->a : &sim->b;
}

static void change_something(struct sim *sim)
{
	struct sim_end *end = random_end(sim);

	sim_configure(sim, end, random_params(end->bfd.params.passive));
}

static struct sim *begin(uint64_t seed)
{
	static struct bfd_key key = { .length = 1,
				      .send.until = TIME_NEVER,
				      .accept.until = TIME_NEVER };
	static struct bfd_keyring ring = { 1, &key };

	dice = seed;

	struct bfd_params a = random_params(roll(4) == 0);
	struct sim *sim = sim_start(a, random_params(false), seed);
	key.type = (uint8_t)roll(AUTH_TYPE_COUNT);
	sim->a.keys = sim->b.keys = key.type != AUTH_NONE ? &ring : NULL;
	return sim;
}

/* Healthy: a round trip well inside the shortest detection time, in order, perhaps repeated. */
static void heal(struct sim *sim)
{
	sim->a.path = (struct sim_path){ .delay_us = 1 + roll(4000) };
	sim->b.path = (struct sim_path){ .delay_us = 1 + roll(4000) };
	sim->a.path.repeat_percent = sim->b.path.repeat_percent = roll(30);
}

static void require(bool holds, uint64_t seed, const char *what)
{
	if (!holds)
		fail_msg("seed %d: %s", (int)seed, what);
}

static void require_convergence(struct sim *sim, uint64_t seed)
{
	heal(sim);
	sim_run(sim, CONVERGE_US);
	require(sim->a.bfd.announced.state == BFD_UP && sim->b.bfd.announced.state == BFD_UP, seed,
		"the ends did not both come Up");
	require(!sim->a.bfd.change_waits && !sim->b.bfd.change_waits, seed, "a change still waits");
	require(sim->a.bfd.active_tx_us == sim->a.bfd.params.tx_us &&
			sim->b.bfd.active_tx_us == sim->b.bfd.params.tx_us,
		seed, "the configured rate is not in force");
}

static void a_healthy_path_never_flaps_whatever_is_changed(void **state)
{
	(void)state;
	for (uint64_t seed = 1; seed <= SEEDS; seed++) {
		struct sim *sim = begin(seed);

		require_convergence(sim, seed);
		for (int change = 0; change < 100; change++) {
			change_something(sim);
			sim_run(sim, roll(roll(2) ? 10 * MSEC : 3 * SEC));
		}
		sim_run(sim, 20 * SEC);
		require(sim->a.failures + sim->b.failures == 0, seed, "a healthy session failed");
	}
}

static void upset(struct sim *sim)
{
	struct sim_end *end = random_end(sim);
	struct bfd_params params = end->bfd.params;

	switch (roll(6)) {
	case 0:
		sim_restart(sim, end);
		break;
	case 1:
		params.admin = (uint8_t)roll(ADMIN_HELD_DOWN + 1);
		sim_configure(sim, end, params);
		break;
	case 2:
		change_something(sim);
		break;
	default:
		end->path.loss_percent = roll(101);
		end->path.repeat_percent = roll(50);
		end->path.delay_us = roll(300 * MSEC);
		end->path.spread_us = roll(SEC);
	}
}

static void enable(struct sim *sim, struct sim_end *end)
{
	struct bfd_params params = end->bfd.params;

	params.admin = ADMIN_ENABLED;
	sim_configure(sim, end, params);
}

/* A state that the reader took for damage would make a restart fail. */
static bool can_be_handed_over(const struct sim *sim)
{
	struct carried_session session = { .index = 1, .bfd = sim->a.bfd };
	struct buf bytes = { 0 };
	struct carry carry;
	struct error error;

	carry_write(&(struct carry){ .sessions = &session, .session_count = 1 }, &bytes);
	bool accepted = carry_read(bytes.data, bytes.length, sim->context.now, &carry, &error);
	carry_free(&carry);
	buf_free(&bytes);
	return accepted;
}

static void the_ends_converge_after_loss_reordering_restarts_and_changes(void **state)
{
	(void)state;
	for (uint64_t seed = 1; seed <= SEEDS; seed++) {
		struct sim *sim = begin(seed);

		for (int round = 0; round < 4; round++) {
			for (int event = 0; event < 20; event++) {
				upset(sim);
				sim_run(sim, roll(3 * SEC));
				require(can_be_handed_over(sim), seed, "its state was refused");
			}
			enable(sim, &sim->a);
			enable(sim, &sim->b);
			require_convergence(sim, seed);
		}
	}
}

/* Worked out from the two configurations alone, as RFC 5880 6.8.4 does. */
static int64_t latest_detection(const struct bfd_params *own, const struct bfd_params *peer)
{
	int64_t tx_us = MAX(own->tx_us, peer->rx_us), rx_us = MAX(own->rx_us, peer->tx_us);
	bool echoes = own->echo && peer->echo_rx_us != 0;

	if (peer->echo && own->echo_rx_us != 0)
		tx_us = MAX(tx_us, SEC);
	if (echoes)
		rx_us = MAX(rx_us, SEC);

	int64_t control_us = own->demand ? own->demand_poll_us + (own->detect_mult + 1) * tx_us
					 : peer->detect_mult * rx_us;
	int64_t echo_us = (own->detect_mult + 1) * (int64_t)MAX(own->echo_tx_us, peer->echo_rx_us);
	return (echoes ? MIN(control_us, echo_us) : control_us) + 20 * MSEC; /* still in flight */
}

static void a_dead_path_is_always_detected_in_time(void **state)
{
	(void)state;
	for (uint64_t seed = 1; seed <= SEEDS; seed++) {
		struct sim *sim = begin(seed);

		for (int round = 0; round < 4; round++) {
			change_something(sim);
			require_convergence(sim, seed);

			mono_us cut = sim->context.now;
			sim->a.path.loss_percent = sim->b.path.loss_percent = 100;
			sim_run(sim, 30 * SEC);
			require(sim->a.last_failure.mono > cut && sim->b.last_failure.mono > cut,
				seed, "a dead path stayed Up");
			require(sim->a.last_failure.mono - cut <=
						latest_detection(&sim->a.bfd.params,
								 &sim->b.bfd.params) &&
					sim->b.last_failure.mono - cut <=
						latest_detection(&sim->b.bfd.params,
								 &sim->a.bfd.params),
				seed, "a dead path was detected late");
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_healthy_path_never_flaps_whatever_is_changed),
		cmocka_unit_test(the_ends_converge_after_loss_reordering_restarts_and_changes),
		cmocka_unit_test(a_dead_path_is_always_detected_in_time),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
