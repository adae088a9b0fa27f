/*
 * The query's parameters. A reader that meets a wrong value sets request->refused and the error, so
 * a handler reads all that it takes and then checks once.
 */
#pragma once

#include "db/report.h"
#include "web/exchange.h"

#define PARAM_INDEXES_MAX 1000

/* Adds a decoded parameter, whose texts must last as long as the request. `value` may be NULL. */
void params_add(struct request *request, const char *name, size_t name_length, const char *value,
		size_t value_length);

/* Refuses every parameter that is not among these names, which have ", " between them. */
bool params_check_names(struct request *request, const char *names);

/* Keeps the first refusal. */
void param_refuse(struct request *request, const char *name, const char *wanted);

/* NULL if it is absent or empty. */
const char *param_text(const struct request *request, const char *name);
uint64_t param_number(struct request *request, const char *name, uint64_t min, uint64_t max,
		      uint64_t otherwise);

/* The position of the one word given, or -1. */
int param_word(struct request *request, const char *name, const char *const *words, size_t count);

/* A bit for each of the words given, which have commas between them; 0 if it is absent. */
uint32_t param_words(struct request *request, const char *name, const char *const *words,
		     size_t count);

/* 0 for false, 1 for true, or -1 if it is absent. */
int param_flag(struct request *request, const char *name);
bool param_descending(struct request *request);

/* `session` as a list. Returns how many. */
size_t param_indexes(struct request *request, uint32_t indexes[PARAM_INDEXES_MAX]);

/* `since` and `until`. Without `since` the period is `length_us` long; TIME_NEVER is all time. */
struct period param_period(struct request *request, int64_t length_us);
