#include "db/agent.h"

const char *const snmp_state_names[SNMP_STATE_COUNT] = {
	[SNMP_STATE_DISABLED] = "disabled",
	[SNMP_STATE_NO_MASTER] = "no-master",
	[SNMP_STATE_PERMISSION_DENIED] = "permission-denied",
	[SNMP_STATE_REGISTRATION_REFUSED] = "registration-refused",
	[SNMP_STATE_SERVING] = "serving",
	[SNMP_STATE_FAILED] = "failed",
};

void agent_read_notes(struct agent *agent, struct agent_notes *notes)
{
	pthread_mutex_lock(&agent->notes_lock);
	*notes = agent->notes;
	pthread_mutex_unlock(&agent->notes_lock);
}
