#include "cmd/bfdmond/hooks.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "agent/base/thread.h"
#include "cmd/bfdmond/hook.h"
#include "cmd/bfdmond/hook_process.h"

#define STOP_GRACE_US (5 * SEC)

struct hook_list {
	struct hook **items;
	size_t count, capacity;
};

struct hooks {
	struct agent *agent;
	pthread_t thread;
	int bell;
	_Atomic mono_us stop_at;

	/* Only the thread's. Hooks that left the file stay until their programs have ended. */
	struct hook_list active;
	struct hook_health health;

	pthread_mutex_t lock;
	struct hook_list *configured; /* what the thread has yet to take over, or NULL */
};

static void list_add(struct hook_list *list, struct hook *hook)
{
	list->items = array_grow(list->items, list->count, &list->capacity, sizeof(struct hook *));
	list->items[list->count++] = hook;
}

static void list_clear(struct hook_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		hook_free(list->items[i]);
	free(list->items);
	*list = (struct hook_list){ 0 };
}

/* Moves what the hook has under way to its equal in the list, if there is one. */
static bool list_carry_over(struct hook_list *list, struct hook *hook)
{
	for (size_t i = 0; i < list->count; i++) {
		if (hook_continue(hook, list->items[i])) {
			hook_free(list->items[i]);
			list->items[i] = hook;
			return true;
		}
	}
	return false;
}

static void take_configuration(struct hooks *hooks)
{
	pthread_mutex_lock(&hooks->lock);
	struct hook_list *next = hooks->configured;
	hooks->configured = NULL;
	pthread_mutex_unlock(&hooks->lock);
	if (next == NULL)
		return;

	for (size_t i = 0; i < hooks->active.count; i++) {
		struct hook *hook = hooks->active.items[i];

		if (!list_carry_over(next, hook)) {
			hook_retire(hook);
			list_add(next, hook);
		}
	}
	free(hooks->active.items);
	hooks->active = *next;
	free(next);
}

static void publish_health(struct hooks *hooks)
{
	pthread_mutex_lock(&hooks->agent->notes_lock);
	hooks->agent->notes.hooks = hooks->health;
	pthread_mutex_unlock(&hooks->agent->notes_lock);
}

/* Returns when they next need attention unasked; TIME_NEVER if nothing runs or waits. */
static mono_us advance_all(struct hooks *hooks)
{
	struct hook_list *active = &hooks->active;
	mono_us wake_at = TIME_NEVER;
	size_t kept = 0;

	for (size_t i = 0; i < active->count; i++) {
		mono_us due = hook_advance(active->items[i]);

		wake_at = MIN(wake_at, due);
		if (due == TIME_NEVER && hook_is_retired(active->items[i]))
			hook_free(active->items[i]);
		else
			active->items[kept++] = active->items[i];
	}
	active->count = kept;
	publish_health(hooks);
	return wake_at;
}

static void wait_until(int bell, int exits, mono_us wake_at)
{
	struct pollfd waits[] = { { .fd = bell, .events = POLLIN },
				  { .fd = exits, .events = POLLIN } };
	struct signalfd_siginfo info;
	int64_t wait_ms = (MAX(wake_at - clock_mono(), 0) / MSEC) + 1;

	poll(waits, COUNT_OF(waits), wake_at == TIME_NEVER ? -1 : (int)MIN(wait_ms, 60000));
	bell_clear(bell);
	while (read(exits, &info, sizeof(info)) > 0)
		continue;
}

static void *run_hooks(void *argument)
{
	struct hooks *hooks = argument;
	sigset_t child;

	sigemptyset(&child);
	sigaddset(&child, SIGCHLD);
	hook_process_drop_capabilities();

	int exits = signalfd(-1, &child, SFD_CLOEXEC | SFD_NONBLOCK);
	for (;;) {
		mono_us stop_at = hooks->stop_at; /* before the journal's last word is read */

		take_configuration(hooks);

		mono_us wake_at = advance_all(hooks);
		if (stop_at != TIME_NEVER && (wake_at == TIME_NEVER || clock_mono() >= stop_at))
			break;
		wait_until(hooks->bell, exits, MIN(wake_at, stop_at));
	}
	list_clear(&hooks->active);
	close(exits);
	return NULL;
}

struct hooks *hooks_start(struct agent *agent)
{
	struct hooks *hooks = xcalloc(1, sizeof(*hooks));

	hooks->agent = agent;
	hooks->bell = bell_open();
	hooks->stop_at = TIME_NEVER;
	pthread_mutex_init(&hooks->lock, NULL);
	journal_subscribe(agent->journal, hooks->bell);
	hooks->thread = thread_start("hooks", run_hooks, hooks);
	return hooks;
}

void hooks_configure(struct hooks *hooks, const struct config *config, uint64_t cursor)
{
	struct hook_list *next = xcalloc(1, sizeof(*next));

	for (size_t i = 0; i < config->hook_count; i++)
		list_add(next, hook_new(hooks->agent, &hooks->health, config->hooks[i].argv,
					config->hook_timeout_us, cursor));

	pthread_mutex_lock(&hooks->lock);
	struct hook_list *overtaken = hooks->configured;
	for (size_t i = 0; overtaken != NULL && i < overtaken->count; i++)
		if (!list_carry_over(next, overtaken->items[i]))
			hook_free(overtaken->items[i]);
	hooks->configured = next;
	pthread_mutex_unlock(&hooks->lock);
	if (overtaken != NULL)
		free(overtaken->items);
	free(overtaken);
	bell_ring(hooks->bell);
}

void hooks_stop(struct hooks *hooks)
{
	hooks->stop_at = clock_mono() + STOP_GRACE_US;
	bell_ring(hooks->bell);
	pthread_join(hooks->thread, NULL);
	journal_unsubscribe(hooks->agent->journal, hooks->bell);
	pthread_mutex_destroy(&hooks->lock);
	close(hooks->bell);
	free(hooks);
}
