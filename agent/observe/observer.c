/*
 * The thread works in rounds: learn what changed on the host, read the taps, judge the silences.
 * Everything but the health belongs to it while it runs, so a new configuration is applied with the
 * thread ended; the kernel keeps the packets meanwhile.
 */
#include "agent/observe/observer.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "agent/base/log.h"
#include "agent/base/thread.h"
#include "agent/observe/taps.h"

#define ROUND_MIN_US (10 * MSEC) /* between rounds that no packet asks for */
#define RETRY_US SEC
#define STALL_US (50 * MSEC)
#define CLOCK_STEP_US MSEC

struct observer {
	struct ring *transitions;
	struct tracker *tracker;
	struct host *host; /* NULL unless the thread runs */
	struct taps taps;
	pthread_t thread;
	int stop_bell;
	mono_us round_due, next_retry;

	pthread_mutex_t health_lock;
	struct observer_health health;
};

static void push_transition(void *context, const struct transition *transition)
{
	struct observer *observer = context;

	ring_push(observer->transitions, transition);
}

static bool link_failed(void *context, uint32_t ifindex, mono_us since)
{
	struct observer *observer = context;

	return host_link_failed(observer->host, ifindex, since);
}

/* Read again if the thread was interrupted between the clocks. */
static int64_t read_wall_offset(void)
{
	for (int tries = 1;; tries++) {
		mono_us before = clock_mono();
		wall_us wall = clock_wall();

		if (clock_mono() - before < CLOCK_STEP_US / 10 || tries == 10)
			return wall - before;
	}
}

struct observer *observer_new(struct ring *transitions, const struct observer_owner *owner)
{
	struct observer *observer = xcalloc(1, sizeof(*observer));
	struct tracker_user user = { observer, push_transition, link_failed };

	observer->transitions = transitions;
	observer->tracker = tracker_new(owner, &user, clock_mono());
	observer->stop_bell = bell_open();
	pthread_mutex_init(&observer->health_lock, NULL);
	return observer;
}

static void publish_health(struct observer *observer, const char *problem)
{
	const struct tracker *tracker = observer->tracker;
	struct observer_health health = {
		.enabled = observer->taps.count > 0,
		.packets = tracker->packets,
		.capture_drops = observer->taps.lost,
		.ignored = tracker->ignored,
		.discarded = tracker->discarded,
		.sessions = (uint32_t)tracker->tracks.count,
		.limit = tracker->limit,
	};

	for (size_t i = 0; i < observer->taps.count && problem == NULL; i++)
		problem = observer->taps.list[i].problem;
	text_copy(health.problem, sizeof(health.problem), problem != NULL ? problem : "");
	pthread_mutex_lock(&observer->health_lock);
	observer->health = health;
	pthread_mutex_unlock(&observer->health_lock);
}

void observer_read_health(struct observer *observer, struct observer_health *health)
{
	pthread_mutex_lock(&observer->health_lock);
	*health = observer->health;
	pthread_mutex_unlock(&observer->health_lock);
}

/*
 * When the thread is late the whole host may have stood still, and when the wall clock is set the
 * packets on their way carry the old time. A silence across either proves nothing.
 */
static void check_clocks(struct observer *observer, mono_us now)
{
	struct tracker *tracker = observer->tracker;
	int64_t offset_us = read_wall_offset();

	if (now - observer->round_due > STALL_US ||
	    llabs(offset_us - tracker->wall_offset_us) > CLOCK_STEP_US)
		tracker->blind_until = now;
	tracker->wall_offset_us = offset_us;
}

static void run_round(struct observer *observer)
{
	struct tracker *tracker = observer->tracker;
	uint64_t ignored_before = tracker->ignored;
	mono_us now = clock_mono();

	check_clocks(observer, now);
	host_update(observer->host);
	taps_read(&observer->taps, observer->host, tracker, now);
	if (observer->host->links_changed || now >= observer->next_retry) {
		observer->host->links_changed = false;
		observer->next_retry = now + RETRY_US;
		taps_open(&observer->taps, observer->host, tracker);
	}
	if (ignored_before == 0 && tracker->ignored > 0)
		log_warning(
			"more than %u sessions are on the wire, and the rest are ignored; raise "
			"max-sessions in the observe block",
			tracker->limit);
	ring_notify(observer->transitions);
	publish_health(observer, NULL);
}

/* Returns false when it is time to end. */
static bool wait_for_work(struct observer *observer, struct pollfd *waiting)
{
	mono_us now = clock_mono(), due = tracker_next(observer->tracker);
	size_t count = 0;

	waiting[count++] = (struct pollfd){ .fd = observer->stop_bell, .events = POLLIN };
	waiting[count++] = (struct pollfd){ .fd = host_fd(observer->host), .events = POLLIN };
	for (size_t i = 0; i < observer->taps.count; i++) {
		const struct capture *capture = &observer->taps.list[i].capture;

		if (capture->has_next)
			due = now;
		else if (capture->pcap != NULL)
			waiting[count++] = (struct pollfd){ .fd = capture->fd, .events = POLLIN };
	}
	due = MAX(MIN(due, observer->next_retry), now + ROUND_MIN_US);
	observer->round_due = due;
	poll(waiting, count, (int)((due - now) / MSEC));
	return !(waiting[0].revents & POLLIN);
}

static void *run(void *argument)
{
	struct observer *observer = argument;
	struct pollfd *waiting = xcalloc(observer->taps.count + 2, sizeof(*waiting));

	do
		run_round(observer);
	while (wait_for_work(observer, waiting));
	free(waiting);
	return NULL;
}

static void end_thread(struct observer *observer)
{
	if (observer->host == NULL)
		return;
	bell_ring(observer->stop_bell);
	pthread_join(observer->thread, NULL);
	bell_clear(observer->stop_bell);
}

void observer_configure(struct observer *observer, const struct observe_config *config)
{
	struct tracker *tracker = observer->tracker;
	struct error error = { 0 };

	end_thread(observer);
	tracker->limit = config->max_sessions;
	tracker_set_expiry(tracker, config->expire_us);
	taps_configure(&observer->taps, config, tracker);
	ring_notify(observer->transitions);
	if (observer->taps.count == 0 && observer->host != NULL) {
		host_close(observer->host);
		observer->host = NULL;
	} else if (observer->taps.count > 0 && observer->host == NULL &&
		   (observer->host = host_open()) == NULL) {
		error_errno(&error, "cannot list the interfaces to observe");
		log_error("%s", error.text);
	}
	if (observer->host == NULL) {
		publish_health(observer, error.text);
		return;
	}
	host_update(observer->host);
	taps_open(&observer->taps, observer->host, tracker);
	publish_health(observer, NULL);
	observer->thread = thread_start("observer", run, observer);
}

void observer_stop(struct observer *observer)
{
	observer_configure(observer, &(struct observe_config){ .expire_us = TIME_NEVER });
	tracker_free(observer->tracker, clock_mono());
	close(observer->stop_bell);
	pthread_mutex_destroy(&observer->health_lock);
	free(observer);
}
