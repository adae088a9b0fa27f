/* Every option of the command line, in one table. */
#pragma once

#include "agent/base/error.h"

enum option_id {
	/* For every command. */
	OPTION_SOCKET,
	OPTION_JSON,
	OPTION_UTC,
	OPTION_TIMEOUT,
	OPTION_HELP,
	OPTION_VERSION,

	OPTION_STATE,
	OPTION_SEARCH,
	OPTION_SORT,
	OPTION_NAMES,
	OPTION_SINCE,
	OPTION_UNTIL,
	OPTION_CAUSE,
	OPTION_INCIDENT,
	OPTION_LAST,
	OPTION_WARNING,
	OPTION_CRITICAL,
	OPTION_FORCE,

	/* For add. */
	OPTION_MULTIHOP,
	OPTION_LOCAL_ADDRESS,
	OPTION_INTERFACE,
	OPTION_VRF,
	OPTION_LABEL,
	OPTION_DESCRIPTION,
	OPTION_PROFILE,
	OPTION_TRANSMIT_INTERVAL,
	OPTION_RECEIVE_INTERVAL,
	OPTION_DETECT_MULTIPLIER,
	OPTION_MINIMUM_TTL,
	OPTION_KEY_CHAIN,
	OPTION_PASSIVE_MODE,
	OPTION_DEMAND_MODE,
	OPTION_DEMAND_POLL_INTERVAL,
	OPTION_ECHO_MODE,
	OPTION_ECHO_TRANSMIT_INTERVAL,
	OPTION_ECHO_RECEIVE_INTERVAL,
	OPTION_ECHO_SOURCE_ADDRESS,
	OPTION_SHUTDOWN,
	OPTION_COUNT
};

/* Sets of options. */
#define ONLY(name) (UINT64_C(1) << OPTION_##name)
#define RANGE(first, last) ((UINT64_C(2) << OPTION_##last) - (UINT64_C(1) << OPTION_##first))
#define OPTIONS_GLOBAL RANGE(SOCKET, VERSION)

enum value_kind { VALUE_NONE, VALUE_TEXT, VALUE_NUMBER, VALUE_MILLISECONDS };

struct option_kind {
	const char *name;
	enum value_kind kind;
	const char *placeholder;
	const char *field; /* the API's parameter, or the field of a new session; NULL if neither */
	const char *help;
	uint64_t min, max; /* of a VALUE_NUMBER */
};

extern const struct option_kind option_kinds[OPTION_COUNT];

struct option_value {
	const char *text; /* NULL if the option was not given, and empty for VALUE_NONE */
	uint64_t number;  /* for VALUE_MILLISECONDS, in microseconds */
};

/*
 * Reads the options, wherever they stand, and leaves the other words from argv[optind] on. After a
 * mistake it reads on, so that the caller still learns the command.
 */
bool options_parse(int argc, char **argv, struct option_value values[OPTION_COUNT],
		   struct error *error);

/* A line of help for each option of a set. */
void options_describe(uint64_t set);
