#include "mibs/netsnmp.h"

static const u_char tags[MIB_OTHER] = {
	[MIB_INTEGER] = ASN_INTEGER,
	[MIB_UNSIGNED] = ASN_UNSIGNED,
	[MIB_COUNTER32] = ASN_COUNTER,
	[MIB_COUNTER64] = ASN_COUNTER64,
	[MIB_TICKS] = ASN_TIMETICKS,
	[MIB_OCTETS] = ASN_OCTET_STR,
	[MIB_OID] = ASN_OBJECT_ID,
	[MIB_NO_SUCH_OBJECT] = SNMP_NOSUCHOBJECT,
	[MIB_NO_SUCH_INSTANCE] = SNMP_NOSUCHINSTANCE,
	[MIB_END_OF_VIEW] = SNMP_ENDOFMIBVIEW,
};

void name_from_oid(struct mib_name *name, const oid *ids, size_t length)
{
	name->length = MIN(length, MIB_NAME_MAX);
	for (size_t i = 0; i < name->length; i++)
		name->ids[i] = (uint32_t)ids[i];
}

size_t ids_to_oid(const uint32_t *ids, size_t length, oid out[MAX_OID_LEN])
{
	for (size_t i = 0; i < length; i++)
		out[i] = ids[i];
	return length;
}

void variable_assign(netsnmp_variable_list *variable, const struct mib_binding *binding)
{
	const struct mib_value *value = &binding->value;
	u_char tag = tags[value->type];
	oid ids[MAX_OID_LEN];

	snmp_set_var_objid(variable, ids, ids_to_oid(binding->name.ids, binding->name.length, ids));
	if (value->type >= MIB_NO_SUCH_OBJECT) {
		snmp_set_var_typed_value(variable, tag, NULL, 0);
	} else if (value->type == MIB_OCTETS) {
		snmp_set_var_typed_value(variable, tag, value->octets, value->length);
	} else if (value->type == MIB_OID) {
		size_t length = ids_to_oid(value->oid->ids, value->oid->length, ids);

		snmp_set_var_typed_value(variable, tag, ids, length * sizeof(*ids));
	} else if (value->type == MIB_COUNTER64) {
		struct counter64 halves = { (uint64_t)value->number >> 32,
					    (uint32_t)value->number };

		snmp_set_var_typed_value(variable, tag, &halves, sizeof(halves));
	} else {
		snmp_set_var_typed_integer(variable, tag, (long)value->number);
	}
}

void variables_append(netsnmp_variable_list **list, const struct mib_binding *binding)
{
	while (*list != NULL)
		list = &(*list)->next_variable;
	*list = xcalloc(1, sizeof(**list));
	variable_assign(*list, binding);
}

netsnmp_variable_list *variables_of_notice(const struct notice *notice, struct registry *registry)
{
	struct mib_binding bindings[NOTICE_BINDINGS_MAX];
	size_t count = notice_bindings(notice, registry, bindings);
	netsnmp_variable_list *list = NULL;

	for (size_t i = 0; i < count; i++)
		variables_append(&list, &bindings[i]);
	return list;
}

enum mib_error variable_add_to_set(const netsnmp_variable_list *variable, struct mib_set *set)
{
	struct mib_binding binding = { .value.type = MIB_OTHER };
	struct mib_value *value = &binding.value;
	enum mib_error error;

	name_from_oid(&binding.name, variable->name, variable->name_length);
	if (variable->type == ASN_OCTET_STR) {
		value_set_octets(value, variable->val.string, variable->val_len);
	} else if (variable->type == ASN_INTEGER) {
		value->type = MIB_INTEGER;
		value->number = (int32_t)*variable->val.integer;
	} else if (variable->type == ASN_UNSIGNED) {
		value->type = MIB_UNSIGNED;
		value->number = (uint32_t)*variable->val.integer;
	}
	error = set_add(set, &binding);
	explicit_bzero(value, sizeof(*value));
	return error;
}
