#include "agent/base/log.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "agent/base/buf.h"
#include "agent/base/file.h"
#include "agent/base/thread.h"

#define QUEUE_BYTES ((size_t)256 * 1024)
#define BURST_LINES 200
#define LINE_COST_US (100 * MSEC) /* after the burst, ten lines a second */

static const char *const level_names[] = { "error", "warning", "info", "debug" };

struct limit {
	const char *format;
	mono_us paid_until;
};

static struct {
	pthread_mutex_t lock;
	_Atomic enum log_level level;
	bool threaded, stopping;
	pthread_t writer;
	int bell;
	struct buf queue;
	uint64_t limited, lost;
	struct limit limits[251];
} logger = { .lock = PTHREAD_MUTEX_INITIALIZER, .level = LEVEL_INFO, .bell = -1 };

bool log_set_level(const char *name)
{
	int level = text_find(level_names, COUNT_OF(level_names), name);

	if (level >= 0)
		logger.level = (enum log_level)level;
	return level >= 0;
}

static bool limit_allows(const char *format)
{
	struct limit *limit = &logger.limits[(uintptr_t)format % COUNT_OF(logger.limits)];
	mono_us now = clock_mono();

	if (limit->format != format || limit->paid_until < now)
		*limit = (struct limit){ format, now };
	if (limit->paid_until - now >= BURST_LINES * LINE_COST_US)
		return false;
	limit->paid_until += LINE_COST_US;
	return true;
}

static void add_line(struct buf *out, enum log_level level, const char *text)
{
	char time[TIME_TEXT_SIZE];

	buf_printf(out, "%s %s: %s\n", time_format(clock_wall(), time), level_names[level], text);
}

static void add_missed(struct buf *out, uint64_t *count, const char *why)
{
	char text[128];

	if (*count == 0)
		return;
	snprintf(text, sizeof(text), "%" PRIu64 " log lines were left out: %s", *count, why);
	add_line(out, LEVEL_WARNING, text);
	*count = 0;
}

static void *log_write_queue(void *unused)
{
	mono_us report_at = 0;

	for (bool stopping = false, owing = false; !stopping;) {
		bell_wait(logger.bell, owing ? report_at - clock_mono() : TIME_NEVER);
		pthread_mutex_lock(&logger.lock);
		struct buf lines = logger.queue;
		logger.queue = (struct buf){ 0 };
		stopping = logger.stopping;
		if (logger.limited + logger.lost > 0 && (stopping || clock_mono() >= report_at)) {
			add_missed(&lines, &logger.limited, "too many of one kind");
			add_missed(&lines, &logger.lost, "nobody was reading the log");
			report_at = clock_mono() + SEC;
		}
		owing = logger.limited + logger.lost > 0;
		pthread_mutex_unlock(&logger.lock);
		file_write_all(STDERR_FILENO, lines.data, lines.length);
		buf_free(&lines);
	}
	return unused;
}

void log_start(void)
{
	pthread_mutex_lock(&logger.lock);
	if (logger.bell < 0)
		logger.bell = bell_open();
	logger.stopping = false;
	logger.threaded = true;
	logger.writer = thread_start("log", log_write_queue, NULL);
	pthread_mutex_unlock(&logger.lock);
}

void log_stop(void)
{
	pthread_mutex_lock(&logger.lock);
	bool running = logger.threaded && !logger.stopping;
	logger.stopping = true;
	pthread_mutex_unlock(&logger.lock);
	if (!running)
		return;
	bell_ring(logger.bell);
	if (!thread_join_within(logger.writer, SEC))
		return; /* still blocked: later lines must not block their callers either */
	pthread_mutex_lock(&logger.lock);
	logger.threaded = false;
	pthread_mutex_unlock(&logger.lock);
}

void log_line(enum log_level level, const char *format, ...)
{
	char text[2048];
	va_list arguments;

	if (level > logger.level)
		return;
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	text_make_printable(text);

	pthread_mutex_lock(&logger.lock);
	if (!logger.threaded) {
		add_line(&logger.queue, level, text);
		file_write_all(STDERR_FILENO, logger.queue.data, logger.queue.length);
		buf_free(&logger.queue);
	} else {
		bool first = logger.queue.length == 0;

		if (!limit_allows(format))
			first = logger.limited++ == 0;
		else if (logger.queue.length > QUEUE_BYTES)
			logger.lost++;
		else
			add_line(&logger.queue, level, text);
		if (first)
			bell_ring(logger.bell);
	}
	pthread_mutex_unlock(&logger.lock);
}
