/* From the fields of the API's replies to words for people. */
#pragma once

#include <jansson.h>

#include "agent/base/clock.h"
#include "agent/base/util.h"

/* Returned by value, so `phrase(...).text` lasts to the end of the statement that it is in. */
struct phrase {
	char text[512];
};

struct phrase phrase(const char *format, ...) PRINTF_LIKE(1, 2);

/* A field that is null or missing, like any field of a NULL object, reads as "", 0 or false. */
const char *text_of(const json_t *object, const char *field);
const char *text_or(const json_t *object, const char *field, const char *otherwise);
long long number_of(const json_t *object, const char *field);
double real_of(const json_t *object, const char *field);
wall_us time_of(const json_t *object, const char *field);

/* Neither missing, null nor false. */
bool is_set(const json_t *object, const char *field);

/* "3.3 ms", "1.25 s", "4m 10s", "3d 2h" */
struct phrase format_duration(int64_t duration_us);

/* A field in microseconds; empty if it is null. */
struct phrase duration_of(const json_t *object, const char *field);

/* In the local zone, which it names, to the millisecond. */
struct phrase format_time(wall_us when);

/* The same, and then "(4m 10s ago)". */
struct phrase format_time_ago(wall_us when);

/* "1 session", "2 sessions" */
struct phrase format_count(long long count, const char *noun);

/* The label, or else the peer, of anything that has those fields. */
const char *format_name(const json_t *named);

/* "session 3 (core-1, 192.0.2.2)" */
struct phrase format_session(const json_t *session);

/* The API's word and what it means. A word from a later version is shown as it came. */
struct phrase format_cause(const char *word);
struct phrase format_drop(const char *word);

/* Why a session is not Up, or what is worrying about one that is; empty if all is well. */
struct phrase format_note(const json_t *session);
