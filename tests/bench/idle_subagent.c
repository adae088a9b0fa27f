/*
 * The yardstick for a walk: Net-SNMP's own subagent, with a handler that only counts.
 * Usage: idle_subagent MASTER VALUES
 */
#include "mibs/netsnmp.h"

static const oid column[] = { BFD_STD_MIB, 1, 2, 1, 11 };
static uint64_t value_count;

static int answer(netsnmp_mib_handler *handler, netsnmp_handler_registration *registration,
		  netsnmp_agent_request_info *info, netsnmp_request_info *requests)
{
	oid name[COUNT_OF(column) + 1];

	(void)handler, (void)registration, (void)info;
	memcpy(name, column, sizeof(column));
	for (; requests != NULL; requests = requests->next) {
		netsnmp_variable_list *variable = requests->requestvb;
		oid last = variable->name_length > COUNT_OF(column)
				   ? variable->name[COUNT_OF(column)]
				   : 0;

		if (last >= value_count)
			continue;
		name[COUNT_OF(column)] = last + 1;
		snmp_set_var_objid(variable, name, COUNT_OF(name));
		snmp_set_var_typed_integer(variable, ASN_INTEGER, 4);
	}
	return SNMP_ERR_NOERROR;
}

int main(int argc, char **argv)
{
	if (argc != 3 || !text_to_uint(argv[2], 1, UINT32_MAX, &value_count))
		return 2;
	netsnmp_enable_subagent();
	netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_X_SOCKET, argv[1]);
	init_agent("idle");
	netsnmp_register_handler(netsnmp_create_handler_registration(
		"idle", answer, column, COUNT_OF(column), HANDLER_CAN_RONLY));
	init_snmp("idle");
	for (;;)
		agent_check_and_process(1);
}
