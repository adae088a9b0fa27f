/*
 * Each input in tests/unit/config against the .out file beside it: *.conf for the parser, and *.frr
 * for the import. With BFDMON_REWRITE=1 the .out files are written instead, to be read in a diff.
 */
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "agent/base/file.h"
#include "agent/config/frr.h"
#include "tests/unit/config_text.h"

static char *import_outcome(const void *bytes, size_t length)
{
	struct buf out = { 0 }, messages = { 0 };

	assert_true(frr_import("frr.conf", bytes, length, &out, &messages));

	char *parsed = config_outcome(out.data, out.length);
	expect_part(parsed, "bfdmond.conf", false);
	free(parsed);
	buf_add(&out, messages.data, messages.length);
	buf_free(&messages);
	return out.data;
}

static void compare_all(const char *relative, char *(*outcome)(const void *, size_t))
{
	char *pattern = source_path(relative);
	struct error error;
	glob_t found;

	assert_int_equal(glob(pattern, 0, NULL, &found), 0);
	for (char **path = found.gl_pathv; *path != NULL; path++) {
		char *input = text_of_file(*path), *got = outcome(input, strlen(input));
		char *out_path = xasprintf("%s.out", *path);

		if (getenv("BFDMON_REWRITE") != NULL)
			assert_true(file_replace(out_path, got, strlen(got), 0644, &error));

		char *expected = text_of_file(out_path);
		if (strcmp(got, expected) != 0)
			fail_msg("%s differs from:\n%s", out_path, got);
		free(expected);
		free(out_path);
		free(got);
		free(input);
	}
	globfree(&found);
	free(pattern);
}

static void each_configuration_gives_its_values_or_all_its_mistakes(void **state)
{
	(void)state;
	compare_all("tests/unit/config/*.conf", config_outcome);
}

static void each_frr_file_gives_a_valid_configuration_and_its_warnings(void **state)
{
	(void)state;
	compare_all("tests/unit/config/*.frr", import_outcome);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_configuration_gives_its_values_or_all_its_mistakes),
		cmocka_unit_test(each_frr_file_gives_a_valid_configuration_and_its_warnings),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
