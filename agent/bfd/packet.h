/* The control packet, RFC 5880 4.1. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "agent/bfd/words.h"

#define BFD_PORT_SINGLE_HOP 3784
#define BFD_PORT_ECHO 3785
#define BFD_PORT_MULTIHOP 4784
#define BFD_SOURCE_PORT_MIN 49152
#define BFD_TTL 255
#define BFD_HEADER_SIZE 24
#define BFD_YOUR_DISCR_AT 8
#define BFD_PACKET_MAX 52 /* the longest that we send: the header and a SHA-1 section */

enum bfd_flag {
	BFD_POLL = 0x20,
	BFD_FINAL = 0x10,
	BFD_INDEPENDENT = 0x08,
	BFD_AUTHENTICATED = 0x04,
	BFD_DEMAND = 0x02,
	BFD_MULTIPOINT = 0x01,
};

/* No padding, so two packets can be compared with memcmp(). */
struct bfd_packet {
	uint8_t diag, state, flags, detect_mult;
	uint32_t my_discr, your_discr;
	uint32_t desired_tx_us, required_rx_us, required_echo_rx_us;
};

/*
 * Makes the checks of RFC 5880 6.8.6 that need no session. Whenever there are BFD_HEADER_SIZE
 * bytes it fills in the packet, so that a drop can be counted against a session.
 */
enum drop bfd_packet_parse(const uint8_t *wire, size_t size, struct bfd_packet *packet);

/* Writes the header, with a Length of BFD_HEADER_SIZE. */
void bfd_packet_write(const struct bfd_packet *packet, uint8_t wire[BFD_HEADER_SIZE]);

/* For a packet that parsed and has BFD_AUTHENTICATED: its Auth Type, and its Key ID or -1. */
uint8_t bfd_packet_auth_type(const uint8_t *wire);
int bfd_packet_key_id(const uint8_t *wire);

static inline uint32_t wire_get32(const uint8_t *at)
{
	return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
}

static inline uint16_t wire_get16(const uint8_t *at)
{
	return (uint16_t)(at[0] << 8 | at[1]);
}

static inline void wire_put16(uint8_t *at, uint16_t value)
{
	at[0] = (uint8_t)(value >> 8);
	at[1] = (uint8_t)value;
}

static inline void wire_put32(uint8_t *at, uint32_t value)
{
	wire_put16(at, (uint16_t)(value >> 16));
	wire_put16(at + 2, (uint16_t)value);
}
