/*
 * One live libpcap handle. The kernel hands packets over in blocks, some time after they passed,
 * so the present says nothing about silence. A capture knows up to which instant it has delivered
 * everything, and how much it has lost.
 *
 * It is read in rounds: capture_begin(), then capture_peek() and capture_pop() for each packet.
 */
#pragma once

#include "agent/base/error.h"
#include "agent/observe/filter.h"
#include "agent/observe/frame.h"

/* How long the kernel may keep a packet back, to fill its block. */
#define CAPTURE_DELAY_US (25 * MSEC)

struct capture {
	struct pcap *pcap; /* NULL while closed */
	int fd, link_type;
	mono_us opened;
	mono_us complete_until; /* all that passed earlier has been popped */
	bool broken;		/* reading failed: close it */
	bool has_next;		/* `next` is waiting, and poll() on fd means nothing */
	struct sighting next;

	bool exhausted; /* for this round */
	mono_us now, last_progress;
	int64_t wall_offset_us;
	uint32_t queued, taken; /* frames that the kernel put into the ring, and that we took */
	uint32_t lost;
};

/* The device may be "any"; others are made promiscuous. */
bool capture_open(struct capture *capture, const char *device, enum filter_tags tags,
		  int buffer_bytes, struct error *error);
void capture_close(struct capture *capture);

/* `now` was read before the call. Returns how many packets were lost since the last round. */
uint32_t capture_begin(struct capture *capture, mono_us now, int64_t wall_offset_us);

/* Returns has_next, having brought it and complete_until up to date. */
bool capture_peek(struct capture *capture);
void capture_pop(struct capture *capture);
