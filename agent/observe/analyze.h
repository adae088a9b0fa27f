/* Finds the BFD sessions in a capture file, and what happened to them, on the file's own clock. */
#pragma once

#include "agent/base/buf.h"
#include "agent/bfd/status.h"
#include "agent/config/spec.h"

struct analyzed_session {
	uint32_t index; /* from 1, in the order of discovery */
	struct session_key key;
	struct session_snapshot snapshot; /* as at the file's last packet */
};

/*
 * A file has one clock, so every mono_us in here is a wall_us as well: do not pass it to
 * clock_to_wall(), and use `end` wherever the present is wanted.
 */
struct analysis {
	struct analyzed_session *sessions; /* sessions[i].index is i + 1 */
	size_t session_count;
	struct transition *transitions; /* TRANSITION_CHANGE only, oldest first, with ids from 1 */
	size_t transition_count;
	wall_us start, end;  /* of the first and the last frame; 0 if there is none */
	uint64_t frames;     /* of any protocol */
	uint64_t packets;    /* BFD control packets */
	struct buf warnings; /* printable lines, each ending in a newline; data is NULL for none */
};

/*
 * Reads pcap or pcapng; the path "-" is standard input. A file that breaks off yields what was
 * readable and a warning. It fails, with nothing to free, only if the file cannot be read at all.
 */
bool analyze_file(const char *path, struct analysis *analysis, struct error *error);
void analysis_free(struct analysis *analysis);
