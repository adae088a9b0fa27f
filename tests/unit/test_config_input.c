/* Files as people save them, the limits, and keys. */
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "agent/config/overlap.h"
#include "agent/config/reader.h"
#include "tests/unit/config_text.h"

#define CLEAN "bfd\n peer 10.0.0.1 multihop\n  label Zürich €1\n  transmit-interval 50\n"
#define SECRET "Xq7Zw9"

/* Parses the text, which it frees, and looks for a part of the outcome. */
static void expect(char *text, const char *part, bool present)
{
	char *outcome = config_outcome(text, strlen(text));

	expect_part(outcome, part, present);
	free(outcome);
	free(text);
}

static void expect_clean(const char *bytes, size_t length)
{
	char *clean = config_outcome(CLEAN, strlen(CLEAN)), *got = config_outcome(bytes, length);

	expect_part(clean, "label=<Zürich €1>", true);
	assert_string_equal(got, clean);
	free(clean);
	free(got);
}

static void expect_clean_in(const char *encoding, const char *text)
{
	char bytes[1024], *in = (char *)text, *out = bytes;
	size_t left = strlen(text), room = sizeof(bytes);
	iconv_t converter = iconv_open(encoding, "UTF-8");

	assert_int_equal(iconv(converter, &in, &left, &out, &room), 0);
	iconv_close(converter);
	expect_clean(bytes, sizeof(bytes) - room);
}

static void every_encoding_reads_as_the_clean_file(void **state)
{
	(void)state;
	static const char *const encodings[] = { "UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE",
						 "UTF-32BE" };

	for (size_t i = 0; i < COUNT_OF(encodings); i++) {
		expect_clean_in(encodings[i], CLEAN);
		expect_clean_in(encodings[i], "\ufeff" CLEAN);
	}
	expect_clean_in("WINDOWS-1252", CLEAN);
}

static void line_ends_spaces_and_capitals_read_as_the_clean_file(void **state)
{
	(void)state;
	static const char *const files[] = {
		"bfd\r\n peer 10.0.0.1 multihop\r\n label Zürich €1\r\n transmit-interval 50\r\n",
		"bfd\rpeer 10.0.0.1 multihop\rlabel Zürich €1\rtransmit-interval 50",
		"bfd\t\n\tpeer\t10.0.0.1\t\tmultihop\n\tlabel\tZürich €1 \n\ttransmit-interval 50",
		"bfd\n\u00a0peer\u00a010.0.0.1 multihop\u200b\nlabel Zürich €1\u00a0\n"
		"transmit-interval\u202f50\n\x1a",
		"BFD\n Peer 10.0.0.1 MULTIHOP\n LABEL Zürich €1\n Transmit-Interval 50MS\nEXIT\n",
		"# a\n\nbfd ! b\n peer 10.0.0.1 multihop # c\n !\n label Zürich €1\n"
		"\ufefftransmit-interval 50.0 # d\n",
	};

	for (size_t i = 0; i < COUNT_OF(files); i++)
		expect_clean(files[i], strlen(files[i]));
}

static void another_code_page_gets_a_warning(void **state)
{
	(void)state;
	expect(xstrdup(CLEAN "label \xb1\xb1\xbe\xa9"), ":5: warning: the line is read as", true);
	expect(xstrdup(CLEAN "label \xcc\xee\xf1\xea"), ":5: warning: the line is read as", true);
	expect(xstrdup(CLEAN "label Gr\xf6\xdf"
			     "e\xa0\x96\xa0"
			     "5\xb0"),
	       "warning", false);
}

static void what_is_not_text_is_refused_by_its_cause(void **state)
{
	(void)state;
	char *binary = config_outcome("bfd\n\0\1\2", 7), *cut = config_outcome("\xff\xfez\0f", 5);

	expect_part(binary, "zero bytes", true);
	expect_part(cut, "UTF-16LE text but is damaged", true);
	expect(xstrdup("bfd\n peer \x1b[2J\n"), ":2: the line holds a control character", true);
	free(binary);
	free(cut);
}

static char *repeat(const char *start, const char *before, unsigned count)
{
	struct buf text = { 0 };

	buf_add_text(&text, start);
	for (unsigned i = 0; i < count; i++)
		buf_printf(&text, "%s%u.%u.%u\n", before, i >> 16, i >> 8 & 255, i & 255);
	return text.data;
}

static void the_limit_on_sessions_is_exact(void **state)
{
	(void)state;
	/* All to one peer: the hardest case for finding duplicates. */
	const char *line = "peer 192.0.2.1 local-address 10.";

	expect(repeat("bfd\n", line, SPEC_SESSIONS_MAX), "local-address 10.1.134.159\n", true);
	expect(repeat("bfd\n", line, SPEC_SESSIONS_MAX + 9),
	       ":100002: more sessions than the limit of 100000", true);
	expect(repeat("bfd\n", "profile ", SPEC_SESSIONS_MAX + 1), "more profiles than", true);
}

static void the_limits_on_a_line_a_label_and_the_file_are_exact(void **state)
{
	(void)state;
	expect(xasprintf("%*s\r\n", READER_LINE_MAX, "bfd"), "limit", false);
	expect(xasprintf("\n%*s\n", READER_LINE_MAX + 1, "bfd"), ":2: the line is longer", true);
	expect(xasprintf(CLEAN "label %0255d", 0), "limit", false);
	expect(xasprintf(CLEAN "label %0256d", 0), ":5: the label is 256 bytes long", true);
	for (size_t extra = 0; extra < 2; extra++) {
		char *text = xcalloc(READER_FILE_MAX + 2, 1);

		memset(text, '!', READER_FILE_MAX + extra);
		expect(text, "larger than the limit of 32 MB", extra == 1);
	}
}

static void a_flood_of_mistakes_ends_the_reading(void **state)
{
	(void)state;
	expect(repeat("", "nonsense ", 5000), "too many mistakes", true);
	expect(repeat("", "nonsense ", 5000), ":1001:", false);
}

static void a_key_must_fit_its_algorithm(void **state)
{
	(void)state;
	static const int lengths[] = { 0, 1, 16, 17, 20, 21, 256 };

	for (unsigned type = AUTH_SIMPLE_PASSWORD; type < AUTH_TYPE_COUNT; type++) {
		const char *name = bfd_auth_type_names[type];

		for (size_t i = 0; i < COUNT_OF(lengths) * 2; i++) {
			int length = lengths[i / 2], hex = (int)i % 2;
			bool fits = length > 0 && length <= (strstr(name, "sha1") ? 20 : 16);

			expect(xasprintf("key chain k\nkey 1\nkey-%s %.*d\n"
					 "cryptographic-algorithm %s\n",
					 hex ? "hex" : "string", length << hex, 0, name),
			       "bfdmond.conf:3: ", !fits);
		}
	}
}

static void a_key_in_a_legacy_encoding_is_not_guessed(void **state)
{
	(void)state;
	expect(xstrdup("key chain k\nkey 1\nkey-string gr\xfcn\n"), ":3: the key is not ASCII",
	       true);
}

static void expect_discreet(const char *lines)
{
	static const char *const places[] = { "", "bfd\npeer 10.0.0.1\n", "key chain k\n",
					      "key chain k\nkey 1\n", "kye chain k\nkye 1\n" };

	for (size_t i = 0; i < COUNT_OF(places); i++)
		expect(xasprintf("%s%s\n", places[i], lines), "Xq", false);
}

static void a_key_on_a_misplaced_line_is_never_repeated(void **state)
{
	(void)state;
	static const char *const lines[] = {
		"key " SECRET,
		"key 1 " SECRET,
		"key-string\n" SECRET,
		"key-string=" SECRET,
		"key-hex " SECRET,
		"key-file " SECRET,
		"password " SECRET,
		"cryptographic-algorithm " SECRET,
		"send-lifetime " SECRET " infinite",
		"authentication " SECRET,
		"authentication key " SECRET,
		"authentication key-string " SECRET,
		"authentication keyed-md5 " SECRET,
	};

	for (size_t i = 0; i < COUNT_OF(lines); i++)
		expect_discreet(lines[i]);
}

static void a_key_is_never_repeated_after_any_one_slip_of_the_finger(void **state)
{
	(void)state;
	static const char *const lines[] = { "key-string " SECRET, "key-string Xq", "key-hex Xq" };

	for (size_t i = 0; i < COUNT_OF(lines); i++) {
		for (int at = 0; lines[i][at] != 'X'; at++) {
			const char *rest = lines[i] + at;
			char *slips[] = { xasprintf("%.*s%s", at, lines[i], rest + 1),
					  xasprintf("%.*sj%s", at, lines[i], rest),
					  xasprintf("%.*s_%s", at, lines[i], rest + 1),
					  xasprintf("%.*s %s", at, lines[i], rest),
					  xasprintf("%.*s\n%s", at, lines[i], rest) };

			for (size_t j = 0; j < COUNT_OF(slips); j++) {
				expect_discreet(slips[j]);
				free(slips[j]);
			}
		}
	}
}

static void the_index_of_duplicates_agrees_with_comparing_every_pair(void **state)
{
	(void)state;
	/* Three keys, each with its local address and its interface unset or one of two. */
	for (unsigned choice = 0; choice < 9 * 9 * 9; choice++) {
		struct overlap_index *index = overlap_index_new(3);
		struct session_key keys[3] = { 0 };

		for (unsigned i = 0, rest = choice; i < 3; i++, rest /= 9) {
			bool overlaps = false;

			keys[i].peer = (struct addr){ AF_INET, { 10 } };
			if (rest % 3 != 0)
				keys[i].local = (struct addr){ AF_INET, { (uint8_t)(rest % 3) } };
			keys[i].interface[0] = "\0ab"[rest / 3 % 3];
			for (unsigned j = 0; j < i; j++)
				overlaps |= session_key_overlaps(&keys[i], &keys[j]);
			assert_int_equal(overlap_index_find(index, &keys[i]) != NULL, overlaps);
			overlap_index_add(index, &keys[i]);
		}
		overlap_index_free(index);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_encoding_reads_as_the_clean_file),
		cmocka_unit_test(line_ends_spaces_and_capitals_read_as_the_clean_file),
		cmocka_unit_test(another_code_page_gets_a_warning),
		cmocka_unit_test(what_is_not_text_is_refused_by_its_cause),
		cmocka_unit_test(the_limit_on_sessions_is_exact),
		cmocka_unit_test(the_limits_on_a_line_a_label_and_the_file_are_exact),
		cmocka_unit_test(a_flood_of_mistakes_ends_the_reading),
		cmocka_unit_test(a_key_must_fit_its_algorithm),
		cmocka_unit_test(a_key_in_a_legacy_encoding_is_not_guessed),
		cmocka_unit_test(a_key_on_a_misplaced_line_is_never_repeated),
		cmocka_unit_test(a_key_is_never_repeated_after_any_one_slip_of_the_finger),
		cmocka_unit_test(the_index_of_duplicates_agrees_with_comparing_every_pair),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
