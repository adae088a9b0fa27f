#include "agent/observe/taps.h"

#include <stdlib.h>
#include <string.h>

#include "agent/base/log.h"

/* Each 256 KiB holds CAPTURE_DELAY_US of packets, so the first outlasts a stall of 0.8 s. */
#define BUFFER_BYTES (8 << 20)
#define TAGGED_BUFFER_BYTES (2 << 20)

static bool is_any(const char *device)
{
	return strcmp(device, "any") == 0;
}

/* Moves the tap over from the old list if it is there. */
static void want(struct taps *taps, struct taps *old, const char *device, enum filter_tags tags)
{
	struct tap *tap = &taps->list[taps->count++];

	for (size_t i = 0; i < old->count; i++) {
		if (text_equal(old->list[i].device, device) && old->list[i].tags == tags) {
			*tap = old->list[i];
			old->list[i] = old->list[--old->count];
			return;
		}
	}
	*tap = (struct tap){ .device = xstrdup(device), .tags = tags, .id = ++taps->last_id };
}

void taps_configure(struct taps *taps, const struct observe_config *config, struct tracker *tracker)
{
	struct taps old = *taps;
	size_t count = config->interface_count;

	taps->list = count > 0 ? xcalloc(count + 1, sizeof(*taps->list)) : NULL;
	taps->count = 0;
	for (size_t i = 0; i < count; i++) {
		const char *device = config->interfaces[i];

		want(taps, &old, device, is_any(device) ? FILTER_UNTAGGED : FILTER_ANY_TAGS);
		/* Beside a named interface, its tagged frames would appear on two links. */
		if (is_any(device) && count == 1)
			want(taps, &old, device, FILTER_TAGGED);
	}
	for (size_t i = 0; i < old.count; i++) {
		tracker_forget_tap(tracker, old.list[i].id, clock_mono());
		capture_close(&old.list[i].capture);
		free(old.list[i].device);
		free(old.list[i].problem);
	}
	free(old.list);
}

static bool open_tap(struct tap *tap, const struct host *host, struct error *error)
{
	const struct link *link = links_by_name(&host->links, tap->device);

	if (!is_any(tap->device)) {
		if (link == NULL || !(link->flags & IFF_UP))
			return error_set(error, ERROR_NOT_FOUND,
					 "waiting for the interface %s to %s", tap->device,
					 link == NULL ? "exist" : "be set up");
		tap->ifindex = link->ifindex;
	}
	return capture_open(&tap->capture, tap->device, tap->tags,
			    tap->tags == FILTER_TAGGED ? TAGGED_BUFFER_BYTES : BUFFER_BYTES, error);
}

/* The second tap of "any" would only repeat the first. */
static void set_problem(struct tap *tap, const char *problem)
{
	if (tap->tags != FILTER_TAGGED && problem == NULL)
		log_info("observing %s", tap->device);
	else if (tap->tags != FILTER_TAGGED && !text_equal(problem, tap->problem))
		log_warning("not observing: %s", problem);
	free(tap->problem);
	tap->problem = xstrdup(problem);
}

void taps_open(struct taps *taps, struct host *host, struct tracker *tracker)
{
	for (struct tap *tap = taps->list; tap != NULL && tap < taps->list + taps->count; tap++) {
		const struct link *link = links_by_name(&host->links, tap->device);
		struct error error;

		/* The name has passed to another device, or to none. */
		if (tap->ifindex != 0 && (link == NULL || link->ifindex != tap->ifindex)) {
			if (tap->capture.pcap != NULL &&
			    links_by_index(&host->links, tap->ifindex) != NULL)
				tracker_forget_tap(tracker, tap->id, clock_mono());
			capture_close(&tap->capture);
		}
		if (tap->capture.pcap == NULL)
			set_problem(tap, open_tap(tap, host, &error) ? NULL : error.text);
	}
}

static void begin_round(struct taps *taps, struct tracker *tracker, mono_us now)
{
	for (size_t i = 0; i < taps->count; i++) {
		struct tap *tap = &taps->list[i];
		uint32_t lost = tap->capture.pcap != NULL
					? capture_begin(&tap->capture, now, tracker->wall_offset_us)
					: 0;

		if (lost == 0)
			continue;
		log_warning("the capture on %s lost %u packets; their absence raises no alarm",
			    tap->device, lost);
		taps->lost += lost;
		tracker->lost_until = MAX(tracker->lost_until, now);
		tracker->blind_until = MAX(tracker->blind_until, now);
	}
}

/* Returns the tap whose packet is next, or NULL. No tap has anything before *horizon to give. */
static struct tap *earliest(struct taps *taps, mono_us now, mono_us *horizon)
{
	struct tap *first = NULL;

	*horizon = now;
	for (size_t i = 0; i < taps->count; i++) {
		struct capture *capture = &taps->list[i].capture;

		if (capture->pcap == NULL)
			continue;

		bool ready = capture_peek(capture);
		if (capture->complete_until < *horizon ||
		    (ready && capture->complete_until == *horizon)) {
			*horizon = capture->complete_until;
			first = ready ? &taps->list[i] : NULL;
		}
	}
	return first;
}

static void take_packet(struct tap *tap, const struct host *host, struct tracker *tracker)
{
	const struct sighting *sighting = &tap->capture.next;
	struct place place =
		host_place(host, sighting, tap->ifindex != 0 ? tap->ifindex : sighting->ifindex);

	place.tap = tap->id;
	/* The host's own tagged packets are seen again on their VLAN device, which has a name. */
	if (tap->tags != FILTER_TAGGED || !(place.source_is_host || place.destination_is_host))
		tracker_take(tracker, sighting, &place);
	capture_pop(&tap->capture);
}

/* Unless its link has failed, the silence that follows would be the tap's alone. */
static void close_broken(struct tap *tap, struct host *host, struct tracker *tracker, mono_us now)
{
	if (!host_link_failed(host, tap->ifindex, now))
		tracker_forget_tap(tracker, tap->id, now);
	capture_close(&tap->capture);
	host->links_changed = true;
}

void taps_read(struct taps *taps, struct host *host, struct tracker *tracker, mono_us now)
{
	mono_us horizon;

	begin_round(taps, tracker, now);
	for (struct tap *tap; (tap = earliest(taps, now, &horizon)) != NULL;)
		take_packet(tap, host, tracker);
	for (size_t i = 0; i < taps->count; i++) {
		if (taps->list[i].capture.broken)
			close_broken(&taps->list[i], host, tracker, now);
	}
	tracker_advance(tracker, horizon);
}
