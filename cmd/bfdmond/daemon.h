/*
 * The process: its parts, started and stopped in order (daemon.c), reloaded (reload.c) and
 * restarted (restart.c). All of it happens on the main thread; other threads ask through
 * `requests`.
 */
#pragma once

#include "cmd/bfdmond/legacy.h"
#include "cmd/bfdmond/requests.h"
#include "db/agent.h"

struct options {
	const char *config_path, *state_dir, *socket_path;
	char *const *argv;
	bool check;
	const char *trial_format; /* asked by the agent that runs now; see trial.h */
};

/* A part that is NULL has not been started. */
struct daemon {
	const struct options *options;
	const struct config *config; /* in force; the registry owns it */
	struct agent agent;
	struct requests *requests;
	struct transition_log *transition_log;
	struct hooks *hooks;
	struct snmp_service *snmp;
	struct web *web;
	struct legacy legacy;
	bool restarting;
	struct ring *diverted; /* takes the engine's transitions once the journal is closed */
};

/* Call it first: a signal that comes during the start then waits for daemon_serve(). */
void daemon_init(struct daemon *daemon, const struct options *options);

/* Takes the configuration over. Call daemon_stop() whether it succeeds or not. */
bool daemon_start(struct daemon *daemon, struct config *config, struct error *error);

/* Answers signals, requests and the watchdog, until it is told to stop or to restart. */
void daemon_serve(struct daemon *daemon);
void daemon_stop(struct daemon *daemon);

/* Stops the observer, and all that tells the world. */
void daemon_stop_services(struct daemon *daemon);

/*
 * Reads the file and checks what it refers to. `messages` gains a line for each mistake and
 * warning, and after a failure `error` has the first mistake.
 */
struct config *daemon_read_config(const char *path, struct buf *messages, struct error *error);

/* Takes the configuration over, and applies it to every part or to none. */
bool daemon_apply(struct daemon *daemon, struct config *config, struct error *error);

/* Reads and applies the file. A request_handler for a struct daemon. */
bool daemon_reload(void *context, struct buf *messages, struct error *error);

/* After a start or a reload: notes and logs that `config` is in force, and returns spare memory. */
void daemon_note_loaded(struct daemon *daemon, const struct config *config);

/* Shows in the status and the log why the agent is not as its user asked. */
void daemon_note_problem(struct daemon *daemon, const char *what, const char *why);

/* Checks that a restart can work, and sets `restarting`. A request_handler too. */
bool daemon_prepare_restart(void *context, struct buf *messages, struct error *error);

/* Returns only if the sessions could not be handed on; then all that is left is to stop. */
void daemon_restart(struct daemon *daemon, struct error *error);

/* After a start that failed: becomes the binary that ran before, or returns if there is none. */
void daemon_fall_back(struct daemon *daemon, const char *why);
