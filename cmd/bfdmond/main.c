/* bfdmond: the command line, and what holds for the whole process. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "agent/base/log.h"
#include "agent/engine/carry.h"
#include "cmd/bfdmond/daemon.h"
#include "cmd/bfdmond/trial.h"
#include "cmd/defaults.h"

#define DEFAULT_CONFIG SYSCONFDIR "/bfdmon/bfdmond.conf"
#define DEFAULT_STATE_DIR LOCALSTATEDIR "/lib/bfdmon"
#define EXIT_USAGE 2
#define DESCRIPTORS_WANTED 65536 /* hooks inherit the limit, and some close every descriptor */

static const char usage[] =
	"Usage: bfdmond [OPTION]...\n"
	"Run BFD sessions, record their history, and serve it by SNMP and HTTP.\n"
	"\n"
	"  -c, --config FILE      the configuration [" DEFAULT_CONFIG "]\n"
	"      --state-dir DIR    where the history is kept [" DEFAULT_STATE_DIR "]\n"
	"      --socket PATH      the socket for bfdmonctl [" DEFAULT_SOCKET "]\n"
	"      --log-level LEVEL  error, warning, info or debug [info]\n"
	"      --check            validate the configuration, and exit with 0 or 1\n"
	"  -h, --help             show this help\n"
	"  -V, --version          show the version\n"
	"\n"
	"SIGHUP reloads. SIGTERM tells the peers AdminDown and exits. See bfdmond(8).\n";

static _Noreturn void refuse_usage(const char *problem, const char *argument)
{
	if (problem != NULL)
		fprintf(stderr, "bfdmond: %s \"%s\"\n", problem, argument);
	fputs("Try \"bfdmond --help\".\n", stderr);
	exit(EXIT_USAGE);
}

static const char *path_argument(const char *option)
{
	if (*optarg == '\0')
		refuse_usage("an empty path was given to", option);
	return optarg;
}

static void options_parse(int argc, char **argv, struct options *options)
{
	static const struct option known[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "state-dir", required_argument, NULL, 'd' },
		{ "socket", required_argument, NULL, 's' },
		{ "log-level", required_argument, NULL, 'l' },
		{ "check", no_argument, NULL, 'k' },
		{ TRIAL_OPTION, required_argument, NULL, 't' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};

	for (int option; (option = getopt_long(argc, argv, "c:hV", known, NULL)) != -1;) {
		switch (option) {
		case 'c':
			options->config_path = path_argument("--config");
			break;
		case 'd':
			options->state_dir = path_argument("--state-dir");
			break;
		case 's':
			options->socket_path = path_argument("--socket");
			break;
		case 'l':
			if (!log_set_level(optarg))
				refuse_usage("the log level is error, warning, info or debug, not",
					     optarg);
			break;
		case 'k':
			options->check = true;
			break;
		case 't':
			options->trial_format = optarg;
			break;
		case 'h':
			fputs(usage, stdout);
			exit(EXIT_SUCCESS);
		case 'V':
			puts("bfdmond " PACKAGE_VERSION);
			exit(EXIT_SUCCESS);
		default:
			refuse_usage(NULL, NULL); /* getopt_long() has said why */
		}
	}
	if (optind < argc)
		refuse_usage("unexpected argument", argv[optind]);
}

static void raise_descriptor_limit(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) != 0 || limit.rlim_cur >= DESCRIPTORS_WANTED)
		return;
	limit.rlim_cur = MIN(limit.rlim_max, DESCRIPTORS_WANTED);
	setrlimit(RLIMIT_NOFILE, &limit);
}

/* No log thread runs yet, so that every mistake is shown, in the form that editors know. */
static struct config *config_read_aloud(const char *path, struct error *error)
{
	struct buf messages = { 0 };
	struct config *config = daemon_read_config(path, &messages, error);

	if (messages.length > 0)
		fputs(messages.data, stderr);
	buf_free(&messages);
	return config;
}

static bool check(const struct options *options)
{
	struct error error;
	struct config *config = config_read_aloud(options->config_path, &error);
	bool valid = config != NULL;

	config_free(config);
	return valid;
}

static bool answer_trial(const struct options *options)
{
	struct error error;
	uint64_t format;

	if (!text_to_uint(options->trial_format, CARRY_FORMAT, CARRY_FORMAT, &format)) {
		fputs("this release cannot take that one's sessions; stop and start instead\n",
		      stderr);
		return false;
	}
	if (!store_check(options->state_dir, &error)) {
		fprintf(stderr, "%s\n", error.text);
		return false;
	}
	return check(options) && fputs(TRIAL_ANSWER, stdout) >= 0;
}

static bool ask_reload(void *context, struct buf *messages, struct error *error)
{
	struct daemon *daemon = context;

	return requests_ask(daemon->requests, daemon_reload, messages, error);
}

static bool ask_restart(void *context, struct buf *messages, struct error *error)
{
	struct daemon *daemon = context;

	return requests_ask(daemon->requests, daemon_prepare_restart, messages, error);
}

static bool run(const struct options *options)
{
	struct daemon daemon;
	struct error error;

	raise_descriptor_limit();
	daemon_init(&daemon, options);
	daemon.agent.control = (struct agent_control){ &daemon, ask_reload, ask_restart };

	struct config *config = config_read_aloud(options->config_path, &error);
	log_start();

	bool started = config != NULL && daemon_start(&daemon, config, &error);
	if (started)
		daemon_serve(&daemon);
	else
		daemon_fall_back(&daemon, error.text);
	if (daemon.restarting)
		daemon_restart(&daemon, &error);
	daemon_stop(&daemon);

	bool failed = !started || daemon.restarting;
	if (failed && config != NULL)
		log_error("cannot %s: %s", started ? "restart" : "start", error.text);
	log_stop();
	return !failed;
}

int main(int argc, char **argv)
{
	struct options options = { .config_path = DEFAULT_CONFIG,
				   .state_dir = DEFAULT_STATE_DIR,
				   .socket_path = DEFAULT_SOCKET,
				   .argv = argv };

	options_parse(argc, argv, &options);
	if (options.trial_format != NULL)
		return answer_trial(&options) ? EXIT_SUCCESS : EXIT_FAILURE;
	return (options.check ? check : run)(&options) ? EXIT_SUCCESS : EXIT_FAILURE;
}
