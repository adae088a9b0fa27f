#include "agent/engine/loop.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "agent/base/random.h"
#include "agent/base/shared.h"
#include "agent/base/thread.h"
#include "agent/engine/inbox.h"
#include "agent/engine/runner.h"

#define TABLE_BUCKETS 32768 /* fixed, since growing would allocate; 3 to a chain at the limit */
#define TIMERS_IN_TURN 256
#define STEPS_IN_TURN 64
#define STEP_PAUSE_US 512
#define STALL_NOTED_US (2 * MSEC)
#define STALL_COUNTED_US (10 * MSEC)

/*
 * Linux stops a real-time thread for up to 50 ms once it has left others less than 5 % of its core.
 * So it rests for more than that of its own accord, a little at a time.
 */
#define WORK_PER_REST 10
#define REST_US INT64_C(400)
#define WAKING_US 30 /* of each wait, the kernel's own work */

/* What one turn leaves for the next. */
struct turn {
	mono_us due; /* of the first timer */
	mono_us nap_until, next_steps;
	mono_us woke;
	int64_t unpaid_work_us; /* that no rest has made up for */
	bool behind;
};

void loop_init(struct loop *loop, struct ring *transitions)
{
	struct core *core = &loop->core;

	loop->bell = bell_open();
	loop->done_bell = bell_open();
	loop->wake_by = TIME_NEVER;
	core_read_clocks(core);
	random_fill(&core->context.jitter.random, sizeof(core->context.jitter.random));
	core->context.jitter.grid_limit_us = WHEEL_TICK_US;
	core->transitions = transitions;
	hash_init(&core->by_discr, TABLE_BUCKETS);
	hash_init(&core->by_address, TABLE_BUCKETS);
	hash_init(&core->by_link, TABLE_BUCKETS / 8);
	core->vrfs = xcalloc(1, sizeof(*core->vrfs));
	core->intake.waits = xcalloc(1, sizeof(struct pollfd));
	core->outbox = outbox_new(runner_sent);
	core->inbox = inbox_new();
	wheel_init(&core->wheel, core->context.now);
}

void loop_free(struct loop *loop)
{
	struct core *core = &loop->core;

	for (size_t i = 0; i < core->intake.count; i++)
		close(core->intake.listeners[i].fd);
	free(core->intake.listeners);
	free(core->intake.waits);
	free(core->vrfs);
	free(core->outbox);
	free(core->inbox);
	hash_free(&core->by_discr);
	hash_free(&core->by_address);
	hash_free(&core->by_link);
	close(loop->bell);
	close(loop->done_bell);
}

/* Under a finite limit, locking future pages would make some later allocation fail. */
static bool lock_memory(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_MEMLOCK, &limit) != 0)
		return false;
	if (limit.rlim_cur != RLIM_INFINITY) {
		/* CAP_IPC_LOCK lifts the limit, which shows when more than it can be locked. */
		size_t size = limit.rlim_cur + (size_t)getpagesize();
		void *probe = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
		bool exempt = probe != MAP_FAILED && mlock2(probe, size, MLOCK_ONFAULT) == 0;

		if (probe != MAP_FAILED)
			munmap(probe, size);
		if (!exempt)
			return false;
	}
	return mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) == 0;
}

static void note_lateness(struct core *core, struct turn *turn)
{
	struct engine_health *health = &core->report.health;
	int64_t late_us = core->context.now - turn->due;

	/* A short hiccup must not hide a long stall whose sessions still have their grace. */
	if (late_us >= STALL_NOTED_US) {
		if (turn->due - core->stall_ended > core->stall_ended - core->stall_began ||
		    late_us > core->stall_ended - core->stall_began) {
			core->stall_began = turn->due;
			core->stall_ended = core->context.now;
		}
	}
	if (late_us > STALL_COUNTED_US) {
		health->stalls += !turn->behind;
		health->longest_stall_us = MAX(health->longest_stall_us, late_us);
		core->report_changed = true;
	}
	turn->behind = late_us > STALL_COUNTED_US;
}

static void fire_timers(struct core *core, mono_us until)
{
	for (int fired = 0; fired < TIMERS_IN_TURN; fired++) {
		struct timer *timer = wheel_pop(&core->wheel, until);

		if (timer == NULL)
			break;
		struct runner *runner = CONTAINER_OF(timer, struct runner, timer);

		runner_prefetch(runner);
		runner_timer(core, runner);
	}
	outbox_flush(core);
}

static void do_steps(struct core *core, struct loop_job *job, size_t most)
{
	core_read_clocks(core);
	for (size_t end = MIN(job->count, job->position + most); job->position < end;
	     job->position++)
		job->step(core, job->context, job->position);
	outbox_flush(core);
}

static void work_on_job(struct loop *loop, struct turn *turn)
{
	struct core *core = &loop->core;
	struct loop_job *job = loop->job;

	if (job == NULL || core->context.now < turn->next_steps)
		return;
	/* Unlike a timer, a job can wait until its transitions have room. */
	if (ring_room(core->transitions) > TRANSITION_RING_SIZE / 2)
		do_steps(core, job, STEPS_IN_TURN);
	if (job->position < job->count) {
		turn->next_steps = core->context.now + STEP_PAUSE_US;
		return;
	}
	ring_notify(core->transitions);
	loop->job = NULL;
	bell_ring(loop->done_bell);
}

static void publish_report(struct loop *loop)
{
	shared_write(&loop->report_sequence, &loop->report, &loop->core.report,
		     sizeof(loop->report));
	loop->core.report_changed = false;
}

/* Waits for the bell, and for packets unless it is a nap. */
static void wait_until(struct loop *loop, mono_us when, bool nap)
{
	struct intake *intake = &loop->core.intake;
	struct pollfd *bell = &intake->waits[intake->count];
	int64_t wait_us = MAX(when - clock_mono(), 0);
	struct timespec timeout = { wait_us / SEC, wait_us % SEC * 1000 };

	*bell = (struct pollfd){ .fd = loop->bell, .events = POLLIN };
	loop->wake_by = when;
	ppoll(nap ? bell : intake->waits, nap ? 1 : intake->count + 1,
	      when == TIME_NEVER ? NULL : &timeout, NULL);
	if (bell->revents != 0)
		bell_clear(loop->bell);
}

static void rest(struct loop *loop, struct turn *turn, bool backlog)
{
	struct core *core = &loop->core;
	mono_us now = clock_mono(), wake = turn->due;

	turn->unpaid_work_us += now - turn->woke;
	if (core->report.health.realtime && turn->unpaid_work_us >= WORK_PER_REST * REST_US)
		clock_sleep(REST_US);
	if (loop->job != NULL)
		wake = MIN(wake, turn->next_steps);
	if (!backlog && wake > now) {
		bool nap = turn->nap_until > now;

		wait_until(loop, nap ? MIN(wake, turn->nap_until) : wake, nap);
	} else {
		loop->wake_by = now;
	}
	turn->woke = clock_mono();

	/* A wait that returns at once, as in a flood, has left the core to nobody. */
	int64_t rested_us = MAX(turn->woke - now - WAKING_US, 0);
	turn->unpaid_work_us = MIN(MAX(turn->unpaid_work_us - rested_us * WORK_PER_REST, 0),
				   2 * WORK_PER_REST * REST_US);
}

static void *loop_main(void *argument)
{
	struct loop *loop = argument;
	struct core *core = &loop->core;
	struct turn turn = { .due = wheel_next(&core->wheel), .woke = clock_mono() };

	prctl(PR_SET_TIMERSLACK, 1000UL);
	core->report.health.realtime = thread_set_realtime(true);
	publish_report(loop);
	bell_ring(loop->done_bell);
	while (!loop->quit) {
		core_read_clocks(core);
		note_lateness(core, &turn);

		/* The sockets are read before any timeout is declared. */
		mono_us began = core->context.now;
		int64_t nap_us = core->intake.nap_us;
		poll(core->intake.waits, core->intake.count, 0);
		if (inbox_drain(core) > 0 && nap_us > 0)
			turn.nap_until = (began / nap_us + 1) * nap_us;
		fire_timers(core, began);
		work_on_job(loop, &turn);

		ring_notify(core->transitions);
		if (core->report_changed)
			publish_report(loop);
		turn.due = wheel_next(&core->wheel);
		rest(loop, &turn, core->horizon < began);
	}
	return NULL;
}

void loop_start(struct loop *loop)
{
	loop->core.report.health.memory_locked = lock_memory();
	loop->wake_by = clock_mono();
	loop->quit = false;
	loop->running = true;
	loop->thread = thread_start("engine", loop_main, loop);
	bell_wait(loop->done_bell, TIME_NEVER);
}

void loop_stop(struct loop *loop)
{
	if (!loop->running)
		return;
	loop->quit = true;
	bell_ring(loop->bell);
	pthread_join(loop->thread, NULL);
	loop->running = false;
	loop->wake_by = 0;
}

void loop_run(struct loop *loop, loop_step *step, void *context, size_t count)
{
	struct loop_job job = { .step = step, .context = context, .count = count };

	if (count == 0)
		return;
	if (!loop->running) {
		do_steps(&loop->core, &job, count);
		ring_notify(loop->core.transitions);
		return;
	}
	loop->job = &job;
	bell_ring(loop->bell);
	while (loop->job != NULL)
		bell_wait(loop->done_bell, TIME_NEVER);
}

void loop_read_health(struct loop *loop, struct engine_health *health)
{
	struct core_report report;

	shared_read(&loop->report_sequence, &loop->report, &report, sizeof(report));
	*health = report.health;
	health->alive = clock_mono() - SEC < loop->wake_by;
}
