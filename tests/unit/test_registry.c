/* Indexes, reloads, shutdowns and observed sessions. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/unit/registry_rig.h"

#define A "peer 192.0.2.1\n"
#define B "peer 192.0.2.2\n"
#define C "peer 192.0.2.3\n"
#define OBSERVING "observe\ninterface eth0\n"

static void set_admin(uint32_t index, enum bfd_admin admin)
{
	assert_true(registry_set_admin(rig.registry, index, admin, &rig.error));
}

static void indexes_survive_restarts_and_reordering(void **state)
{
	(void)state;
	load("bfd\n" A B);
	rig_restart("bfd\n" C B A);
	assert_int_equal(index_of("192.0.2.1"), 1);
	assert_int_equal(index_of("192.0.2.2"), 2);
	assert_int_equal(index_of("192.0.2.3"), 3);
}

static void an_index_returns_only_to_its_own_session(void **state)
{
	(void)state;
	load("bfd\n" A B);
	rig_restart("bfd\n" A);
	assert_true(identity_of(2).deleted);
	rig_restart("bfd\n" A C);
	assert_int_equal(index_of("192.0.2.3"), 3);
	load("bfd\n" A B C);
	assert_int_equal(index_of("192.0.2.2"), 2);
	assert_false(identity_of(2).deleted);
}

static void a_reload_applies_only_the_difference(void **state)
{
	(void)state;
	load("bfd\n" A B C);
	assert_orders("add 1, add 2, add 3");

	uint64_t generation = roster()->generation;
	const struct session_cell *cell = entry(2)->cell;
	load("bfd\n" C B A);
	assert_orders("");
	assert_int_equal(roster()->generation, generation);

	load("bfd\n" A B "label second\ndetect-multiplier 5\npeer 192.0.2.4\n");
	assert_orders("remove 3, update 2, add 4");
	assert_ptr_equal(entry(2)->cell, cell);
	assert_string_equal(identity_of(2).label, "second");
	assert_true(identity_of(3).deleted);
}

static void a_roster_outlives_its_sessions(void **state)
{
	(void)state;
	load("bfd\n" A "label first\n");

	const struct roster *held = registry_acquire(rig.registry);
	struct session_snapshot snapshot;
	load("");
	assert_int_equal(roster()->count, 0);
	assert_string_equal(held->entries[0]->spec.label, "first");
	cell_read(held->entries[0]->cell, &snapshot);
	roster_release(held);
}

static void a_load_that_the_engine_refuses_changes_nothing(void **state)
{
	(void)state;
	load("bfd\n" A "label old\n" B);
	set_admin(2, ADMIN_SHUTDOWN);
	rig.engine.refusing = true;
	assert_refused(try_load("bfd\n" A "label new\n" C), ERROR_SYSTEM, "port is taken");
	assert_int_equal(roster()->count, 2);
	assert_string_equal(identity_of(1).label, "old");
	assert_false(identity_of(2).deleted);
	assert_true(identity_of(3).deleted);
	rig.engine.refusing = false;
	rig_restart("bfd\n" A B);
	assert_int_equal(entry(2)->spec.params.admin, ADMIN_SHUTDOWN);
}

static void a_shutdown_lasts_until_the_files_own_line_changes(void **state)
{
	(void)state;
	load("bfd\n" A);
	set_admin(1, ADMIN_SHUTDOWN);
	load("bfd\n" A "label renamed\n");
	rig_restart("bfd\n" A "label renamed\n");
	assert_int_equal(rig.engine.last_admin, ADMIN_SHUTDOWN);
	assert_string_equal(identity_of(1).label, "renamed");
	load("bfd\n" A "shutdown\n");
	load("bfd\n" A);
	assert_int_equal(rig.engine.last_admin, ADMIN_ENABLED);

	load("bfd\n" A "shutdown\n");
	set_admin(1, ADMIN_ENABLED);
	rig_restart("bfd\n" A "shutdown\n");
	assert_int_equal(rig.engine.last_admin, ADMIN_ENABLED);
}

static void a_shutdown_ends_with_its_session(void **state)
{
	(void)state;
	load("bfd\n" A);
	set_admin(1, ADMIN_SHUTDOWN);
	rig_restart("");
	rig_restart("bfd\n" A);
	assert_int_equal(entry(1)->spec.params.admin, ADMIN_ENABLED);
}

static void the_global_status_overrides_and_survives(void **state)
{
	(void)state;
	load("bfd\n" A);
	assert_true(registry_set_global_admin(rig.registry, ADMIN_DISABLED, &rig.error));
	assert_orders("add 1, update 1");
	rig_restart("bfd\n" A B);
	assert_int_equal(registry_global_admin(rig.registry), ADMIN_DISABLED);
	assert_int_equal(rig.engine.last_admin, ADMIN_DISABLED);
	assert_int_equal(entry(2)->spec.params.admin, ADMIN_ENABLED);
	assert_true(registry_set_global_admin(rig.registry, ADMIN_ENABLED, &rig.error));
	assert_int_equal(rig.engine.last_admin, ADMIN_ENABLED);
}

static void a_change_that_cannot_be_saved_is_refused(void **state)
{
	(void)state;
	load("bfd\n" A);
	assert_orders("add 1");
	assert_int_equal(mkdir(rig_path("runtime.json.new"), 0700), 0);
	assert_refused(registry_set_admin(rig.registry, 1, ADMIN_SHUTDOWN, &rig.error),
		       ERROR_SYSTEM, "cannot write");
	assert_int_equal(entry(1)->spec.params.admin, ADMIN_ENABLED);
	load("bfd\n" A B); /* needs no saving */
	assert_orders("add 2");
	rmdir(rig_path("runtime.json.new"));
}

static void many_sessions_may_share_one_peer(void **state)
{
	struct buf text = { 0 };

	(void)state;
	buf_add_text(&text, "bfd\n");
	for (int i = 0; i < SPEC_SESSIONS_MAX; i++)
		buf_printf(&text, "peer fe80::1 interface v%d\n", i);
	load(text.data);
	buf_clear(&rig.engine.orders);
	load(text.data);
	assert_orders("");
	assert_int_equal(roster()->count, SPEC_SESSIONS_MAX);
	assert_refused(create("{'peer':'192.0.2.1'}"), ERROR_UNAVAILABLE, "limit of 100000");
	buf_free(&text);
}

static void publish(struct session_cell *cell, enum bfd_state state, uint32_t ifindex)
{
	struct session_status status;

	status_init(&status, state, 1, 1);
	status.ifindex = ifindex;
	snprintf(status.interface, sizeof(status.interface), "eth%u", ifindex);
	addr_parse("192.0.2.100", &status.local_addr);
	cell_publish(cell, &status);
}

static void an_identity_names_the_interface_that_failed(void **state)
{
	struct identity stored;

	(void)state;
	load("bfd\n" A);
	publish(entry(1)->cell, BFD_DOWN, 1);
	assert_string_equal(identity_of(1).interface, "eth1");
	publish(entry(1)->cell, BFD_UP, 2);
	registry_note_interfaces(rig.registry);
	assert_true(store_get_identity(rig.store, 1, &stored));
	assert_int_equal(stored.ifindex, 2);
	publish(entry(1)->cell, BFD_DOWN, 3);
	load("bfd\n" A "label renamed\n");
	assert_string_equal(identity_of(1).interface, "eth2");
}

static uint32_t adopt(const char *peer, const char *local)
{
	struct observer_owner owner = registry_observer_owner(rig.registry);
	struct session_key key = { .interface = "eth0" };
	struct session_status first;
	struct session_cell *cell;

	assert_true(addr_parse(peer, &key.peer) && addr_parse(local, &key.local));
	status_init(&first, BFD_UP, 1, 1);
	return owner.runs(owner.context, &key) ? 0
					       : owner.adopt(owner.context, &key, &first, &cell);
}

static void observed_sessions_keep_indexes_and_follow_names(void **state)
{
	struct observer_owner owner = registry_observer_owner(rig.registry);

	(void)state;
	load("bfd\n" A OBSERVING B "label old\n");
	assert_int_equal(adopt("192.0.2.2", "192.0.2.100"), 2);
	assert_string_equal(entry(2)->spec.label, "old");
	assert_refused(registry_set_admin(rig.registry, 2, ADMIN_SHUTDOWN, &rig.error),
		       ERROR_CONFLICT, "only observed");

	load("bfd\n" A C OBSERVING B "label new\n");
	assert_int_equal(roster()->entries[1]->origin, ORIGIN_OBSERVED);
	assert_int_equal(entry(2)->cell->status.local.state, BFD_UP);
	assert_string_equal(entry(2)->spec.label, "new");
	assert_string_equal(identity_of(2).label, "new");

	owner.retire(owner.context, 2);
	assert_null(entry(2));
	assert_true(identity_of(2).deleted);
	assert_int_equal(adopt("192.0.2.2", "192.0.2.100"), 2);
}

static void our_own_sessions_are_not_observed(void **state)
{
	(void)state;
	load("bfd\n" A OBSERVING);
	publish(entry(1)->cell, BFD_UP, 1);
	assert_int_equal(adopt("192.0.2.1", "192.0.2.100"), 0);
	assert_int_equal(adopt("192.0.2.1", "192.0.2.200"), 2); /* another host's, on a mirror */
}

static void read_and_adopt(void)
{
	assert_int_equal(roster()->count, 1);
	assert_int_equal(adopt("192.0.2.3", "192.0.2.100"), 3);
}

static void readers_and_the_observer_do_not_wait_for_a_change(void **state)
{
	(void)state;
	load("bfd\n" A OBSERVING);
	rig.engine.during_apply = read_and_adopt;
	load("bfd\n" A B OBSERVING);
	assert_int_equal(roster()->count, 3);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(indexes_survive_restarts_and_reordering),
		RIG_TEST(an_index_returns_only_to_its_own_session),
		RIG_TEST(a_reload_applies_only_the_difference),
		RIG_TEST(a_roster_outlives_its_sessions),
		RIG_TEST(a_load_that_the_engine_refuses_changes_nothing),
		RIG_TEST(a_shutdown_lasts_until_the_files_own_line_changes),
		RIG_TEST(a_shutdown_ends_with_its_session),
		RIG_TEST(the_global_status_overrides_and_survives),
		RIG_TEST(a_change_that_cannot_be_saved_is_refused),
		RIG_TEST(many_sessions_may_share_one_peer),
		RIG_TEST(an_identity_names_the_interface_that_failed),
		RIG_TEST(observed_sessions_keep_indexes_and_follow_names),
		RIG_TEST(our_own_sessions_are_not_observed),
		RIG_TEST(readers_and_the_observer_do_not_wait_for_a_change),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
