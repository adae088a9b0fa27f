/*
 * One lock guards it all, the consumer's side of the rings included, and is never held across
 * anything slow. The journal's thread drains the rings when their bells ring.
 *
 *	backlog.first <= committed <= taken <= backlog.end
 *
 * When the backlog is full its oldest block goes, so that followers still get the newest.
 */
#include "db/history/journal_owner.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "agent/base/thread.h"
#include "db/history/flaps.h"

#define POP_SIZE 256

struct journal {
	pthread_mutex_t lock;
	pthread_cond_t on_start;
	bool started;
	pthread_t thread;
	int poller, stop_bell;
	struct steady *steady;

	struct ring **rings;
	size_t ring_count, ring_capacity;
	int *bells;
	size_t bell_count, bell_capacity;
	struct id_jump *jumps;
	size_t jump_count, jump_capacity;

	struct backlog backlog;
	struct by_index flaps;
	uint64_t last_id;
	steady_us last_at;

	uint64_t taken;
	steady_us taken_from; /* the oldest time in the batch that is out; else TIME_NEVER */
	struct loss overflow, overrun;
	uint64_t overrun_position;
	struct journal_progress progress;
};

static void lock_started(struct journal *journal)
{
	pthread_mutex_lock(&journal->lock);
	while (!journal->started)
		pthread_cond_wait(&journal->on_start, &journal->lock);
}

static void note_loss(struct journal *journal, struct loss *loss, steady_us start, steady_us end,
		      uint64_t changes)
{
	if (loss->end == 0)
		loss->start = start;
	loss->end = end;
	loss->changes += changes;
	journal->progress.lost += changes;
	journal->progress.unrecorded += changes;
}

static void make_room(struct journal *journal)
{
	for (; journal->taken < journal->backlog.first + BACKLOG_BLOCK; journal->taken++) {
		const struct entry *entry = backlog_at(&journal->backlog, journal->taken);
		struct casualty *casualty =
			by_index_get(&journal->overflow.casualties, entry->transition.session,
				     sizeof(*casualty));

		if (casualty->first_at == 0)
			casualty->first_at = entry->at;
		casualty->last = *entry;
		note_loss(journal, &journal->overflow, entry->at, entry->at,
			  entry_is_change(entry));
		journal->progress.waiting -= entry_is_change(entry);
	}
	backlog_drop_block(&journal->backlog);
}

static void remember(struct journal *journal, const struct entry *entry)
{
	if (backlog_is_full(&journal->backlog))
		make_room(journal);
	backlog_add(&journal->backlog, entry);
	/* Steady time does not tell how long the host was off, so nothing before that is recent. */
	if (transition_is_failure(&entry->transition) && entry->at >= journal->steady->anchor.since)
		flaps_note(&journal->flaps, entry->transition.session, entry->at,
			   JOURNAL_FLAP_WINDOW_US);
	else if (entry->transition.kind == TRANSITION_END)
		by_index_remove(&journal->flaps, entry->transition.session);
}

static void number(struct journal *journal, const struct transition *transition, steady_us now)
{
	steady_us at = MIN(transition->mono + journal->steady->anchor.offset_us, now);
	struct entry entry = { MAX(at, journal->last_at), *transition };

	journal->last_at = entry.at;
	journal->last_id += entry_is_change(&entry);
	journal->progress.waiting += entry_is_change(&entry);
	entry.transition.id = journal->last_id;
	remember(journal, &entry);
}

/* Takes no more than the ring can hold, so a busy producer cannot keep the lock from others. */
static bool drain_ring(struct journal *journal, struct ring *ring)
{
	struct transition popped[POP_SIZE];
	size_t total = 0, count;

	while (total < TRANSITION_RING_SIZE && (count = ring_pop(ring, popped, POP_SIZE)) > 0) {
		steady_us now = steady_now(journal->steady);

		for (size_t i = 0; i < count; i++)
			number(journal, &popped[i], now);
		total += count;
	}

	uint64_t lost = ring_take_lost(ring);
	if (lost > 0) {
		steady_us now = steady_now(journal->steady);

		note_loss(journal, &journal->overrun, journal->last_at, now, lost);
		journal->overrun_position = journal->backlog.end;
		journal->last_at = now;
	}
	return total > 0 || lost > 0;
}

void journal_drain(struct journal *journal)
{
	bool news = false;

	lock_started(journal);
	for (size_t i = 0; i < journal->ring_count; i++) {
		bell_clear(ring_bell(journal->rings[i]));
		news |= drain_ring(journal, journal->rings[i]);
	}
	for (size_t i = 0; news && i < journal->bell_count; i++)
		bell_ring(journal->bells[i]);
	pthread_mutex_unlock(&journal->lock);
}

static void *journal_run(void *argument)
{
	struct journal *journal = argument;
	struct epoll_event event;

	while (TEMP_FAILURE_RETRY(epoll_wait(journal->poller, &event, 1, -1)) == 1 &&
	       event.data.fd != journal->stop_bell)
		journal_drain(journal);
	return NULL;
}

static void watch_bell(struct journal *journal, int bell)
{
	struct epoll_event event = { .events = EPOLLIN, .data.fd = bell };

	if (epoll_ctl(journal->poller, EPOLL_CTL_ADD, bell, &event) != 0) {
		perror("the journal cannot wait for transitions");
		abort();
	}
}

struct journal *journal_new(struct steady *steady, uint64_t last_id, steady_us reached)
{
	struct journal *journal = xcalloc(1, sizeof(*journal));

	pthread_mutex_init(&journal->lock, NULL);
	pthread_cond_init(&journal->on_start, NULL);
	journal->steady = steady;
	journal->last_id = last_id;
	journal->last_at = reached;
	journal->taken_from = TIME_NEVER;
	journal->poller = epoll_create1(EPOLL_CLOEXEC);
	journal->stop_bell = bell_open();
	watch_bell(journal, journal->stop_bell);
	journal->thread = thread_start("journal", journal_run, journal);
	return journal;
}

void journal_preload(struct journal *journal, const struct entry *entry)
{
	pthread_mutex_lock(&journal->lock);
	remember(journal, entry);
	journal->taken = journal->backlog.end;
	pthread_mutex_unlock(&journal->lock);
}

void journal_preload_jump(struct journal *journal, struct id_jump jump)
{
	journal->jumps = array_grow(journal->jumps, journal->jump_count, &journal->jump_capacity,
				    sizeof(jump));
	journal->jumps[journal->jump_count++] = jump;
}

void journal_start(struct journal *journal)
{
	pthread_mutex_lock(&journal->lock);
	journal->started = true;
	pthread_cond_broadcast(&journal->on_start);
	pthread_mutex_unlock(&journal->lock);
}

void journal_free(struct journal *journal)
{
	bell_ring(journal->stop_bell);
	pthread_join(journal->thread, NULL);
	close(journal->stop_bell);
	close(journal->poller);
	for (size_t i = 0; i < journal->ring_count; i++)
		ring_free(journal->rings[i]);
	free(journal->rings);
	free(journal->bells);
	free(journal->jumps);
	backlog_free(&journal->backlog);
	by_index_clear(&journal->flaps);
	by_index_clear(&journal->overflow.casualties);
	pthread_cond_destroy(&journal->on_start);
	pthread_mutex_destroy(&journal->lock);
	free(journal);
}

struct ring *journal_open_ring(struct journal *journal)
{
	struct ring *ring = ring_new(TRANSITION_RING_SIZE, sizeof(struct transition));

	pthread_mutex_lock(&journal->lock);
	journal->rings = array_grow(journal->rings, journal->ring_count, &journal->ring_capacity,
				    sizeof(struct ring *));
	journal->rings[journal->ring_count++] = ring;
	pthread_mutex_unlock(&journal->lock);
	watch_bell(journal, ring_bell(ring));
	return ring;
}

void journal_subscribe(struct journal *journal, int bell)
{
	pthread_mutex_lock(&journal->lock);
	journal->bells = array_grow(journal->bells, journal->bell_count, &journal->bell_capacity,
				    sizeof(bell));
	journal->bells[journal->bell_count++] = bell;
	pthread_mutex_unlock(&journal->lock);
}

void journal_unsubscribe(struct journal *journal, int bell)
{
	pthread_mutex_lock(&journal->lock);
	for (size_t i = 0; i < journal->bell_count; i++) {
		if (journal->bells[i] == bell) {
			journal->bells[i] = journal->bells[--journal->bell_count];
			break;
		}
	}
	pthread_mutex_unlock(&journal->lock);
}

uint64_t journal_last_id(struct journal *journal)
{
	pthread_mutex_lock(&journal->lock);
	uint64_t id = journal->last_id;
	pthread_mutex_unlock(&journal->lock);
	return id;
}

/* How many of the ids above `after` and up to `last` were given out. */
static uint64_t count_given(const struct journal *journal, uint64_t after, uint64_t last)
{
	uint64_t count = last - after;

	for (size_t i = 0; i < journal->jump_count; i++) {
		uint64_t from = MAX(journal->jumps[i].first, after + 1);
		uint64_t to = MIN(journal->jumps[i].last, last);

		if (from <= to)
			count -= MIN(count, to - from + 1);
	}
	return count;
}

size_t journal_read(struct journal *journal, uint64_t *cursor, struct transition *out, size_t most,
		    uint64_t *missed)
{
	const struct backlog *backlog = &journal->backlog;
	size_t count = 0;

	lock_started(journal);
	uint64_t position = backlog_seek(backlog, *cursor);
	for (; position < backlog->end && count < most; position++) {
		const struct entry *entry = backlog_at(backlog, position);

		if (entry_is_change(entry))
			out[count++] = entry->transition;
	}

	*missed = 0;
	if (most > 0 && *cursor < journal->last_id) {
		uint64_t last = count > 0 ? out[count - 1].id : journal->last_id;
		uint64_t given = count_given(journal, *cursor, last);

		*missed = given - MIN(given, count);
		*cursor = last;
	}
	pthread_mutex_unlock(&journal->lock);
	return count;
}

uint64_t journal_cursor_back(struct journal *journal, size_t count)
{
	lock_started(journal);
	uint64_t cursor = journal->last_id;
	for (uint64_t end = journal->backlog.end; end > journal->backlog.first && count > 0;
	     end--) {
		const struct entry *entry = backlog_at(&journal->backlog, end - 1);

		if (entry_is_change(entry)) {
			cursor = entry->transition.id - 1;
			count--;
		}
	}
	pthread_mutex_unlock(&journal->lock);
	return cursor;
}

unsigned journal_recent_failures(struct journal *journal, uint32_t session)
{
	lock_started(journal);
	unsigned count = flaps_count(&journal->flaps, session,
				     clock_mono() + journal->steady->anchor.offset_us,
				     JOURNAL_FLAP_WINDOW_US);
	pthread_mutex_unlock(&journal->lock);
	return count;
}

static steady_us oldest_untaken(const struct journal *journal)
{
	steady_us oldest = journal->overrun.end != 0 ? journal->overrun.start : TIME_NEVER;

	if (journal->overflow.end != 0)
		return MIN(oldest, journal->overflow.start);
	if (journal->taken < journal->backlog.end)
		return MIN(oldest, backlog_at(&journal->backlog, journal->taken)->at);
	return oldest;
}

void journal_take(struct journal *journal, struct batch *batch, size_t most)
{
	lock_started(journal);
	journal->taken_from = oldest_untaken(journal);
	*batch = (struct batch){ .overflow = journal->overflow };
	journal->overflow = (struct loss){ 0 };

	batch->end = MIN(journal->backlog.end, journal->taken + most);
	if (journal->overrun.end != 0 && journal->overrun_position <= batch->end) {
		batch->end = MAX(journal->overrun_position, journal->taken);
		batch->overrun = journal->overrun;
		journal->overrun = (struct loss){ 0 };
	}
	if (batch->end > journal->taken)
		batch->entries =
			xreallocarray(NULL, batch->end - journal->taken, sizeof(struct entry));
	for (; journal->taken < batch->end; journal->taken++) {
		batch->entries[batch->count] = *backlog_at(&journal->backlog, journal->taken);
		batch->changes += entry_is_change(&batch->entries[batch->count++]);
	}

	batch->reached = batch->end < journal->backlog.end
				 ? backlog_at(&journal->backlog, batch->end)->at
				 : steady_now(journal->steady);
	pthread_mutex_unlock(&journal->lock);
}

void journal_committed(struct journal *journal, const struct batch *batch)
{
	pthread_mutex_lock(&journal->lock);
	journal->taken_from = TIME_NEVER;
	journal->progress.committed += batch->changes;
	journal->progress.waiting -= batch->changes;
	journal->progress.unrecorded -= batch->overflow.changes + batch->overrun.changes;
	backlog_trim(&journal->backlog, batch->end, JOURNAL_RECENT);
	pthread_mutex_unlock(&journal->lock);
}

void batch_free(struct batch *batch)
{
	by_index_clear(&batch->overflow.casualties);
	free(batch->entries);
	*batch = (struct batch){ 0 };
}

void journal_read_progress(struct journal *journal, struct journal_progress *progress)
{
	pthread_mutex_lock(&journal->lock);
	steady_us untaken = oldest_untaken(journal);
	*progress = journal->progress;
	progress->position = journal->backlog.end;
	progress->oldest_waiting = MIN(journal->taken_from, untaken);
	pthread_mutex_unlock(&journal->lock);
}
