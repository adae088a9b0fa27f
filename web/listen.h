/* The listening sockets. Each returns a descriptor, or -1. */
#pragma once

#include "agent/base/addr.h"
#include "agent/base/error.h"

/* For its owner and its group. It replaces a dead agent's socket, and nothing else. */
int listen_unix(const char *path, struct error *error);
int listen_tcp(const struct addr *address, uint16_t port, struct error *error);
