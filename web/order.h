/*
 * The orders of a list of sessions. Each gives a session a text that sorts bytewise, and a cursor
 * holds that text, so the following page starts at the right place whatever came or went.
 */
#pragma once

#include "web/view.h"

enum order {
	ORDER_INDEX,
	ORDER_PROBLEMS,
	ORDER_LABEL,
	ORDER_PEER,
	ORDER_INTERFACE,
	ORDER_STATE,
	ORDER_SINCE,
	ORDER_DOWN_COUNT,
	ORDER_GAP_SHARE,
	ORDER_COUNT
};
extern const char *const order_names[ORDER_COUNT];

struct place {
	char *key; /* owned; empty for a session that has no such value, which comes last */
	uint32_t index;
};

struct place place_of(const struct session_view *view, const struct scene *scene, enum order order);

/* For qsort_r(); `descending` points to a bool. Ties go by rising index. */
int place_compare(const void *a, const void *b, void *descending);

/* A cursor is safe in a URL as it is. Free it. */
char *place_to_cursor(const struct place *place);
bool place_from_cursor(const char *cursor, struct place *place);
