#include "web/why.h"

#include <string.h>

/* A peer that is not Up sends about once a second, so older signs describe the past. */
#define RECENT_US (10 * SEC)

/* Each goes on from "packets arrive". */
static const char *const drop_hints[DROP_COUNT] = {
	[DROP_VERSION] = "with a BFD version other than 1; set the peer to version 1",
	[DROP_LENGTH] = "with a wrong length",
	[DROP_MULTIPLIER] = "with a detect multiplier of 0",
	[DROP_MULTIPOINT] = "with the multipoint bit set; the peer must run point-to-point BFD",
	[DROP_MY_DISCRIMINATOR] = "without a discriminator of the peer's own",
	[DROP_UNKNOWN_DISCRIMINATOR] = "for a discriminator that is not ours; the peer still holds "
				       "an earlier session, or talks to another program",
	[DROP_STATE] = "that say Init or Up without our discriminator",
	[DROP_NO_SESSION] = "that fit no session",
	[DROP_WRONG_PATH] =
		"with our discriminator, but over another path; check the addresses, the "
		"interface and multihop at both ends",
	[DROP_AUTH_UNEXPECTED] = "with authentication, and this session has none; give it the "
				 "peer's key chain",
	[DROP_AUTH_MISSING] = "without authentication, which this session requires; give the peer "
			      "the key",
	[DROP_AUTH_TYPE] =
		"with another type of authentication; use the same algorithm at both ends",
	[DROP_AUTH_KEY] = "with a key ID that is not accepted now; check the IDs and lifetimes of "
			  "the keys",
	[DROP_AUTH_SEQUENCE] = "with a sequence number out of range; the peer restarted, or they "
			       "are replayed",
	[DROP_AUTH_DIGEST] = "that fail authentication; the two ends have different keys",
};

static bool explain_drop(struct buf *out, const struct session_view *view, uint64_t reason,
			 unsigned ttl)
{
	const struct session_spec *spec = &view->entry->spec;

	if (reason == DROP_TTL && !spec->key.multihop)
		buf_printf(out, "packets arrive with TTL %u; is this peer multihop?", ttl);
	else if (reason == DROP_TTL)
		buf_printf(out, "packets arrive with TTL %u, and minimum-ttl is %u; lower it", ttl,
			   spec->minimum_ttl);
	else if (reason < DROP_COUNT && drop_hints[reason] != NULL)
		buf_printf(out, "packets arrive %s", drop_hints[reason]);
	return out->length > 0;
}

static bool explain_stranger(struct buf *out, const struct session_view *view,
			     const struct stranger *stranger)
{
	const struct session_key *key = &view->entry->spec.key;
	uint32_t ifindex = view->snapshot.status.ifindex;
	char text[ADDR_TEXT_SIZE];

	if (stranger->multihop != key->multihop)
		buf_printf(
			out,
			"the peer sends %s packets, and this session is %s; both ends must agree",
			stranger->multihop ? "multihop" : "single-hop",
			key->multihop ? "multihop" : "single-hop");
	else if (key->local.family != 0 && !addr_equal(&stranger->destination, &key->local))
		buf_printf(out, "the peer sends to %s, which is not this session's local-address",
			   addr_format(&stranger->destination, text));
	else if (*key->interface != '\0' && stranger->ifindex != ifindex)
		buf_printf(out, "the peer's packets arrive on an interface other than %s",
			   key->interface);
	else
		return explain_drop(out, view, stranger->reason, stranger->ttl);
	return true;
}

/* The peer is not heard. Perhaps its packets do arrive, and are discarded. */
static bool explain_discards(struct buf *out, const struct session_view *view,
			     const struct scene *scene)
{
	const struct session_counters *counters = &view->snapshot.counters;

	if (counters->last_drop > counters->last_rx &&
	    scene->now - counters->last_drop < RECENT_US &&
	    explain_drop(out, view, counters->last_drop_reason, (unsigned)counters->last_drop_ttl))
		return true;
	for (size_t i = 0; i < scene->engine.stranger_count; i++) {
		const struct stranger *stranger = &scene->engine.strangers[i];

		if (addr_equal(&stranger->source, &view->entry->spec.key.peer) &&
		    stranger->last > counters->last_rx && scene->now - stranger->last < RECENT_US &&
		    explain_stranger(out, view, stranger))
			return true;
	}
	return false;
}

static const char *our_own_doing(const struct session_view *view, const struct scene *scene)
{
	const struct session_status *status = &view->snapshot.status;

	if (!view->entry->in_service)
		return "its SNMP row is not in service; set bfdSessRowStatus to active";
	if (scene->global_admin != ADMIN_ENABLED)
		return "all sessions are switched off; set bfdAdminStatus to enabled";
	if (view->admin == ADMIN_HELD_DOWN)
		return "it is held Down at this end; enable it to resume";
	if (status->local.state == BFD_ADMIN_DOWN)
		return "it is shut down at this end; enable it to resume";
	return status->obstacle != OBSTACLE_NONE ? obstacle_words[status->obstacle].text : NULL;
}

static const char *what_is_observed(const struct session_status *status)
{
	if (status->local.state == BFD_ADMIN_DOWN)
		return "the local end is shut down";
	if (status->remote.state == BFD_ADMIN_DOWN || status->cause == CAUSE_PEER_ADMIN_DOWN)
		return "the peer is shut down";
	if (status->one_way)
		return "only the local end's packets are seen";
	return status->heard ? "the peer sends, but the two ends do not complete the handshake"
			     : "no packets are seen from the peer";
}

static const char *what_is_heard(const struct session_view *view)
{
	const struct session_status *status = &view->snapshot.status;

	if (view_in_maintenance(view))
		return "the peer has shut the session down";
	if (status->heard && status->local.state == BFD_DOWN && status->cause == CAUSE_ECHO_TIMEOUT)
		return "the peer stopped looping our echoes; check its forwarding";
	if (status->heard && status->local.state == BFD_INIT)
		return "we hear the peer, but it has not heard us; check the path towards it, and "
		       "its own session's addresses and keys";
	if (status->heard)
		return "the peer is heard, and the handshake has yet to start again";
	if (view->snapshot.counters.last_rx != 0)
		return "the peer has fallen silent; check the path, and that it still runs BFD";
	if (view->entry->spec.params.passive)
		return "nothing has come from the peer, and in passive-mode we wait for it; is it "
		       "passive too?";
	return view->entry->spec.key.multihop
		       ? "nothing has come from the peer; check that it has a multihop session for "
			 "us, and that UDP port 4784 is open"
		       : "nothing has come from the peer; check that it has a session for us, and "
			 "that UDP port 3784 is open";
}

void why_not_up(struct buf *out, const struct session_view *view, const struct scene *scene)
{
	const struct session_status *status = &view->snapshot.status;
	int send_errno = (int)view->snapshot.counters.last_send_errno;

	if (status->local.state == BFD_UP)
		return;

	const char *text = view->entry->origin == ORIGIN_OBSERVED ? what_is_observed(status)
								  : our_own_doing(view, scene);
	if (text != NULL)
		buf_add_text(out, text);
	else if (send_errno != 0)
		buf_printf(out, "sending fails: %s; check this host's firewall and routes",
			   strerror(send_errno));
	else if (status->heard || !explain_discards(out, view, scene))
		buf_add_text(out, what_is_heard(view));
}
