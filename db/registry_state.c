/*
 * runtime.json in the state folder: the sessions made at run time, the shutdowns and enables that
 * override the file, and the global status. It is not in the database, so that a locked database
 * refuses no change, and the keys of rows made by SNMP reach neither it nor its backups.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "agent/base/file.h"
#include "db/registry_private.h"
#include "db/spec_fields.h"

#define STATE_VERSION 1
#define STATE_BYTES_MAX ((size_t)256 * 1024 * 1024)

static json_t *override_json(const struct entry *entry)
{
	struct session_spec key_only = { .key = entry->session.spec.key };
	json_t *settings = spec_fields_write(&key_only);

	json_object_set_new(settings, "admin",
			    json_string(bfd_admin_names[entry->session.spec.params.admin]));
	return settings;
}

char *state_format_record(const struct entry *entry)
{
	const struct session_entry *session = &entry->session;
	bool from_file = session->origin == ORIGIN_CONFIG;

	if (from_file ? session->spec.params.admin == entry->file_admin : !session->stored)
		return NULL;

	json_t *json = json_pack(
		"{s:I, s:s, s:b, s:s*, s:o}", "index", (json_int_t)session->index, "origin",
		origin_names[session->origin], "in_service", session->in_service, "file_admin",
		from_file ? bfd_admin_names[entry->file_admin] : NULL, "settings",
		from_file ? override_json(entry) : spec_fields_write(&session->spec));
	size_t length = json_dumpb(json, NULL, 0, 0);
	char *record = xcalloc(length + 1, 1);

	json_dumpb(json, record, length, 0);
	json_decref(json);
	return record;
}

bool state_write(const struct registry *registry, const struct table *table,
		 enum bfd_admin global_admin, struct error *error)
{
	struct buf text = { 0 };
	const char *separator = "\n";

	buf_printf(&text, "{\"version\": %d, \"admin\": \"%s\", \"sessions\": [", STATE_VERSION,
		   bfd_admin_names[global_admin]);
	for (size_t i = 0; i < table->roster.count; i++) {
		if (table_entry(table, i)->record == NULL)
			continue;
		buf_add_text(&text, separator);
		buf_add_text(&text, table_entry(table, i)->record);
		separator = ",\n";
	}
	buf_add_text(&text, "\n]}\n");

	bool written = file_replace(registry->state_path, text.data, text.length, 0600, error);
	buf_wipe(&text);
	return written;
}

static int admin_named(const char *name)
{
	return text_find(bfd_admin_names, COUNT_OF(bfd_admin_names), name);
}

static struct entry *parse_record(json_t *json, struct error *error)
{
	const char *origin_name, *file_admin = bfd_admin_names[ADMIN_ENABLED];
	struct session_spec spec;
	json_error_t problem;
	json_t *settings;
	json_int_t index;
	int in_service;

	if (json_unpack_ex(json, &problem, JSON_STRICT, "{s:I, s:s, s:b, s?s, s:o}", "index",
			   &index, "origin", &origin_name, "in_service", &in_service, "file_admin",
			   &file_admin, "settings", &settings) != 0) {
		error_set(error, ERROR_INVALID, "%s", problem.text);
		return NULL;
	}

	int origin = text_find(origin_names, ORIGIN_OBSERVED, origin_name);
	if (index < 1 || index > UINT32_MAX || origin < 0 || admin_named(file_admin) < 0) {
		error_set(error, ERROR_INVALID, "its index, origin or file_admin is not valid");
		return NULL;
	}
	if (!spec_fields_read(settings, SPEC_FORM_STORED, &spec, error))
		return NULL;

	struct entry *entry = entry_new((uint32_t)index, (enum origin)origin, &spec);
	entry->session.in_service = in_service;
	entry->session.stored = origin != ORIGIN_CONFIG;
	entry->file_admin = (uint8_t)admin_named(file_admin);
	entry->record = state_format_record(entry);
	return entry;
}

static bool add_record(struct table *table, struct overlap_index *keys, json_t *json,
		       struct error *error)
{
	struct entry *entry = parse_record(json, error);
	size_t count = table->roster.count;

	if (entry == NULL)
		return false;
	table_add(table, entry);
	entry_release(entry);
	if (count > 0 && table->entries[count]->index <= table->entries[count - 1]->index)
		return error_set(error, ERROR_INVALID, "its index is not above the one before");
	if (overlap_index_find(keys, &table->entries[count]->spec.key) != NULL)
		return error_set(error, ERROR_INVALID, "its peer has a session already");
	overlap_index_add(keys, &table->entries[count]->spec.key);
	return true;
}

static bool parse_state(struct registry *registry, json_t *json, struct error *error)
{
	json_int_t version = json_integer_value(json_object_get(json, "version"));
	const char *admin = json_string_value(json_object_get(json, "admin"));
	json_t *records = json_object_get(json, "sessions");

	if (version > STATE_VERSION)
		return error_set(error, ERROR_INVALID,
				 "a newer bfdmon wrote it, in format %" PRId64
				 "; this one knows %d",
				 (int64_t)version, STATE_VERSION);
	if (version < 1 || admin == NULL || admin_named(admin) < 0 || !json_is_array(records))
		return error_set(error, ERROR_INVALID, "it lacks a version, admin or sessions");
	registry->global_admin = (enum bfd_admin)admin_named(admin);
	registry->own = table_new(json_array_size(records));

	struct overlap_index *keys = overlap_index_new(json_array_size(records));
	size_t read = 0;
	while (read < json_array_size(records) &&
	       add_record(registry->own, keys, json_array_get(records, read), error))
		read++;
	overlap_index_free(keys);
	return read == json_array_size(records) ||
	       error_set(error, ERROR_INVALID, "entry %zu: %s", read + 1, error->text);
}

static bool parse_text(struct registry *registry, const struct buf *text, struct error *error)
{
	json_error_t problem;
	json_t *json = json_loadb(text->data, text->length, JSON_REJECT_DUPLICATES, &problem);

	/* The parser's own words quote the text, which may be a key. */
	if (json == NULL)
		return error_set(error, ERROR_INVALID, "line %d is not valid JSON", problem.line);

	bool parsed = parse_state(registry, json, error);
	json_decref(json);
	return parsed;
}

bool state_read(struct registry *registry, struct error *error)
{
	struct buf text = { 0 };
	bool usable = file_read(registry->state_path, STATE_BYTES_MAX, &text, error);

	if (!usable && error->kind == ERROR_NOT_FOUND) {
		registry->own = table_new(0);
		return true;
	}
	usable = usable && parse_text(registry, &text, error);
	buf_wipe(&text);
	return usable ||
	       error_set(error, error->kind,
			 "%s holds the sessions and shutdowns made at run time, and cannot be "
			 "used: %s; mend it, or move it away to start without them",
			 registry->state_path, error->text);
}
