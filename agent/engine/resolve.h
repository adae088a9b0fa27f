/*
 * Finds the path for a session. The kernel is asked how it would send, rather than having its
 * tables copied, so policy routing, VRFs and unnumbered links need no rules of ours.
 */
#pragma once

#include "agent/base/links.h"
#include "agent/config/spec.h"
#include "agent/engine/path.h"

struct resolver {
	struct netlink netlink;
	struct links links;
	struct addr *listens; /* sorted; none means all */
	size_t listen_count;
	bool has_ipv6, may_echo;
};

/* Brings a path up to date. It starts out all zero. */
void resolve_path(struct resolver *resolver, const struct session_key *key, bool echo,
		  struct path *path);
