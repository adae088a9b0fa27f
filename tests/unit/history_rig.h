/* A store in a scratch folder, on a clock that only the test moves, with no engine. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <sqlite3.h>

#include "db/report.h"
#include "tests/unit/fake_clock.h"

#define T0 (INT64_C(1800000000) * SEC) /* the wall time at which each test starts */
#define AT(seconds) (T0 + (int64_t)((seconds)*SEC))
#define DAY 86400
#define ALWAYS ((struct period){ 0, TIME_NEVER })
#define RIG_SESSIONS 64

struct rig {
	char *folder, *path;
	struct history_config config;
	struct store *store; /* NULL while closed */
	struct ring *ring;
	uint8_t states[RIG_SESSIONS];
};

/* The test's state is an open rig. */
#define RIG_TEST(test) cmocka_unit_test_setup_teardown(test, rig_setup, rig_teardown)
int rig_setup(void **state);
int rig_teardown(void **state);

void rig_open(struct rig *rig, bool resumed);
void rig_close(struct rig *rig);
void rig_flush(struct rig *rig);

/* For a store that cannot commit, and waits for a deadline. */
void rig_close_as_time_flies(struct rig *rig);

/* Closes the store, and has a child open it, do some work and be killed. */
void rig_crash_after(struct rig *rig, void (*work)(struct rig *));

/* Opening must fail with these words. */
void rig_assert_refused(struct rig *rig, const char *words);

/* Lets time pass until the wall clock shows AT(seconds). */
void clock_reach(double seconds);

/* The session's peer is 10.0.0.INDEX, and its label sINDEX. */
struct identity rig_identity(uint32_t session);

/* Puts the identity, and begins to watch the session in this state. */
void rig_add(struct rig *rig, uint32_t session, enum bfd_state state);
void rig_delete(struct rig *rig, struct identity identity);

void rig_push(struct rig *rig, struct transition transition);
void rig_change(struct rig *rig, uint32_t session, enum bfd_state to, enum cause cause);

/* At one time a failure with CAUSE_TIMEOUT, and at the other the return to Up. */
void rig_outage(struct rig *rig, uint32_t session, double from, double to);

/* This many changes between Up and Down, a millisecond apart. */
void rig_flap(struct rig *rig, uint32_t session, size_t changes);

/* The reports, after a flush. Lists are gathered from all pages; free `rows`. */
struct transitions {
	struct transition_row *rows; /* without their texts */
	size_t count, capacity;
};
struct transitions rig_transitions(struct rig *rig, struct transition_query query);
struct incident_page rig_incidents(struct rig *rig, struct incident_query query);
struct availability rig_availability(struct rig *rig, uint32_t session, double since, double until);
struct timeline_page rig_timeline(struct rig *rig, uint32_t session, struct period period,
				  int64_t resolution_us);

/* Seconds in each condition, in the order of enum condition. */
#define assert_spent(row, ...)                                                                     \
	for (int condition = 0; condition < CONDITION_COUNT; condition++)                          \
	assert_int_equal((row).spent_us[condition],                                                \
			 (int64_t)((double[CONDITION_COUNT]){ __VA_ARGS__ }[condition] * SEC))

/* Another program's view of a database. sqlite3_close() ends what the script left open. */
sqlite3 *outsider_run(const char *path, const char *script);
int64_t outsider_number(const char *path, const char *query);
