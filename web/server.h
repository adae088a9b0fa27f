/*
 * HTTP on one listening socket, with a thread for each connection. Servers share no limit and no
 * thread, so a flood on one leaves the other free.
 */
#pragma once

#include "web/access.h"

struct server;

/* In PEM. All zero: no TLS. */
struct credentials {
	struct buf certificate, key;
};

bool credentials_check(const struct credentials *credentials, struct error *error);

/* Takes the socket, also when it fails. With no `access`, clients may do everything. */
struct server *server_start(struct site *site, int socket, struct access *access,
			    const struct credentials *credentials, struct error *error);

/* If the token differs, the streams of events that the old one opened end. */
void server_set_access(struct server *server, struct access *access);

/* Gives up the address at once. Requests that are under way go on. */
void server_stop_listening(struct server *server);

/* After server_stop_listening(): lets replies go out for a bounded time, and ends the threads. */
void server_free(struct server *server);
