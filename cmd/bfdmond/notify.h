/* Tells a service manager how we are: sd_notify(3). Without $NOTIFY_SOCKET it does nothing. */
#pragma once

/* `problem` is why the last reload failed, or NULL. */
void notify_ready(const char *problem);
void notify_reloading(void);
void notify_stopping(void);
void notify_watchdog(void);

/* How often notify_watchdog() is due, or -1 for never, as poll() takes it. */
int notify_watchdog_period_ms(void);
