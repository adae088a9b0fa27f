/* Reading the file, and putting it in force in an agent that runs. */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "agent/base/log.h"
#include "cmd/bfdmond/daemon.h"
#include "cmd/bfdmond/hooks.h"
#include "cmd/bfdmond/notify.h"
#include "mibs/snmp.h"
#include "web/web.h"

/* Splits the next line off a copy of the messages. Returns NULL after the last. */
static const char *next_message(char **rest, bool *warning)
{
	const char *line = strsep(rest, "\n");

	if (line == NULL || *line == '\0')
		return NULL;
	*warning = strstr(line, ": warning: ") != NULL;
	return line;
}

static void summarise_mistakes(const char *path, const struct buf *messages, struct error *error)
{
	char *copy = xstrdup(messages->data), *rest = copy;
	size_t mistakes = 0;
	bool warning;

	error_set(error, ERROR_INVALID, "%s has a mistake", path);
	for (const char *line; (line = next_message(&rest, &warning)) != NULL;)
		if (!warning && mistakes++ == 0)
			error_set(error, ERROR_INVALID, "%s", line);
	if (mistakes > 1)
		error_set(error, ERROR_INVALID, "%s (and %zu more)", error->text, mistakes - 1);
	free(copy);
}

static void log_messages(const struct buf *messages)
{
	char *copy = xstrdup(messages->data), *rest = copy;
	bool warning;

	for (const char *line; (line = next_message(&rest, &warning)) != NULL;)
		log_line(warning ? LEVEL_WARNING : LEVEL_ERROR, "configuration: %s", line);
	free(copy);
}

struct config *daemon_read_config(const char *path, struct buf *messages, struct error *error)
{
	struct config *config = config_load(path, messages);

	if (config == NULL) {
		summarise_mistakes(path, messages, error);
		return NULL;
	}
	if (web_check(&config->web, error))
		return config;
	error_set(error, ERROR_INVALID, "%s: %s", path, error->text);
	text_make_printable(error->text);
	buf_printf(messages, "%s\n", error->text);
	config_free(config);
	return NULL;
}

void daemon_note_loaded(struct daemon *daemon, const struct config *config)
{
	struct agent *agent = &daemon->agent;

	daemon->config = config;
	pthread_mutex_lock(&agent->notes_lock);
	agent->notes.config_error[0] = '\0';
	agent->notes.config_loaded = clock_wall();
	pthread_mutex_unlock(&agent->notes_lock);
	log_info("loaded %s, with %zu session%s", daemon->options->config_path,
		 config->session_count, config->session_count == 1 ? "" : "s");
	malloc_trim(0);
}

void daemon_note_problem(struct daemon *daemon, const char *what, const char *why)
{
	struct agent *agent = &daemon->agent;

	pthread_mutex_lock(&agent->notes_lock);
	text_copy(agent->notes.config_error, sizeof(agent->notes.config_error), why);
	pthread_mutex_unlock(&agent->notes_lock);
	log_error("%s: %s", what, why);
}

/* Two parts can refuse. The web goes first, because it can be put back without a flap. */
static bool apply_refusable(struct daemon *daemon, struct config *config, struct error *error)
{
	struct error undoing;

	if (!web_configure(daemon->web, &config->web, error))
		return false;
	if (registry_load(daemon->agent.registry, config, error))
		return true;
	if (!web_configure(daemon->web, &daemon->config->web, &undoing))
		log_error("cannot put the web settings back: %s", undoing.text);
	return false;
}

bool daemon_apply(struct daemon *daemon, struct config *config, struct error *error)
{
	struct agent *agent = &daemon->agent;
	uint64_t cursor = journal_last_id(agent->journal);

	if (!apply_refusable(daemon, config, error)) {
		config_free(config);
		return false;
	}
	store_configure(agent->store, &config->history);
	observer_configure(agent->observer, &config->observe);
	hooks_configure(daemon->hooks, config, cursor);
	snmp_service_configure(daemon->snmp, &config->snmp);
	daemon_note_loaded(daemon, config);
	return true;
}

bool daemon_reload(void *context, struct buf *messages, struct error *error)
{
	struct daemon *daemon = context;

	notify_reloading();

	struct config *config = daemon_read_config(daemon->options->config_path, messages, error);
	log_messages(messages);

	bool reloaded = config != NULL && daemon_apply(daemon, config, error);
	if (!reloaded)
		daemon_note_problem(daemon,
				    "reload failed, and the running configuration stays in force",
				    error->text);
	notify_ready(reloaded ? NULL : error->text);
	return reloaded;
}
