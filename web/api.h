/* The handlers that the route table names. web/openapi.yaml says what each does. */
#pragma once

#include "web/exchange.h"

/* api_status.c */
handler api_status, api_health;

/* api_sessions.c */
handler api_sessions;

/* api_session.c */
handler api_session, api_create, api_delete, api_shutdown, api_enable, api_poll;

/* api_history.c */
handler api_transitions, api_availability, api_timeline, api_incidents;

/* api_control.c */
handler api_reload, api_restart, api_backup;

/* events.c */
handler api_events;

/* metrics.c */
handler api_metrics;

/* access.c */
handler api_login, api_logout;
