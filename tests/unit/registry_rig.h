/* A registry on a real store in a folder of its own, with an engine that only takes notes. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "db/spec_json.h"

struct engine {
	struct buf orders; /* such as "remove 1, add 2" */
	bool refusing;
	enum bfd_admin last_admin;
	void (*during_apply)(void);
};

extern struct rig {
	char folder[64];
	struct store *store;
	struct engine engine;
	struct registry *registry;
	const struct roster *roster;
	struct error error;
} rig;

int rig_setup(void **state);
int rig_teardown(void **state);
#define RIG_TEST(test) cmocka_unit_test_setup_teardown(test, rig_setup, rig_teardown)

/* As a stop and a start of the agent do, up to the first load. */
void rig_close(void);
bool rig_open(void);
void rig_restart(const char *text);

/* A path in the state folder, valid until the next call. */
const char *rig_path(const char *name);

bool try_load(const char *text);
void load(const char *text);

/* Reads JSON in which ' stands for ". */
bool try_parse(const char *json, struct session_spec *spec);

/* Makes a session as the API does. Returns its index, or 0. */
uint32_t create(const char *json);
bool try_edit(struct edit edit);

/* These are valid until the next call of either. */
const struct roster *roster(void);
const struct session_entry *entry(uint32_t index);

uint32_t index_of(const char *peer);
struct identity identity_of(uint32_t index);

/* What the engine was told since the last call. */
void assert_orders(const char *expected);
void assert_refused(bool result, enum error_kind kind, const char *words);
