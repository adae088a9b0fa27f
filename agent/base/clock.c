#include "agent/base/clock.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

static int64_t clock_read(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * SEC + now.tv_nsec / 1000;
}

mono_us clock_mono(void)
{
	return clock_read(CLOCK_MONOTONIC);
}

wall_us clock_wall(void)
{
	return clock_read(CLOCK_REALTIME);
}

wall_us clock_to_wall(mono_us when)
{
	return clock_wall() - (clock_mono() - when);
}

void clock_sleep(int64_t duration_us)
{
	struct timespec left = { duration_us / SEC, duration_us % SEC * 1000 };

	while (nanosleep(&left, &left) != 0 && errno == EINTR)
		continue;
}

const char *time_format(wall_us when, char text[TIME_TEXT_SIZE])
{
	int64_t fraction = when % SEC;
	time_t seconds = when / SEC - (fraction < 0);
	struct tm tm = { 0 };

	gmtime_r(&seconds, &tm);
	size_t length = strftime(text, TIME_TEXT_SIZE, "%Y-%m-%dT%H:%M:%S", &tm);
	snprintf(text + length, TIME_TEXT_SIZE - length, ".%06dZ", (int)((fraction + SEC) % SEC));
	return text;
}

/* Reads exactly `digits` digits, then one of the characters in `then`, if there are any. */
static bool read_field(const char **text, int digits, const char *then, int *value)
{
	for (*value = 0; digits > 0; digits--, (*text)++) {
		if (!isdigit((unsigned char)**text))
			return false;
		*value = *value * 10 + (**text - '0');
	}
	if (*then == '\0')
		return true;
	return **text != '\0' && strchr(then, *(*text)++) != NULL;
}

static bool read_offset(const char *text, int64_t *offset_us)
{
	int hours, minutes;
	char sign = *text++;

	*offset_us = 0;
	if (sign == 'Z' || sign == 'z')
		return *text == '\0';
	if ((sign != '+' && sign != '-') || !read_field(&text, 2, ":", &hours) ||
	    !read_field(&text, 2, "", &minutes) || *text != '\0' || hours > 23 || minutes > 59)
		return false;
	*offset_us = (sign == '-' ? -SEC : SEC) * 60 * (hours * 60 + minutes);
	return true;
}

bool time_parse(const char *text, wall_us *when)
{
	struct tm tm = { 0 };
	int64_t fraction = 0, offset_us;
	int second;

	if (!read_field(&text, 4, "-", &tm.tm_year) || !read_field(&text, 2, "-", &tm.tm_mon) ||
	    !read_field(&text, 2, "Tt ", &tm.tm_mday) || !read_field(&text, 2, ":", &tm.tm_hour) ||
	    !read_field(&text, 2, ":", &tm.tm_min) || !read_field(&text, 2, "", &second))
		return false;
	if (*text == '.') {
		if (!isdigit((unsigned char)*++text))
			return false;
		for (int64_t unit = SEC / 10; isdigit((unsigned char)*text); text++, unit /= 10)
			fraction += (*text - '0') * unit;
	}
	if (!read_offset(text, &offset_us) || second > 60)
		return false;
	tm.tm_year -= 1900;
	tm.tm_mon -= 1;

	/* timegm() moves a field that is out of range into its neighbour. */
	struct tm given = tm;
	time_t seconds = timegm(&tm);
	if (tm.tm_mon != given.tm_mon || tm.tm_mday != given.tm_mday || tm.tm_hour != given.tm_hour)
		return false;
	*when = (seconds + second) * SEC + fraction - offset_us;
	return true;
}
