/* Net-SNMP's headers, and the way between its bindings and ours. */
#pragma once

/* Its configuration header has these too, and must come before its others. */
#pragma push_macro("PACKAGE_VERSION")
#undef PACKAGE_VERSION
#include <net-snmp/net-snmp-config.h>
#pragma pop_macro("PACKAGE_VERSION")

#include <net-snmp/net-snmp-includes.h>

#include <net-snmp/agent/net-snmp-agent-includes.h>

#include "mibs/notice.h"
#include "mibs/set.h"

void name_from_oid(struct mib_name *name, const oid *ids, size_t length);

/* Returns the length. */
size_t ids_to_oid(const uint32_t *ids, size_t length, oid out[MAX_OID_LEN]);

/* Gives a variable both its name and its value. */
void variable_assign(netsnmp_variable_list *variable, const struct mib_binding *binding);
void variables_append(netsnmp_variable_list **list, const struct mib_binding *binding);

/* The caller frees the list. */
netsnmp_variable_list *variables_of_notice(const struct notice *notice, struct registry *registry);

/* set_add() for a variable. */
enum mib_error variable_add_to_set(const netsnmp_variable_list *variable, struct mib_set *set);
