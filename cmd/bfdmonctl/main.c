/* bfdmonctl: the table of commands, and the way from the command line to one of them. */
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "cmd/bfdmonctl/command.h"
#include "cmd/bfdmonctl/lookup.h"
#include "cmd/bfdmonctl/rows.h"
#include "cmd/defaults.h"

#define EXIT_USAGE 2
#define PERIOD RANGE(SINCE, UNTIL)

enum naming {
	NAMES_NO_SESSION,
	NAMES_SESSION,
	NAMES_ANY_SESSION, /* a deleted one too */
};

struct command {
	const char *name;
	const char *operand; /* as in the help: in brackets if optional, and empty if none */
	enum naming naming;
	uint64_t options;
	unsigned timeout_s;
	bool (*run)(struct call *call);
	const char *help;
};

/* clang-format off */
static const struct command commands[] = {
	{ "status", "", NAMES_NO_SESSION, 0, 30, command_status,
	  "the agent's health, and the sessions that are failing" },
	{ "sessions", "", NAMES_NO_SESSION, RANGE(STATE, NAMES), 30, command_sessions,
	  "every session, with the reason if it is not Up" },
	{ "session", "SESSION", NAMES_SESSION, 0, 30, command_session,
	  "all about one session" },
	{ "history", "[SESSION]", NAMES_ANY_SESSION, RANGE(SINCE, LAST), 30, command_history,
	  "changes of state and their causes, oldest first" },
	{ "availability", "[SESSION]", NAMES_ANY_SESSION, PERIOD, 30, command_availability,
	  "time Up, failures and outages; by default of the last 24 hours" },
	{ "incidents", "", NAMES_NO_SESSION, PERIOD | ONLY(LAST), 30, command_incidents,
	  "failures that came together; by default of the last 24 hours" },
	{ "watch", "[SESSION]", NAMES_SESSION, 0, 10, command_watch,
	  "changes of state as they happen" },
	{ "add", "PEER", NAMES_NO_SESSION, RANGE(MULTIHOP, SHUTDOWN), 30, command_add,
	  "make a session, which survives a restart" },
	{ "delete", "SESSION", NAMES_SESSION, 0, 30, command_delete,
	  "delete a session that was made at run time; its history stays" },
	{ "shutdown", "SESSION", NAMES_SESSION, 0, 30, command_shutdown,
	  "tell the peer AdminDown, until the session is enabled" },
	{ "enable", "SESSION", NAMES_SESSION, 0, 30, command_enable,
	  "end a shutdown" },
	{ "poll", "SESSION", NAMES_SESSION, 0, 30, command_poll,
	  "verify the path now, as demand mode needs" },
	{ "reload", "", NAMES_NO_SESSION, 0, 60, command_reload,
	  "apply the changes in the configuration file" },
	{ "restart", "", NAMES_NO_SESSION, 0, 60, command_restart,
	  "run the installed bfdmond, with no flap" },
	{ "check", "[SESSION]", NAMES_SESSION, RANGE(WARNING, CRITICAL), 8, command_check,
	  "a verdict, exit status and performance data for Nagios" },
	{ "backup", "FILE", NAMES_NO_SESSION, ONLY(FORCE), 600, command_backup,
	  "save a consistent copy of the history" },
	{ "import-frr", "FILE", NAMES_NO_SESSION, 0, 0, command_import_frr,
	  "print the BFD part of an frr.conf as our configuration" },
	{ "analyze", "FILE", NAMES_NO_SESSION, 0, 0, command_analyze,
	  "the sessions and transitions in a pcap or pcapng capture" },
};
/* clang-format on */

static const struct command *command_find(const char *name)
{
	for (size_t i = 0; i < COUNT_OF(commands); i++)
		if (text_equal(commands[i].name, name))
			return &commands[i];
	return NULL;
}

/* The bash completion reads the commands and options from this. */
static void print_help(const struct command *command)
{
	if (command != NULL) {
		printf("Usage: bfdmonctl [OPTION]... %s%s%s\n%s: %s.\n", command->name,
		       *command->operand != '\0' ? " " : "", command->operand, command->name,
		       command->help);
	} else {
		puts("Usage: bfdmonctl [OPTION]... COMMAND\nShow and control "
		     "bfdmond.\n\nCommands:");
		for (size_t i = 0; i < COUNT_OF(commands); i++)
			printf("  %-22s  %s\n",
			       phrase("%s %s", commands[i].name, commands[i].operand).text,
			       commands[i].help);
	}
	if (command != NULL && command->options != 0) {
		puts("\nOptions:");
		options_describe(command->options);
	}
	puts("\nOptions for every command:");
	options_describe(OPTIONS_GLOBAL);
	puts("\nA SESSION is an index, a label or a peer's address. See bfdmonctl(8).");
}

static bool fits(const struct command *command, struct call *call, char **words, int count)
{
	struct error *error = &call->error;
	int most = *command->operand != '\0';

	for (int i = 0; i < OPTION_COUNT; i++)
		if (call_has(call, i) && !((command->options | OPTIONS_GLOBAL) >> i & 1))
			return error_set(error, ERROR_INVALID, "%s does not take --%s",
					 command->name, option_kinds[i].name);
	if (count > most)
		return error_set(error, ERROR_INVALID, "unexpected argument \"%s\"", words[most]);
	if (count < most && *command->operand != '[')
		return error_set(error, ERROR_INVALID, "%s needs a %s", command->name,
				 command->operand);
	call->operand = count > 0 ? words[0] : NULL;
	return true;
}

static int refuse_usage(const struct command *command, const struct call *call)
{
	if (command != NULL && command->run == command_check)
		return check_failed(call);
	complain("%s", call->error.text);
	fprintf(stderr, "Try \"bfdmonctl %s%s--help\".\n", command != NULL ? command->name : "",
		command != NULL ? " " : "");
	return EXIT_USAGE;
}

static int report_failure(const struct call *call, const json_t *candidates)
{
	if (call->json && call->api.refusal != NULL)
		say_json(call->api.refusal);
	complain_messages(call->api.refusal);
	complain("%s", call->error.text);
	sessions_print(stderr, json_object_get(candidates, "sessions"), clock_wall());
	return EXIT_FAILURE;
}

static int run(const struct command *command, struct call *call)
{
	const struct option_value *options = call->options;
	json_t *candidates = NULL;
	bool named = command->naming != NAMES_NO_SESSION && call->operand != NULL;

	call->json = call_has(call, OPTION_JSON);
	call->api.socket_path =
		call_has(call, OPTION_SOCKET) ? options[OPTION_SOCKET].text : DEFAULT_SOCKET;
	call->api.patience_us =
		SEC * (call_has(call, OPTION_TIMEOUT) ? (int64_t)options[OPTION_TIMEOUT].number
						      : command->timeout_s);
	if (call_has(call, OPTION_UTC))
		setenv("TZ", "UTC0", 1);
	tzset();

	if (named)
		call->session = lookup_session(&call->api, call->operand,
					       command->naming == NAMES_ANY_SESSION, &candidates,
					       &call->error);

	bool done = (!named || call->session != NULL) && command->run(call);
	if (done && (fflush(stdout) != 0 || ferror(stdout)))
		done = error_errno(&call->error, "cannot write the output");
	if (!done)
		call->status = command->run == command_check ? check_failed(call)
							     : report_failure(call, candidates);
	json_decref(candidates);
	json_decref(call->session);
	api_close(&call->api);
	return call->status;
}

int main(int argc, char **argv)
{
	struct call call = { 0 };
	bool valid = options_parse(argc, argv, call.options, &call.error);
	const char *name = optind < argc ? argv[optind] : NULL;
	const struct command *command = command_find(name);

	/* The agent's text is UTF-8 in any locale; this is only for measuring its width. */
	setlocale(LC_CTYPE, "C.UTF-8");
	if (call_has(&call, OPTION_VERSION)) {
		puts("bfdmonctl " PACKAGE_VERSION);
		return EXIT_SUCCESS;
	}
	if (call_has(&call, OPTION_HELP) || text_equal(name, "help")) {
		print_help(text_equal(name, "help") ? command_find(argv[optind + 1]) : command);
		return EXIT_SUCCESS;
	}
	if (valid && name == NULL)
		error_set(&call.error, ERROR_INVALID, "a command is needed, such as \"status\"");
	else if (valid && command == NULL)
		error_set(&call.error, ERROR_INVALID, "unknown command \"%s\"", name);
	if (!valid || command == NULL ||
	    !fits(command, &call, argv + optind + 1, argc - optind - 1))
		return refuse_usage(command, &call);
	return run(command, &call);
}
