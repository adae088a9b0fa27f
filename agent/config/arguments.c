/* What every keyword's action needs: refusing an argument, and reading one as a path. */
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/config/drafts.h"

bool parser_refuse(struct parser *parser, const struct statement *statement, const char *argument)
{
	const struct keyword *keyword = statement->keyword;

	if (argument == NULL || parser->near_keys)
		return parser_fail(parser, "\"%s\" takes %s", keyword->name, keyword->takes);
	return parser_fail(parser, "\"%s\" takes %s, not \"%.60s\"", keyword->name, keyword->takes,
			   argument);
}

static char *join_path(const char *folder, const char *path)
{
	if (path[0] == '/')
		return xstrdup(path);
	if (strcmp(path, ".") == 0)
		return xstrdup(folder);
	if (strncmp(path, "./", 2) == 0)
		path += 2;
	return xasprintf("%s/%s", strcmp(folder, "/") == 0 ? "" : folder, path);
}

char *parser_resolve_path(const struct parser *parser, const char *path)
{
	return join_path(parser->folder, path);
}

char *parser_folder_of(const char *path)
{
	char *copy = xstrdup(path), *current = getcwd(NULL, 0);
	char *folder = join_path(current != NULL ? current : "/", dirname(copy));

	free(current);
	free(copy);
	return folder;
}
