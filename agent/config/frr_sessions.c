/* The peers and profiles that an import has found so far. */
#include <stdlib.h>
#include <string.h>

#include "agent/config/frr_parts.h"
#include "agent/config/parser.h"

static void setting_release(void *item)
{
	free(((struct frr_setting *)item)->text);
}

void frr_block_release(void *item)
{
	struct frr_block *block = item;

	catalog_remove(&block->settings, NULL);
	free(block->profile);
}

void frr_skip(struct frr *frr, unsigned line, const char *reason)
{
	findings_warning(&frr->findings, line, "not carried over: %s", reason);
}

struct config *frr_try(struct frr *frr, unsigned line, const char *opener, const char *name,
		       const char *setting)
{
	char *text = xasprintf("bfd\n %s %s\n  %s\n", opener, name, setting);
	struct findings findings = { 0 };
	struct config *config = parser_run("/", text, strlen(text), ACCESS_NONE, &findings);

	if (config == NULL)
		frr_skip(frr, line, findings.items[0].text);
	findings_free(&findings);
	free(text);
	return config;
}

static void set_one(struct frr *frr, struct frr_block *block, unsigned line,
		    const struct keyword *keyword, bool negated, const char *arguments)
{
	if (negated) {
		catalog_remove(&block->settings, keyword->name);
		return;
	}

	arguments += strspn(arguments, " ");

	char *text = xasprintf("%s%s%s", keyword->name, *arguments != '\0' ? " " : "", arguments);
	struct config *config =
		frr_try(frr, line, block->is_profile ? "profile" : "peer", block->item.name, text);

	if (config == NULL) {
		free(text);
		return;
	}

	struct frr_setting *setting =
		catalog_enter(&block->settings, keyword->name, line, sizeof(*setting));
	struct session_spec plain;

	block->settings.release = setting_release;
	free(setting->text);
	setting->text = text;
	spec_init(&plain, &block->key);
	setting->is_default = !block->is_profile && spec_equal(&config->sessions[0], &plain);
	config_free(config);
}

void frr_set(struct frr *frr, struct frr_block *block, unsigned line, const char *text)
{
	const char *words = keyword_skip_no(text);
	struct match match = keyword_find(words, BLOCK_PEER);
	const char *arguments = words + match.length;
	bool negated = words != text;

	if (match.keyword->read == peers_echo_interval) {
		size_t warnings = frr->findings.warnings;

		for (size_t i = 0; i < 2 && frr->findings.warnings == warnings; i++)
			set_one(frr, block, line, peers_echo_half(i), negated, arguments);
	} else if (match.keyword->read != value_ignore) {
		set_one(frr, block, line, match.keyword, negated, arguments);
	}
}

void frr_use_profile(struct frr_block *block, unsigned line, const char *name)
{
	free(block->profile);
	block->profile = xstrdup(name);
	block->profile_line = line;
}

static bool read_timers(struct frr_request *request, const char *const *words)
{
	uint64_t multiplier, rx_ms, tx_ms;

	if (!text_to_uint(words[0], 1, UINT8_MAX, &multiplier) ||
	    !text_to_uint(words[1], 1, UINT16_MAX, &rx_ms) ||
	    !text_to_uint(words[2], 1, UINT16_MAX, &tx_ms))
		return false;
	request->multiplier = (unsigned)multiplier;
	request->rx_ms = (unsigned)rx_ms;
	request->tx_ms = (unsigned)tx_ms;
	return true;
}

void frr_request_read(struct frr *frr, struct frr_request *request, const struct frr_line *line,
		      size_t at)
{
	bool bare = line->count == at, profile = frr_word_is(line, at, "profile");
	bool timers = !bare && !profile && read_timers(request, line->words + at);

	if (profile || (line->negated && (bare || timers))) {
		free(request->profile);
		request->profile = line->negated ? NULL : xstrdup(line->words[at + 1]);
	}
	if (line->negated) {
		if (bare || timers)
			*request = (struct frr_request){ 0 };
		return;
	}
	if (request->line == 0)
		request->line = line->number;
	if (!bare && !profile && !timers)
		frr_skip(frr, line->number, "bfdmon has nothing like this option");
}

static void set_number(struct frr *frr, struct frr_block *block, const char *name, unsigned value)
{
	char *text = xasprintf("%s %u", name, value);

	frr_set(frr, block, block->item.line, text);
	free(text);
}

struct frr_block *frr_request_session(struct frr *frr, const char *client,
				      const struct frr_request *request, const char *words,
				      const char *vrf)
{
	char *text = xasprintf("%s%s%s", words, *vrf != '\0' ? " vrf " : "", vrf);
	struct config *config = frr_try(frr, request->line, "peer", text, "");
	char name[SESSION_KEY_TEXT_SIZE];

	free(text);
	if (config == NULL)
		return NULL;

	struct frr_block *block =
		catalog_enter(&frr->requested, session_key_format(&config->sessions[0].key, name),
			      request->line, sizeof(*block));

	block->key = config->sessions[0].key;
	block->client = client;
	config_free(config);
	if (request->profile != NULL && block->profile != NULL &&
	    strcmp(request->profile, block->profile) != 0)
		findings_warning(&frr->findings, request->line,
				 "not carried over: the session has a profile from line %u",
				 block->profile_line);
	else if (request->profile != NULL)
		frr_use_profile(block, request->line, request->profile);
	if (request->multiplier != 0) {
		set_number(frr, block, "detect-multiplier", request->multiplier);
		set_number(frr, block, "receive-interval", request->rx_ms);
		set_number(frr, block, "transmit-interval", request->tx_ms);
	}
	return block;
}
