/* Who may do what on the web port. */
#pragma once

#include "web/exchange.h"

enum right {
	RIGHT_NONE,   /* anyone who reaches the port */
	RIGHT_READ,   /* with a token file, the token or a browser's cookie */
	RIGHT_CHANGE, /* the token itself */
};

/* Reads the token file. The result never changes, and the caller holds its one reference. */
struct access *access_load(const struct web_config *config, struct error *error);
struct access *access_hold(struct access *access);

/* Accepts NULL. */
void access_release(struct access *access);

bool access_same_token(const struct access *a, const struct access *b);

/* Checks Host, Origin and the credentials. It fails as a handler does. */
bool access_check(struct request *request, struct reply *reply, enum right right);
