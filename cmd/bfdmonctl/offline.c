/* The commands that read a file and need no agent: import-frr and analyze. */
#include <string.h>
#include <unistd.h>

#include "agent/base/file.h"
#include "agent/config/frr.h"
#include "agent/config/reader.h"
#include "cmd/bfdmonctl/command.h"
#include "cmd/bfdmonctl/rows.h"
#include "web/render.h"

/* Cuts the text into its lines. */
static void put_lines(FILE *stream, struct buf *text)
{
	char *rest = text->data;

	while (rest != NULL && *rest != '\0') {
		put(stream, TONE_PLAIN, strsep(&rest, "\n"));
		fputc('\n', stream);
	}
}

/* A file or a pipe gets the very bytes, which may be those of a path or a key. */
static void print_config(struct buf *config)
{
	if (isatty(STDOUT_FILENO))
		put_lines(stdout, config);
	else if (config->length > 0)
		fwrite(config->data, 1, config->length, stdout);
}

bool command_import_frr(struct call *call)
{
	const char *path = strcmp(call->operand, "-") == 0 ? "/dev/stdin" : call->operand;
	struct buf input = { 0 }, config = { 0 }, messages = { 0 };

	if (call->json)
		return error_set(&call->error, ERROR_INVALID,
				 "import-frr prints a configuration, which has no JSON form");

	bool done = file_read(path, READER_FILE_MAX, &input, &call->error) &&
		    (frr_import(path, input.data, input.length, &config, &messages) ||
		     error_set(&call->error, ERROR_INVALID, "nothing was imported from %s", path));
	if (done)
		print_config(&config);
	fflush(stdout);
	put_lines(stderr, &messages);
	buf_free(&messages);
	buf_free(&config);
	buf_free(&input);
	return done;
}

static void print_analysis(const struct analysis *analysis, const json_t *rendered)
{
	say_field("Frames", "%llu, with %s", (unsigned long long)analysis->frames,
		  format_count((long long)analysis->packets, "BFD control packet").text);
	if (analysis->frames > 0)
		say_field("Period", "%s from %s",
			  format_duration(analysis->end - analysis->start).text,
			  format_time(analysis->start).text);
	if (analysis->session_count == 0) {
		puts("\nNo BFD sessions.");
		return;
	}
	puts("\nSessions, as at the last frame:");
	sessions_print(stdout, json_object_get(rendered, "sessions"), analysis->end);
	puts(analysis->transition_count > 0 ? "\nTransitions:" : "\nNo transitions.");
	transitions_print(json_object_get(rendered, "transitions"));
}

bool command_analyze(struct call *call)
{
	struct analysis analysis;

	if (!analyze_file(call->operand, &analysis, &call->error))
		return false;

	json_t *rendered = render_analysis(&analysis);
	if (call->json)
		say_json(rendered);
	else
		print_analysis(&analysis, rendered);
	fflush(stdout);
	put_lines(stderr, &analysis.warnings);
	json_decref(rendered);
	analysis_free(&analysis);
	return true;
}
