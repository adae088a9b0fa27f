#include "cmd/bfdmond/daemon.h"

#include <fcntl.h>
#include <libgen.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "agent/base/file.h"
#include "agent/base/log.h"
#include "agent/engine/handover.h"
#include "cmd/bfdmond/hooks.h"
#include "cmd/bfdmond/notify.h"
#include "cmd/bfdmond/transition_log.h"
#include "mibs/snmp.h"
#include "web/web.h"

static sigset_t served_signals(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGHUP);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	return signals;
}

static void hold_signals(void)
{
	sigset_t signals = served_signals();

	/* The hooks' thread reads SIGCHLD. If it were ignored, their exit status would be lost. */
	signal(SIGCHLD, SIG_DFL);
	sigaddset(&signals, SIGCHLD);
	pthread_sigmask(SIG_BLOCK, &signals, NULL);

	/* A reader that left, or a limit on the size of files, is an error and not the end. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
}

void daemon_init(struct daemon *daemon, const struct options *options)
{
	hold_signals();
	*daemon = (struct daemon){ .options = options, .requests = requests_new(daemon) };
	daemon->agent.started = clock_wall();
	daemon->agent.started_mono = clock_mono();
	pthread_mutex_init(&daemon->agent.notes_lock, NULL);
	legacy_read(&daemon->legacy);
}

/* The legacy keeps its own copies of the sockets, in case this binary has to give them back. */
static struct engine *open_engine(const struct legacy *legacy, struct ring *transitions)
{
	if (legacy->bridge.pid == 0)
		return engine_new(transitions);

	struct engine *engine = engine_new_held(transitions);
	for (size_t i = 0; i < legacy->socket_count; i++)
		engine_adopt_socket(engine, fcntl(legacy->sockets[i], F_DUPFD_CLOEXEC, 0));
	return engine;
}

static bool make_socket_folder(const char *socket_path, struct error *error)
{
	char *copy = xstrdup(socket_path);
	bool made = file_make_folder(dirname(copy), 0755, error);

	free(copy);
	return made;
}

/* The parts that sessions need. None of them sends a packet yet. */
static bool open_core(struct daemon *daemon, const struct config *config, struct error *error)
{
	struct agent *agent = &daemon->agent;

	agent->store = store_open(daemon->options->state_dir, &config->history,
				  daemon->legacy.bridge.pid != 0, error);
	if (agent->store == NULL)
		return false;
	agent->journal = store_journal(agent->store);
	agent->engine = open_engine(&daemon->legacy, journal_open_ring(agent->journal));
	agent->registry = registry_open(agent->store, agent->engine, error);
	if (agent->registry == NULL)
		return false;

	struct observer_owner owner = registry_observer_owner(agent->registry);
	agent->observer = observer_new(journal_open_ring(agent->journal), &owner);
	return true;
}

/* After a restart: starts the engine with the sessions of the run before. */
static bool take_over(struct daemon *daemon, struct error *error)
{
	struct legacy *legacy = &daemon->legacy;

	if (legacy->bridge.pid == 0)
		return true;
	if (!bridge_take_over(&legacy->bridge, daemon->agent.engine, error))
		return false;
	legacy_close_bridge(legacy);
	log_info("took over the sessions of the run before");
	return true;
}

/* The parts that tell the world. Those that follow the journal begin after `cursor`. */
static bool start_services(struct daemon *daemon, const struct config *config, uint64_t cursor,
			   struct error *error)
{
	struct agent *agent = &daemon->agent;

	daemon_note_loaded(daemon, config);
	if (daemon->legacy.failure != NULL)
		daemon_note_problem(daemon,
				    "the restart failed, and the binary that ran before runs on",
				    daemon->legacy.failure);
	observer_configure(agent->observer, &config->observe);
	daemon->transition_log = transition_log_start(agent, cursor);
	daemon->hooks = hooks_start(agent);
	hooks_configure(daemon->hooks, config, cursor);
	daemon->web = web_start(agent, daemon->options->socket_path, &config->web, error);
	if (daemon->web == NULL)
		return false;
	daemon->snmp = snmp_service_start(agent, &config->snmp);
	legacy_close_fallback(&daemon->legacy);
	return true;
}

bool daemon_start(struct daemon *daemon, struct config *config, struct error *error)
{
	struct agent *agent = &daemon->agent;

	log_info("bfdmond " PACKAGE_VERSION " is starting");
	if (make_socket_folder(daemon->options->socket_path, error) &&
	    open_core(daemon, config, error)) {
		uint64_t cursor = journal_last_id(agent->journal);

		if (registry_load(agent->registry, config, error))
			return take_over(daemon, error) &&
			       start_services(daemon, config, cursor, error);
	}
	config_free(config);
	return false;
}

/* Returns false if the signal asks the agent to stop. */
static bool obey_signal(struct daemon *daemon, int signals)
{
	struct signalfd_siginfo info;
	struct buf messages = { 0 };
	struct error error;

	if (read(signals, &info, sizeof(info)) != sizeof(info))
		return true;
	if (info.ssi_signo != SIGHUP) {
		log_info("stopping on SIG%s", sigabbrev_np((int)info.ssi_signo));
		return false;
	}
	daemon_reload(daemon, &messages, &error);
	buf_free(&messages);
	return true;
}

/* An engine that hangs must get the agent restarted, so its silence is passed on. */
static void feed_watchdog(struct daemon *daemon)
{
	struct engine_health health;

	engine_read_health(daemon->agent.engine, &health);
	if (health.alive)
		notify_watchdog();
}

void daemon_serve(struct daemon *daemon)
{
	sigset_t served = served_signals();
	struct pollfd waits[] = {
		{ .fd = signalfd(-1, &served, SFD_CLOEXEC | SFD_NONBLOCK), .events = POLLIN },
		{ .fd = requests_bell(daemon->requests), .events = POLLIN },
	};
	int watchdog_ms = notify_watchdog_period_ms();

	if (waits[0].fd < 0) {
		log_error("stopping, because there is no descriptor left to read signals from");
		return;
	}
	log_info("ready; bfdmonctl reaches this agent at %s", daemon->options->socket_path);
	notify_ready(NULL);
	do {
		requests_serve(daemon->requests);
		if (daemon->restarting)
			break;
		if (watchdog_ms > 0)
			feed_watchdog(daemon);
		poll(waits, COUNT_OF(waits), watchdog_ms);
	} while (obey_signal(daemon, waits[0].fd));
	close(waits[0].fd);
}

/* Each has its last say about the transitions that the journal holds by now. */
void daemon_stop_services(struct daemon *daemon)
{
	if (daemon->transition_log != NULL)
		transition_log_stop(daemon->transition_log);
	if (daemon->snmp != NULL)
		snmp_service_stop(daemon->snmp);
	if (daemon->web != NULL)
		web_stop(daemon->web);
	if (daemon->hooks != NULL)
		hooks_stop(daemon->hooks);
	if (daemon->agent.observer != NULL)
		observer_stop(daemon->agent.observer);
	daemon->transition_log = NULL;
	daemon->snmp = NULL;
	daemon->web = NULL;
	daemon->hooks = NULL;
	daemon->agent.observer = NULL;
}

static void close_core(struct agent *agent)
{
	if (agent->registry != NULL)
		registry_close(agent->registry);
	if (agent->engine != NULL)
		engine_free(agent->engine);
	if (agent->store != NULL)
		store_close(agent->store, false);
}

void daemon_stop(struct daemon *daemon)
{
	struct agent *agent = &daemon->agent;

	notify_stopping();
	requests_close(daemon->requests);

	/* First, so that peers hear at once and agent-stop reaches history, traps and hooks. */
	if (agent->engine != NULL)
		engine_stop(agent->engine);
	if (agent->store != NULL)
		journal_drain(agent->journal);
	daemon_stop_services(daemon);
	close_core(agent);
	if (daemon->diverted != NULL)
		ring_free(daemon->diverted);
	legacy_free(&daemon->legacy);
	requests_free(daemon->requests);
	pthread_mutex_destroy(&agent->notes_lock);
}
