#include "tests/unit/registry_rig.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/base/log.h"

struct rig rig;

bool engine_apply(struct engine *engine, const struct engine_plan *plan, struct error *error)
{
	static const char *const verbs[] = { "add", "update", "remove" };

	if (engine->during_apply != NULL)
		engine->during_apply();
	if (engine->refusing)
		return error_set(error, ERROR_SYSTEM, "the port is taken");
	for (size_t i = 0; i < plan->change_count; i++) {
		const struct engine_change *change = &plan->changes[i];

		buf_printf(&engine->orders, "%s%s %u", engine->orders.length > 0 ? ", " : "",
			   verbs[change->verb], change->index);
		engine->last_admin = change->spec->params.admin;
	}
	return true;
}

const char *rig_path(const char *name)
{
	static char path[512];

	snprintf(path, sizeof(path), "%s/%s", rig.folder, name);
	return path;
}

bool rig_open(void)
{
	struct history_config history = { .retention_us = 86400 * SEC, .max_bytes = 1 << 30 };

	rig.store = store_open(rig.folder, &history, false, &rig.error);
	assert_non_null(rig.store);
	rig.registry = registry_open(rig.store, &rig.engine, &rig.error);
	buf_clear(&rig.engine.orders);
	return rig.registry != NULL;
}

void rig_close(void)
{
	roster_release(rig.roster);
	rig.roster = NULL;
	if (rig.registry != NULL)
		registry_close(rig.registry);
	store_close(rig.store, false);
}

void rig_restart(const char *text)
{
	rig_close();
	assert_true(rig_open());
	load(text);
}

int rig_setup(void **state)
{
	(void)state;
	log_set_level("error");
	rig = (struct rig){ .folder = "/tmp/bfdmon-registry-XXXXXX" };
	return mkdtemp(rig.folder) != NULL && rig_open() ? 0 : -1;
}

int rig_teardown(void **state)
{
	(void)state;
	rig_close();
	buf_free(&rig.engine.orders);

	DIR *folder = opendir(rig.folder);
	if (folder == NULL)
		return -1;
	for (struct dirent *file; (file = readdir(folder)) != NULL;)
		unlink(rig_path(file->d_name));
	closedir(folder);
	return rmdir(rig.folder);
}

bool try_load(const char *text)
{
	struct buf messages = { 0 };
	struct config *config = config_parse("test.conf", text, strlen(text), &messages);

	if (config == NULL)
		fail_msg("%s", messages.data);
	buf_free(&messages);
	if (registry_load(rig.registry, config, &rig.error))
		return true;
	config_free(config);
	return false;
}

void load(const char *text)
{
	if (!try_load(text))
		fail_msg("%s", rig.error.text);
}

bool try_parse(const char *json, struct session_spec *spec)
{
	char *text = xstrdup(json);

	for (char *quote = text; (quote = strchr(quote, '\'')) != NULL;)
		*quote = '"';

	json_t *value = json_loads(text, JSON_ALLOW_NUL, NULL);
	assert_non_null(value);

	bool valid = spec_from_json(rig.registry, value, spec, &rig.error);
	json_decref(value);
	free(text);
	return valid;
}

uint32_t create(const char *json)
{
	struct session_spec spec;
	struct edit edit = { EDIT_CREATE, 0, ORIGIN_API, true, true, &spec };
	size_t culprit;

	if (!try_parse(json, &spec))
		return 0;
	registry_edit(rig.registry, &edit, 1, &culprit, &rig.error);
	spec_free(&spec);
	return edit.index;
}

bool try_edit(struct edit edit)
{
	size_t culprit;

	return registry_edit(rig.registry, &edit, 1, &culprit, &rig.error);
}

const struct roster *roster(void)
{
	roster_release(rig.roster);
	rig.roster = registry_acquire(rig.registry);
	return rig.roster;
}

const struct session_entry *entry(uint32_t index)
{
	return roster_find(roster(), index);
}

uint32_t index_of(const char *peer)
{
	const struct roster *all = roster();
	struct addr address;

	assert_true(addr_parse(peer, &address));
	for (size_t i = 0; i < all->count; i++)
		if (addr_equal(&all->entries[i]->spec.key.peer, &address))
			return all->entries[i]->index;
	return 0;
}

struct identity identity_of(uint32_t index)
{
	struct identity identity;

	assert_true(registry_identify(rig.registry, index, &identity));
	return identity;
}

void assert_orders(const char *expected)
{
	buf_add_text(&rig.engine.orders, "");
	assert_string_equal(rig.engine.orders.data, expected);
	buf_clear(&rig.engine.orders);
}

void assert_refused(bool result, enum error_kind kind, const char *words)
{
	if (result || strstr(rig.error.text, words) == NULL)
		fail_msg("expected \"%s\", got \"%s\"", words, result ? "success" : rig.error.text);
	assert_int_equal(rig.error.kind, kind);
}
