#include "cmd/bfdmonctl/format.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "agent/bfd/words.h"

#define NEARLY_FAILED 0.6 /* of the detection time, as in the API's sort=problems */

static const char *const cause_meanings[CAUSE_COUNT] = {
	[CAUSE_TIMEOUT] = "the peer fell silent",
	[CAUSE_ECHO_TIMEOUT] = "echoes stopped coming back",
	[CAUSE_LINK_DOWN] = "the link went down",
	[CAUSE_AUTH_FAILURE] = "packets arrived, but failed authentication",
	[CAUSE_LOCAL_STALL] = "this host stalled, so the path may be sound",
	[CAUSE_PEER_DOWN] = "the peer declared it down",
	[CAUSE_PEER_RESTART] = "the peer restarted",
	[CAUSE_PEER_ADMIN_DOWN] = "shut down at the peer",
	[CAUSE_ADMIN] = "shut down or enabled here",
	[CAUSE_AGENT_STOP] = "this agent was stopped",
};

static const char *const drop_meanings[DROP_COUNT] = {
	[DROP_VERSION] = "not BFD version 1",
	[DROP_LENGTH] = "wrong length",
	[DROP_MULTIPLIER] = "a multiplier of zero",
	[DROP_MULTIPOINT] = "the multipoint bit is set",
	[DROP_MY_DISCRIMINATOR] = "the sender's discriminator is zero",
	[DROP_UNKNOWN_DISCRIMINATOR] = "addressed to a session that does not exist here",
	[DROP_STATE] = "Init or Up without our discriminator",
	[DROP_NO_SESSION] = "no session is configured for this sender",
	[DROP_WRONG_PATH] = "arrived by the wrong path",
	[DROP_TTL] = "the TTL is too low",
	[DROP_AUTH_UNEXPECTED] = "authenticated, but no key is set here",
	[DROP_AUTH_MISSING] = "not authenticated",
	[DROP_AUTH_TYPE] = "wrong type of authentication",
	[DROP_AUTH_KEY] = "unknown or expired key",
	[DROP_AUTH_SEQUENCE] = "sequence number outside the window",
	[DROP_AUTH_DIGEST] = "wrong password or digest",
	[DROP_ADMIN_DOWN] = "arrived while shut down",
};

struct phrase phrase(const char *format, ...)
{
	struct phrase result;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(result.text, sizeof(result.text), format, arguments);
	va_end(arguments);
	return result;
}

const char *text_or(const json_t *object, const char *field, const char *otherwise)
{
	const char *text = json_string_value(json_object_get(object, field));

	return text != NULL ? text : otherwise;
}

const char *text_of(const json_t *object, const char *field)
{
	return text_or(object, field, "");
}

long long number_of(const json_t *object, const char *field)
{
	return json_integer_value(json_object_get(object, field));
}

double real_of(const json_t *object, const char *field)
{
	return json_number_value(json_object_get(object, field));
}

wall_us time_of(const json_t *object, const char *field)
{
	wall_us when;

	return time_parse(text_of(object, field), &when) ? when : 0;
}

bool is_set(const json_t *object, const char *field)
{
	const json_t *value = json_object_get(object, field);

	return value != NULL && !json_is_null(value) && !json_is_false(value);
}

struct phrase format_duration(int64_t duration_us)
{
	long long seconds = duration_us / SEC, minutes = seconds / 60, hours = minutes / 60;

	if (duration_us <= 0)
		return phrase("0 s");
	if (duration_us < SEC - MSEC / 2)
		return phrase("%.3g ms", (double)duration_us / MSEC);
	if (minutes == 0)
		return phrase("%.3g s", (double)duration_us / SEC);
	if (hours == 0)
		return phrase("%lldm %02llds", minutes, seconds % 60);
	if (hours < 24)
		return phrase("%lldh %02lldm", hours, minutes % 60);
	return phrase("%lldd %lldh", hours / 24, hours % 24);
}

struct phrase duration_of(const json_t *object, const char *field)
{
	return is_set(object, field) ? format_duration(number_of(object, field))
				     : (struct phrase){ "" };
}

struct phrase format_time(wall_us when)
{
	time_t seconds = when / SEC;
	struct tm parts;
	char text[TIME_TEXT_SIZE];

	if (when < 0 || localtime_r(&seconds, &parts) == NULL)
		return phrase("%s", time_format(when, text));
	strftime(text, sizeof(text), "%F %T", &parts);
	return phrase("%s.%03d %s", text, (int)(when % SEC / MSEC), parts.tm_zone);
}

struct phrase format_time_ago(wall_us when)
{
	return phrase("%s (%s ago)", format_time(when).text,
		      format_duration(clock_wall() - when).text);
}

struct phrase format_count(long long count, const char *noun)
{
	return phrase("%lld %s%s", count, noun, count == 1 ? "" : "s");
}

const char *format_name(const json_t *named)
{
	return text_or(named, "label", text_of(named, "peer"));
}

struct phrase format_session(const json_t *session)
{
	return phrase("session %lld (%s%s%s)", number_of(session, "index"),
		      text_of(session, "label"), is_set(session, "label") ? ", " : "",
		      text_of(session, "peer"));
}

static struct phrase explain(const char *word, const char *const *words,
			     const char *const *meanings, size_t count)
{
	int found = text_find(words, count, word);

	return found >= 0 && meanings[found] != NULL ? phrase("%s: %s", word, meanings[found])
						     : phrase("%s", word);
}

struct phrase format_cause(const char *word)
{
	return explain(word, cause_names, cause_meanings, CAUSE_COUNT);
}

struct phrase format_drop(const char *word)
{
	return explain(word, drop_names, drop_meanings, DROP_COUNT);
}

struct phrase format_note(const json_t *session)
{
	const char *why = text_of(session, "why");

	if (is_set(session, "flapping"))
		return phrase("flapping, with %s in ten minutes%s%s",
			      format_count(number_of(session, "recent_failures"), "failure").text,
			      *why != '\0' ? "; " : "", why);
	if (*why != '\0')
		return phrase("%s", why);
	if (real_of(session, "gap_share") >= NEARLY_FAILED)
		return phrase("nearly failed: a silence took %.0f%% of the detection time",
			      100 * real_of(session, "gap_share"));
	return phrase("%s", is_set(session, "one_way") ? "only one direction is seen" : "");
}
