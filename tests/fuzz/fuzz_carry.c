/*
 * The state handed over at a restart, and the sessions that run on from it. The input is read as it
 * is, and also as patches to a good state, since random bytes seldom get past the field names.
 */
#include "agent/engine/carry.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const struct bfd_params params = { 50000, 50000, 50000, 50000, 1000000, 3, .echo = true };

static void run_on(struct bfd_session *session)
{
	struct bfd_context context = { 10 * SEC, SEC, { 1, 4096 } };
	struct session_status status;
	struct transition transition;
	uint8_t wire[BFD_PACKET_MAX];

	session->params = params;
	bfd_session_configure(session, &params,
			      (struct bfd_ability){ .send_echo = true, .loop_echo = true },
			      &context, &transition);
	for (int step = 0; step < 8; step++, context.now += 70 * MSEC) {
		bfd_session_expire(session, context.now, &context, &transition);
		if (bfd_session_transmit(session, NULL, &context, wire) != 0)
			bfd_session_sent(session, context.now, &context);
		echo_transmit(&session->echo, 1, context.now, &context.jitter, wire);
		bfd_session_describe(session, &status);
	}
}

static void try_state(const void *bytes, size_t size)
{
	struct carry carry;
	struct error error;

	if (!carry_read(bytes, size, 10 * SEC, &carry, &error))
		return;
	for (size_t i = 0; i < carry.session_count; i++)
		run_on(&carry.sessions[i].bfd);
	carry_free(&carry);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct bfd_context context = { SEC, SEC, { 1, 4096 } };
	struct carried_session session = { .index = 1 };
	struct transition transition = { 0 };
	struct buf good = { 0 };

	try_state(data, size);
	bfd_session_init(&session.bfd, &params, 1, SEC, &context);
	carry_write(&(struct carry){ &session, 1, &transition, 1 }, &good);
	for (size_t at = 0; at + 3 <= size; at += 3)
		good.data[wire_get16(data + at) % good.length] = (char)data[at + 2];
	try_state(good.data, good.length);
	buf_free(&good);
	return 0;
}
