#include "mibs/serving.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "agent/base/log.h"

void serving_report(struct serving *serving, enum snmp_state state, const char *format, ...)
{
	bool well = state == SNMP_STATE_SERVING || state == SNMP_STATE_DISABLED;
	char detail[sizeof(serving->detail)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(detail, sizeof(detail), format, arguments);
	va_end(arguments);
	text_make_printable(detail);
	if (state == serving->state && strcmp(detail, serving->detail) == 0)
		return;
	serving->state = state;
	text_copy(serving->detail, sizeof(serving->detail), detail);
	log_line(well ? LEVEL_INFO : LEVEL_WARNING, "snmp: %s: %s", snmp_state_names[state],
		 detail);
}

void serving_leave(struct serving *serving)
{
	pthread_mutex_unlock(&serving->lock);
}

void serving_enter(struct serving *serving)
{
	pthread_mutex_lock(&serving->lock);
	if (!serving->abandoned)
		return;
	pthread_mutex_unlock(&serving->lock);
	pthread_exit(NULL);
}
