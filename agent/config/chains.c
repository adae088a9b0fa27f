/* Key chains. No message here repeats an argument, since any of them may be a misplaced key. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "agent/base/file.h"
#include "agent/config/drafts.h"

#define KEY_FILE_MAX 4096

static const struct bfd_lifetime always = { 0, TIME_NEVER };

static void key_draft_release(void *item)
{
	struct key_draft *draft = item;

	explicit_bzero(&draft->key, sizeof(draft->key));
}

void chain_draft_release(void *item)
{
	struct chain_draft *draft = item;

	catalog_remove(&draft->keys, NULL);
}

bool chains_open_chain(struct parser *parser, const struct statement *statement)
{
	const char *name = statement->arguments[0];

	if (statement->negated) {
		catalog_remove(&parser->chains, name);
		return true;
	}
	if (!spec_validate_text("key chain's name", name, &parser->error))
		return false;
	parser->chain = catalog_enter(&parser->chains, name, statement->line->number,
				      sizeof(*parser->chain));
	return true;
}

bool chains_open_key(struct parser *parser, const struct statement *statement)
{
	struct catalog *keys = &parser->chain->keys;
	unsigned line = statement->line->number;
	char name[4];
	uint64_t id;

	if (statement->count == 0 || !text_to_uint(statement->arguments[0], 0, UINT8_MAX, &id)) {
		parser->chain->key_refused = true;
		return parser_refuse(parser, statement, NULL);
	}
	snprintf(name, sizeof(name), "%u", (uint8_t)id);
	if (statement->negated) {
		catalog_remove(keys, name);
		return true;
	}
	keys->release = key_draft_release;

	struct key_draft *draft = catalog_enter(keys, name, line, sizeof(*draft));
	if (draft->item.line != line)
		return parser_fail(parser, "key %s is already on line %u; give each its own ID",
				   name, draft->item.line);
	draft->key = (struct bfd_key){ .id = (uint8_t)id, .send = always, .accept = always };
	parser->key = draft;
	return true;
}

/* The length is judged at the end, when the algorithm is known. */
static bool set_secret(struct key_draft *draft, const void *bytes, size_t length, bool in_own_file)
{
	memset(draft->key.bytes, 0, sizeof(draft->key.bytes));
	memcpy(draft->key.bytes, bytes, MIN(length, sizeof(draft->key.bytes)));
	draft->key.length = (uint8_t)MIN(length, sizeof(draft->key.bytes));
	draft->length = length;
	draft->secret_refused = false;
	draft->in_own_file = in_own_file;
	return true;
}

bool chains_forget_secret(struct parser *parser, const struct statement *statement)
{
	(void)statement;
	parser->key->secret_line = 0;
	return set_secret(parser->key, "", 0, false);
}

bool chains_key_string(struct parser *parser, const struct statement *statement)
{
	const struct line *line = statement->line;
	const char *text = statement->arguments[0];
	size_t length = strlen(text);
	bool ascii = true;

	for (size_t i = 0; i < length; i++)
		ascii &= isascii((unsigned char)text[i]) != 0;
	if (line->legacy && !ascii)
		return parser_fail(parser,
				   "the key is not ASCII and the file is not UTF-8, so its "
				   "bytes are uncertain; use \"key-hex\", or save as UTF-8");
	if (line->respaced && strchr(text, ' ') != NULL)
		findings_warning(parser->findings, line->number,
				 "tabs and unusual spaces in a key are read as plain spaces; "
				 "\"key-hex\" is exact");
	if ((length > 1 && text[0] == '"' && text[length - 1] == '"') ||
	    strstr(text, " #") != NULL || strstr(text, " !") != NULL)
		findings_warning(parser->findings, line->number,
				 "the key runs to the end of the line, with any quotation marks or "
				 "comment; if that is meant, \"key-hex\" says so");
	return set_secret(parser->key, text, length, false);
}

bool chains_key_hex(struct parser *parser, const struct statement *statement)
{
	char *digits = statement->arguments[0];

	if (strncasecmp(digits, "0x", 2) == 0)
		digits += 2;

	size_t count = strlen(digits);
	if (count % 2 != 0 || strspn(digits, "0123456789abcdefABCDEF") != count)
		return parser_refuse(parser, statement, NULL);
	/* In place: the reader wipes its line. */
	for (size_t i = 0; i < count / 2; i++)
		digits[i] =
			(char)strtoul((char[]){ digits[2 * i], digits[2 * i + 1], 0 }, NULL, 16);
	return set_secret(parser->key, digits, count / 2, false);
}

static void warn_if_public(struct parser *parser, const char *path, unsigned line)
{
	struct stat status;

	if (parser->access == ACCESS_HOST && stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
	    (status.st_mode & S_IROTH))
		findings_warning(parser->findings, line,
				 "%s holds a key and is readable by all; use \"chmod o-r\" on it",
				 path);
}

/* Takes the content without what an editor adds around it. */
static bool set_secret_from(struct parser *parser, const char *bytes, size_t length)
{
	if (strncmp(bytes, "\xff\xfe", 2) == 0 || strncmp(bytes, "\xfe\xff", 2) == 0)
		return parser_fail(parser, "the key's file is UTF-16; save it as UTF-8");
	if (strncmp(bytes, "\xef\xbb\xbf", 3) == 0) {
		bytes += 3;
		length -= 3;
	}
	if (length > 0 && bytes[length - 1] == '\n')
		length -= length > 1 && bytes[length - 2] == '\r' ? 2 : 1;
	return set_secret(parser->key, bytes, length, true);
}

bool chains_key_file(struct parser *parser, const struct statement *statement)
{
	if (parser->access == ACCESS_NONE)
		return parser_fail(parser, "a key cannot be read from a file here");

	const char *name = statement->arguments[0];
	char *path = parser_resolve_path(parser, name);
	struct buf content = { 0 };
	struct stat status;
	bool exists = stat(path, &status) == 0, done;

	/* Opening a pipe would hang the reload. */
	if (exists && !S_ISREG(status.st_mode))
		done = parser_fail(parser, "%s is not a regular file", path);
	else if (!exists && name[0] != '/') /* It may be the key itself. */
		done = error_errno(&parser->error, "cannot read the key's file, starting from %s",
				   parser->folder);
	else
		done = file_read(path, KEY_FILE_MAX, &content, &parser->error) &&
		       set_secret_from(parser, content.data, content.length);
	if (done)
		warn_if_public(parser, path, statement->line->number);
	buf_wipe(&content);
	free(path);
	return done;
}

bool chains_algorithm(struct parser *parser, const struct statement *statement)
{
	struct key_draft *draft = parser->key;

	draft->key.type = AUTH_NONE;
	draft->algorithm_line = statement->negated ? 0 : statement->line->number;
	if (statement->negated)
		return true;
	for (unsigned type = AUTH_SIMPLE_PASSWORD; type < AUTH_TYPE_COUNT; type++)
		if (strcasecmp(statement->arguments[0], bfd_auth_type_names[type]) == 0)
			draft->key.type = (uint8_t)type;
	return draft->key.type != AUTH_NONE || parser_refuse(parser, statement, NULL);
}

static bool read_end(const struct statement *statement, struct bfd_lifetime *lifetime)
{
	const char *end = statement->arguments[1];
	uint64_t seconds;

	if (statement->count == 2)
		return strcasecmp(end, "infinite") == 0 || time_parse(end, &lifetime->until);
	if (strcasecmp(end, "duration") != 0 ||
	    !text_to_uint(statement->arguments[2], 1, UINT32_MAX, &seconds))
		return false;
	lifetime->until = lifetime->from + (int64_t)seconds * SEC;
	return true;
}

bool chains_lifetime(struct parser *parser, const struct statement *statement)
{
	struct bfd_lifetime lifetime = always;

	if (!statement->negated && (!time_parse(statement->arguments[0], &lifetime.from) ||
				    !read_end(statement, &lifetime)))
		return parser_refuse(parser, statement, NULL);
	if (lifetime.until <= lifetime.from)
		return parser_fail(parser, "the lifetime must end after it starts");
	*(struct bfd_lifetime *)statement->field = lifetime;
	return true;
}

static void check_key(struct parser *parser, const struct key_draft *draft)
{
	struct error error;

	if (draft->secret_line == 0)
		findings_mistake(parser->findings, draft->item.line,
				 "key %s needs a \"key-string\", \"key-hex\" or \"key-file\" line",
				 draft->item.name);
	if (draft->algorithm_line == 0)
		findings_mistake(parser->findings, draft->item.line,
				 "key %s needs a \"cryptographic-algorithm\" line",
				 draft->item.name);
	if (draft->secret_line != 0 && !draft->secret_refused && draft->key.type != AUTH_NONE &&
	    !spec_validate_secret(draft->key.type, draft->length, &error))
		findings_mistake(parser->findings, draft->secret_line, "%s", error.text);
}

static int compare_keys(const void *a, const void *b)
{
	return ((const struct bfd_key *)a)->id - ((const struct bfd_key *)b)->id;
}

/* Sorted by ID, so that reordering the file changes nothing. */
static struct key_chain *make_chain(struct parser *parser, const struct chain_draft *draft,
				    unsigned *first_secret_line)
{
	struct bfd_key keys[UINT8_MAX + 1];
	size_t count = 0;

	CATALOG_EACH (struct key_draft, key, &draft->keys) {
		check_key(parser, key);
		keys[count++] = key->key;
		if (*first_secret_line == 0 && !key->in_own_file)
			*first_secret_line = key->secret_line;
	}
	if (count == 0 && !draft->key_refused)
		findings_mistake(parser->findings, draft->item.line,
				 "the key chain has no key; add one with \"key ID\"");
	qsort(keys, count, sizeof(*keys), compare_keys);

	struct key_chain *chain = key_chain_new(draft->item.name, keys, count);
	explicit_bzero(keys, count * sizeof(*keys));
	return chain;
}

static int compare_chains(const void *a, const void *b)
{
	return strcmp((*(struct key_chain *const *)a)->name, (*(struct key_chain *const *)b)->name);
}

static void warn_if_idle(struct parser *parser, const struct chain_draft *draft)
{
	wall_us now = clock_wall();
	bool sends = false, accepts = false;

	CATALOG_EACH (struct key_draft, each, &draft->keys) {
		sends |= each->key.send.from <= now && now < each->key.send.until;
		accepts |= each->key.accept.from <= now && now < each->key.accept.until;
	}
	if (draft->keys.count > 0 && (!sends || !accepts))
		findings_warning(parser->findings, draft->item.line,
				 "no key of this chain is within its %s now, so sessions that use "
				 "it cannot be Up",
				 sends ? "accept-lifetime" : "send-lifetime");
}

void chains_finish(struct parser *parser)
{
	struct config *config = parser->config;
	unsigned first_secret_line = 0;

	config->chains = xcalloc(parser->chains.count, sizeof(struct key_chain *));
	CATALOG_EACH (struct chain_draft, draft, &parser->chains) {
		config->chains[config->chain_count++] =
			make_chain(parser, draft, &first_secret_line);
		if (parser->access == ACCESS_HOST)
			warn_if_idle(parser, draft);
	}
	qsort(config->chains, config->chain_count, sizeof(struct key_chain *), compare_chains);
	if (first_secret_line != 0)
		warn_if_public(parser, parser->path, first_secret_line);
}
