/* HTTP: the API, metrics and the dashboard, on the Unix socket and on the web port. */
#pragma once

#include "db/agent.h"

struct web;

struct web *web_start(struct agent *agent, const char *socket_path, const struct web_config *config,
		      struct error *error);

/* Whether the token, certificate and key can be used. Binds nothing. */
bool web_check(const struct web_config *config, struct error *error);

/*
 * Applies the difference, and reads the token and certificate again; the configuration is copied.
 * After a failure the old settings stay in force. A request may be waiting for this very reload, so
 * it never waits for requests to end.
 */
bool web_configure(struct web *web, const struct web_config *config, struct error *error);

/* Lets the replies that are ready go out, for a bounded time, and ends its threads. */
void web_stop(struct web *web);
