/* The parts of the API that need no agent: parameters, CSV, orders and a capture's findings. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "web/csv.h"
#include "web/order.h"
#include "web/params.h"
#include "web/render.h"

static bool read_since(const char *text, wall_us *since)
{
	struct request request = { 0 };

	params_add(&request, "since", strlen("since"), text, strlen(text));
	*since = param_period(&request, TIME_NEVER).since;
	return !request.refused;
}

static void a_time_is_rfc_3339_a_date_or_an_age(void **state)
{
	(void)state;
	static const char *const same[] = { "2020-03-01", "2020-03-01T00:00:00Z",
					    "2020-03-01T02:00:00+02:00",
					    "2020-03-01T02:00:00 02:00" };
	static const char *const wrong[] = { "5",    "h",	  "-5m",       "5ms",
					     "1.5h", "99999999w", "2021-02-29" };
	wall_us since, before = clock_wall();

	for (size_t i = 0; i < COUNT_OF(same); i++) {
		assert_true(read_since(same[i], &since));
		assert_int_equal(since, 1583020800 * SEC);
	}
	for (size_t i = 0; i < COUNT_OF(wrong); i++)
		assert_false(read_since(wrong[i], &since));
	assert_true(read_since("2w", &since));
	assert_in_range(since + SEC * 86400 * 14, before, clock_wall());
	assert_true(read_since("9999999w", &since));
	assert_int_equal(since, 0);
}

static void csv_is_quoted_and_holds_no_formula(void **state)
{
	(void)state;
	static const char *const columns[] = { "text", "inner.number", "absent", NULL };
	static const char *const cases[][2] = {
		{ "core-1 a=b", "core-1 a=b,-3,\r\n" },
		{ "a,\"b\"", "\"a,\"\"b\"\"\",-3,\r\n" },
		{ "=1+1", "'=1+1,-3,\r\n" },
		{ "  @SUM(A1)", "  '@SUM(A1),-3,\r\n" },
		{ "a;-2;\"+3", "\"a;'-2;\"\"'+3\",-3,\r\n" },
		{ "\t=1", "\"\t'=1\",-3,\r\n" },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		json_t *row = json_pack("{ss s{si}}", "text", cases[i][0], "inner", "number", -3);
		struct buf out = { 0 };

		csv_add_row(&out, columns, row);
		assert_string_equal(out.data, cases[i][1]);
		buf_free(&out);
		json_decref(row);
	}
}

static void labels_sort_by_their_numbers_also_through_a_cursor(void **state)
{
	(void)state;
	static char *const labels[] = { "0",	    "9",   "10",
					"r",	    "R2",  "r02a",
					"r2b",	    "r10", "r99999999999999999999999",
					"\xc3\xa9", NULL };
	struct place before = { 0 };
	bool descending = false;

	for (size_t i = 0; i < COUNT_OF(labels); i++) {
		const struct session_entry entry = { .index = 99 - i, .spec.label = labels[i] };
		struct place place =
			place_of(&(struct session_view){ .entry = &entry }, NULL, ORDER_LABEL);
		char *cursor = place_to_cursor(&place);

		assert_true(i == 0 || place_compare(&before, &place, &descending) < 0);
		free(before.key);
		assert_true(place_from_cursor(cursor, &before));
		assert_int_equal(place_compare(&before, &place, &descending), 0);
		free(cursor);
		free(place.key);
	}
	free(before.key);
}

static void a_text_that_is_not_utf_8_still_makes_valid_json(void **state)
{
	(void)state;
	json_t *json = render_text("eth\xff");

	assert_string_equal(json_string_value(json), "eth?");
	json_decref(json);
}

static json_t *field(json_t *json, const char *list, size_t position, const char *name)
{
	return json_object_get(json_array_get(json_object_get(json, list), position), name);
}

static void a_capture_is_rendered_on_its_own_clock_with_its_incidents(void **state)
{
	(void)state;
	struct analyzed_session session = { .index = 1, .snapshot.counters.last_rx = 19 * SEC };
	static const int seconds[] = { 10, 11, 12, 13, 20 };
	struct transition transitions[COUNT_OF(seconds)];

	status_init(&session.snapshot.status, BFD_UP, SEC, SEC);
	for (size_t i = 0; i < COUNT_OF(seconds); i++) {
		transitions[i] = (struct transition){
			.id = i + 1,
			.time = seconds[i] * SEC,
			.mono = seconds[i] * SEC,
			.session = 1,
			.from = i % 2 ? BFD_DOWN : BFD_UP,
			.to = i % 2 ? BFD_UP : BFD_DOWN,
			.cause = i % 2 ? CAUSE_HANDSHAKE : CAUSE_TIMEOUT,
		};
		status_record(&session.snapshot.status, &transitions[i]);
	}

	json_t *json = render_analysis(&(struct analysis){ .sessions = &session,
							   .session_count = 1,
							   .transitions = transitions,
							   .transition_count = COUNT_OF(seconds),
							   .end = 21 * SEC });
	assert_string_equal(json_string_value(field(json, "sessions", 0, "last_packet")),
			    "1970-01-01T00:00:19.000000Z");
	assert_true(json_is_true(field(json, "sessions", 0, "flapping")));
	assert_true(json_is_null(field(json, "transitions", 0, "lasted_us")));
	assert_int_equal(json_integer_value(field(json, "transitions", 4, "lasted_us")), 7 * SEC);
	assert_int_equal(json_integer_value(field(json, "transitions", 2, "incident")), 1);
	assert_int_equal(json_integer_value(field(json, "transitions", 4, "incident")), 5);
	json_decref(json);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_time_is_rfc_3339_a_date_or_an_age),
		cmocka_unit_test(csv_is_quoted_and_holds_no_formula),
		cmocka_unit_test(labels_sort_by_their_numbers_also_through_a_cursor),
		cmocka_unit_test(a_text_that_is_not_utf_8_still_makes_valid_json),
		cmocka_unit_test(a_capture_is_rendered_on_its_own_clock_with_its_incidents),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
