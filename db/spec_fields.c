#include "db/spec_fields.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <nettle/base16.h>

const char *const bfd_admin_names[ADMIN_HELD_DOWN + 1] = {
	[ADMIN_ENABLED] = "enabled",
	[ADMIN_DISABLED] = "disabled",
	[ADMIN_SHUTDOWN] = "shutdown",
	[ADMIN_HELD_DOWN] = "held-down",
};

/* One member of one spec. */
struct member {
	void *at;
	size_t size;
};

/* A type of field. */
struct kind {
	const char *expected;
	bool (*read)(const json_t *json, struct member member);
	json_t *(*write)(struct member member); /* for the stored form; gives NULL when not set */
};

struct field {
	const char *name;
	const struct kind *kind;
	size_t offset, size;
	unsigned forms;
};

/* NULL for anything but a string with no NUL in it. */
static const char *plain_text(const json_t *json)
{
	const char *text = json_string_value(json);

	return text != NULL && strlen(text) == json_string_length(json) ? text : NULL;
}

static bool address_read(const json_t *json, struct member member)
{
	return plain_text(json) != NULL && addr_parse(plain_text(json), member.at);
}

static json_t *address_write(struct member member)
{
	char text[ADDR_TEXT_SIZE];

	return addr_size(member.at) > 0 ? json_string(addr_format(member.at, text)) : NULL;
}

static bool device_read(const json_t *json, struct member member)
{
	return plain_text(json) != NULL && text_copy(member.at, member.size, plain_text(json));
}

static json_t *device_write(struct member member)
{
	return *(const char *)member.at != '\0' ? json_string(member.at) : NULL;
}

static bool text_read(const json_t *json, struct member member)
{
	const char *text = plain_text(json);

	if (text != NULL && *text != '\0')
		*(char **)member.at = xstrdup(text);
	return text != NULL;
}

static json_t *text_write(struct member member)
{
	return json_string(*(char *const *)member.at);
}

static bool flag_read(const json_t *json, struct member member)
{
	*(bool *)member.at = json_is_true(json);
	return json_is_boolean(json);
}

static json_t *flag_write(struct member member)
{
	return json_boolean(*(const bool *)member.at);
}

static json_int_t number_limit(size_t size)
{
	return ((json_int_t)1 << 8 * size) - 1;
}

static bool number_read(const json_t *json, struct member member)
{
	json_int_t number = json_integer_value(json);

	if (member.size == sizeof(uint8_t))
		*(uint8_t *)member.at = (uint8_t)number;
	else if (member.size == sizeof(uint16_t))
		*(uint16_t *)member.at = (uint16_t)number;
	else
		*(uint32_t *)member.at = (uint32_t)number;
	return json_is_integer(json) && number >= 0 && number <= number_limit(member.size);
}

static json_t *number_write(struct member member)
{
	if (member.size == sizeof(uint8_t))
		return json_integer(*(const uint8_t *)member.at);
	if (member.size == sizeof(uint16_t))
		return json_integer(*(const uint16_t *)member.at);
	return json_integer(*(const uint32_t *)member.at);
}

static bool shutdown_read(const json_t *json, struct member member)
{
	*(uint8_t *)member.at = json_is_true(json) ? ADMIN_SHUTDOWN : ADMIN_ENABLED;
	return json_is_boolean(json);
}

static bool admin_read(const json_t *json, struct member member)
{
	const char *name = plain_text(json);
	int admin = text_find(bfd_admin_names, COUNT_OF(bfd_admin_names), name != NULL ? name : "");

	*(uint8_t *)member.at = (uint8_t)admin;
	return admin >= 0;
}

static json_t *admin_write(struct member member)
{
	return json_string(bfd_admin_names[*(const uint8_t *)member.at]);
}

static const char *chain_name(const struct key_chain *chain)
{
	return chain != NULL ? chain->name : NULL;
}

static bool chain_read(const json_t *json, struct member member)
{
	if (plain_text(json) != NULL)
		*(struct key_chain **)member.at = key_chain_new(plain_text(json), NULL, 0);
	return plain_text(json) != NULL;
}

/* A chain's name, the single key of a row made by SNMP, or false for no authentication. */
static bool secret_read(const json_t *json, struct member member)
{
	struct bfd_key key = { .send.until = TIME_NEVER, .accept.until = TIME_NEVER };
	const char *type_name, *hex;
	struct base16_decode_ctx decoder;
	size_t length;
	int id;

	if (!json_is_object(json))
		return json_is_false(json) || chain_read(json, member);
	if (json_unpack((json_t *)json, "{s:i, s:s, s:s !}", "id", &id, "type", &type_name, "hex",
			&hex) != 0)
		return false;

	int type = text_find(bfd_auth_type_names, AUTH_TYPE_COUNT, type_name);
	base16_decode_init(&decoder);
	if (id < 0 || id > UINT8_MAX || type <= AUTH_NONE || strlen(hex) > 2 * sizeof(key.bytes) ||
	    !base16_decode_update(&decoder, &length, key.bytes, strlen(hex), hex) ||
	    !base16_decode_final(&decoder))
		return false;
	key.id = (uint8_t)id;
	key.type = (uint8_t)type;
	key.length = (uint8_t)length;
	*(struct key_chain **)member.at = key_chain_new(NULL, &key, 1);
	return true;
}

static json_t *secret_write(struct member member)
{
	const struct key_chain *chain = *(struct key_chain *const *)member.at;
	char hex[2 * BFD_KEY_MAX + 1] = "";

	if (chain == NULL)
		return json_false();
	if (chain->name != NULL)
		return json_string(chain->name);

	const struct bfd_key *key = &chain->ring.keys[0];
	base16_encode_update(hex, key->length, key->bytes);
	return json_pack("{s:i, s:s, s:s}", "id", key->id, "type", bfd_auth_type_names[key->type],
			 "hex", hex);
}

static const struct kind address_kind = { "an IPv4 or IPv6 address", address_read, address_write },
			 device_kind = { "a name of at most 15 bytes", device_read, device_write },
			 text_kind = { "a string", text_read, text_write },
			 flag_kind = { "true or false", flag_read, flag_write },
			 number_kind = { "a whole number", number_read, number_write },
			 shutdown_kind = { "true or false", shutdown_read, NULL },
			 admin_kind = { "enabled, disabled, shutdown or held-down", admin_read,
					admin_write },
			 chain_kind = { "the name of a key chain", chain_read, NULL },
			 secret_kind = { "the name of a key chain, a key, or false", secret_read,
					 secret_write };

#define AT(member) offsetof(struct session_spec, member), sizeof(((struct session_spec *)0)->member)
#define AT_CHAIN offsetof(struct session_spec, chain), sizeof(void *)
#define BOTH_FORMS (SPEC_FORM_API | SPEC_FORM_STORED)

/* A field's bit in own_fields is 1 << its position, which is never stored. */
static const struct field fields[] = {
	{ "peer", &address_kind, AT(key.peer), BOTH_FORMS },
	{ "local", &address_kind, AT(key.local), BOTH_FORMS },
	{ "interface", &device_kind, AT(key.interface), BOTH_FORMS },
	{ "vrf", &device_kind, AT(key.vrf), BOTH_FORMS },
	{ "multihop", &flag_kind, AT(key.multihop), BOTH_FORMS },
	{ "label", &text_kind, AT(label), BOTH_FORMS },
	{ "description", &text_kind, AT(description), BOTH_FORMS },
	{ "profile", &text_kind, AT(profile), BOTH_FORMS },
	{ "key_chain", &chain_kind, AT_CHAIN, SPEC_FORM_API },
	{ "authentication", &secret_kind, AT_CHAIN, SPEC_FORM_STORED },
	{ "transmit_interval_us", &number_kind, AT(params.tx_us), BOTH_FORMS },
	{ "receive_interval_us", &number_kind, AT(params.rx_us), BOTH_FORMS },
	{ "detect_multiplier", &number_kind, AT(params.detect_mult), BOTH_FORMS },
	{ "passive", &flag_kind, AT(params.passive), BOTH_FORMS },
	{ "demand", &flag_kind, AT(params.demand), BOTH_FORMS },
	{ "demand_poll_interval_us", &number_kind, AT(params.demand_poll_us), BOTH_FORMS },
	{ "echo", &flag_kind, AT(params.echo), BOTH_FORMS },
	{ "echo_transmit_interval_us", &number_kind, AT(params.echo_tx_us), BOTH_FORMS },
	{ "echo_receive_interval_us", &number_kind, AT(params.echo_rx_us), BOTH_FORMS },
	{ "echo_source", &address_kind, AT(echo_source), BOTH_FORMS },
	{ "minimum_ttl", &number_kind, AT(minimum_ttl), BOTH_FORMS },
	{ "shutdown", &shutdown_kind, AT(params.admin), SPEC_FORM_API },
	{ "admin", &admin_kind, AT(params.admin), SPEC_FORM_STORED },
	{ "discriminator", &number_kind, AT(discriminator), SPEC_FORM_STORED },
	{ "source_port", &number_kind, AT(source_port), SPEC_FORM_STORED },
};

#define FIELDS_END (fields + COUNT_OF(fields))
_Static_assert(COUNT_OF(fields) <= 32, "own_fields has a bit for each");

static void *field_in(const struct session_spec *spec, const struct field *field)
{
	return (char *)spec + field->offset;
}

static struct member field_member(const struct session_spec *spec, const struct field *field)
{
	return (struct member){ field_in(spec, field), field->size };
}

static bool field_is_key(const struct field *field)
{
	return field->offset - offsetof(struct session_spec, key) < sizeof(struct session_key);
}

static bool field_is_chain(const struct field *field)
{
	return field->offset == offsetof(struct session_spec, chain);
}

static bool field_is_own(const struct session_spec *spec, const struct field *field)
{
	return spec->own_fields >> (field - fields) & 1;
}

/* A member may have one field in each form. */
static void field_make_own(struct session_spec *spec, const struct field *field)
{
	for (const struct field *other = fields; other < FIELDS_END; other++)
		if (other->offset == field->offset)
			spec->own_fields |= UINT32_C(1) << (other - fields);
}

static bool names_known(const json_t *json, enum spec_form form, struct error *error)
{
	const char *name;
	const json_t *value;

	json_object_foreach((json_t *)json, name, value)
	{
		bool known = false;
		char shown[64];

		for (const struct field *field = fields; field < FIELDS_END; field++)
			known = known || (field->forms & form && strcmp(field->name, name) == 0);
		if (known)
			continue;
		text_copy(shown, sizeof(shown), name);
		text_make_printable(shown);
		return error_set(error, ERROR_INVALID, "a session has no field \"%s\"", shown);
	}
	return true;
}

static bool field_refuse(const struct field *field, struct error *error)
{
	error_set(error, ERROR_INVALID, "\"%s\" must be %s", field->name, field->kind->expected);
	if (field->kind == &number_kind)
		error_set(error, ERROR_INVALID, "%s, not negative and at most %" PRId64,
			  error->text, (int64_t)number_limit(field->size));
	return false;
}

/* Reads either the key's fields or all the others. */
static bool part_read(const json_t *json, bool key, struct session_spec *spec, struct error *error)
{
	for (const struct field *field = fields; field < FIELDS_END; field++) {
		const json_t *value = json_object_get(json, field->name);

		if (field_is_key(field) != key || value == NULL || json_is_null(value))
			continue;
		if (!field->kind->read(value, field_member(spec, field)))
			return field_refuse(field, error);
		field_make_own(spec, field);
	}
	return true;
}

bool spec_fields_read(const json_t *json, enum spec_form form, struct session_spec *spec,
		      struct error *error)
{
	struct session_spec keyed = { 0 };

	if (!json_is_object(json))
		return error_set(error, ERROR_INVALID, "a session must be a JSON object");
	if (!names_known(json, form, error) || !part_read(json, true, &keyed, error))
		return false;
	if (keyed.key.peer.family == 0)
		return error_set(error, ERROR_INVALID, "a session needs \"peer\", an address");
	spec_init(spec, &keyed.key);
	if (part_read(json, false, spec, error))
		return true;
	spec_free(spec);
	return false;
}

json_t *spec_fields_write(const struct session_spec *spec)
{
	json_t *json = json_object();

	for (const struct field *field = fields; field < FIELDS_END; field++) {
		bool wanted = field_is_key(field) || field_is_own(spec, field);

		if (!wanted || !(field->forms & SPEC_FORM_STORED))
			continue;

		json_t *value = field->kind->write(field_member(spec, field));
		if (value != NULL)
			json_object_set_new(json, field->name, value);
	}
	return json;
}

/* Gives a spec, fresh from spec_init(), the file's profile and key chain. Either may be NULL. */
static bool spec_resolve(const struct config *config, const char *profile, const char *chain,
			 struct session_spec *spec, struct error *error)
{
	struct key_chain *found = chain != NULL ? config_find_chain(config, chain) : NULL;

	if (chain != NULL && found == NULL) {
		error_set(error, ERROR_INVALID, "the configuration has no key chain \"%s\"", chain);
		text_make_printable(error->text);
		return false;
	}
	if (profile != NULL && !config_apply_profile(config, profile, spec, error))
		return false;
	if (found != NULL) {
		key_chain_release(spec->chain);
		spec->chain = key_chain_hold(found);
	}
	return true;
}

static bool field_differs(const struct field *field, const struct session_spec *a,
			  const struct session_spec *b)
{
	if (field_is_chain(field))
		return (a->chain == NULL) != (b->chain == NULL) ||
		       !text_equal(chain_name(a->chain), chain_name(b->chain));
	if (field->kind == &text_kind)
		return *(char **)field_in(a, field) != NULL;
	return memcmp(field_in(a, field), field_in(b, field), field->size) != 0;
}

bool spec_mark_own(const struct config *config, struct session_spec *spec, struct error *error)
{
	struct session_spec base;

	spec_init(&base, &spec->key);
	bool resolved = spec_resolve(config, spec->profile, NULL, &base, error);
	for (const struct field *field = fields; field < FIELDS_END; field++)
		if (field_differs(field, spec, &base))
			field_make_own(spec, field);
	spec_free(&base);
	return resolved;
}

static void field_take(const struct field *field, struct session_spec *to,
		       const struct session_spec *from)
{
	if (field_is_chain(field)) {
		if (chain_name(from->chain) != NULL)
			return; /* it was looked up by its name */
		key_chain_release(to->chain);
		to->chain = key_chain_hold(from->chain);
	} else if (field->kind == &text_kind) {
		free(*(char **)field_in(to, field));
		*(char **)field_in(to, field) = xstrdup(*(char **)field_in(from, field));
	} else {
		memcpy(field_in(to, field), field_in(from, field), field->size);
	}
}

bool spec_follow(const struct config *config, const struct session_spec *given,
		 struct session_spec *spec, struct error *error)
{
	const char *chain = NULL;

	for (const struct field *field = fields; field < FIELDS_END; field++)
		if (field_is_chain(field) && field_is_own(given, field))
			chain = chain_name(given->chain);
	spec_init(spec, &given->key);
	if (spec_resolve(config, given->profile, chain, spec, error)) {
		for (const struct field *field = fields; field < FIELDS_END; field++)
			if (field_is_own(given, field) && !field_is_key(field))
				field_take(field, spec, given);
		spec->own_fields = given->own_fields;
		if (spec_validate(spec, error))
			return true;
	}
	spec_free(spec);
	return false;
}
