/* Capture files: the frame decoder on each frame, and the tracker on their sequence. */
#include <assert.h>
#include <pcap/dlt.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "agent/base/file.h"
#include "agent/observe/analyze.h"
#include "agent/observe/frame.h"

/* What holds of every transition, whatever the file. */
static void check(const struct analysis *analysis)
{
	for (size_t i = 0; i < analysis->transition_count; i++) {
		const struct transition *transition = &analysis->transitions[i];

		assert(transition->session >= 1 && transition->session <= analysis->session_count);
		assert(transition->from != transition->to && transition->cause < CAUSE_COUNT);
		assert(transition->from != BFD_UP || transition->cause != CAUSE_HANDSHAKE);
		assert(transition->time >= analysis->start && transition->time <= analysis->end);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const int link_types[] = { DLT_EN10MB, DLT_LINUX_SLL, DLT_LINUX_SLL2, DLT_RAW };
	struct sighting sighting;
	struct analysis analysis;
	struct error error;
	char path[32];

	/* libpcap's buffer is larger than a frame, and would hide a read beyond one. */
	for (size_t i = 0; i < COUNT_OF(link_types); i++)
		frame_decode(link_types[i], data, size, &sighting);

	int fd = memfd_create("capture", 0);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	if (file_write_all(fd, data, size) && analyze_file(path, &analysis, &error)) {
		check(&analysis);
		analysis_free(&analysis);
	}
	close(fd);
	return 0;
}
