#include "agent/base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool error_set(struct error *error, enum error_kind kind, const char *format, ...)
{
	char text[sizeof(error->text)]; /* the arguments may include error->text itself */
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	error->kind = kind;
	text_copy(error->text, sizeof(error->text), text);
	return false;
}

bool error_errno(struct error *error, const char *format, ...)
{
	int cause = errno;
	char text[sizeof(error->text)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	error_set(error, ERROR_SYSTEM, "%s: %s", text, strerror(cause));
	errno = cause;
	return false;
}
