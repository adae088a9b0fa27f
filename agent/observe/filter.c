#include "agent/observe/filter.h"

#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if_arp.h>
#include <sys/socket.h>

#include "agent/base/util.h"
#include "agent/observe/frame.h"

#define PROGRAM_MAX 192
#define EXTENSIONS_MAX 4 /* classic BPF has no loops */

/* Jumps go forwards, to the next place where their label is set, so a label can be used again. */
enum label { NEXT, SKIP, TAG, TYPE, IPV6, OPTIONS, AUTH, ADVANCE, UDP, ACCEPT, REJECT };

/* One array: given parallel ones, gcc 12 takes set_label() for pure and drops its calls. */
struct program {
	struct step {
		struct sock_filter code;
		enum label if_true, if_false; /* NEXT once resolved */
	} steps[PROGRAM_MAX];
	unsigned short length;
};

static void emit(struct program *program, uint16_t code, uint32_t value)
{
	program->steps[program->length++].code = (struct sock_filter){ .code = code, .k = value };
}

static void branch(struct program *program, uint16_t test, uint32_t value, enum label if_true,
		   enum label if_false)
{
	program->steps[program->length].if_true = if_true;
	program->steps[program->length].if_false = if_false;
	emit(program, BPF_JMP | test | BPF_K, value);
}

static void jump(struct program *program, enum label label)
{
	branch(program, BPF_JEQ, 0, label, label);
}

static void set_label(struct program *program, enum label label)
{
	for (unsigned at = 0; at < program->length; at++) {
		struct step *step = &program->steps[at];
		uint8_t distance = (uint8_t)(program->length - at - 1);

		if (step->if_true == label) {
			step->code.jt = distance;
			step->if_true = NEXT;
		}
		if (step->if_false == label) {
			step->code.jf = distance;
			step->if_false = NEXT;
		}
	}
}

/* Register X is the offset of the header at hand throughout. */
static void load(struct program *program, uint16_t size, uint32_t offset)
{
	emit(program, BPF_LD | size | BPF_IND, offset);
}

static void load_metadata(struct program *program, int field)
{
	emit(program, BPF_LD | BPF_W | BPF_ABS, (uint32_t)(SKF_AD_OFF + field));
}

static void advance_by_accumulator(struct program *program)
{
	emit(program, BPF_ALU | BPF_ADD | BPF_X, 0);
	emit(program, BPF_MISC | BPF_TAX, 0);
}

/* Loopback shows each packet leaving and arriving. */
static void reject_looped_copy(struct program *program)
{
	load_metadata(program, SKF_AD_HATYPE);
	branch(program, BPF_JEQ, ARPHRD_LOOPBACK, NEXT, SKIP);
	load_metadata(program, SKF_AD_PKTTYPE);
	branch(program, BPF_JEQ, PACKET_OUTGOING, REJECT, NEXT);
	set_label(program, SKIP);
}

static void select_tags(struct program *program, bool tagged)
{
	load_metadata(program, SKF_AD_VLAN_TAG_PRESENT);
	branch(program, BPF_JEQ, 0, tagged ? REJECT : SKIP, NEXT);
	load_metadata(program, SKF_AD_VLAN_TAG);
	branch(program, BPF_JSET, 0xfff, tagged ? SKIP : REJECT, tagged ? REJECT : SKIP);
	set_label(program, SKIP);
}

/* Leaves the ethertype in A. */
static void skip_ethernet(struct program *program)
{
	for (uint32_t tags = 0; tags <= FRAME_TAGS_MAX; tags++) {
		emit(program, BPF_LDX | BPF_IMM, ETH_HLEN + 4 * tags);
		emit(program, BPF_LD | BPF_H | BPF_ABS, ETH_HLEN + 4 * tags - 2);
		branch(program, BPF_JEQ, ETH_P_8021Q, TAG, NEXT);
		branch(program, BPF_JEQ, ETH_P_8021AD, TAG, NEXT);
		branch(program, BPF_JEQ, ETH_P_QINQ1, TAG, TYPE);
		set_label(program, TAG);
	}
	set_label(program, TYPE);
}

static void skip_ipv4(struct program *program)
{
	load(program, BPF_B, 9);
	branch(program, BPF_JEQ, IPPROTO_UDP, NEXT, REJECT);
	load(program, BPF_H, 6);
	branch(program, BPF_JSET, 0x1fff, REJECT, NEXT);
	load(program, BPF_B, 0);
	emit(program, BPF_ALU | BPF_AND | BPF_K, 0xf);
	emit(program, BPF_ALU | BPF_LSH | BPF_K, 2);
	advance_by_accumulator(program);
	jump(program, UDP);
}

/* Leaves the size of an extension header in A: its length field counts in `unit` bytes. */
static void load_extension_size(struct program *program, uint32_t unit)
{
	load(program, BPF_B, 1);
	emit(program, BPF_ALU | BPF_MUL | BPF_K, unit);
	emit(program, BPF_ALU | BPF_ADD, 8);
}

/* Steps over the header whose type is in A, and leaves the next one's type there. */
static void skip_extension(struct program *program)
{
	branch(program, BPF_JEQ, IPPROTO_HOPOPTS, OPTIONS, NEXT);
	branch(program, BPF_JEQ, IPPROTO_ROUTING, OPTIONS, NEXT);
	branch(program, BPF_JEQ, IPPROTO_DSTOPTS, OPTIONS, NEXT);
	branch(program, BPF_JEQ, IPPROTO_AH, AUTH, NEXT);
	branch(program, BPF_JEQ, IPPROTO_FRAGMENT, NEXT, REJECT);
	load(program, BPF_H, 2);
	branch(program, BPF_JSET, 0xfff8, REJECT, NEXT);
	emit(program, BPF_LD | BPF_IMM, 8);
	jump(program, ADVANCE);
	set_label(program, AUTH);
	load_extension_size(program, 4);
	jump(program, ADVANCE);
	set_label(program, OPTIONS);
	load_extension_size(program, 8);
	set_label(program, ADVANCE);
	emit(program, BPF_ALU | BPF_ADD | BPF_X, 0);
	emit(program, BPF_ST, 0);
	load(program, BPF_B, 0);
	emit(program, BPF_LDX | BPF_MEM, 0);
}

static void skip_ipv6(struct program *program)
{
	load(program, BPF_B, 6);
	emit(program, BPF_ST, 0);
	emit(program, BPF_LD | BPF_IMM, 40);
	advance_by_accumulator(program);
	emit(program, BPF_LD | BPF_MEM, 0);
	for (int i = 0; i < EXTENSIONS_MAX; i++) {
		branch(program, BPF_JEQ, IPPROTO_UDP, UDP, NEXT);
		skip_extension(program);
	}
	branch(program, BPF_JEQ, IPPROTO_UDP, UDP, REJECT);
}

static void assemble(struct program *program, bool ethernet, enum filter_tags tags)
{
	reject_looped_copy(program);
	if (tags != FILTER_ANY_TAGS)
		select_tags(program, tags == FILTER_TAGGED);
	if (ethernet) {
		skip_ethernet(program);
	} else {
		emit(program, BPF_LDX | BPF_IMM, 0);
		load_metadata(program, SKF_AD_PROTOCOL);
	}
	branch(program, BPF_JEQ, ETH_P_IPV6, IPV6, NEXT);
	branch(program, BPF_JEQ, ETH_P_IP, NEXT, REJECT);
	skip_ipv4(program);
	set_label(program, IPV6);
	skip_ipv6(program);
	set_label(program, UDP);
	load(program, BPF_H, 2);
	branch(program, BPF_JEQ, BFD_PORT_SINGLE_HOP, ACCEPT, NEXT);
	branch(program, BPF_JEQ, BFD_PORT_MULTIHOP, ACCEPT, REJECT);
	set_label(program, ACCEPT);
	emit(program, BPF_RET | BPF_K, FILTER_SNAP_LENGTH);
	set_label(program, REJECT);
	emit(program, BPF_RET | BPF_K, 0);
}

bool filter_attach(int fd, bool ethernet, enum filter_tags tags)
{
	struct program program = { 0 };
	struct sock_filter code[PROGRAM_MAX] = { 0 };
	struct sock_fprog attached = { .filter = code };

	assemble(&program, ethernet, tags);
	for (; attached.len < program.length; attached.len++)
		code[attached.len] = program.steps[attached.len].code;
	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &attached, sizeof(attached)) == 0;
}
