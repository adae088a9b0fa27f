#include "cmd/bfdmond/transition_log.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "agent/base/log.h"
#include "agent/base/thread.h"

/* A session that stays Up can move to another interface with no transition to tell of it. */
#define INTERFACE_CHECK_US (5 * SEC)

struct transition_log {
	struct agent *agent;
	uint64_t cursor;
	int bell;
	_Atomic bool stopping;
	pthread_t thread;
};

static void log_transition(struct registry *registry, const struct transition *transition)
{
	char peer[ADDR_TEXT_SIZE], name[SPEC_TEXT_MAX + 128];
	struct identity who = { 0 };

	registry_identify(registry, transition->session, &who);
	snprintf(name, sizeof(name), "session %" PRIu32 "%s%s%s peer %s%s%s", transition->session,
		 *who.label != '\0' ? " \"" : "", who.label, *who.label != '\0' ? "\"" : "",
		 addr_format(&who.key.peer, peer), *who.interface != '\0' ? " on " : "",
		 who.interface);

	/* Each format has its own rate limit, so handshakes cannot crowd out failures. */
	if (transition_is_failure(transition))
		log_warning("%s: up -> %s, cause %s, diagnostic %s", name,
			    bfd_state_names[transition->to], cause_names[transition->cause],
			    bfd_diag_name(transition->diag));
	else
		log_info("%s: %s -> %s, cause %s", name, bfd_state_names[transition->from],
			 bfd_state_names[transition->to], cause_names[transition->cause]);
}

static void catch_up(struct transition_log *follower)
{
	struct transition batch[64];
	uint64_t missed;
	size_t count;

	do {
		count = journal_read(follower->agent->journal, &follower->cursor, batch,
				     COUNT_OF(batch), &missed);
		if (missed > 0)
			log_warning("%" PRIu64 " transitions came too fast to be logged", missed);
		for (size_t i = 0; i < count; i++)
			log_transition(follower->agent->registry, &batch[i]);
	} while (count == COUNT_OF(batch));
}

static void *follow(void *argument)
{
	struct transition_log *follower = argument;
	mono_us check_at = clock_mono() + SEC;

	while (!follower->stopping) {
		catch_up(follower);
		if (clock_mono() >= check_at) {
			registry_note_interfaces(follower->agent->registry);
			check_at = clock_mono() + INTERFACE_CHECK_US;
		}
		bell_wait(follower->bell, check_at - clock_mono());
	}
	catch_up(follower);
	return NULL;
}

struct transition_log *transition_log_start(struct agent *agent, uint64_t cursor)
{
	struct transition_log *follower = xcalloc(1, sizeof(*follower));

	follower->agent = agent;
	follower->cursor = cursor;
	follower->bell = bell_open();
	journal_subscribe(agent->journal, follower->bell);
	follower->thread = thread_start("transition-log", follow, follower);
	return follower;
}

void transition_log_stop(struct transition_log *follower)
{
	follower->stopping = true;
	bell_ring(follower->bell);
	pthread_join(follower->thread, NULL);
	journal_unsubscribe(follower->agent->journal, follower->bell);
	close(follower->bell);
	free(follower);
}
