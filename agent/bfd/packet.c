#include "agent/bfd/packet.h"

#define VERSION_ON_WIRE 1

enum drop bfd_packet_parse(const uint8_t *wire, size_t size, struct bfd_packet *packet)
{
	if (size < BFD_HEADER_SIZE) {
		*packet = (struct bfd_packet){ 0 };
		return size > 0 && wire[0] >> 5 != VERSION_ON_WIRE ? DROP_VERSION : DROP_LENGTH;
	}
	*packet = (struct bfd_packet){
		.diag = wire[0] & 0x1f,
		.state = wire[1] >> 6,
		.flags = wire[1] & 0x3f,
		.detect_mult = wire[2],
		.my_discr = wire_get32(wire + 4),
		.your_discr = wire_get32(wire + BFD_YOUR_DISCR_AT),
		.desired_tx_us = wire_get32(wire + 12),
		.required_rx_us = wire_get32(wire + 16),
		.required_echo_rx_us = wire_get32(wire + 20),
	};
	if (wire[0] >> 5 != VERSION_ON_WIRE)
		return DROP_VERSION;
	if (wire[3] < (packet->flags & BFD_AUTHENTICATED ? 26 : 24) || wire[3] > size)
		return DROP_LENGTH;
	if (packet->detect_mult == 0)
		return DROP_MULTIPLIER;
	if (packet->flags & BFD_MULTIPOINT)
		return DROP_MULTIPOINT;
	if (packet->my_discr == 0)
		return DROP_MY_DISCRIMINATOR;
	if (packet->your_discr == 0 && packet->state != BFD_DOWN && packet->state != BFD_ADMIN_DOWN)
		return DROP_STATE;
	return DROP_NONE;
}

void bfd_packet_write(const struct bfd_packet *packet, uint8_t wire[BFD_HEADER_SIZE])
{
	wire[0] = (uint8_t)(VERSION_ON_WIRE << 5 | packet->diag);
	wire[1] = (uint8_t)(packet->state << 6 | packet->flags);
	wire[2] = packet->detect_mult;
	wire[3] = BFD_HEADER_SIZE;
	wire_put32(wire + 4, packet->my_discr);
	wire_put32(wire + BFD_YOUR_DISCR_AT, packet->your_discr);
	wire_put32(wire + 12, packet->desired_tx_us);
	wire_put32(wire + 16, packet->required_rx_us);
	wire_put32(wire + 20, packet->required_echo_rx_us);
}

uint8_t bfd_packet_auth_type(const uint8_t *wire)
{
	return wire[BFD_HEADER_SIZE];
}

int bfd_packet_key_id(const uint8_t *wire)
{
	return wire[3] > BFD_HEADER_SIZE + 2 ? wire[BFD_HEADER_SIZE + 2] : -1;
}
