/*
 * The restart with no flap. The process keeps its pid: it tries the installed binary (trial.h),
 * leaves its sessions with a child (bridge.h), and executes that binary (legacy.h), which takes
 * them back. A binary that then cannot start executes the one before in the same way.
 */
#include <unistd.h>

#include "agent/base/log.h"
#include "agent/engine/handover.h"
#include "cmd/bfdmond/daemon.h"
#include "cmd/bfdmond/notify.h"
#include "cmd/bfdmond/trial.h"

#define FLUSH_PATIENCE_US (3 * SEC)

static bool save_history(struct store *store, struct error *error)
{
	struct store_health health;

	if (store_flush(store, FLUSH_PATIENCE_US))
		return true;
	store_read_health(store, &health);
	return error_set(error, ERROR_UNAVAILABLE,
			 "the history that waits in memory would be lost: %s",
			 health.writing ? "the database is busy" : health.problem);
}

/*
 * A reload finds what no trial can, such as a port that is taken. A file that only the new binary
 * understands is left to it.
 */
static bool apply_file(struct daemon *daemon, struct error *error)
{
	struct buf messages = { 0 };
	struct config *config = daemon_read_config(daemon->options->config_path, &messages, error);

	buf_free(&messages);
	return config == NULL || daemon_apply(daemon, config, error);
}

bool daemon_prepare_restart(void *context, struct buf *messages, struct error *error)
{
	struct daemon *daemon = context;

	daemon->restarting =
		trial_run(daemon->legacy.program, daemon->options->argv, messages, error) &&
		save_history(daemon->agent.store, error) && apply_file(daemon, error);
	if (daemon->restarting) {
		log_info("restarting as %s", daemon->legacy.program);
		return true;
	}
	error_set(error, error->kind, "no restart, and the agent runs on: %s", error->text);
	log_error("%s", error->text);
	return false;
}

/* Ends all but the engine, and leaves that to a bridge unless one has the sessions already. */
static bool let_go(struct daemon *daemon, struct error *error)
{
	struct agent *agent = &daemon->agent;
	struct legacy *legacy = &daemon->legacy;
	bool bridged = legacy->bridge.pid != 0;

	requests_close(daemon->requests);
	if (!bridged) {
		/* What happens from here on is for the next run's journal, traps and hooks. */
		daemon->diverted = ring_new(TRANSITION_RING_SIZE, sizeof(struct transition));
		engine_divert(agent->engine, daemon->diverted);
		journal_drain(agent->journal);
	}
	daemon_stop_services(daemon);
	if (agent->store != NULL)
		store_close(agent->store, true);
	agent->store = NULL;
	log_stop();
	if (bridged)
		return true;
	if (!bridge_start(&legacy->bridge, agent->engine, error))
		return false;
	legacy->sockets = engine_list_sockets(agent->engine, &legacy->socket_count);
	return true;
}

static _Noreturn void give_back(struct daemon *daemon, const char *why)
{
	legacy_give_back(&daemon->legacy, daemon->options->argv, why);
	log_error("cannot run the binary that ran before either, after this: %s", why);
	_exit(1); /* the bridge tells the peers */
}

void daemon_restart(struct daemon *daemon, struct error *error)
{
	notify_reloading();
	if (!let_go(daemon, error))
		return;
	legacy_pass_on(&daemon->legacy, daemon->options->argv, error);
	give_back(daemon, error->text);
}

void daemon_fall_back(struct daemon *daemon, const char *why)
{
	struct error error;

	if (daemon->legacy.fallback >= 0 && let_go(daemon, &error))
		give_back(daemon, why);
}
