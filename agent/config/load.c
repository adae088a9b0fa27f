/* The ways into the parser. Declared in config.h. */
#include <string.h>

#include "agent/base/file.h"
#include "agent/config/parser.h"

#define MESSAGES_MAX 1000

static struct config *parse(const char *name, const void *bytes, size_t length,
			    enum parse_access access, struct buf *messages)
{
	struct findings findings = { .limit = MESSAGES_MAX };
	struct config *config = parser_run(name, bytes, length, access, &findings);

	findings_print(&findings, name, messages);
	findings_free(&findings);
	return config;
}

struct config *config_parse(const char *name, const void *bytes, size_t length,
			    struct buf *messages)
{
	return parse(name, bytes, length, ACCESS_KEY_FILES, messages);
}

struct config *config_load(const char *path, struct buf *messages)
{
	struct config *config = NULL;
	struct buf content = { 0 };
	struct error error;

	/* Of a file that is too large, enough has been read for the parser to refuse it. */
	if (file_read(path, READER_FILE_MAX, &content, &error) ||
	    content.length > READER_FILE_MAX) {
		config = parse(path, content.data, content.length, ACCESS_HOST, messages);
	} else {
		text_make_printable(error.text);
		buf_printf(messages, "%s\n", error.text);
	}
	buf_wipe(&content);
	return config;
}
