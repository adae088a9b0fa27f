/* GET and GETNEXT. */
#include <stdlib.h>
#include <string.h>

#include "agent/base/random.h"
#include "tests/unit/mib_rig.h"

#define WALK_MAX 1024
#define MIXED                                                                                      \
	"bfd\npeer 192.0.2.1\npeer 2001:db8::1\npeer fe80::1 interface lo\n"                       \
	"peer 192.0.2.9 multihop local-address 192.0.2.8\n"

static int compare(const struct mib_name *a, const struct mib_name *b)
{
	return ids_compare(a->ids, a->length, b->ids, b->length);
}

static void publish(uint32_t index, struct session_status status)
{
	cell_publish(entry(index)->cell, &status);
}

static size_t walk(struct mib_name *names)
{
	struct mib_name name = { 0 };
	struct mib_value value, got;
	size_t count = 0;

	while (mib_next(&mib, &name, false, &value)) {
		assert_true(count == 0 || compare(&names[count - 1], &name) < 0);
		assert_in_range(count, 0, WALK_MAX - 1);
		mib_get(&mib, &name, &got);
		assert_int_equal(got.type, value.type);
		names[count++] = name;
	}
	return count;
}

static struct mib_name mangle(struct mib_name name, uint64_t *seed)
{
	static const uint32_t odd[] = { 0, 1, 2, 4, 20, 255, 256, INT32_MAX, UINT32_MAX };
	size_t length = random_below(seed, 8) == 0 ? MIB_NAME_MAX
						   : random_below(seed, (uint32_t)name.length + 4);

	while (name.length < length)
		name_add(&name, odd[random_below(seed, COUNT_OF(odd))]);
	name.length = length;
	if (length > 0 && random_below(seed, 2) == 0)
		name.ids[length - 1] += random_below(seed, 3) - 1;
	if (length > 0 && random_below(seed, 4) == 0)
		name.ids[random_below(seed, (uint32_t)length)] =
			odd[random_below(seed, COUNT_OF(odd))];
	return name;
}

static void getnext_from_any_name_agrees_with_a_search_of_the_whole_walk(void **state)
{
	struct mib_name *names = xcalloc(WALK_MAX, sizeof(*names));
	struct mib_value value;
	uint64_t seed = 7;
	size_t count;

	(void)state;
	load(MIXED);
	for (uint32_t index = 1; index <= 4; index++) {
		publish(index,
			(struct session_status){ .local.discr = 0 - index, .ifindex = index % 2 });
		entry(index)->cell->counters.drops[index] = index % 2;
	}
	count = walk(names);
	assert_int_equal(count, 4 + 4 * (36 + 19 + 2 + 18) + 20 + 2 + 17);
	for (int round = 0; round < 20000; round++) {
		struct mib_name name = mangle(names[random_below(&seed, (uint32_t)count)], &seed);
		bool inclusive = round % 2;
		size_t at = 0;

		while (at < count && compare(&names[at], &name) < !inclusive)
			at++;
		assert_int_equal(mib_next(&mib, &name, inclusive, &value), at < count);
		assert_true(at == count || compare(&names[at], &name) == 0);
	}
	free(names);
}

static void a_walk_goes_on_while_sessions_come_and_go(void **state)
{
	struct mib_name name = name_of(SESS "11.2"), expected = name_of(SESS "11.5");
	struct mib_value value;

	(void)state;
	load(MIXED);
	load("bfd\npeer 192.0.2.1\npeer 192.0.2.77\n");
	assert_true(mib_next(&mib, &name, false, &value));
	assert_int_equal(compare(&name, &expected), 0);
	load("");
	assert_true(mib_next(&mib, &name, false, &value));
	assert_false(name_is_under(&name, &mib_roots[0]));
}

static void missing_objects_are_told_from_missing_instances(void **state)
{
	(void)state;
	assert_int_equal(get(SESS "1.1").type, MIB_NO_SUCH_OBJECT);
	assert_int_equal(get(SESS "38.1").type, MIB_NO_SUCH_OBJECT);
	assert_int_equal(get("1.3.6.1.2.1.222").type, MIB_NO_SUCH_OBJECT);
	assert_int_equal(get(SESS "11").type, MIB_NO_SUCH_INSTANCE);
	assert_int_equal(get(SESS "11.1.0").type, MIB_NO_SUCH_INSTANCE);
	assert_int_equal(get(SCALAR "1.1").type, MIB_NO_SUCH_INSTANCE);
}

static void a_counter32_is_the_low_half_of_its_counter64(void **state)
{
	(void)state;
	entry(1)->cell->counters.packets_in = (UINT64_C(5) << 32) + 9;
	assert_int_equal(number(PERF "1.1"), 9);
	assert_int_equal(number(PERF "14.1"), (UINT64_C(5) << 32) + 9);
}

static void timestamps_count_from_the_masters_start(void **state)
{
	(void)state;
	publish(1, (struct session_status){ .last_up = 12 * SEC, .last_down = 9 * SEC });
	mib.uptime_zero = 10 * SEC;
	assert_int_equal(number(PERF "9.1"), 200);
	assert_int_equal(number(PERF "10.1"), 0);
	mib.uptime_zero = -5 * SEC; /* a master on a host that booted before ours */
	assert_int_equal(number(PERF "10.1"), 1400);
	assert_int_equal(number(PERF "4.1"), 0);
}

static void the_map_follows_a_new_discriminator(void **state)
{
	(void)state;
	publish(1, (struct session_status){ .local.discr = 7 });
	assert_int_equal(number("1.3.6.1.2.1.222.1.4.1.1.7"), 1);
	publish(1, (struct session_status){ .local.discr = 8 });
	assert_int_equal(number("1.3.6.1.2.1.222.1.4.1.1.8"), 1);
	assert_int_equal(get("1.3.6.1.2.1.222.1.4.1.1.7").type, MIB_NO_SUCH_INSTANCE);
}

static void a_key_from_the_file_reads_as_empty(void **state)
{
	(void)state;
	load("bfd\npeer 192.0.2.1\nauthentication key-chain k\n"
	     "key chain k\nkey 9\nkey-string secret\ncryptographic-algorithm keyed-sha1\n");
	assert_int_equal(number(SESS "33.1"), AUTH_KEYED_SHA1);
	assert_int_equal(number(SESS "34.1"), 9);
	assert_int_equal(get(SESS "35.1").type, MIB_OCTETS);
	assert_int_equal(get(SESS "35.1").length, 0);
}

static void long_text_is_cut_between_characters(void **state)
{
	char text[300] = { 0 };
	struct mib_value value;

	(void)state;
	memset(text, 'x', 254);
	text_copy(text + 254, sizeof(text) - 254, "\xc3\xa9");
	value_set_text(&value, text);
	assert_int_equal(value.length, 254);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		MIB_TEST(getnext_from_any_name_agrees_with_a_search_of_the_whole_walk),
		MIB_TEST(a_walk_goes_on_while_sessions_come_and_go),
		MIB_TEST(missing_objects_are_told_from_missing_instances),
		MIB_TEST(a_counter32_is_the_low_half_of_its_counter64),
		MIB_TEST(timestamps_count_from_the_masters_start),
		MIB_TEST(the_map_follows_a_new_discriminator),
		MIB_TEST(a_key_from_the_file_reads_as_empty),
		cmocka_unit_test(long_text_is_cut_between_characters),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
