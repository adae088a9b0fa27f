/* What is known about why a session is not Up, in plain words and with what to try. */
#pragma once

#include "web/view.h"

/* Appends nothing for a session that is Up. */
void why_not_up(struct buf *out, const struct session_view *view, const struct scene *scene);
