#include "agent/engine/watcher.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/base/log.h"
#include "agent/base/thread.h"
#include "agent/engine/runner.h"

#define SWEEP_BATCH 128
#define SWEEP_PAUSE_US (10 * MSEC)
#define SWEEP_REST_FACTOR 20 /* a host that never stops changing costs at most 5 % of a core */
#define SWEEP_REST_MAX_US (2 * SEC)
#define RETRY_US (5 * SEC) /* for obstacles that end with no event, such as a sysctl */
#define EVENT_BUFFER_BYTES (1 << 20)

struct path_change {
	struct runner *runner;
	struct path path;
};

static void link_lost(void *context, uint32_t ifindex)
{
	struct engine *engine = context;
	mono_us now = clock_mono();

	for (size_t i = 0; i < engine->runners.count; i++)
		if (engine->runners.items[i]->path.ifindex == ifindex)
			engine->runners.items[i]->link_lost_at = now;
}

/* Most of a large routing table goes through gateways, and concerns no single-hop session. */
static bool route_is_direct(const struct nlmsghdr *message)
{
	const struct nlattr *found[RTA_VIA + 1];

	netlink_attributes(message, sizeof(struct rtmsg), found, COUNT_OF(found));
	return found[RTA_GATEWAY] == NULL && found[RTA_VIA] == NULL && found[RTA_MULTIPATH] == NULL;
}

static int take_event(const struct nlmsghdr *message, void *context)
{
	struct engine *engine = context;
	struct watcher *watcher = &engine->watcher;

	switch (message->nlmsg_type) {
	case RTM_NEWLINK:
	case RTM_DELLINK:
		links_update(&engine->resolver.links, message);
		watcher->links_changed = true;
		watcher->stale |= STALE_ALL;
		break;
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		watcher->stale |= route_is_direct(message) ? STALE_ALL : STALE_BLOCKED;
		break;
	case RTM_NEWNEIGH:
	case RTM_DELNEIGH:
		watcher->stale |= STALE_ECHO;
		break;
	case RTM_NEWNETCONF:
		links_forget_forwarding(&engine->resolver.links);
		watcher->stale |= STALE_ALL;
		break;
	default:
		watcher->stale |= STALE_ALL;
	}
	return MNL_CB_OK;
}

static void swap_vrfs_step(struct core *core, void *context, size_t position)
{
	struct vrf_map **map = context, *old = core->vrfs;

	(void)position;
	core->vrfs = *map;
	*map = old;
}

void watcher_catch_up(struct engine *engine)
{
	struct watcher *watcher = &engine->watcher;

	if (!netlink_read_events(&watcher->events, take_event, engine) || watcher->links_unsure) {
		watcher->links_unsure =
			!links_load(&engine->resolver.links, &engine->resolver.netlink);
		watcher->links_changed = true;
		watcher->stale |= STALE_ALL;
	}
	if (!watcher->links_changed)
		return;

	struct vrf_map *map = links_map_vrfs(&engine->resolver.links);
	if (map->count > 0 || engine->loop.core.vrfs->count > 0)
		loop_run(&engine->loop, swap_vrfs_step, &map, 1);
	free(map);
	watcher->links_changed = false;
}

static bool is_stale(const struct runner *runner, unsigned stale)
{
	return (stale & STALE_ALL) || ((stale & STALE_ECHO) && runner->bfd.params.echo) ||
	       ((stale & STALE_BLOCKED) && runner->path.obstacle != OBSTACLE_NONE);
}

static void path_step(struct core *core, void *changes, size_t position)
{
	struct path_change *change = (struct path_change *)changes + position;
	struct bfd_params params = change->runner->bfd.params;

	runner_configure(core, change->runner, &params, &change->path);
}

/* Looks at the runners just before `end`, and returns where it stopped. */
static size_t sweep_batch(struct engine *engine, size_t end, unsigned stale)
{
	struct path_change changes[SWEEP_BATCH];
	size_t count = 0;

	end = MIN(end, engine->runners.count);
	for (size_t asked = 0; end > 0 && asked < SWEEP_BATCH;) {
		struct runner *runner = engine->runners.items[--end];
		struct path *path = &changes[count].path;

		if (!is_stale(runner, stale))
			continue;
		asked++;
		*path = runner->path;
		resolve_path(&engine->resolver, &runner->key, runner->bfd.params.echo, path);
		control_log_path(runner, path);
		if (path->obstacle != OBSTACLE_NONE && engine->watcher.next_retry == TIME_NEVER)
			engine->watcher.next_retry = clock_mono() + RETRY_US;
		if (!path_equal(path, &runner->path))
			changes[count++].runner = runner;
	}
	loop_run(&engine->loop, path_step, changes, count);
	return end;
}

/*
 * The lock is let go between batches. Going from the end, a runner that is moved meanwhile is at
 * worst seen twice.
 */
static void sweep(struct engine *engine)
{
	struct watcher *watcher = &engine->watcher;
	unsigned stale = watcher->stale;
	mono_us began = clock_mono();

	watcher->stale = 0;
	for (size_t end = engine->runners.count; end > 0 && !watcher->quit;) {
		end = sweep_batch(engine, end, stale);
		pthread_mutex_unlock(&engine->lock);
		sched_yield();
		pthread_mutex_lock(&engine->lock);
		watcher_catch_up(engine);
	}
	if (watcher->quit)
		watcher->stale |= stale;

	mono_us now = clock_mono();
	watcher->next_sweep =
		now + SWEEP_PAUSE_US + MIN((now - began) * SWEEP_REST_FACTOR, SWEEP_REST_MAX_US);
}

/* Does what is due, and returns when there is more. */
static mono_us watcher_turn(struct engine *engine)
{
	struct watcher *watcher = &engine->watcher;

	watcher_catch_up(engine);
	if (clock_mono() >= watcher->next_retry) {
		watcher->next_retry = TIME_NEVER;
		watcher->stale |= STALE_BLOCKED;
	}
	if (watcher->stale != 0 && clock_mono() >= watcher->next_sweep)
		sweep(engine);

	mono_us next = control_reap(engine, clock_mono());
	if (watcher->stale != 0)
		next = MIN(next, watcher->next_sweep);
	return MIN(next, watcher->next_retry);
}

static void *watcher_main(void *argument)
{
	struct engine *engine = argument;
	struct watcher *watcher = &engine->watcher;
	struct pollfd waits[] = {
		{ .fd = watcher->bell, .events = POLLIN },
		{ .fd = mnl_socket_get_fd(watcher->events.socket), .events = POLLIN },
	};

	while (!watcher->quit) {
		pthread_mutex_lock(&engine->lock);
		mono_us next = watcher_turn(engine);
		pthread_mutex_unlock(&engine->lock);

		int64_t wait_ms = next == TIME_NEVER ? -1 : MAX(next - clock_mono(), 0) / MSEC + 1;
		if (poll(waits, COUNT_OF(waits), (int)wait_ms) > 0 && waits[0].revents != 0)
			bell_clear(watcher->bell);
	}
	return NULL;
}

static void set_membership(struct watcher *watcher, int group, bool member)
{
	mnl_socket_setsockopt(watcher->events.socket,
			      member ? NETLINK_ADD_MEMBERSHIP : NETLINK_DROP_MEMBERSHIP, &group,
			      sizeof(group));
}

void watcher_wake(struct engine *engine, bool has_echo, unsigned stale)
{
	set_membership(&engine->watcher, RTNLGRP_NEIGH, has_echo);
	engine->watcher.stale |= stale | STALE_BLOCKED | STALE_ECHO;
	bell_ring(engine->watcher.bell);
}

void watcher_open(struct engine *engine)
{
	static const int groups[] = {
		RTNLGRP_LINK,	    RTNLGRP_IPV4_IFADDR,  RTNLGRP_IPV6_IFADDR,
		RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE,	  RTNLGRP_IPV4_RULE,
		RTNLGRP_IPV6_RULE,  RTNLGRP_IPV4_NETCONF, RTNLGRP_IPV6_NETCONF
	};
	struct watcher *watcher = &engine->watcher;
	int size = EVENT_BUFFER_BYTES;

	if (!netlink_open(&watcher->events, 0) || !netlink_open(&engine->resolver.netlink, 0)) {
		log_error("cannot open netlink: %s; a sandbox must allow AF_NETLINK",
			  strerror(errno));
		log_stop();
		exit(EXIT_FAILURE);
	}
	setsockopt(mnl_socket_get_fd(watcher->events.socket), SOL_SOCKET, SO_RCVBUF, &size,
		   sizeof(size));
	for (size_t i = 0; i < COUNT_OF(groups); i++)
		set_membership(watcher, groups[i], true);
	watcher->bell = bell_open();
	watcher->next_retry = TIME_NEVER;
	watcher->links_unsure = true;
	links_init(&engine->resolver.links, link_lost, engine);
	watcher_catch_up(engine);
}

void watcher_close(struct engine *engine)
{
	netlink_close(&engine->watcher.events);
	netlink_close(&engine->resolver.netlink);
	links_free(&engine->resolver.links);
	close(engine->watcher.bell);
}

void watcher_start(struct engine *engine)
{
	engine->watcher.quit = false;
	engine->watcher.running = true;
	engine->watcher.thread = thread_start("host", watcher_main, engine);
}

void watcher_stop(struct engine *engine)
{
	if (!engine->watcher.running)
		return;
	engine->watcher.quit = true;
	bell_ring(engine->watcher.bell);
	pthread_join(engine->watcher.thread, NULL);
	engine->watcher.running = false;
}
