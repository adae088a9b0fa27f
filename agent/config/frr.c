/* Follows FRR's nodes through the file, and hands each line to the part that knows it. */
#include "agent/config/frr.h"

#include <string.h>

#include "agent/config/frr_parts.h"

/* The words point into `copy`. */
static void split(const struct line *raw, struct buf *copy, struct frr_line *line)
{
	char *rest = NULL;

	*line = (struct frr_line){ .number = raw->number, .text = keyword_skip_no(raw->text) };
	line->negated = line->text != raw->text;
	buf_clear(copy);
	buf_add_text(copy, line->text);
	for (size_t i = 0; i < COUNT_OF(line->words); i++) {
		const char *word = strtok_r(i == 0 ? copy->data : NULL, " ", &rest);

		line->words[i] = word != NULL ? word : "";
		line->count += word != NULL;
	}
}

static void enter(struct frr *frr, enum frr_node node, const char *vrf)
{
	frr->node = node;
	frr->block = BLOCK_BFD;
	text_copy(frr->vrf, sizeof(frr->vrf), strcmp(vrf, "default") == 0 ? "" : vrf);
}

/* Returns false if the line opens and closes nothing. */
static bool change_node(struct frr *frr, const struct frr_line *line)
{
	bool bfd = frr_starts(line, "bfd") && (line->count == 1 || strchr("!#", *line->words[1]));

	if (line->negated) {
		if (bfd) {
			catalog_remove(&frr->peers, NULL);
			catalog_remove(&frr->profiles, NULL);
		}
		return bfd;
	}
	if (bfd) {
		enter(frr, FRR_BFD, "");
	} else if (frr_starts(line, "router bgp")) {
		enter(frr, FRR_BGP, frr_option(line, 2, "vrf"));
		text_copy(frr->as, sizeof(frr->as), line->words[2]);
	} else if (frr_starts(line, "interface")) {
		enter(frr, FRR_INTERFACE, frr_option(line, 2, "vrf"));
		frr_interface_open(frr, line);
	} else if (frr_starts(line, "vrf") && line->count == 2) {
		enter(frr, FRR_VRF, line->words[1]);
	} else if (frr_starts(line, "router") || frr_starts(line, "end") ||
		   frr_starts(line, "exit-vrf") || frr_starts(line, "mpls ldp") ||
		   /* BGP has nodes within it that end with `exit` too. */
		   (frr_starts(line, "exit") && frr->node != FRR_BGP)) {
		enter(frr, FRR_OTHER, "");
	} else {
		return false;
	}
	return true;
}

static void read_line(struct frr *frr, const struct frr_line *line, const struct line *raw)
{
	if (raw->problem != NULL) {
		frr_skip(frr, line->number, raw->problem);
		return;
	}
	if (raw->doubt != NULL)
		findings_warning(&frr->findings, line->number, "%s", raw->doubt);
	if (frr->node == FRR_BFD) {
		if (frr_bfd_line(frr, line, raw))
			return;
		enter(frr, FRR_OTHER, "");
	}
	if (change_node(frr, line))
		return;
	if (frr_starts(line, "ip route") || frr_starts(line, "ipv6 route"))
		frr_route_line(frr, line);
	else if (frr_starts(line, "debug bfd") && !line->negated)
		frr_skip(frr, line->number,
			 "for more detail, start bfdmond with --log-level debug");
	else if (frr_starts(line, "bfd") && !line->negated)
		frr_skip(frr, line->number, "bfdmon has nothing like this line");
	else if (frr->node == FRR_BGP)
		frr_bgp_line(frr, line);
	else if (frr->node == FRR_INTERFACE)
		frr_interface_line(frr, line);
}

static void convert(struct frr *frr, struct reader *reader, struct buf *out)
{
	struct buf copy = { 0 };
	struct frr_line line;

	frr->profiles.release = frr->peers.release = frr->requested.release = frr_block_release;
	for (const struct line *raw; (raw = reader_next(reader)) != NULL;) {
		split(raw, &copy, &line);
		read_line(frr, &line, raw);
	}
	buf_free(&copy);
	frr_bgp_finish(frr);
	frr_interfaces_finish(frr);
	frr_write(frr, out);
	catalog_remove(&frr->profiles, NULL);
	catalog_remove(&frr->peers, NULL);
	catalog_remove(&frr->requested, NULL);
}

bool frr_import(const char *name, const void *bytes, size_t length, struct buf *out,
		struct buf *messages)
{
	struct frr frr = { 0 };
	struct error error;
	struct reader *reader = reader_open(bytes, length, &error);
	bool readable = reader != NULL;

	if (readable) {
		convert(&frr, reader, out);
		reader_close(reader);
	} else {
		findings_mistake(&frr.findings, 0, "%s", error.text);
	}
	findings_print(&frr.findings, name, messages);
	findings_free(&frr.findings);
	return readable;
}
