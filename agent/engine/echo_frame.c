#include "agent/engine/echo_frame.h"

#include <netinet/ip.h>
#include <string.h>

#include "agent/bfd/packet.h"

enum { IPV4_SIZE = 20, IPV6_SIZE = 40, UDP_SIZE = 8, DATAGRAM_SIZE = UDP_SIZE + ECHO_SIZE };

/* The Internet checksum of an even number of bytes, added to `sum`. */
static uint16_t checksum(const uint8_t *bytes, size_t size, uint32_t sum)
{
	for (size_t i = 0; i < size; i += 2)
		sum += wire_get16(bytes + i);
	while (sum > UINT16_MAX)
		sum = (sum & UINT16_MAX) + (sum >> 16);
	return (uint16_t)~sum;
}

size_t echo_frame_write(const struct addr *source, const struct addr *destination,
			uint16_t source_port, const uint8_t payload[ECHO_SIZE],
			uint8_t frame[ECHO_FRAME_MAX])
{
	bool v4 = destination->family == AF_INET;
	size_t size = addr_size(destination);
	uint8_t *udp = frame + (v4 ? IPV4_SIZE : IPV6_SIZE), *addresses = udp - 2 * size;

	memset(frame, 0, ECHO_FRAME_MAX);
	memcpy(addresses, source->bytes, size);
	memcpy(addresses + size, destination->bytes, size);
	if (v4) {
		wire_put16(frame, 0x4500 | IPTOS_CLASS_CS6);
		wire_put16(frame + 2, IPV4_SIZE + DATAGRAM_SIZE);
		wire_put16(frame + 6, IP_DF);
		frame[8] = BFD_TTL;
		frame[9] = IPPROTO_UDP;
		wire_put16(frame + 10, checksum(frame, IPV4_SIZE, 0));
	} else {
		wire_put16(frame, 0x6000 | IPTOS_CLASS_CS6 << 4);
		wire_put16(frame + 4, DATAGRAM_SIZE);
		frame[6] = IPPROTO_UDP;
		frame[7] = BFD_TTL;
	}
	wire_put16(udp, source_port);
	wire_put16(udp + 2, BFD_PORT_ECHO);
	wire_put16(udp + 4, DATAGRAM_SIZE);
	memcpy(udp + UDP_SIZE, payload, ECHO_SIZE);

	/* In both families the addresses lie just before UDP, as its pseudo-header has them. */
	uint16_t sum = checksum(addresses, 2 * size + DATAGRAM_SIZE, IPPROTO_UDP + DATAGRAM_SIZE);
	wire_put16(udp + 6, sum != 0 ? sum : UINT16_MAX);
	return (size_t)(udp - frame) + DATAGRAM_SIZE;
}

bool echo_frame_parse(const uint8_t *frame, size_t size, struct addr *destination,
		      struct echo_packet *packet)
{
	if (size < IPV4_SIZE || (frame[0] != 0x45 && frame[0] >> 4 != 6))
		return false;

	bool v4 = frame[0] == 0x45;
	size_t header = v4 ? IPV4_SIZE : IPV6_SIZE;
	if (size < header + DATAGRAM_SIZE || wire_get16(frame + header + 4) != DATAGRAM_SIZE)
		return false;
	*destination = v4 ? addr_make(AF_INET, frame + 16) : addr_make(AF_INET6, frame + 24);
	return echo_parse(frame + header + UDP_SIZE, ECHO_SIZE, packet);
}
