#include "agent/bfd/echo.h"

#include "agent/bfd/packet.h"

#define ECHO_VERSION 1

bool echo_parse(const uint8_t *wire, size_t size, struct echo_packet *packet)
{
	if (size != ECHO_SIZE || wire[0] != ECHO_VERSION)
		return false;
	packet->discr = wire_get32(wire + 4);
	packet->seq = wire_get32(wire + 8);
	packet->sent = (mono_us)((uint64_t)wire_get32(wire + 12) << 32 | wire_get32(wire + 16));
	return packet->sent > 0;
}

void echo_set_interval(struct bfd_echo *echo, uint32_t interval_us, mono_us now,
		       struct jitter *jitter)
{
	if (interval_us == echo->interval_us)
		return;
	echo->interval_us = interval_us;
	echo->waiting_since = now;
	if (interval_us == 0)
		echo->returned_seq = echo->sent_seq;
	else
		pace_plan(&echo->pace, interval_us, false, jitter);
}

mono_us echo_next_send(const struct bfd_echo *echo)
{
	return echo->interval_us != 0 ? echo->pace.next : TIME_NEVER;
}

uint32_t echo_outstanding(const struct bfd_echo *echo)
{
	return echo->sent_seq - echo->returned_seq;
}

bool echo_transmit(struct bfd_echo *echo, uint32_t discr, mono_us now, struct jitter *jitter,
		   uint8_t wire[ECHO_SIZE])
{
	if (echo_next_send(echo) > now)
		return false;
	if (echo_outstanding(echo) == 0)
		echo->waiting_since = now;
	wire_put32(wire, (uint32_t)ECHO_VERSION << 24);
	wire_put32(wire + 4, discr);
	wire_put32(wire + 8, ++echo->sent_seq);
	wire_put32(wire + 12, (uint32_t)((uint64_t)now >> 32));
	wire_put32(wire + 16, (uint32_t)now);
	echo->pace.began = echo->pace.ended = now;
	pace_plan(&echo->pace, echo->interval_us, false, jitter);
	return true;
}

bool echo_receive(struct bfd_echo *echo, const struct echo_packet *packet, mono_us arrival,
		  uint32_t *lost)
{
	uint32_t skipped = packet->seq - echo->returned_seq - 1;

	if (skipped >= echo_outstanding(echo) || packet->sent > echo->pace.ended)
		return false;
	echo->returned_seq = packet->seq;
	echo->waiting_since = arrival;
	*lost = skipped;
	return true;
}

mono_us echo_deadline(const struct bfd_echo *echo, unsigned detect_mult)
{
	if (echo->interval_us == 0 || echo_outstanding(echo) < detect_mult)
		return TIME_NEVER;
	return echo->waiting_since + (int64_t)detect_mult * echo->interval_us;
}
