/* How a function tells its caller what went wrong, in words that a user can act on. */
#pragma once

#include "agent/base/util.h"

enum error_kind {
	ERROR_INVALID,	   /* the request is wrong in itself */
	ERROR_NOT_FOUND,   /* it names something that does not exist */
	ERROR_CONFLICT,	   /* it is right, but not in the present state */
	ERROR_UNAVAILABLE, /* it may work later: a lock, a limit */
	ERROR_SYSTEM,	   /* the host refused */
};

struct error {
	enum error_kind kind;
	char text[1024];
};

/* Always returns false, so that a failing function can end with `return error_set(...)`. */
bool error_set(struct error *error, enum error_kind kind, const char *format, ...)
	PRINTF_LIKE(3, 4);

/* The same with ERROR_SYSTEM, and with ": " and errno's text appended. */
bool error_errno(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
