/* Holds the tables of docs/configuration.md, and the man page, against the keyword table. */
#include <stdlib.h>
#include <string.h>

#include "agent/config/keywords.h"
#include "tests/unit/config_text.h"

/* The heading of each table, and lines that lead into the block that it describes. */
static const struct section {
	const char *heading;
	enum block block;
	const char *lead;
} sections[] = {
	{ "Top level", BLOCK_TOP, "" },
	{ "In `bfd`", BLOCK_BFD, "bfd\n" },
	{ "In `peer`", BLOCK_PEER, "bfd\npeer 10.0.0.1\n" },
	{ "In `peer` or `profile`", BLOCK_PROFILE,
	  "bfd\npeer 10.0.0.1\nprofile p\npeer 10.0.0.2 multihop\nprofile p\nexit\nprofile p\n" },
	{ "In `key chain`", BLOCK_CHAIN, "" },
	{ "In `key`", BLOCK_KEY, "" },
	{ "In `snmp`", BLOCK_SNMP, "snmp\n" },
	{ "In `web`", BLOCK_WEB, "web\n" },
	{ "In `history`", BLOCK_HISTORY, "history\n" },
	{ "In `observe`", BLOCK_OBSERVE, "observe\ninterface any\n" },
	{ "In an observed `peer`", BLOCK_OBSERVED, "" },
};

static char *read_document(const char *relative)
{
	char *path = source_path(relative), *text = text_of_file(path);

	free(path);
	return text;
}

/* Writing out the default must change nothing. */
static void check_default(const struct section *section, const char *name, const char *stated)
{
	char *text;

	if (strncmp(stated, "| `", 3) == 0)
		text = xasprintf("%s%s %.*s", section->lead, name, (int)strcspn(stated + 3, "`"),
				 stated + 3);
	else if (strncmp(stated, "| on ", 5) == 0 || strncmp(stated, "| off ", 6) == 0)
		text = xasprintf("%s%s%s", section->lead, stated[3] == 'f' ? "no " : "", name);
	else
		return;

	char *with = config_outcome(text, strlen(text));
	char *without = config_outcome(section->lead, strlen(section->lead));

	assert_string_equal(with, without);
	free(with);
	free(without);
	free(text);
}

/* The row must state the "LOW to HIGH" that messages do. */
static void check_range(const struct keyword *keyword, const char *row)
{
	const char *start = strstr(keyword->takes, " to ");

	if (start == NULL)
		return;

	const char *end = start + 4 + strcspn(start + 4, " ,");
	while (start > keyword->takes && start[-1] != ' ')
		start--;

	char *range = xasprintf("%.*s", (int)(end - start), start);
	expect_part(row, range, true);
	free(range);
}

static size_t check_row(const struct section *section, const char *row)
{
	char *syntax = xasprintf("%.*s", (int)strcspn(row + 3, "`"), row + 3);
	struct match match = keyword_find(syntax, section->block);

	free(syntax);
	if (!match.in_reach || match.block != section->block)
		fail_msg("no such keyword under %s: %s", section->heading, row);
	check_default(section, match.keyword->name, strchr(row + 1, '|'));
	check_range(match.keyword, row);
	return (size_t)(match.keyword - keywords);
}

static void the_manual_has_each_keyword_with_its_default_and_range_and_no_other(void **state)
{
	(void)state;
	char *text = read_document("docs/configuration.md"), *rest = text;
	const struct section *section = NULL;
	uint64_t seen = 0;

	for (char *line; (line = strsep(&rest, "\n")) != NULL;) {
		if (strncmp(line, "## ", 3) == 0) {
			section = NULL;
			for (size_t i = 0; i < COUNT_OF(sections); i++)
				if (strcmp(line + 3, sections[i].heading) == 0)
					section = &sections[i];
		} else if (section != NULL && strncmp(line, "| `", 3) == 0) {
			seen |= UINT64_C(1) << check_row(section, line);
		}
	}
	for (size_t i = 0; i < keyword_count; i++)
		if (!(seen >> i & 1))
			fail_msg("\"%s\" has no row", keywords[i].name);
	free(text);
}

static void the_man_page_has_an_entry_for_each_keyword(void **state)
{
	(void)state;
	char *text = read_document("docs/man/bfdmond.conf.5");
	struct buf entry = { 0 };

	for (size_t i = 0; i < keyword_count; i++) {
		buf_clear(&entry);
		buf_add_text(&entry, ".TP\n\\fB");
		for (const char *letter = keywords[i].name; *letter != '\0'; letter++)
			buf_printf(&entry, "%s%c", *letter == '-' ? "\\" : "", *letter);
		expect_part(text, entry.data, true);
	}
	buf_free(&entry);
	free(text);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			the_manual_has_each_keyword_with_its_default_and_range_and_no_other),
		cmocka_unit_test(the_man_page_has_an_entry_for_each_keyword),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
