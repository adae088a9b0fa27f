/* Control packets and echo frames, into a running session. Each is preceded by a delay and a size.
 */
#include <stdlib.h>

#include "agent/base/util.h"
#include "agent/bfd/session.h"
#include "agent/engine/echo_frame.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void feed(struct bfd_session *session, const struct bfd_keyring *keys, const uint8_t *bytes,
		 size_t size, struct bfd_context *context)
{
	struct transition transition;
	struct echo_packet echo;
	struct bfd_packet packet;
	struct addr destination;
	uint32_t lost;

	bfd_session_expire(session, context->now, context, &transition);
	if (bfd_packet_parse(bytes, size, &packet) == DROP_NONE &&
	    bfd_session_admit(session, keys, &packet, bytes, context->now, context) == DROP_NONE)
		bfd_session_receive(session, &packet, context->now, context, &transition);
	if (echo_frame_parse(bytes, size, &destination, &echo))
		echo_receive(&session->echo, &echo, context->now, &lost);
}

/* Whatever came in, what goes out is valid, and the sending ends. */
static void drain(struct bfd_session *session, const struct bfd_keyring *keys,
		  struct bfd_context *context)
{
	uint8_t wire[BFD_PACKET_MAX];
	struct bfd_packet packet;

	for (int turn = 0; bfd_session_next_send(session) <= context->now; turn++) {
		size_t length = bfd_session_transmit(session, keys, context, wire);

		if (turn > 3 ||
		    (length != 0 && bfd_packet_parse(wire, length, &packet) != DROP_NONE))
			abort();
		bfd_session_sent(session, context->now, context);
	}
	echo_transmit(&session->echo, 1, context->now, &context->jitter, wire);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (size == 0)
		return 0;

	struct bfd_key key = { .type = (uint8_t)(data[0] % 8 % AUTH_TYPE_COUNT),
			       .length = 1,
			       .send.until = TIME_NEVER,
			       .accept.until = TIME_NEVER };
	struct bfd_keyring ring = { 1, &key }, *keys = key.type != AUTH_NONE ? &ring : NULL;
	struct bfd_params params = {
		50000, 50000,	      50000,	   50000,	 1000000,
		3,     ADMIN_ENABLED, data[0] & 8, data[0] & 16, data[0] & 32
	};
	struct bfd_context context = { SEC, SEC, { 1, 4096 } };
	struct transition transition;
	struct bfd_session session;

	bfd_session_init(&session, &params, 1, context.now, &context);
	bfd_session_configure(&session, &params,
			      (struct bfd_ability){ .send_echo = true, .loop_echo = true },
			      &context, &transition);
	for (size_t at = 1; at + 2 <= size;) {
		size_t length = MIN(data[at + 1], size - at - 2);
		uint8_t *exact = xcalloc(length, 1); /* so that reading past the end is caught */

		for (size_t i = 0; i < length; i++)
			exact[i] = data[at + 2 + i];
		context.now += (int64_t)data[at] * data[at] * 100;
		feed(&session, keys, exact, length, &context);
		drain(&session, keys, &context);
		free(exact);
		at += 2 + length;
	}
	return 0;
}
