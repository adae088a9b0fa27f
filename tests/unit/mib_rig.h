/* The MIB on the registry's rig, with no Net-SNMP. Names are dotted text. */
#pragma once

#include "mibs/mib.h"
#include "tests/unit/registry_rig.h"

#define SCALAR "1.3.6.1.2.1.222.1.1."
#define SESS "1.3.6.1.2.1.222.1.2.1."
#define PERF "1.3.6.1.2.1.222.1.3.1."

extern struct mib mib;

int mib_setup(void **state);
int mib_teardown(void **state);
#define MIB_TEST(test) cmocka_unit_test_setup_teardown(test, mib_setup, mib_teardown)

struct mib_name name_of(const char *text);
struct mib_value get(const char *name);

/* Fails unless the instance exists. */
int64_t number(const char *name);
