#include "agent/observe/analyze.h"

#include <inttypes.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>

#include "agent/observe/tracker.h"

#define LAST_SECOND INT64_C(253402300799) /* of the year 9999 */

struct reading {
	struct analysis *analysis;
	struct tracker *tracker;
	struct session_cell **cells; /* beside analysis->sessions */
	size_t session_room, cell_room, transition_room;
	uint64_t cut, backwards; /* frames */
};

static uint32_t adopt(void *context, const struct session_key *key,
		      const struct session_status *first, struct session_cell **cell)
{
	struct reading *reading = context;
	struct analysis *analysis = reading->analysis;
	size_t at = analysis->session_count++;

	analysis->sessions = array_grow(analysis->sessions, at, &reading->session_room,
					sizeof(*analysis->sessions));
	analysis->sessions[at] = (struct analyzed_session){ .index = at + 1, .key = *key };
	reading->cells =
		array_grow(reading->cells, at, &reading->cell_room, sizeof(struct session_cell *));
	*cell = reading->cells[at] = xcalloc(1, sizeof(**cell));
	cell_publish(*cell, first);
	return at + 1;
}

static void retire(void *context, uint32_t index)
{
	struct reading *reading = context;

	cell_read(reading->cells[index - 1], &reading->analysis->sessions[index - 1].snapshot);
	free(reading->cells[index - 1]);
}

static void keep_transition(void *context, const struct transition *transition)
{
	struct reading *reading = context;
	struct analysis *analysis = reading->analysis;
	size_t at = analysis->transition_count;

	if (transition->kind != TRANSITION_CHANGE)
		return;
	analysis->transitions = array_grow(analysis->transitions, at, &reading->transition_room,
					   sizeof(*transition));
	analysis->transitions[at] = *transition;
	analysis->transitions[at].id = ++analysis->transition_count;
}

static int transition_order(const void *a, const void *b)
{
	const struct transition *left = a, *right = b;

	if (left->time != right->time)
		return left->time < right->time ? -1 : 1;
	return (left->id > right->id) - (left->id < right->id);
}

/* A silence is noticed only at the session's next packet, or at the end of the file. */
static void sort_transitions(struct analysis *analysis)
{
	if (analysis->transition_count > 0)
		qsort(analysis->transitions, analysis->transition_count, sizeof(struct transition),
		      transition_order);
	for (size_t i = 0; i < analysis->transition_count; i++)
		analysis->transitions[i].id = i + 1;
}

/*
 * A cooked capture shows a host's packet on every device that it crosses, with and without its tag.
 * There the link counts only where the addresses mean nothing without it.
 */
static struct place place_of(const struct sighting *sighting)
{
	struct place place = {
		.source_is_host = sighting->direction == DIRECTION_FROM_HOST,
		.destination_is_host = sighting->direction == DIRECTION_TO_HOST,
	};
	char base[IF_NAMESIZE] = "";

	if ((place.source_is_host || place.destination_is_host) &&
	    !addr_is_link_local(&sighting->source) && !addr_is_link_local(&sighting->destination))
		return place;
	if (sighting->ifindex != 0)
		snprintf(base, sizeof(base), "if%" PRIu32, sighting->ifindex);
	frame_name_link(base, sighting->vlans, place.interface);
	return place;
}

static void take_frame(struct reading *reading, int link_type, const struct pcap_pkthdr *header,
		       const uint8_t *bytes)
{
	struct analysis *analysis = reading->analysis;
	wall_us time = MIN(MAX(header->ts.tv_sec, 0), LAST_SECOND) * SEC + header->ts.tv_usec;
	struct sighting sighting;

	reading->backwards += time < analysis->end - SEC;
	analysis->end = MAX(analysis->end, MAX(time, 1));
	if (analysis->frames++ == 0)
		analysis->start = analysis->end;

	enum frame_result result = frame_decode(link_type, bytes, header->caplen, &sighting);
	if (result == FRAME_CUT) {
		reading->cut++;
		reading->tracker->lost_until = reading->tracker->blind_until = analysis->end;
	} else if (result == FRAME_BFD) {
		struct place place = place_of(&sighting);

		sighting.time = analysis->end;
		tracker_take(reading->tracker, &sighting, &place);
	}
}

static void warn_of(struct analysis *analysis, uint64_t count, const char *what)
{
	if (count > 0)
		buf_printf(&analysis->warnings, "%s: %" PRIu64 "\n", what, count);
}

static void read_frames(struct reading *reading, pcap_t *pcap)
{
	struct analysis *analysis = reading->analysis;
	struct pcap_pkthdr *header;
	const uint8_t *bytes;
	int status;

	while ((status = pcap_next_ex(pcap, &header, &bytes)) == 1)
		take_frame(reading, pcap_datalink(pcap), header, bytes);
	if (status == PCAP_ERROR) {
		text_make_printable(pcap_geterr(pcap));
		buf_printf(&analysis->warnings,
			   "the file is truncated or damaged after frame %" PRIu64 ": %s\n",
			   analysis->frames, pcap_geterr(pcap));
	}
	warn_of(analysis, reading->cut, "BFD packets cut short by the snap length, and left out");
	warn_of(analysis, reading->backwards,
		"frames that go back in time, and were given the latest time before them");
	warn_of(analysis, reading->tracker->discarded,
		"invalid BFD packets that belong to no session");
	warn_of(analysis, reading->tracker->ignored, "BFD packets of sessions beyond the limit");
}

static pcap_t *open_file(const char *path, struct error *error)
{
	char problem[PCAP_ERRBUF_SIZE];
	FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rbe");

	if (file == NULL) {
		error_errno(error, "cannot open %s", path);
		return NULL;
	}

	pcap_t *pcap = pcap_fopen_offline(file, problem);
	if (pcap == NULL) {
		error_set(error, ERROR_INVALID, "cannot read %s as pcap or pcapng: %s", path,
			  problem);
		if (file != stdin)
			fclose(file);
	} else if (!frame_link_is_known(pcap_datalink(pcap))) {
		error_set(error, ERROR_INVALID,
			  "cannot read the frames of %s, which are %s; capture Ethernet, Linux "
			  "cooked frames or raw IP",
			  path, pcap_datalink_val_to_description_or_dlt(pcap_datalink(pcap)));
		pcap_close(pcap);
		pcap = NULL;
	}
	return pcap;
}

bool analyze_file(const char *path, struct analysis *analysis, struct error *error)
{
	struct reading reading = { .analysis = analysis };
	struct observer_owner owner = { .context = &reading, .adopt = adopt, .retire = retire };
	struct tracker_user user = { .context = &reading, .emit = keep_transition };
	pcap_t *pcap = open_file(path, error);

	*analysis = (struct analysis){ 0 };
	if (pcap == NULL)
		return false;
	reading.tracker = tracker_new(&owner, &user, 0);
	read_frames(&reading, pcap);
	pcap_close(pcap);
	tracker_sweep(reading.tracker, analysis->end);
	analysis->packets = reading.tracker->packets;
	tracker_free(reading.tracker, analysis->end);
	free(reading.cells);
	sort_transitions(analysis);
	return true;
}

void analysis_free(struct analysis *analysis)
{
	free(analysis->sessions);
	free(analysis->transitions);
	buf_free(&analysis->warnings);
	*analysis = (struct analysis){ 0 };
}
