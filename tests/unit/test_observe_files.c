/* Frames of each kind, and the files that hold them. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <pcap/dlt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "agent/base/file.h"
#include "agent/observe/analyze.h"
#include "agent/observe/frame.h"

/* Frames are written in hexadecimal. "Low" and "high" are the senders' addresses. */
#define MACS "020000000002 020000000001 "
#define IPV4(middle, from, to) "45c0 0034 0000 " middle " 0000 0a0000" from " 0a0000" to " "
#define IPV4_LOW IPV4("4000 ff11", "01", "02")
#define IPV4_HIGH IPV4("4000 ff11", "02", "01")
#define FE80 "fe80 0000 0000 0000 0000 0000 0000 00"
#define IPV6(length, next) "6c000000 " length next "ff " FE80 "01 " FE80 "02 "
#define UDP "c000 0ec8 0020 0000 "
#define BFD(start, mine, yours)                                                                    \
	start "0318 000000" mine " 000000" yours " 0000c350 0000c350 00000000"
#define UP UDP BFD("20c0", "01", "02")
#define ETHERNET_LOW(start) MACS "0800" IPV4_LOW UDP BFD(start, "01", "02")
#define ETHERNET_HIGH(start) MACS "0800" IPV4_HIGH UDP BFD(start, "02", "01")
#define SLL(type, protocol) "00" type " 0001 0006 0200000000010000 " protocol
#define SLL2(protocol, ifindex, type)                                                              \
	protocol " 0000 000000" ifindex " 0001 " type " 06 0200000000010000"

#define START (INT64_C(1700000000) * SEC)

static struct buf from_hex(const char *text)
{
	struct buf bytes = { 0 };

	for (text += strspn(text, " "); *text != '\0'; text += 2, text += strspn(text, " ")) {
		uint8_t byte = (uint8_t)strtoul((char[]){ text[0], text[1], '\0' }, NULL, 16);

		buf_add(&bytes, &byte, 1);
	}
	return bytes;
}

/* Each beginning is decoded too, from memory of its exact size, for AddressSanitizer to watch. */
static enum frame_result decode(int link_type, const char *hex, struct sighting *sighting)
{
	struct buf frame = from_hex(hex);
	enum frame_result result = FRAME_OTHER;

	for (size_t size = 1; size <= frame.length; size++) {
		uint8_t *part = memcpy(xcalloc(size, 1), frame.data, size);

		assert_int_not_equal(result, FRAME_BFD);
		result = frame_decode(link_type, part, size, sighting);
		free(part);
	}
	buf_free(&frame);
	return result;
}

static void packets_are_found_behind_each_kind_of_header(void **state)
{
	(void)state;
	static const struct {
		int link_type;
		const char *hex, *link;
	} frames[] = {
		{ DLT_EN10MB, MACS "0800" IPV4_LOW UP, "" },
		{ DLT_EN10MB, MACS "8100 e00d 0800" IPV4_LOW UP, "vlan13" },
		{ DLT_EN10MB, MACS "8100 e000 0800" IPV4_LOW UP, "" },
		{ DLT_EN10MB, MACS "88a8 0064 8100 000d 86dd" IPV6("0020", "11") UP, "vlan100.13" },
		{ DLT_LINUX_SLL, SLL("04", "8100") "000d 0800" IPV4_LOW UP, "vlan13" },
		{ DLT_LINUX_SLL2, SLL2("0800", "03", "00") IPV4_LOW UP, "" },
		{ DLT_NULL, "02000000" IPV4_LOW UP, "" },
		{ DLT_RAW, "46c0 0038 0000 4000 ff11 0000 0a000001 0a000002 94040000" UP, "" },
		/* Hop-by-hop options, destination options, a whole fragment, authentication. */
		{ DLT_RAW,
		  IPV6("0050", "00") "3c00 0104 00000000 2c01 010c 00000000 00000000 00000000"
				     "3300 0000 00000001 1102 0000 00000001 00000001 00000000" UP,
		  "" },
	};

	for (size_t i = 0; i < COUNT_OF(frames); i++) {
		struct sighting sighting = { 0 };
		char link[IF_NAMESIZE];

		assert_int_equal(decode(frames[i].link_type, frames[i].hex, &sighting), FRAME_BFD);
		assert_int_equal(sighting.drop, DROP_NONE);
		assert_int_equal(sighting.packet.required_rx_us, 50000);
		assert_int_equal(sighting.source.bytes[addr_size(&sighting.source) - 1], 1);
		frame_name_link("", sighting.vlans, link);
		assert_string_equal(link, frames[i].link);
	}
}

static void echoes_later_fragments_and_other_protocols_are_not_control_packets(void **state)
{
	(void)state;
	static const char *const frames[] = {
		IPV4_LOW "c000 0ec9 0020 0000" BFD("20c0", "01", "02"),
		IPV4_LOW "c000 0ec8 0021 0000" BFD("20c0", "01", "02"),
		IPV4("0001 ff11", "01", "02") UP,
		IPV4("4000 ff06", "01", "02") UP,
		IPV4("4000 ff11", "01", "01") UP,
		IPV6("0028", "2c") "1100 0008 00000001" UP,
	};
	struct sighting sighting;

	for (size_t i = 0; i < COUNT_OF(frames); i++)
		assert_int_equal(decode(DLT_RAW, frames[i], &sighting), FRAME_OTHER);
}

static void a_low_ttl_is_a_fault_of_single_hop_packets_only(void **state)
{
	(void)state;
	struct sighting sighting = { 0 };

	decode(DLT_RAW, IPV4("4000 fe11", "01", "02") UP, &sighting);
	assert_int_equal(sighting.drop, DROP_TTL);
	decode(DLT_RAW, IPV4("4000 fe11", "01", "02") "c000 12b0 0020 0000" BFD("20c0", "01", "02"),
	       &sighting);
	assert_int_equal(sighting.drop, DROP_NONE);
	assert_true(sighting.multihop);
}

static void long_link_names_stay_distinct(void **state)
{
	(void)state;
	static const uint16_t vlans[] = { 4000, 4001 };
	char one[IF_NAMESIZE], other[IF_NAMESIZE];

	frame_name_link("enp129s0f0", vlans, one);
	frame_name_link("enp129s0f1", vlans, other);
	assert_string_not_equal(one, other);
	assert_non_null(strstr(one, ".4000.4001"));
}

struct file {
	struct buf bytes;
	bool pcapng;
	uint32_t snap_length;
};

#define ADD_WORDS(file, ...)                                                                       \
	buf_add(&(file)->bytes, (uint32_t[]){ __VA_ARGS__ }, sizeof((uint32_t[]){ __VA_ARGS__ }))

static uint32_t halves(uint16_t first, uint16_t second)
{
	uint32_t word;

	memcpy(&word, (uint16_t[]){ first, second }, sizeof(word));
	return word;
}

static struct file file_new(bool pcapng, uint16_t link_type)
{
	struct file file = { .pcapng = pcapng, .snap_length = 1500 };

	if (pcapng)
		ADD_WORDS(&file, 0x0a0d0d0a, 28, 0x1a2b3c4d, halves(1, 0), ~0U, ~0U, 28, 1, 20,
			  halves(link_type, 0), 1500, 20);
	else
		ADD_WORDS(&file, 0xa1b2c3d4, halves(2, 4), 0, 0, 1500, link_type);
	return file;
}

static void file_add(struct file *file, int64_t after_ms, const char *hex)
{
	struct buf frame = from_hex(hex);
	wall_us time = START + after_ms * MSEC;
	uint32_t size = MIN(frame.length, file->snap_length), padding = -size % 4;

	if (file->pcapng)
		ADD_WORDS(file, 6, 32 + size + padding, 0, time >> 32, time, size, frame.length);
	else
		ADD_WORDS(file, time / SEC, time % SEC, size, frame.length);
	buf_add(&file->bytes, frame.data, size);
	if (file->pcapng) {
		buf_add(&file->bytes, "\0\0\0", padding);
		ADD_WORDS(file, 32 + size + padding);
	}
	buf_free(&frame);
}

/* Frees the file. */
static bool analyze(struct file *file, struct analysis *analysis, struct error *error)
{
	int fd = memfd_create("capture", 0);
	char path[32];

	assert_true(file_write_all(fd, file->bytes.data, file->bytes.length));
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);

	bool read = analyze_file(path, analysis, error);
	close(fd);
	buf_free(&file->bytes);
	return read;
}

static struct analysis analyzed(struct file *file)
{
	struct analysis analysis;
	struct error error;

	assert_true(analyze(file, &analysis, &error));
	return analysis;
}

/* Up at 2 ms, silent from 100 ms on; the last frame is not BFD. */
static struct file handshake_and_silence(bool pcapng)
{
	struct file file = file_new(pcapng, DLT_EN10MB);

	file_add(&file, 0, MACS "0800" IPV4_LOW UDP BFD("2040", "01", "00"));
	file_add(&file, 1, ETHERNET_HIGH("2080"));
	file_add(&file, 2, ETHERNET_LOW("20c0"));
	file_add(&file, 3, ETHERNET_HIGH("20c0"));
	file_add(&file, 100, ETHERNET_LOW("20c0"));
	file_add(&file, 86400000, MACS "0806 0001");
	return file;
}

static void both_formats_are_judged_on_the_files_own_clock(void **state)
{
	(void)state;
	for (int pcapng = 0; pcapng <= 1; pcapng++) {
		struct file file = handshake_and_silence(pcapng);
		struct analysis analysis = analyzed(&file);

		assert_null(analysis.warnings.data);
		assert_int_equal(analysis.frames, 6);
		assert_int_equal(analysis.packets, 5);
		assert_int_equal(analysis.session_count, 1);
		assert_int_equal(analysis.sessions[0].snapshot.status.down_count, 1);
		assert_int_equal(analysis.transition_count, 2);
		assert_int_equal(analysis.transitions[0].time, START + 2 * MSEC);
		assert_int_equal(analysis.transitions[1].time, START + 250 * MSEC);
		assert_int_equal(analysis.transitions[1].cause, CAUSE_TIMEOUT);
		analysis_free(&analysis);
	}
}

static void a_truncated_file_yields_what_was_readable_and_its_end_is_no_failure(void **state)
{
	(void)state;
	for (int pcapng = 0; pcapng <= 1; pcapng++) {
		struct file file = handshake_and_silence(pcapng);

		file.bytes.length -= 5;

		struct analysis analysis = analyzed(&file);
		assert_non_null(
			strstr(analysis.warnings.data, "truncated or damaged after frame 5"));
		assert_int_equal(analysis.transition_count, 1);
		assert_int_equal(analysis.sessions[0].snapshot.status.local.state, BFD_UP);
		analysis_free(&analysis);
	}
}

static void transitions_of_several_sessions_come_in_the_order_of_time(void **state)
{
	(void)state;
	struct file file = file_new(false, DLT_EN10MB);

	file_add(&file, 0, ETHERNET_HIGH("20c0"));
	file_add(&file, 0, ETHERNET_LOW("20c0"));
	file_add(&file, 900, MACS "86dd" IPV6("0020", "11") UP);
	file_add(&file, 950, MACS "86dd" IPV6("0020", "11") UDP BFD("2700", "01", "02"));

	struct analysis analysis = analyzed(&file);
	assert_int_equal(analysis.transition_count, 2);
	for (size_t i = 0; i < 2; i++) {
		assert_int_equal(analysis.transitions[i].id, i + 1);
		assert_int_equal(analysis.transitions[i].session, i + 1);
	}
	analysis_free(&analysis);
}

static void a_cooked_capture_tells_the_hosts_end_and_the_link_of_a_link_local_peer(void **state)
{
	(void)state;
	struct file file = file_new(false, DLT_LINUX_SLL2);

	file_add(&file, 0, SLL2("0800", "02", "00") IPV4_LOW UP);
	file_add(&file, 0, SLL2("0800", "03", "00") IPV4_LOW UP);
	file_add(&file, 0, SLL2("86dd", "02", "04") IPV6("0020", "11") UP);
	file_add(&file, 0, SLL2("86dd", "03", "04") IPV6("0020", "11") UP);

	struct analysis analysis = analyzed(&file);
	assert_int_equal(analysis.session_count, 3);
	assert_int_equal(analysis.sessions[0].key.local.bytes[3], 2);
	assert_int_equal(analysis.sessions[0].snapshot.counters.packets_in, 1);
	assert_string_equal(analysis.sessions[2].key.interface, "if3");
	analysis_free(&analysis);
}

static void a_short_snap_length_and_a_clock_set_back_are_warned_of(void **state)
{
	(void)state;
	struct file file = file_new(false, DLT_EN10MB);

	file.snap_length = 60;
	file_add(&file, 5000, ETHERNET_LOW("20c0"));
	file_add(&file, 0, ETHERNET_LOW("20c0"));

	struct analysis analysis = analyzed(&file);
	assert_int_equal(analysis.session_count, 0);
	assert_non_null(strstr(analysis.warnings.data, "snap length"));
	assert_non_null(strstr(analysis.warnings.data, "back in time"));
	analysis_free(&analysis);
}

static void what_cannot_be_read_at_all_is_refused_with_the_reason(void **state)
{
	(void)state;
	struct file wireless = file_new(false, DLT_IEEE802_11), text = { 0 };
	struct analysis analysis;
	struct error error;

	assert_false(analyze(&wireless, &analysis, &error));
	assert_non_null(strstr(error.text, "802.11"));
	buf_add_text(&text.bytes, "This is not a capture file at all.");
	assert_false(analyze(&text, &analysis, &error));
	assert_non_null(strstr(error.text, "as pcap or pcapng"));
	assert_false(analyze_file("/nonexistent/x.pcap", &analysis, &error));
	assert_non_null(strstr(error.text, "No such file"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(packets_are_found_behind_each_kind_of_header),
		cmocka_unit_test(
			echoes_later_fragments_and_other_protocols_are_not_control_packets),
		cmocka_unit_test(a_low_ttl_is_a_fault_of_single_hop_packets_only),
		cmocka_unit_test(long_link_names_stay_distinct),
		cmocka_unit_test(both_formats_are_judged_on_the_files_own_clock),
		cmocka_unit_test(
			a_truncated_file_yields_what_was_readable_and_its_end_is_no_failure),
		cmocka_unit_test(transitions_of_several_sessions_come_in_the_order_of_time),
		cmocka_unit_test(
			a_cooked_capture_tells_the_hosts_end_and_the_link_of_a_link_local_peer),
		cmocka_unit_test(a_short_snap_length_and_a_clock_set_back_are_warned_of),
		cmocka_unit_test(what_cannot_be_read_at_all_is_refused_with_the_reason),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
