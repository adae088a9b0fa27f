/*
 * The log, on stderr. Between log_start() and log_stop() a thread of its own does the writing, so a
 * blocked pipe holds nobody up. Each format string has its own rate limit, and lines that are held
 * back or lost are counted in a later line. Control characters are replaced. The engine's thread
 * does not log, because logging takes a lock.
 */
#pragma once

#include "agent/base/util.h"

enum log_level { LEVEL_ERROR, LEVEL_WARNING, LEVEL_INFO, LEVEL_DEBUG };

/* Takes "error", "warning", "info" or "debug". */
bool log_set_level(const char *name);

void log_start(void);

/* Writes what waits, giving a blocked pipe one second. */
void log_stop(void);

void log_line(enum log_level level, const char *format, ...) PRINTF_LIKE(2, 3);

#define log_error(...) log_line(LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...) log_line(LEVEL_WARNING, __VA_ARGS__)
#define log_info(...) log_line(LEVEL_INFO, __VA_ARGS__)
#define log_debug(...) log_line(LEVEL_DEBUG, __VA_ARGS__)
