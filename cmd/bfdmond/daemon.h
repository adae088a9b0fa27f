/*
 * The process: its parts, started and stopped in order (daemon.c), and reloaded (reload.c). All of
 * it happens on the main thread; other threads ask through `requests`.
 */
#pragma once

#include "cmd/bfdmond/requests.h"
#include "db/agent.h"

struct options {
	const char *config_path, *state_dir, *socket_path;
	bool check;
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
};

/* Call it first: a signal that comes during the start then waits for daemon_serve(). */
void daemon_hold_signals(void);

/* Takes the configuration over. Call daemon_stop() whether it succeeds or not. */
bool daemon_start(struct daemon *daemon, struct config *config, struct error *error);

/* Answers signals, requests and the watchdog, until it is told to stop. */
void daemon_serve(struct daemon *daemon);
void daemon_stop(struct daemon *daemon);

/*
 * Reads the file and checks what it refers to. `messages` gains a line for each mistake and
 * warning, and after a failure `error` has the first mistake.
 */
struct config *daemon_read_config(const char *path, struct buf *messages, struct error *error);

/* Applies the file to every part, or to none. A request_handler for a struct daemon. */
bool daemon_reload(void *context, struct buf *messages, struct error *error);

/* After a start or a reload: notes and logs that `config` is in force, and returns spare memory. */
void daemon_note_loaded(struct daemon *daemon, const struct config *config);
