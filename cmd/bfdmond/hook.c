#include "cmd/bfdmond/hook.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/wait.h>

#include "agent/base/hash.h"
#include "agent/base/log.h"
#include "cmd/bfdmond/hook_process.h"

struct job {
	STAILQ_ENTRY(job) link;
	struct transition transition;
};

/* At any moment a lane either waits in `ready` or occupies a slot. */
struct lane {
	struct hash_node node;
	STAILQ_ENTRY(lane) link;
	STAILQ_HEAD(, job) jobs;
	size_t count;
	uint32_t session;
};

struct slot {
	struct lane *lane; /* NULL when free */
	pid_t pid;	   /* also that of its process group */
	mono_us deadline;
	bool killed;
};

struct hook {
	struct agent *agent;
	struct hook_health *health;
	char **argv;
	int64_t timeout_us;
	uint64_t cursor;
	uint64_t missed; /* that the program has not been told of */
	bool used;	 /* no longer fresh: two equal lines in the file stay two hooks */
	bool retired;
	size_t queued;
	struct hash_table lanes;
	STAILQ_HEAD(, lane) ready;
	struct slot slots[HOOK_SLOTS];
};

struct hook *hook_new(struct agent *agent, struct hook_health *health, char *const *argv,
		      int64_t timeout_us, uint64_t cursor)
{
	struct hook *hook = xcalloc(1, sizeof(*hook));
	size_t count = 0;

	*hook = (struct hook){
		.agent = agent, .health = health, .timeout_us = timeout_us, .cursor = cursor
	};
	while (argv[count] != NULL)
		count++;
	hook->argv = xcalloc(count + 1, sizeof(char *));
	for (size_t i = 0; i < count; i++)
		hook->argv[i] = xstrdup(argv[i]);
	hash_init(&hook->lanes, 16);
	STAILQ_INIT(&hook->ready);
	return hook;
}

bool hook_continue(struct hook *hook, const struct hook *fresh)
{
	size_t i = 0;

	while (hook->argv[i] != NULL && text_equal(hook->argv[i], fresh->argv[i]))
		i++;
	if (hook->argv[i] != NULL || fresh->argv[i] != NULL || hook->retired || fresh->used)
		return false;
	hook->timeout_us = fresh->timeout_us;
	return true;
}

void hook_retire(struct hook *hook)
{
	hook->retired = true;
}

bool hook_is_retired(const struct hook *hook)
{
	return hook->retired;
}

static void note_missed(struct hook *hook, uint64_t count)
{
	if (count > 0 && hook->missed == 0)
		log_warning("hook %s cannot keep up, and misses transitions", hook->argv[0]);
	hook->missed += count;
	hook->health->missed += count;
}

static struct lane *lane_for(struct hook *hook, uint32_t session)
{
	uint32_t hash = hash_bytes(&session, sizeof(session), 0);

	for (struct hash_node *node = hash_first(&hook->lanes, hash); node; node = hash_next(node))
		if (CONTAINER_OF(node, struct lane, node)->session == session)
			return CONTAINER_OF(node, struct lane, node);
	if (hook->queued >= HOOK_QUEUE_MAX)
		return NULL;

	struct lane *lane = xcalloc(1, sizeof(*lane));
	lane->session = session;
	STAILQ_INIT(&lane->jobs);
	STAILQ_INSERT_TAIL(&hook->ready, lane, link);
	hash_grow(&hook->lanes);
	hash_insert(&hook->lanes, &lane->node, hash);
	return lane;
}

static struct transition lane_pop(struct hook *hook, struct lane *lane)
{
	struct job *job = STAILQ_FIRST(&lane->jobs);
	struct transition transition = job->transition;

	STAILQ_REMOVE_HEAD(&lane->jobs, link);
	free(job);
	lane->count--;
	hook->queued--;
	return transition;
}

/* After its turn a lane queues up again, or ends. */
static void lane_yield(struct hook *hook, struct lane *lane)
{
	if (lane->count > 0) {
		STAILQ_INSERT_TAIL(&hook->ready, lane, link);
	} else {
		hash_remove(&hook->lanes, &lane->node);
		free(lane);
	}
}

static struct lane *lane_next(struct hook *hook)
{
	struct lane *lane = STAILQ_FIRST(&hook->ready);

	if (lane != NULL)
		STAILQ_REMOVE_HEAD(&hook->ready, link);
	return lane;
}

/* A full queue loses the session's oldest, so that the program still learns its latest state. */
static void enqueue(struct hook *hook, const struct transition *transition)
{
	struct lane *lane = lane_for(hook, transition->session);

	if (lane == NULL) {
		note_missed(hook, 1);
		return;
	}
	if (lane->count >= HOOK_LANE_MAX || (lane->count > 0 && hook->queued >= HOOK_QUEUE_MAX)) {
		lane_pop(hook, lane);
		note_missed(hook, 1);
	}

	struct job *job = xcalloc(1, sizeof(*job));
	job->transition = *transition;
	STAILQ_INSERT_TAIL(&lane->jobs, job, link);
	lane->count++;
	hook->queued++;
}

static void read_journal(struct hook *hook)
{
	struct transition batch[64];
	uint64_t missed;
	size_t count;

	do {
		count = journal_read(hook->agent->journal, &hook->cursor, batch, COUNT_OF(batch),
				     &missed);
		note_missed(hook, missed);
		for (size_t i = 0; i < count; i++)
			enqueue(hook, &batch[i]);
	} while (count == COUNT_OF(batch));
}

static void slot_start(struct hook *hook, struct slot *slot, struct lane *lane)
{
	struct transition transition = lane_pop(hook, lane);
	struct error error;
	pid_t pid = hook_process_start(hook->agent, hook->argv, &transition, hook->missed, &error);

	hook->health->runs++;
	if (pid < 0) {
		log_warning("hook %s failed: %s", hook->argv[0], error.text);
		hook->health->failures++;
		hook->missed++;
		lane_yield(hook, lane);
		return;
	}
	hook->missed = 0;
	*slot = (struct slot){ .lane = lane,
			       .pid = pid,
			       .deadline = clock_mono() + hook->timeout_us };
}

static void note_exit(struct hook *hook, const struct slot *slot, int status)
{
	if (slot->killed || (WIFEXITED(status) && WEXITSTATUS(status) == 0))
		return;
	hook->health->failures++;
	log_warning("hook %s failed for session %" PRIu32 ": %s %d", hook->argv[0],
		    slot->lane->session, WIFEXITED(status) ? "exit status" : "signal",
		    WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status));
}

static void slot_watch(struct hook *hook, struct slot *slot)
{
	int status = 0;

	if (waitpid(slot->pid, &status, WNOHANG) != 0) {
		note_exit(hook, slot, status);
		lane_yield(hook, slot->lane);
		slot->lane = NULL;
	} else if (clock_mono() >= slot->deadline) {
		if (!slot->killed) {
			hook->health->timeouts++;
			log_warning("hook %s was killed for session %" PRIu32 ": it ran for longer "
				    "than the hook-timeout of %g s",
				    hook->argv[0], slot->lane->session,
				    (double)hook->timeout_us / SEC);
		}
		kill(-slot->pid, SIGKILL);
		slot->killed = true;
		slot->deadline = clock_mono() + SEC;
	}
}

mono_us hook_advance(struct hook *hook)
{
	mono_us due = TIME_NEVER;

	hook->used = true;
	if (!hook->retired)
		read_journal(hook);
	for (struct slot *slot = hook->slots; slot < hook->slots + HOOK_SLOTS; slot++)
		if (slot->lane != NULL)
			slot_watch(hook, slot);
	for (struct slot *slot = hook->slots; slot < hook->slots + HOOK_SLOTS; slot++) {
		if (slot->lane == NULL && !hook->retired && !STAILQ_EMPTY(&hook->ready))
			slot_start(hook, slot, lane_next(hook));
		if (slot->lane != NULL)
			due = MIN(due, slot->deadline);
		else if (!hook->retired && !STAILQ_EMPTY(&hook->ready))
			due = 0; /* it could not be started: go on after the other hooks' turn */
	}
	return due;
}

void hook_free(struct hook *hook)
{
	size_t undone = hook->queued + hook->missed;

	for (struct slot *slot = hook->slots; slot < hook->slots + HOOK_SLOTS; slot++) {
		if (slot->lane == NULL)
			continue;
		hook_process_end(slot->pid);
		lane_yield(hook, slot->lane);
		undone++;
	}
	if (undone > 0)
		log_warning("hook %s ends with %zu transitions unhandled", hook->argv[0], undone);
	for (struct lane *lane; (lane = lane_next(hook)) != NULL; lane_yield(hook, lane))
		while (lane->count > 0)
			lane_pop(hook, lane);
	hash_free(&hook->lanes);
	for (char **word = hook->argv; *word != NULL; word++)
		free(*word);
	free(hook->argv);
	free(hook);
}
