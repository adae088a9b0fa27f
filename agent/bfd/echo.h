/*
 * The Echo function, RFC 5880 6.8.8 and 6.8.9. Only the sender reads an echo, so the format is
 * ours: a version, three zero bytes, our discriminator, a sequence number, and the time of sending.
 */
#pragma once

#include <stddef.h>

#include "agent/bfd/pace.h"

#define ECHO_SIZE 20

struct echo_packet {
	uint32_t discr, seq;
	mono_us sent;
};

struct bfd_echo {
	uint32_t interval_us; /* 0 while none are sent */
	uint32_t sent_seq, returned_seq;
	mono_us waiting_since; /* for the oldest echo that is still out */
	struct pace pace;
};

bool echo_parse(const uint8_t *wire, size_t size, struct echo_packet *packet);

/* Starts, changes or, with 0, stops the sending. Echoes that are still out are then forgotten. */
void echo_set_interval(struct bfd_echo *echo, uint32_t interval_us, mono_us now,
		       struct jitter *jitter);

mono_us echo_next_send(const struct bfd_echo *echo);

/* Writes an echo if one is due. */
bool echo_transmit(struct bfd_echo *echo, uint32_t discr, mono_us now, struct jitter *jitter,
		   uint8_t wire[ECHO_SIZE]);

/* Returns false for an echo that is not out. Otherwise *lost is how many before it never came. */
bool echo_receive(struct bfd_echo *echo, const struct echo_packet *packet, mono_us arrival,
		  uint32_t *lost);

uint32_t echo_outstanding(const struct bfd_echo *echo);

/*
 * The path has failed once `detect_mult` echoes are out and the first has been out for as many
 * intervals. Echoes that we were too busy to send therefore never count as lost.
 */
mono_us echo_deadline(const struct bfd_echo *echo, unsigned detect_mult);
