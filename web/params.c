#include "web/params.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void refuse(struct request *request, const char *name, const char *why)
{
	if (!request->refused)
		error_set(&request->error, ERROR_INVALID, "the parameter \"%.64s\" %s", name, why);
	request->refused = true;
}

static const struct param *param_find(const struct request *request, const char *name)
{
	for (size_t i = 0; i < request->param_count; i++)
		if (strcmp(request->params[i].name, name) == 0)
			return &request->params[i];
	return NULL;
}

void params_add(struct request *request, const char *name, size_t name_length, const char *value,
		size_t value_length)
{
	if (name_length == 0 && value_length == 0)
		return;
	if (strlen(name) != name_length || (value != NULL && strlen(value) != value_length))
		refuse(request, name, "holds a NUL");
	else if (param_find(request, name) != NULL)
		refuse(request, name, "is given twice; a list has commas between its values");
	else if (request->param_count == REQUEST_PARAMS_MAX)
		refuse(request, name, "is one too many");
	else
		request->params[request->param_count++] = (struct param){ name, value };
}

static bool is_listed(const char *names, const char *name)
{
	while (*names != '\0') {
		size_t length = strcspn(names, ",");

		if (length == strlen(name) && memcmp(names, name, length) == 0)
			return true;
		names += length + strspn(names + length, ", ");
	}
	return false;
}

bool params_check_names(struct request *request, const char *names)
{
	for (size_t i = 0; i < request->param_count; i++) {
		char why[256];

		if (is_listed(names, request->params[i].name))
			continue;
		snprintf(why, sizeof(why), "is unknown; this route takes %s",
			 *names != '\0' ? names : "none");
		refuse(request, request->params[i].name, why);
	}
	return !request->refused;
}

const char *param_text(const struct request *request, const char *name)
{
	const struct param *param = param_find(request, name);

	return param != NULL && param->value != NULL && *param->value != '\0' ? param->value : NULL;
}

void param_refuse(struct request *request, const char *name, const char *wanted)
{
	char *why = xasprintf("must be %s, not \"%.64s\"", wanted, param_text(request, name));

	refuse(request, name, why);
	free(why);
}

uint64_t param_number(struct request *request, const char *name, uint64_t min, uint64_t max,
		      uint64_t otherwise)
{
	const char *text = param_text(request, name);
	char wanted[80];
	uint64_t value;

	if (text == NULL)
		return otherwise;
	if (text_to_uint(text, min, max, &value))
		return value;
	snprintf(wanted, sizeof(wanted), "a number from %" PRIu64 " to %" PRIu64, min, max);
	param_refuse(request, name, wanted);
	return otherwise;
}

static void refuse_word(struct request *request, const char *name, const char *const *words,
			size_t count)
{
	struct buf wanted = { 0 };

	for (size_t i = 0; i < count; i++)
		buf_printf(&wanted, "%s%s", i == 0 ? "" : i + 1 < count ? ", " : " or ", words[i]);
	param_refuse(request, name, wanted.data);
	buf_free(&wanted);
}

int param_word(struct request *request, const char *name, const char *const *words, size_t count)
{
	const char *text = param_text(request, name);
	int position = text != NULL ? text_find(words, count, text) : -1;

	if (text != NULL && position < 0)
		refuse_word(request, name, words, count);
	return position;
}

uint32_t param_words(struct request *request, const char *name, const char *const *words,
		     size_t count)
{
	char *list = xstrdup(param_text(request, name)), *rest = list;
	uint32_t bits = 0;

	while (rest != NULL && !request->refused) {
		int position = text_find(words, count, strsep(&rest, ","));

		if (position < 0)
			refuse_word(request, name, words, count);
		else
			bits |= 1U << position;
	}
	free(list);
	return bits;
}

int param_flag(struct request *request, const char *name)
{
	return param_word(request, name, (const char *const[]){ "false", "true" }, 2);
}

bool param_descending(struct request *request)
{
	return param_word(request, "order", (const char *const[]){ "asc", "desc" }, 2) == 1;
}

size_t param_indexes(struct request *request, uint32_t indexes[PARAM_INDEXES_MAX])
{
	char *list = xstrdup(param_text(request, "session")), *rest = list;
	size_t count = 0;

	while (rest != NULL && !request->refused) {
		uint64_t index;

		if (count < PARAM_INDEXES_MAX &&
		    text_to_uint(strsep(&rest, ","), 1, UINT32_MAX, &index))
			indexes[count++] = (uint32_t)index;
		else
			param_refuse(request, "session",
				     "up to 1000 indexes with commas between them");
	}
	free(list);
	return count;
}

static bool read_age(const char *text, int64_t *age_us)
{
	static const char units[] = "smhdw";
	static const int64_t seconds[] = { 1, 60, 3600, 86400, 604800 };
	size_t digits = strspn(text, "0123456789");
	const char *unit = strchr(units, text[digits]);

	if (digits == 0 || digits > 7 || unit == NULL || *unit == '\0' || text[digits + 1] != '\0')
		return false;
	*age_us = strtoll(text, NULL, 10) * seconds[unit - units] * SEC;
	return true;
}

static bool read_time(const char *text, wall_us now, wall_us *when)
{
	size_t length = strlen(text);
	char full[64];
	int64_t age_us;

	if (read_age(text, &age_us)) {
		*when = now - age_us;
		return true;
	}
	if (length == strlen("2000-01-01"))
		snprintf(full, sizeof(full), "%.10sT00:00:00Z", text);
	else if (!text_copy(full, sizeof(full), text))
		return false;
	/* In a query, the "+" of an offset that nobody escaped arrives as a space. */
	if (length > 20 && full[length - 6] == ' ')
		full[length - 6] = '+';
	return time_parse(full, when);
}

static wall_us param_time(struct request *request, const char *name, wall_us now, wall_us otherwise)
{
	const char *text = param_text(request, name);
	wall_us when = otherwise;

	if (text != NULL && !read_time(text, now, &when))
		param_refuse(request, name,
			     "a time such as 2027-01-31T08:00:00Z, a date, or an age such as 15m");
	return MAX(when, 0);
}

struct period param_period(struct request *request, int64_t length_us)
{
	wall_us now = clock_wall();
	bool open_ended = length_us == TIME_NEVER || param_text(request, "since") != NULL;
	struct period period;

	period.until = param_time(request, "until", now, open_ended ? TIME_NEVER : now);
	period.since = param_time(request, "since", now, MIN(period.until, now) - length_us);
	if (period.since > period.until)
		param_refuse(request, "since", "no later than \"until\"");
	return period;
}
