/* SET: the errors of RFC 3416, and RowStatus as RFC 2579 draws it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "mibs/set.h"
#include "tests/unit/mib_rig.h"

#define PEER " 22.5=xc0000205"
#define KEY16 "x00112233445566778899aabbccddeeff"

static size_t position;

/* "COLUMN.INDEX=" of bfdSessTable, or "sN.0=" of a scalar; then i, u or x, and the value. */
static struct mib_binding binding_of(char *text)
{
	char *name = strsep(&text, "="), *full;
	struct mib_binding binding = { 0 };
	struct mib_value *value = &binding.value;

	full = name[0] == 's' ? xasprintf(SCALAR "%s", name + 1) : xasprintf(SESS "%s", name);
	binding.name = name_of(full);
	free(full);
	value->type = text[0] == 'i' ? MIB_INTEGER : text[0] == 'u' ? MIB_UNSIGNED : MIB_OCTETS;
	value->number = strtoll(++text, NULL, 10);
	for (; value->type == MIB_OCTETS && *text != '\0'; text += 2)
		value->octets[value->length++] =
			(uint8_t)strtoul((char[]){ text[0], text[1], '\0' }, NULL, 16);
	return binding;
}

static enum mib_error run(struct mib_set *request, const char *bindings)
{
	char *copy = xstrdup(bindings);
	enum mib_error error = MIB_OK;

	position = 0;
	for (char *rest = copy; rest != NULL && error == MIB_OK; position++) {
		struct mib_binding binding = binding_of(strsep(&rest, " "));

		error = set_add(request, &binding);
	}
	free(copy);
	if (error == MIB_OK)
		error = set_test(request, &position);
	return error == MIB_OK ? set_commit(request, &position) : error;
}

static void expect(const char *bindings, enum mib_error expected)
{
	struct mib_set *request = set_new(&mib);
	enum mib_error error = run(request, bindings);

	set_free(request);
	if (error != expected)
		fail_msg("%s: error %d, not %d", bindings, error, expected);
}

static enum mib_error set_and_undo(const char *bindings)
{
	struct mib_set *request = set_new(&mib);
	enum mib_error error;

	assert_int_equal(run(request, bindings), MIB_OK);
	error = set_undo(request);
	set_free(request);
	return error;
}

static void each_mistake_has_its_error_and_its_binding(void **state)
{
	static const struct {
		const char *bindings;
		enum mib_error error;
		size_t position;
	} cases[] = {
		{ "s2.0=i1", MIB_NOT_WRITABLE, 1 },
		{ "s1.0=u1", MIB_WRONG_TYPE, 1 },
		{ "s1.0=i5", MIB_WRONG_VALUE, 1 },
		{ "s3.1=i1", MIB_NO_CREATION, 1 },
		{ "1.5=u5", MIB_NOT_WRITABLE, 1 },
		{ "37.5.1=i4", MIB_NO_CREATION, 1 },
		{ "37.5=i3", MIB_WRONG_VALUE, 1 },
		{ "37.5=i4", MIB_INCONSISTENT_VALUE, 1 },
		{ "37.5=i1" PEER, MIB_INCONSISTENT_VALUE, 1 },
		{ "37.5=i2" PEER, MIB_INCONSISTENT_VALUE, 1 },
		{ "28.5=u3", MIB_INCONSISTENT_NAME, 1 },
		{ "37.4294967295=i5", MIB_INCONSISTENT_NAME, 1 },
		{ "37.5=i4" PEER " 28.5=u0", MIB_WRONG_VALUE, 3 },
		{ "37.5=i4" PEER " 7.5=u80", MIB_WRONG_VALUE, 3 },
		{ "37.5=i4" PEER " 36.5=i4", MIB_WRONG_VALUE, 3 },
		{ "37.5=i4" PEER " 21.5=i16", MIB_INCONSISTENT_VALUE, 3 },
		{ "37.5=i4" PEER " 21.5=i2", MIB_INCONSISTENT_VALUE, 2 },
		{ "37.5=i4" PEER " 6.5=u4784", MIB_INCONSISTENT_VALUE, 3 },
		{ "37.5=i4" PEER " 23.5=i2", MIB_INCONSISTENT_VALUE, 3 },
		{ "37.5=i4" PEER " 18.5=i999999", MIB_INCONSISTENT_VALUE, 3 },
		{ "37.5=i4" PEER " 32.5=i1", MIB_INCONSISTENT_VALUE, 1 },
		{ "37.5=i4" PEER " 33.5=i4 34.5=i1 35.5=" KEY16, MIB_INCONSISTENT_VALUE, 5 },
		{ "37.5=i4" PEER " 25.5=u1", MIB_INCONSISTENT_VALUE, 1 },
		{ "37.5=i4 22.5=xe0000001", MIB_INCONSISTENT_VALUE, 1 },
		{ "37.5=i4" PEER " 37.6=i4 22.6=xc0000201", MIB_INCONSISTENT_VALUE, 3 },
		{ "37.1=i4", MIB_INCONSISTENT_VALUE, 1 },
		{ "37.1=i2", MIB_INCONSISTENT_VALUE, 1 },
		{ "s1.0=i2 37.1=i6", MIB_INCONSISTENT_VALUE, 2 },
		{ "9.1=i3 25.1=u50000", MIB_NOT_WRITABLE, 2 },
		{ "36.1=i2", MIB_WRONG_VALUE, 1 },
	};

	(void)state;
	assert_orders("add 1");
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		expect(cases[i].bindings, cases[i].error);
		if (position != cases[i].position)
			fail_msg("%s: blamed binding %zu", cases[i].bindings, position);
	}
	assert_orders("");
	assert_int_equal(number(SCALAR "4.0"), 2);
}

static void nothing_is_written_without_writable(void **state)
{
	(void)state;
	mib.writable = false;
	expect("s3.0=i1", MIB_NOT_WRITABLE);
	expect("37.5=i4" PEER, MIB_NOT_WRITABLE);
}

static void unset_columns_take_the_files_defaults(void **state)
{
	struct session_spec expected;

	(void)state;
	expect("37.5=i4" PEER, MIB_OK);
	spec_init(&expected, &entry(5)->spec.key);
	assert_true(spec_equal(&entry(5)->spec, &expected));
	assert_int_equal(index_of("192.0.2.5"), 5);
	assert_int_equal(number(SESS "36.5"), STORAGE_NON_VOLATILE);
	assert_int_equal(number(SCALAR "4.0"), 6);
}

static void a_row_is_built_step_by_step_and_runs_only_while_active(void **state)
{
	(void)state;
	assert_orders("add 1");
	expect("37.5=i5", MIB_OK);
	expect("25.5=u50000", MIB_OK);
	assert_int_equal(number(SESS "37.5"), ROW_NOT_READY);
	assert_int_equal(get(SESS "22.5").type, MIB_NO_SUCH_INSTANCE);
	expect("37.5=i1", MIB_INCONSISTENT_VALUE);
	expect("37.5=i5", MIB_INCONSISTENT_VALUE);
	expect(&PEER[1], MIB_OK);
	assert_int_equal(number(SESS "37.5"), ROW_NOT_IN_SERVICE);
	assert_orders("");
	expect("37.5=i1", MIB_OK);
	assert_orders("add 5");
	assert_int_equal(entry(5)->spec.params.tx_us, 50000);
	expect("22.5=xc0000206", MIB_INCONSISTENT_VALUE);
	expect("37.5=i2", MIB_OK);
	assert_orders("remove 5");
	expect("22.5=xc0000206 37.5=i1", MIB_OK);
	assert_int_equal(index_of("192.0.2.6"), 5);
	expect("37.5=i6", MIB_OK);
	expect("37.5=i6", MIB_OK);
	assert_null(entry(5));
	expect("37.5=i4" PEER, MIB_NO_CREATION);
}

static void a_row_that_stays_not_ready_holds_its_index_and_then_expires(void **state)
{
	(void)state;
	expect("37.2=i5", MIB_OK);
	assert_int_equal(number(SCALAR "4.0"), 3);
	mib.drafts.items[0].touched -= DRAFT_LIFETIME_US + SEC;
	assert_int_equal(get(SESS "37.2").type, MIB_NO_SUCH_INSTANCE);
}

static void rows_that_are_not_ready_are_bounded(void **state)
{
	char text[32];

	(void)state;
	for (int i = 0; i <= DRAFTS_MAX; i++) {
		snprintf(text, sizeof(text), "37.%d=i5", i + 2);
		expect(text, i < DRAFTS_MAX ? MIB_OK : MIB_RESOURCE_UNAVAILABLE);
	}
}

static void a_key_is_used_and_kept_but_never_shown(void **state)
{
	(void)state;
	expect("37.5=i4" PEER " 33.5=i2 34.5=i7 35.5=" KEY16, MIB_OK);
	expect("34.5=i8", MIB_OK);
	assert_int_equal(get(SESS "35.5").length, 0);
	assert_int_equal(entry(5)->spec.chain->ring.keys[0].bytes[15], 0xff);
	assert_int_equal(number(SESS "34.5"), 8);
	expect("32.5=i2", MIB_OK);
	assert_null(entry(5)->spec.chain);
}

static void only_non_volatile_rows_outlast_a_restart(void **state)
{
	(void)state;
	expect("37.5=i4" PEER " 37.6=i4 22.6=xc0000206 36.6=i2", MIB_OK);
	rig_restart("");
	assert_non_null(entry(5));
	assert_null(entry(6));
}

static void a_commit_that_the_engine_refuses_changes_nothing(void **state)
{
	(void)state;
	rig.engine.refusing = true;
	expect("s3.0=i1 37.6=i5 37.5=i4" PEER, MIB_COMMIT_FAILED);
	assert_null(entry(5));
	assert_int_equal(mib.drafts.count, 0);
	assert_false(mib.notifications);
}

static void undo_takes_back_all_but_a_destroy(void **state)
{
	(void)state;
	assert_int_equal(set_and_undo("s1.0=i3 s3.0=i1 9.1=i3 37.6=i5 37.5=i4" PEER), MIB_OK);
	assert_int_equal(number(SCALAR "1.0"), 1);
	assert_int_equal(number(SESS "9.1"), 1);
	assert_int_equal(roster()->count + mib.drafts.count + mib.notifications, 1);
	expect("37.7=i4 22.7=xc0000207", MIB_OK);
	assert_int_equal(set_and_undo("37.7=i6"), MIB_UNDO_FAILED);
}

static void an_observed_row_is_read_only(void **state)
{
	struct observer_owner owner = registry_observer_owner(rig.registry);
	struct session_key key = { 0 };
	struct session_cell *cell;

	(void)state;
	load("observe\ninterface eth0\n");
	assert_true(addr_parse("192.0.2.7", &key.peer) && addr_parse("192.0.2.8", &key.local));
	assert_int_equal(owner.adopt(owner.context, &key, &(struct session_status){ 0 }, &cell), 2);
	assert_int_equal(number(SESS "36.2"), STORAGE_READ_ONLY);
	expect("9.2=i3", MIB_NOT_WRITABLE);
	expect("37.2=i6", MIB_NOT_WRITABLE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		MIB_TEST(each_mistake_has_its_error_and_its_binding),
		MIB_TEST(nothing_is_written_without_writable),
		MIB_TEST(unset_columns_take_the_files_defaults),
		MIB_TEST(a_row_is_built_step_by_step_and_runs_only_while_active),
		MIB_TEST(a_row_that_stays_not_ready_holds_its_index_and_then_expires),
		MIB_TEST(rows_that_are_not_ready_are_bounded),
		MIB_TEST(a_key_is_used_and_kept_but_never_shown),
		MIB_TEST(only_non_volatile_rows_outlast_a_restart),
		MIB_TEST(a_commit_that_the_engine_refuses_changes_nothing),
		MIB_TEST(undo_takes_back_all_but_a_destroy),
		MIB_TEST(an_observed_row_is_read_only),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
