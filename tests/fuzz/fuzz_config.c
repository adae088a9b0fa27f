/* Any file gives valid sessions or a mistake, in messages that a terminal can show. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "agent/config/parser.h"

static void check_printable(char *messages)
{
	for (char *line; (line = strsep(&messages, "\n")) != NULL;) {
		char *copy = xstrdup(line);

		text_make_printable(copy);
		assert(strcmp(copy, line) == 0);
		free(copy);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct findings findings = { .limit = 50 };
	struct buf messages = { 0 };
	struct error error;
	/* With no access, so that a `key-file` line opens nothing on this host. */
	struct config *config = parser_run("/fuzz.conf", data, size, ACCESS_NONE, &findings);

	assert((config == NULL) == (findings.mistakes > 0));
	for (size_t i = 0; config != NULL && i < config->session_count; i++) {
		assert(spec_validate(&config->sessions[i], &error));
		for (size_t j = 0; j < i; j++)
			assert(!session_key_overlaps(&config->sessions[i].key,
						     &config->sessions[j].key));
	}
	findings_print(&findings, "fuzz.conf", &messages);
	check_printable(messages.data);
	buf_free(&messages);
	findings_free(&findings);
	config_free(config);
	return 0;
}
