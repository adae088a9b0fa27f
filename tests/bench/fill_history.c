/*
 * fill_history CONFIG STATE-DIR TRANSITIONS [PER-SECOND]
 *
 * Gives the sessions of a configuration 30 days of history, ending now, through the agent's own
 * journal and writer. An agent that is started on the folder takes the sessions up. The first one
 * has a tenth of all transitions, and now and then a thousand fail at once.
 *
 * It goes as fast as the writer can, and prints as JSON the rate reached and how long transitions
 * waited for their commit. With PER-SECOND they come at that rate, on the history's clock too.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "agent/base/random.h"
#include "db/store.h"
#include "tests/unit/fake_clock.h"

#define SPAN_US (SEC * 86400 * 30)
#define ROUND 500	  /* transitions between two looks at the writer */
#define WAITING_MAX 30000 /* a faster producer would only measure the journal's memory */
#define STORM_EVERY 50000
#define STORM_SESSIONS 1000

mono_us __real_clock_mono(void);
wall_us __real_clock_wall(void);

struct filler {
	struct store *store;
	struct ring *ring;
	uint32_t sessions;
	uint8_t *states; /* by index */
	uint64_t random, pushed;

	/* For each round: when it began, and then how long it took to be committed. */
	int64_t *delays_us;
	size_t rounds_done;
};

static void push(struct filler *filler, uint32_t session, enum transition_kind kind,
		 enum bfd_state to, enum cause cause)
{
	struct transition transition = {
		.time = clock_wall(),
		.mono = clock_mono(),
		.session = session,
		.kind = kind,
		.from = filler->states[session],
		.to = to,
		.diag = to == BFD_DOWN ? DIAG_CONTROL_EXPIRY : DIAG_NONE,
		.cause = cause,
		.evidence = { 900 * MSEC,
			      300 * MSEC,
			      300 * MSEC,
			      3,
			      3,
			      BFD_UP,
			      DIAG_NONE,
			      EVIDENCE_ARRIVALS,
			      { 0 } },
	};

	for (uint32_t i = 0; i < EVIDENCE_ARRIVALS; i++)
		transition.evidence.arrival_age_us[i] = (900 + 270 * i) * MSEC;
	if (ring_room(filler->ring) == 0)
		journal_drain(store_journal(filler->store));
	ring_push(filler->ring, &transition);
	filler->states[session] = to;
	filler->pushed += kind == TRANSITION_CHANGE;
}

static void add_sessions(struct filler *filler, const struct config *config)
{
	for (uint32_t index = 1; index <= filler->sessions; index++) {
		const struct session_spec *spec = &config->sessions[index - 1];
		struct identity identity = { .index = index, .key = spec->key };

		text_copy(identity.label, sizeof(identity.label), spec->label ?: "");
		store_put_identity(filler->store, &identity);
		push(filler, index, TRANSITION_BEGIN, BFD_UP, CAUSE_HANDSHAKE);
	}
}

static uint32_t choose_session(struct filler *filler)
{
	if (filler->pushed % STORM_EVERY < STORM_SESSIONS)
		return 1 + filler->pushed % filler->sessions;
	if (random_below(&filler->random, 10) == 0)
		return 1;
	return 1 + random_below(&filler->random, filler->sessions);
}

static void change_one(struct filler *filler, int64_t spacing_us)
{
	static const enum cause causes[] = { CAUSE_TIMEOUT,	 CAUSE_TIMEOUT,
					     CAUSE_PEER_DOWN,	 CAUSE_LINK_DOWN,
					     CAUSE_PEER_RESTART, CAUSE_PEER_ADMIN_DOWN };
	uint32_t session = choose_session(filler);

	fake_clock_advance(filler->pushed % STORM_EVERY < STORM_SESSIONS ? 1 : spacing_us);
	if (filler->states[session] == BFD_UP)
		push(filler, session, TRANSITION_CHANGE, BFD_DOWN,
		     causes[random_below(&filler->random, COUNT_OF(causes))]);
	else
		push(filler, session, TRANSITION_CHANGE, filler->states[session] + 1,
		     CAUSE_HANDSHAKE);
}

/* Waits until this real time, and until no more than `waiting` transitions are uncommitted. */
static void follow_writer(struct filler *filler, mono_us until, uint64_t waiting)
{
	struct store_health health;

	ring_notify(filler->ring);
	for (;; clock_sleep(MSEC / 2)) {
		mono_us now = __real_clock_mono();

		store_read_health(filler->store, &health);
		if (!health.writing || health.lost > 0) {
			fprintf(stderr, "the writer failed: %s\n", health.problem);
			exit(1);
		}
		for (; filler->rounds_done < health.committed / ROUND; filler->rounds_done++)
			filler->delays_us[filler->rounds_done] =
				now - filler->delays_us[filler->rounds_done];
		if (now >= until && filler->pushed - health.committed <= waiting)
			return;
	}
}

static int compare_delays(const void *a, const void *b)
{
	int64_t left = *(const int64_t *)a, right = *(const int64_t *)b;

	return (left > right) - (left < right);
}

static int64_t span_us(uint64_t total, uint64_t rate)
{
	return rate > 0 ? (int64_t)(total * SEC / rate) : SPAN_US;
}

static void fill(struct filler *filler, uint64_t total, uint64_t rate)
{
	mono_us began = __real_clock_mono();
	mono_us end = clock_mono() + span_us(total, rate);

	while (filler->pushed < total) {
		filler->delays_us[filler->pushed / ROUND] = __real_clock_mono();
		for (int i = 0; i < ROUND && filler->pushed < total; i++)
			change_one(filler,
				   (end - clock_mono()) / (int64_t)(total - filler->pushed));
		follow_writer(filler, rate > 0 ? began + span_us(filler->pushed, rate) : 0,
			      WAITING_MAX);
	}
	follow_writer(filler, 0, 0);

	size_t count = filler->rounds_done;
	qsort(filler->delays_us, count, sizeof(int64_t), compare_delays);
	printf("{\"per_second\": %" PRIu64 ", \"delay_us\": {\"median\": %" PRId64
	       ", \"p99\": %" PRId64 ", \"max\": %" PRId64 "}}\n",
	       total * SEC / (uint64_t)(__real_clock_mono() - began), filler->delays_us[count / 2],
	       filler->delays_us[count * 99 / 100], filler->delays_us[count - 1]);
}

static bool fill_folder(const struct config *config, const char *folder, uint64_t total,
			uint64_t rate, struct error *error)
{
	struct filler filler = { .sessions = (uint32_t)config->session_count };

	fake_clock_boot(__real_clock_wall() - span_us(total, rate));
	filler.store = store_open(folder, &config->history, false, error);
	if (filler.store == NULL)
		return false;

	bool empty = store_next_index(filler.store) == 1;
	if (empty) {
		filler.ring = journal_open_ring(store_journal(filler.store));
		filler.states = xcalloc(filler.sessions + 1, sizeof(uint8_t));
		filler.delays_us = xcalloc(total / ROUND + 1, sizeof(int64_t));
		add_sessions(&filler, config);
		store_flush(filler.store, 60 * SEC);
		fill(&filler, total, rate);
	}
	store_close(filler.store, false);
	free(filler.states);
	free(filler.delays_us);
	return empty || error_set(error, ERROR_CONFLICT, "%s has a history already", folder);
}

int main(int argc, char **argv)
{
	struct buf messages = { 0 };
	struct error error = { .text = "the configuration has no valid sessions" };
	uint64_t total, rate = 0;

	if (argc < 4 || argc > 5 || !text_to_uint(argv[3], ROUND, UINT32_MAX, &total) ||
	    (argc == 5 && !text_to_uint(argv[4], 1, UINT32_MAX, &rate))) {
		fputs("usage: fill_history CONFIG STATE-DIR TRANSITIONS [PER-SECOND]\n", stderr);
		return 2;
	}

	struct config *config = config_load(argv[1], &messages);
	bool done = config != NULL && config->session_count > 0 &&
		    fill_folder(config, argv[2], total, rate, &error);
	if (!done)
		fprintf(stderr, "%s%s\n", messages.data ?: "", error.text);
	config_free(config);
	buf_free(&messages);
	return !done;
}
