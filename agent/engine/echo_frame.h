/*
 * Echoes are addressed to ourselves, so the IP stack would neither send them out nor take them back
 * in. They pass through a packet socket, with IP and UDP headers of our own making: RFC 5881 4.
 */
#pragma once

#include "agent/base/addr.h"
#include "agent/bfd/echo.h"

#define ECHO_FRAME_MAX (40 + 8 + ECHO_SIZE)

/* Returns the length. */
size_t echo_frame_write(const struct addr *source, const struct addr *destination,
			uint16_t source_port, const uint8_t payload[ECHO_SIZE],
			uint8_t frame[ECHO_FRAME_MAX]);

/* Reads a packet from its IP header on. */
bool echo_frame_parse(const uint8_t *frame, size_t size, struct addr *destination,
		      struct echo_packet *packet);
