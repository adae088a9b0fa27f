/* Sessions made at run time: their JSON, their edits and the file that keeps them. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "agent/base/file.h"
#include "tests/unit/registry_rig.h"

#define FAST(ms) "bfd\nprofile fast\ntransmit-interval " #ms "\nreceive-interval " #ms "\n"
#define CHAIN(secret)                                                                              \
	"key chain up\nkey 1\nkey-string " #secret "\ncryptographic-algorithm keyed-sha1\n"

static struct session_spec spec_for(const char *peer)
{
	struct session_key key = { 0 };
	struct session_spec spec;

	assert_true(addr_parse(peer, &key.peer));
	spec_init(&spec, &key);
	return spec;
}

static struct edit row(enum edit_verb verb, uint32_t index, bool in_service,
		       const struct session_spec *spec)
{
	return (struct edit){ verb, index, ORIGIN_SNMP, in_service, true, spec };
}

static void bad_json_names_its_field(void **state)
{
	static const char *const cases[][2] = {
		{ "[]", "JSON object" },
		{ "{}", "needs \"peer\"" },
		{ "{'peer':'example.net'}", "\"peer\" must be an IPv4 or IPv6 address" },
		{ "{'peer':'192.0.2.1\\u0000x'}", "\"peer\" must be" },
		{ "{'peer':'192.0.2.1','lable':'x'}", "no field \"lable\"" },
		{ "{'peer':'192.0.2.1','discriminator':7}", "no field \"discriminator\"" },
		{ "{'peer':'192.0.2.1','label':'x','detect_multiplier':259}", "at most 255" },
		{ "{'peer':'192.0.2.1','transmit_interval_us':-1}", "not negative" },
		{ "{'peer':'192.0.2.1','transmit_interval_us':1.5}", "whole number" },
		{ "{'peer':'192.0.2.1','echo':'yes'}", "true or false" },
		{ "{'peer':'192.0.2.1','interface':'sixteen-letters-'}", "at most 15" },
		{ "{'peer':'192.0.2.1','profile':'slow'}", "slow" },
		{ "{'peer':'192.0.2.1','key_chain':'down'}", "no key chain \"down\"" },
		{ "{'peer':'fe80::1'}", "interface" },
	};
	struct session_spec spec;

	(void)state;
	load("");
	for (size_t i = 0; i < COUNT_OF(cases); i++)
		assert_refused(try_parse(cases[i][0], &spec), ERROR_INVALID, cases[i][1]);
}

static void every_field_survives_a_restart(void **state)
{
	struct session_spec before;

	(void)state;
	load(FAST(50) CHAIN(secret));
	assert_int_equal(
		create("{'peer':'192.0.2.1','local':'192.0.2.9','interface':'eth0','vrf':'red',"
		       "'multihop':null,'label':'caf\\u00e9 \\'1\\'','description':'a\\\\b',"
		       "'profile':'fast','key_chain':'up','transmit_interval_us':3300,"
		       "'detect_multiplier':7,'passive':true,'demand':true,"
		       "'demand_poll_interval_us':2000000,'echo':true,'echo_source':'192.0.2.8',"
		       "'echo_transmit_interval_us':20000,'echo_receive_interval_us':0,"
		       "'shutdown':true}"),
		1);
	spec_copy(&before, &entry(1)->spec);
	assert_int_equal(before.params.tx_us, 3300);
	assert_int_equal(before.params.rx_us, 50000);
	assert_int_equal(before.chain->ring.count, 1);

	rig_restart(FAST(50) CHAIN(secret));
	assert_orders("add 1");
	assert_int_equal(entry(1)->origin, ORIGIN_API);
	assert_true(spec_equal(&before, &entry(1)->spec));
	spec_free(&before);
}

static void a_session_follows_its_profile_but_for_its_own_settings(void **state)
{
	(void)state;
	load(FAST(50) CHAIN(first));
	create("{'peer':'192.0.2.1','profile':'fast','key_chain':'up','receive_interval_us':"
	       "50000}");
	load(FAST(70) CHAIN(second));
	assert_orders("add 1, update 1");
	assert_int_equal(entry(1)->spec.params.tx_us, 70000);
	assert_memory_equal(entry(1)->spec.chain->ring.keys[0].bytes, "second", 6);
	rig_restart(FAST(90) CHAIN(second));
	assert_int_equal(entry(1)->spec.params.tx_us, 90000);
	assert_int_equal(entry(1)->spec.params.rx_us, 50000);
}

static void a_file_that_removes_what_is_in_use_is_refused(void **state)
{
	(void)state;
	load(FAST(50) CHAIN(secret));
	create("{'peer':'192.0.2.1','profile':'fast','key_chain':'up'}");
	assert_refused(try_load(CHAIN(secret)), ERROR_CONFLICT, "fast");
	assert_refused(try_load(FAST(50)), ERROR_CONFLICT, "key chain \"up\"");
	assert_orders("add 1");
	rig_close();
	assert_true(rig_open());
	assert_refused(try_load(""), ERROR_CONFLICT, "runtime.json");
}

static void the_file_takes_a_session_over_with_its_index(void **state)
{
	(void)state;
	load("");
	create("{'peer':'192.0.2.1'}");
	create("{'peer':'192.0.2.2'}");
	assert_orders("add 1, add 2");
	load("bfd\npeer 192.0.2.2 interface eth0\npeer 192.0.2.1\n");
	assert_orders("remove 2, update 1, add 2");
	assert_int_equal(entry(1)->origin, ORIGIN_CONFIG);
	rig_restart("bfd\npeer 192.0.2.2 interface eth0\n");
	assert_orders("add 2");
	assert_int_equal(create("{'peer':'192.0.2.2','interface':'eth1'}"), 3);
}

static void edits_are_all_or_nothing(void **state)
{
	struct session_spec first = spec_for("192.0.2.1"), second = spec_for("192.0.2.2");
	struct edit edits[] = { row(EDIT_CREATE, 0, true, &second),
				row(EDIT_CREATE, 2, true, &first) };
	size_t culprit;

	(void)state;
	load("bfd\npeer 192.0.2.1 interface eth0\n");
	assert_refused(registry_edit(rig.registry, edits, 2, &culprit, &rig.error), ERROR_CONFLICT,
		       "has a session already: 1");
	assert_int_equal(culprit, 1);
	edits[1].spec = &second;
	assert_false(registry_edit(rig.registry, edits, 2, &culprit, &rig.error));

	first = spec_for("192.0.2.3");
	edits[1].spec = &first;
	assert_true(registry_check(rig.registry, edits, 2, &culprit, &rig.error));
	assert_int_equal(registry_next_index(rig.registry), 2);
	assert_orders("add 1");
	assert_true(registry_edit(rig.registry, edits, 2, &culprit, &rig.error));
	assert_int_equal(edits[0].index, 3);
}

static void the_files_sessions_can_only_be_shut_down(void **state)
{
	struct session_spec spec = spec_for("192.0.2.1");

	(void)state;
	load("bfd\npeer 192.0.2.1\n");
	assert_refused(try_edit(row(EDIT_DELETE, 1, true, NULL)), ERROR_CONFLICT, "file");
	assert_refused(try_edit(row(EDIT_DELETE, 2, true, NULL)), ERROR_NOT_FOUND, "no session 2");
	spec.params.admin = ADMIN_HELD_DOWN;
	assert_true(try_edit(row(EDIT_CHANGE, 1, true, &spec)));
	spec.params.detect_mult = 9;
	assert_refused(try_edit(row(EDIT_CHANGE, 1, true, &spec)), ERROR_CONFLICT, "file");
}

static void a_row_runs_only_in_service(void **state)
{
	struct session_spec spec = spec_for("192.0.2.1"), moved = spec_for("192.0.2.2");

	(void)state;
	load("");
	assert_true(try_edit(row(EDIT_CREATE, 7, false, &spec)));
	rig_restart("");
	assert_int_equal(entry(7)->cell->status.local.diag, DIAG_ADMIN_DOWN);
	assert_true(try_edit(row(EDIT_CHANGE, 7, false, &moved)));
	assert_orders("");
	assert_true(try_edit(row(EDIT_CHANGE, 7, true, &moved)));
	assert_refused(try_edit(row(EDIT_CHANGE, 7, true, &spec)), ERROR_CONFLICT, "in service");
	moved.discriminator = spec.discriminator = 99;
	assert_true(try_edit(row(EDIT_CHANGE, 7, true, &moved)));
	assert_refused(try_edit(row(EDIT_CREATE, 8, true, &spec)), ERROR_CONFLICT, "discriminator");
	assert_true(try_edit(row(EDIT_DELETE, 7, true, NULL)));
	assert_orders("add 7, remove 7, add 7, remove 7");
	assert_refused(try_edit(row(EDIT_CREATE, 7, true, &spec)), ERROR_CONFLICT, "has been used");
}

static void the_highest_index_does_not_use_up_the_rest(void **state)
{
	struct session_spec spec = spec_for("192.0.2.9");

	(void)state;
	load("bfd\npeer 192.0.2.1\n");
	assert_true(try_edit(row(EDIT_CREATE, UINT32_MAX, true, &spec)));
	rig_restart("bfd\npeer 192.0.2.2\n");
	assert_orders("add 4294967295, add 2");
}

static void a_rows_key_is_kept_in_a_private_file_only(void **state)
{
	struct bfd_key key = { 5, AUTH_KEYED_MD5, 3, "a\0c", { 0, TIME_NEVER }, { 0, TIME_NEVER } };
	struct session_spec spec = spec_for("192.0.2.1"), passing = spec_for("192.0.2.2");
	struct stat file;

	(void)state;
	load("");
	spec.chain = key_chain_new(NULL, &key, 1);
	spec.source_port = 50000;
	spec.params.admin = ADMIN_DISABLED;
	assert_true(try_edit(row(EDIT_CREATE, 1, true, &spec)));
	assert_true(try_edit((struct edit){ EDIT_CREATE, 2, ORIGIN_SNMP, true, false, &passing }));
	rig_restart("");
	assert_true(spec_equal(&spec, &entry(1)->spec));
	assert_null(entry(2));
	assert_int_equal(stat(rig_path("runtime.json"), &file), 0);
	assert_int_equal(file.st_mode & 0777, 0600);
	spec_free(&spec);
}

static void sessions_outlive_a_lost_database(void **state)
{
	(void)state;
	load("bfd\npeer 192.0.2.1\n");
	assert_int_equal(create("{'peer':'192.0.2.2','label':'kept'}"), 2);
	rig_close();
	assert_int_equal(unlink(rig_path("history.db")), 0);
	assert_true(rig_open());
	load("bfd\npeer 192.0.2.3\n");
	assert_string_equal(identity_of(2).label, "kept");
	assert_int_equal(index_of("192.0.2.3"), 3);
}

#define STATE(sessions) "{\"version\":1,\"admin\":\"enabled\",\"sessions\":[" sessions "]}"
#define RECORD(index, peer)                                                                        \
	"{\"index\":" #index ",\"origin\":\"api\",\"in_service\":true,"                            \
	"\"settings\":{\"peer\":\"" peer "\"}}"

static void a_state_file_that_cannot_be_used_is_an_error(void **state)
{
	static const char *const cases[][2] = {
		{ "", "not valid JSON" },
		{ "{\"version\":2}", "a newer bfdmon" },
		{ "{}", "lacks a version" },
		{ STATE("{}"), "entry 1" },
		{ STATE(RECORD(0, "192.0.2.1")), "index" },
		{ STATE(RECORD(1, "nobody")), "\"peer\" must be" },
		{ STATE(RECORD(1, "192.0.2.1") "," RECORD(1, "192.0.2.2")), "entry 2: its index" },
		{ STATE(RECORD(1, "192.0.2.1") "," RECORD(2, "192.0.2.1")), "entry 2: its peer" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		rig_close();
		assert_true(file_replace(rig_path("runtime.json"), cases[i][0], strlen(cases[i][0]),
					 0600, &rig.error));
		assert_refused(rig_open(), ERROR_INVALID, cases[i][1]);
		assert_non_null(strstr(rig.error.text, "runtime.json"));
	}
}

/* Every later version must go on reading this. */
static void the_first_format_is_understood(void **state)
{
	static const char text[] = STATE(
		"{\"index\":4,\"origin\":\"config\",\"in_service\":true,\"file_admin\":\"enabled\","
		"\"settings\":{\"peer\":\"192.0.2.1\",\"admin\":\"shutdown\"}},"
		"{\"index\":6,\"origin\":\"snmp\",\"in_service\":false,\"settings\":{"
		"\"peer\":\"192.0.2.2\",\"discriminator\":9,\"authentication\":"
		"{\"id\":1,\"type\":\"keyed-md5\",\"hex\":\"6162\"}}}");

	(void)state;
	assert_true(file_replace(rig_path("runtime.json"), text, strlen(text), 0600, &rig.error));
	rig_restart("bfd\npeer 192.0.2.1\n");
	assert_int_equal(entry(4)->spec.params.admin, ADMIN_SHUTDOWN);
	assert_int_equal(entry(6)->spec.discriminator, 9);
	assert_string_equal((char *)entry(6)->spec.chain->ring.keys[0].bytes, "ab");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(bad_json_names_its_field),
		RIG_TEST(every_field_survives_a_restart),
		RIG_TEST(a_session_follows_its_profile_but_for_its_own_settings),
		RIG_TEST(a_file_that_removes_what_is_in_use_is_refused),
		RIG_TEST(the_file_takes_a_session_over_with_its_index),
		RIG_TEST(edits_are_all_or_nothing),
		RIG_TEST(the_files_sessions_can_only_be_shut_down),
		RIG_TEST(a_row_runs_only_in_service),
		RIG_TEST(the_highest_index_does_not_use_up_the_rest),
		RIG_TEST(a_rows_key_is_kept_in_a_private_file_only),
		RIG_TEST(sessions_outlive_a_lost_database),
		RIG_TEST(a_state_file_that_cannot_be_used_is_an_error),
		RIG_TEST(the_first_format_is_understood),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
