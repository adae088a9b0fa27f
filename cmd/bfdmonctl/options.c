#include "cmd/bfdmonctl/options.h"

#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/config/spec.h"
#include "cmd/bfdmonctl/format.h"
#include "cmd/defaults.h"

#define FIRST_CODE 256 /* getopt_long()'s code for option 0: beyond every letter */

#define FLAG(field, help) VALUE_NONE, "", field, help, 0, 0
#define TEXT(placeholder, field, help) VALUE_TEXT, placeholder, field, help, 0, 0
#define NUMBER(placeholder, min, max, field, help) VALUE_NUMBER, placeholder, field, help, min, max
#define INTERVAL(field, help) VALUE_MILLISECONDS, "MS", field, help, 0, 0

/* clang-format off */
const struct option_kind option_kinds[OPTION_COUNT] = {
	[OPTION_SOCKET] = { "socket",
		TEXT("PATH", NULL, "the agent's socket [" DEFAULT_SOCKET "]") },
	[OPTION_JSON] = { "json", FLAG(NULL, "print the API's own reply") },
	[OPTION_UTC] = { "utc", FLAG(NULL, "show times in UTC") },
	[OPTION_TIMEOUT] = { "timeout",
		NUMBER("SECONDS", 1, 86400, NULL, "how long to wait for a silent agent") },
	[OPTION_HELP] = { "help", FLAG(NULL, "show this help, or a command's") },
	[OPTION_VERSION] = { "version", FLAG(NULL, "show the version") },

	[OPTION_STATE] = { "state",
		TEXT("STATES", "state", "only these, such as down,init") },
	[OPTION_SEARCH] = { "search",
		TEXT("WORDS", "q", "only sessions whose names or addresses hold these") },
	[OPTION_SORT] = { "sort",
		TEXT("KEY", "sort", "index, problems, label, peer, interface, state, since...") },
	[OPTION_NAMES] = { "names", FLAG(NULL, "print only each label, or else the peer") },
	[OPTION_SINCE] = { "since",
		TEXT("WHEN", "since", "an age (15m, 2h, 7d), a date, or an RFC 3339 time") },
	[OPTION_UNTIL] = { "until", TEXT("WHEN", "until", "the end of the period") },
	[OPTION_CAUSE] = { "cause",
		TEXT("CAUSES", "cause", "only these, such as timeout,link-down") },
	[OPTION_INCIDENT] = { "incident",
		NUMBER("ID", 1, INT64_MAX, "incident", "only the failures of this incident") },
	[OPTION_LAST] = { "last", NUMBER("N", 1, 10000, NULL, "only the newest N") },
	[OPTION_WARNING] = { "warning",
		NUMBER("N", 0, SPEC_SESSIONS_MAX, NULL, "WARNING above N failing sessions [0]") },
	[OPTION_CRITICAL] = { "critical",
		NUMBER("N", 0, SPEC_SESSIONS_MAX, NULL, "CRITICAL above N [as --warning]") },
	[OPTION_FORCE] = { "force", FLAG(NULL, "replace the file if it exists") },

	[OPTION_MULTIHOP] = { "multihop", FLAG("multihop", "the peer is beyond a router") },
	[OPTION_LOCAL_ADDRESS] = { "local-address", TEXT("ADDRESS", "local", "send from this") },
	[OPTION_INTERFACE] = { "interface", TEXT("NAME", "interface", "use only this interface") },
	[OPTION_VRF] = { "vrf", TEXT("NAME", "vrf", "run in this VRF") },
	[OPTION_LABEL] = { "label", TEXT("TEXT", "label", "a short name") },
	[OPTION_DESCRIPTION] = { "description", TEXT("TEXT", "description", "free text") },
	[OPTION_PROFILE] = { "profile",
		TEXT("NAME", "profile", "a profile of the configuration file") },
	[OPTION_TRANSMIT_INTERVAL] = { "transmit-interval",
		INTERVAL("transmit_interval_us", "how often we wish to send") },
	[OPTION_RECEIVE_INTERVAL] = { "receive-interval",
		INTERVAL("receive_interval_us", "how often the peer may send") },
	[OPTION_DETECT_MULTIPLIER] = { "detect-multiplier",
		NUMBER("N", 1, 255, "detect_multiplier", "lost packets that make a failure") },
	[OPTION_MINIMUM_TTL] = { "minimum-ttl",
		NUMBER("N", 1, 255, "minimum_ttl", "of a multihop peer's packets") },
	[OPTION_KEY_CHAIN] = { "key-chain",
		TEXT("NAME", "key_chain", "authenticate with a key chain of the file") },
	[OPTION_PASSIVE_MODE] = { "passive-mode", FLAG("passive", "wait for the peer to begin") },
	[OPTION_DEMAND_MODE] = { "demand-mode",
		FLAG("demand", "ask the peer to send only when polled") },
	[OPTION_DEMAND_POLL_INTERVAL] = { "demand-poll-interval",
		INTERVAL("demand_poll_interval_us", "how often to poll; 0 for never") },
	[OPTION_ECHO_MODE] = { "echo-mode", FLAG("echo", "send echoes") },
	[OPTION_ECHO_TRANSMIT_INTERVAL] = { "echo-transmit-interval",
		INTERVAL("echo_transmit_interval_us", "how often") },
	[OPTION_ECHO_RECEIVE_INTERVAL] = { "echo-receive-interval",
		INTERVAL("echo_receive_interval_us", "how often the peer may; 0 for never") },
	[OPTION_ECHO_SOURCE_ADDRESS] = { "echo-source-address",
		TEXT("ADDRESS", "echo_source", "send echoes from this") },
	[OPTION_SHUTDOWN] = { "shutdown", FLAG("shutdown", "begin in AdminDown") },
};
/* clang-format on */

static bool read_milliseconds(const char *text, uint64_t *microseconds)
{
	char *end;
	double value = strtod(text, &end) * MSEC + 0.5;

	if (end == text || end != text + strspn(text, "0123456789.") || value > UINT32_MAX ||
	    (*end != '\0' && strcmp(end, "ms") != 0))
		return false;
	*microseconds = (uint64_t)value;
	return true;
}

static bool read_value(const struct option_kind *option, const char *text,
		       struct option_value *value, struct error *error)
{
	if (option->kind == VALUE_NONE) {
		value->text = "";
		return true;
	}
	if (value->text != NULL)
		return error_set(error, ERROR_INVALID, "--%s is given twice", option->name);
	value->text = text;
	if (*text == '\0')
		return error_set(error, ERROR_INVALID, "--%s is given an empty value",
				 option->name);
	if (option->kind == VALUE_NUMBER &&
	    !text_to_uint(text, option->min, option->max, &value->number))
		return error_set(error, ERROR_INVALID,
				 "--%s takes a number from %" PRIu64 " to %" PRIu64 ", not \"%s\"",
				 option->name, option->min, option->max, text);
	if (option->kind == VALUE_MILLISECONDS && !read_milliseconds(text, &value->number))
		return error_set(
			error, ERROR_INVALID,
			"--%s takes up to 4294967 milliseconds, such as 50 or 3.3, not \"%s\"",
			option->name, text);
	return true;
}

static bool read_option(int code, const char *word, struct option_value *values,
			struct error *error)
{
	if (code == 'h' || code == 'V')
		code = FIRST_CODE + (code == 'h' ? OPTION_HELP : OPTION_VERSION);
	if (code >= FIRST_CODE)
		return read_value(&option_kinds[code - FIRST_CODE], optarg,
				  &values[code - FIRST_CODE], error);
	if (optopt >= FIRST_CODE)
		return error_set(error, ERROR_INVALID, "--%s %s",
				 option_kinds[optopt - FIRST_CODE].name,
				 code == ':' ? "needs a value" : "takes no value");
	if (optopt != 0)
		return error_set(error, ERROR_INVALID, "unknown option \"-%c\"", optopt);
	return error_set(error, ERROR_INVALID, "unknown option \"%s\"", word);
}

bool options_parse(int argc, char **argv, struct option_value values[OPTION_COUNT],
		   struct error *error)
{
	struct option known[OPTION_COUNT + 1] = { 0 };
	struct error later;
	bool valid = true;

	for (int i = 0; i < OPTION_COUNT; i++)
		known[i] =
			(struct option){ option_kinds[i].name, option_kinds[i].kind != VALUE_NONE,
					 NULL, FIRST_CODE + i };
	for (int code; (code = getopt_long(argc, argv, ":hV", known, NULL)) != -1;)
		if (!read_option(code, argv[optind - 1], values, valid ? error : &later))
			valid = false;
	return valid;
}

static struct phrase synopsis(const struct option_kind *option)
{
	return phrase("--%s %s", option->name, option->placeholder);
}

void options_describe(uint64_t set)
{
	int width = 0;

	for (int i = 0; i < OPTION_COUNT; i++)
		if (set >> i & 1)
			width = MAX(width, (int)strlen(synopsis(&option_kinds[i]).text));
	for (int i = 0; i < OPTION_COUNT; i++)
		if (set >> i & 1)
			printf("  %-*s  %s\n", width, synopsis(&option_kinds[i]).text,
			       option_kinds[i].help);
}
