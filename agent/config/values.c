/* Actions for the plain kinds of value, driven by the keyword's field and range. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "agent/config/drafts.h"

#define DAY (86400 * SEC)
#define TERA (UINT64_C(1) << 40)

struct unit {
	const char *name; /* NULL ends a table */
	uint64_t factor;
};

/* Reads digits, an optional fraction and a unit. What is finer than the result can hold is cut. */
static bool read_quantity(const char *text, const struct unit *units, uint64_t *value)
{
	const char *suffix = text + strspn(text, "0123456789.");
	uint64_t whole = 0;

	while (units->name != NULL && strcasecmp(suffix, units->name) != 0)
		units++;
	if (units->name == NULL || !isdigit((unsigned char)*text))
		return false;
	for (; isdigit((unsigned char)*text); text++)
		if (__builtin_mul_overflow(whole, 10, &whole) ||
		    __builtin_add_overflow(whole, *text - '0', &whole))
			return false;

	/* From the last digit to the first, so that nothing is rounded twice. */
	uint64_t fraction = 0;
	if (*text == '.' && text + 1 == suffix)
		return false;
	for (const char *digit = suffix - 1; digit > text; digit--) {
		if (*digit == '.')
			return false;
		fraction = (fraction + (uint64_t)(*digit - '0') * units->factor) / 10;
	}
	return !__builtin_mul_overflow(whole, units->factor, value) &&
	       !__builtin_add_overflow(*value, fraction, value);
}

static bool store(const struct statement *statement, uint64_t value)
{
	if (statement->keyword->size == sizeof(uint8_t))
		*(uint8_t *)statement->field = (uint8_t)value;
	else if (statement->keyword->size == sizeof(uint32_t))
		*(uint32_t *)statement->field = (uint32_t)value;
	else
		*(uint64_t *)statement->field = value;
	return true;
}

static bool store_quantity(struct parser *parser, const struct statement *statement,
			   const struct unit *units)
{
	const struct keyword *keyword = statement->keyword;
	const char *text = statement->arguments[0];
	uint64_t value;

	if (keyword->off != NULL && (strcasecmp(text, keyword->off) == 0 || strcmp(text, "0") == 0))
		return store(statement, 0);
	if (!read_quantity(text, units, &value) || value < keyword->min || value > keyword->max)
		return parser_refuse(parser, statement, text);
	return store(statement, value);
}

bool value_number(struct parser *parser, const struct statement *statement)
{
	const struct keyword *keyword = statement->keyword;
	uint64_t value;

	if (!text_to_uint(statement->arguments[0], keyword->min, keyword->max, &value))
		return parser_refuse(parser, statement, statement->arguments[0]);
	return store(statement, value);
}

bool value_interval(struct parser *parser, const struct statement *statement)
{
	static const struct unit units[] = { { "", MSEC }, { "ms", MSEC }, { NULL, 0 } };

	return store_quantity(parser, statement, units);
}

bool value_duration(struct parser *parser, const struct statement *statement)
{
	static const struct unit units[] = {
		{ "ms", MSEC }, { "s", SEC },	  { "m", 60 * SEC },  { "h", 3600 * SEC },
		{ "d", DAY },	{ "w", 7 * DAY }, { "y", 365 * DAY }, { NULL, 0 },
	};
	const char *text = statement->arguments[0];

	if (strcmp(text + strspn(text, "0123456789."), "M") == 0)
		return parser_fail(parser, "\"M\" could be minutes or months; write \"m\" for "
					   "minutes, or count in days with \"d\"");
	return store_quantity(parser, statement, units);
}

bool value_size(struct parser *parser, const struct statement *statement)
{
	static const struct unit units[] = {
		{ "", 1 },	   { "K", 1 << 10 },   { "KB", 1 << 10 },  { "KiB", 1 << 10 },
		{ "M", 1 << 20 },  { "MB", 1 << 20 },  { "MiB", 1 << 20 }, { "G", 1 << 30 },
		{ "GB", 1 << 30 }, { "GiB", 1 << 30 }, { "T", TERA },	   { "TB", TERA },
		{ "TiB", TERA },   { NULL, 0 },
	};

	return store_quantity(parser, statement, units);
}

bool value_flag(struct parser *parser, const struct statement *statement)
{
	(void)parser;
	*(bool *)statement->field = !statement->negated;
	return true;
}

bool value_free(struct parser *parser, const struct statement *statement)
{
	char **text = statement->field;

	(void)parser;
	free(*text);
	*text = NULL;
	return true;
}

bool value_text(struct parser *parser, const struct statement *statement)
{
	if (!spec_validate_text(statement->keyword->name, statement->arguments[0], &parser->error))
		return false;
	value_free(parser, statement);
	*(char **)statement->field = xstrdup(statement->arguments[0]);
	return true;
}

bool value_path(struct parser *parser, const struct statement *statement)
{
	value_free(parser, statement);
	*(char **)statement->field = parser_resolve_path(parser, statement->arguments[0]);
	return true;
}

bool value_ignore(struct parser *parser, const struct statement *statement)
{
	(void)parser;
	(void)statement;
	return true;
}

/* A session's field needs nothing here: it counts only while it is marked as written. */
bool value_reset(struct parser *parser, const struct statement *statement)
{
	const struct keyword *keyword = statement->keyword;

	if (parser->block != BLOCK_PEER && parser->block != BLOCK_PROFILE)
		memcpy(statement->field, (const char *)&config_defaults + keyword->offset,
		       keyword->size);
	return true;
}

bool parser_read_address(struct parser *parser, const char *what, const char *text,
			 struct addr *address)
{
	const char *advice = "write it in numbers, such as 192.0.2.1 or 2001:db8::1";

	if (addr_parse(text, address))
		return true;
	if (strchr(text, '%') != NULL)
		advice = "leave out the \"%\", and name the link with \"interface NAME\"";
	else if (strchr(text, '/') != NULL)
		advice = "leave out the prefix length";
	return parser_fail(parser, "the %s \"%.60s\" is not an IP address; %s", what, text, advice);
}
