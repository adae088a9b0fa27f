#include "agent/observe/capture.h"

#include <fcntl.h>
#include <pcap/pcap.h>
#include <string.h>

/* A packet is stamped a moment before it is counted. */
#define IN_FLIGHT_US (2 * MSEC)

/* Frames that were counted and have not come by then are ones that libpcap kept from us. */
#define OVERDUE_US SEC

static bool explain(pcap_t *pcap, int status, const char *device, struct error *error)
{
	const char *detail = pcap_geterr(pcap);

	if (status == PCAP_ERROR_PERM_DENIED || status == PCAP_ERROR_PROMISC_PERM_DENIED)
		return error_set(error, ERROR_SYSTEM,
				 "capturing on %s needs CAP_NET_RAW; give bfdmond that capability",
				 device);
	return error_set(error, ERROR_SYSTEM, "cannot capture on %s: %s", device,
			 detail[0] != '\0' ? detail : pcap_statustostr(status));
}

static bool activate(pcap_t *pcap, const char *device, enum filter_tags tags, int buffer_bytes,
		     struct error *error)
{
	char problem[PCAP_ERRBUF_SIZE];
	bool any = strcmp(device, "any") == 0;
	int status, type;

	pcap_set_snaplen(pcap, FILTER_SNAP_LENGTH);
	pcap_set_promisc(pcap, !any);
	pcap_set_timeout(pcap, CAPTURE_DELAY_US / MSEC);
	pcap_set_buffer_size(pcap, buffer_bytes);
	status = pcap_activate(pcap);
	if (status < 0)
		return explain(pcap, status, device, error);
	/* Of the two cooked headers, only the second has the interface and only the first a tag. */
	if ((any && tags != FILTER_TAGGED && pcap_set_datalink(pcap, DLT_LINUX_SLL2) != 0) ||
	    pcap_setnonblock(pcap, 1, problem) != 0)
		return explain(pcap, PCAP_ERROR, device, error);
	type = pcap_datalink(pcap);
	if (!frame_link_is_known(type))
		return error_set(error, ERROR_INVALID, "cannot read the frames of %s, which are %s",
				 device, pcap_datalink_val_to_description_or_dlt(type));
	if (fcntl(pcap_fileno(pcap), F_SETFD, FD_CLOEXEC) != 0 ||
	    !filter_attach(pcap_fileno(pcap), type == DLT_EN10MB, tags))
		return error_errno(error, "cannot filter the packets of %s", device);
	return true;
}

bool capture_open(struct capture *capture, const char *device, enum filter_tags tags,
		  int buffer_bytes, struct error *error)
{
	char problem[PCAP_ERRBUF_SIZE];
	pcap_t *pcap = pcap_create(device, problem);
	mono_us now;

	if (pcap == NULL)
		return error_set(error, ERROR_SYSTEM, "cannot capture on %s: %s", device, problem);
	if (!activate(pcap, device, tags, buffer_bytes, error)) {
		pcap_close(pcap);
		return false;
	}
	now = clock_mono();
	*capture = (struct capture){
		.pcap = pcap,
		.fd = pcap_get_selectable_fd(pcap),
		.link_type = pcap_datalink(pcap),
		.opened = now,
		.complete_until = now,
		.last_progress = now,
	};
	return true;
}

void capture_close(struct capture *capture)
{
	if (capture->pcap != NULL)
		pcap_close(capture->pcap);
	*capture = (struct capture){ 0 };
}

uint32_t capture_begin(struct capture *capture, mono_us now, int64_t wall_offset_us)
{
	struct pcap_stat stats;
	uint32_t lost;

	capture->now = now;
	capture->wall_offset_us = wall_offset_us;
	capture->exhausted = false;
	if (pcap_stats(capture->pcap, &stats) != 0) {
		capture->broken = true;
		return 0;
	}
	/* The wait for a frame starts in the round that learns of it. */
	if ((int32_t)(capture->queued - capture->taken) <= 0)
		capture->last_progress = now;
	capture->queued = stats.ps_recv - stats.ps_drop;
	if ((int32_t)(capture->taken - capture->queued) > 0)
		capture->taken = capture->queued;
	lost = stats.ps_drop + stats.ps_ifdrop - capture->lost;
	capture->lost += lost;
	/* A driver that resets its counters makes the sum fall. */
	return (int32_t)lost > 0 ? lost : 0;
}

static void complete(struct capture *capture, mono_us until)
{
	capture->complete_until = MAX(capture->complete_until, until);
}

static void take_frame(struct capture *capture, const struct pcap_pkthdr *header,
		       const uint8_t *bytes)
{
	mono_us time = header->ts.tv_sec * SEC + header->ts.tv_usec - capture->wall_offset_us;

	/* The stamp is the wall clock's, which may have been set back since. */
	if (time > capture->now) {
		mono_us present = clock_mono();

		time = MIN(time, present);
	}
	capture->taken++;
	capture->last_progress = capture->now;
	complete(capture, time);
	/* What came before the filter was attached may be meant for another capture. */
	capture->has_next =
		time >= capture->opened && frame_decode(capture->link_type, bytes, header->caplen,
							&capture->next) == FRAME_BFD;
	capture->next.time = capture->complete_until;
	capture->exhausted = time > capture->now;
}

/* The ring is empty. If the kernel had counted no more than we took, it keeps nothing back. */
static void reach_end(struct capture *capture)
{
	capture->exhausted = true;
	if (capture->now - capture->last_progress > OVERDUE_US)
		capture->taken = capture->queued;
	if ((int32_t)(capture->queued - capture->taken) <= 0)
		complete(capture, capture->now - IN_FLIGHT_US);
}

bool capture_peek(struct capture *capture)
{
	while (!capture->has_next && !capture->exhausted && !capture->broken) {
		struct pcap_pkthdr *header;
		const uint8_t *bytes;
		int status = pcap_next_ex(capture->pcap, &header, &bytes);

		if (status == 1)
			take_frame(capture, header, bytes);
		else if (status == 0)
			reach_end(capture);
		else
			capture->broken = true;
	}
	return capture->has_next;
}

void capture_pop(struct capture *capture)
{
	capture->has_next = false;
}
