/* The base floor: time, the timer wheel, the ring and text. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "agent/base/random.h"
#include "agent/base/ring.h"
#include "agent/base/wheel.h"

static void times_are_read_with_any_offset_and_written_in_utc(void **state)
{
	(void)state;
	static const char *const refused[] = { "2027-02-29T00:00:00Z",
					       "2027-01-01T24:00:00Z",
					       "2027-01-01T00:60:00Z",
					       "2027-01-01T00:00:00",
					       "2027-01-01",
					       "2027-01-01T00:00:00.Z",
					       "2027-01-01T00:00:00Z ",
					       "" };
	char text[TIME_TEXT_SIZE];
	wall_us when;

	assert_true(time_parse("2028-02-29T01:30:00.1234567+02:00", &when));
	assert_string_equal(time_format(when, text), "2028-02-28T23:30:00.123456Z");
	assert_string_equal(time_format(-1, text), "1969-12-31T23:59:59.999999Z");
	for (size_t i = 0; i < COUNT_OF(refused); i++)
		assert_false(time_parse(refused[i], &when));
}

static void timers_fire_once_never_early_and_at_most_a_tick_late(void **state)
{
	(void)state;
	static struct wheel wheel;
	static struct timer timers[500];
	uint64_t dice = 1;
	mono_us now = 5 * SEC;
	size_t fired = 0;

	wheel_init(&wheel, now);
	for (int round = 0; round < 20000; round++) {
		struct timer *timer = &timers[random_below(&dice, COUNT_OF(timers))];
		uint32_t reach = round % 3 ? 50 * MSEC : 10 * SEC;

		wheel_set(&wheel, timer, round % 7 ? now + random_below(&dice, reach) : TIME_NEVER);

		mono_us next = wheel_next(&wheel), step = now + random_below(&dice, 20 * MSEC);
		now = MAX(now, MIN(next, step));
		for (; (timer = wheel_pop(&wheel, now)) != NULL; fired++) {
			assert_in_range(now - timer->due, 0, WHEEL_TICK_US);
			timer->due = TIME_NEVER;
		}
	}
	assert_true(fired > 5000);
	now += 3600 * SEC;
	for (struct timer *timer; (timer = wheel_pop(&wheel, now)) != NULL;)
		timer->due = TIME_NEVER;
	for (size_t i = 0; i < COUNT_OF(timers); i++)
		assert_int_equal(timers[i].due, TIME_NEVER);
	assert_int_equal(wheel_next(&wheel), TIME_NEVER);
}

static void a_full_ring_keeps_the_oldest_and_counts_the_rest(void **state)
{
	(void)state;
	struct ring *ring = ring_new(4, sizeof(int));
	int out[8];

	for (int round = 0; round < 3; round++) {
		for (int i = 0; i < 6; i++)
			assert_int_equal(ring_push(ring, &i), i < 4);
		assert_int_equal(ring_pop(ring, out, 3), 3);
		assert_int_equal(ring_pop(ring, out + 3, 5), 1);
		assert_memory_equal(out, ((int[]){ 0, 1, 2, 3 }), 4 * sizeof(int));
		assert_int_equal(ring_take_lost(ring), 2);
	}
	ring_free(ring);
}

static void printable_text_keeps_letters_and_loses_controls(void **state)
{
	(void)state;
	char text[] = "K\xc3\xb6ln\x1b[2J\xc2\x9b\xff\xc0\xaf\n\xe2\x82";
	char turned[] = { 'a', (char)0xe2, (char)0x80, (char)0xae, 'b', 0 };

	text_make_printable(text);
	assert_string_equal(text, "K\xc3\xb6ln?[2J????????");
	text_make_printable(turned);
	assert_string_equal(turned, "a???b");
}

static void numbers_are_read_whole_and_within_bounds(void **state)
{
	(void)state;
	static const char *const refused[] = { "", "-1", "1x", " 1", "0", "18446744073709551617" };
	uint64_t value = 0;

	assert_true(text_to_uint("255", 1, 255, &value));
	assert_int_equal(value, 255);
	for (size_t i = 0; i < COUNT_OF(refused); i++)
		assert_false(text_to_uint(refused[i], 1, 255, &value));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(times_are_read_with_any_offset_and_written_in_utc),
		cmocka_unit_test(timers_fire_once_never_early_and_at_most_a_tick_late),
		cmocka_unit_test(a_full_ring_keeps_the_oldest_and_counts_the_rest),
		cmocka_unit_test(printable_text_keeps_letters_and_loses_controls),
		cmocka_unit_test(numbers_are_read_whole_and_within_bounds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
