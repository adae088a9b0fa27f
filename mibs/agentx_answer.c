#include "mibs/agentx_answer.h"

#define BULK_VALUES_MAX 4096

/* Moves the binding to the next instance before the range's end, or marks the end of the view. */
static bool search(struct mib *mib, const netsnmp_variable_list *range, bool inclusive,
		   struct mib_binding *binding)
{
	struct mib_name found = binding->name, end;
	bool unbounded;

	name_from_oid(&end, range->val.objid, range->val_len / sizeof(oid));
	unbounded = end.length == 0 || (end.length == 2 && end.ids[0] == 0 && end.ids[1] == 0);
	if (mib_next(mib, &found, inclusive, &binding->value) &&
	    (unbounded || ids_compare(found.ids, found.length, end.ids, end.length) < 0)) {
		binding->name = found;
		return true;
	}
	binding->value.type = MIB_END_OF_VIEW;
	return false;
}

static void answer_each(struct mib *mib, const netsnmp_pdu *request, netsnmp_pdu *response)
{
	netsnmp_variable_list **tail = &response->variables;
	struct mib_binding binding;

	for (const netsnmp_variable_list *range = request->variables; range != NULL;
	     range = range->next_variable, tail = &(*tail)->next_variable) {
		name_from_oid(&binding.name, range->name, range->name_length);
		if (request->command == AGENTX_GET)
			mib_get(mib, &binding.name, &binding.value);
		else
			search(mib, range, range->type == ASN_PRIV_INCL_RANGE, &binding);
		variables_append(tail, &binding);
	}
}

/* The rounds of a GetBulk after the first. Each value follows the one a round before it. */
static void answer_repeats(struct mib *mib, const netsnmp_pdu *request, netsnmp_pdu *response)
{
	const netsnmp_variable_list *repeaters = request->variables;
	netsnmp_variable_list **earlier = &response->variables, **tail;
	struct mib_binding binding;
	size_t count = 0;
	bool more = true;

	for (long i = 0; i < request->non_repeaters && repeaters != NULL; i++) {
		repeaters = repeaters->next_variable;
		earlier = &(*earlier)->next_variable;
	}
	if (request->max_repetitions == 0) {
		snmp_free_varbind(*earlier);
		*earlier = NULL;
	}
	for (tail = earlier; *tail != NULL;)
		tail = &(*tail)->next_variable;
	for (long round = 1; round < request->max_repetitions && more && count < BULK_VALUES_MAX;
	     round++) {
		more = false;
		for (const netsnmp_variable_list *range = repeaters;
		     range != NULL && *earlier != NULL; range = range->next_variable, count++) {
			name_from_oid(&binding.name, (*earlier)->name, (*earlier)->name_length);
			more |= search(mib, range, false, &binding);
			variables_append(tail, &binding);
			tail = &(*tail)->next_variable;
			earlier = &(*earlier)->next_variable;
		}
	}
}

static enum mib_error test(struct mib_set *set, const netsnmp_pdu *request, size_t *position)
{
	for (const netsnmp_variable_list *variable = request->variables; variable != NULL;
	     variable = variable->next_variable) {
		enum mib_error error = variable_add_to_set(variable, set);

		++*position;
		if (error != MIB_OK)
			return error;
	}
	return set_test(set, position);
}

static void replace_set(struct mib_set **set, struct mib_set *next)
{
	set_free(*set);
	*set = next;
}

netsnmp_pdu *agentx_answer(struct mib *mib, struct mib_set **set, const netsnmp_pdu *request,
			   bool sound)
{
	netsnmp_pdu *response;
	size_t position = 0;

	if (request->command == AGENTX_CLEANUP_SET) {
		replace_set(set, NULL);
		return NULL;
	}
	response = agentx_pdu(AGENTX_RESPONSE, request->sessid, request->reqid);
	response->transid = request->transid;
	switch (sound ? request->command : 0) {
	case AGENTX_GET:
	case AGENTX_GET_NEXT:
		answer_each(mib, request, response);
		break;
	case AGENTX_GET_BULK:
		answer_each(mib, request, response);
		answer_repeats(mib, request, response);
		break;
	case AGENTX_TEST_SET:
		replace_set(set, set_new(mib));
		response->errstat = test(*set, request, &position);
		break;
	case AGENTX_COMMIT_SET:
		response->errstat = *set != NULL ? set_commit(*set, &position) : MIB_COMMIT_FAILED;
		break;
	case AGENTX_UNDO_SET:
		response->errstat = *set != NULL ? set_undo(*set) : MIB_OK;
		replace_set(set, NULL);
		break;
	default:
		response->errstat = sound ? AGENTX_PROCESSING_ERROR : AGENTX_PARSE_ERROR;
	}
	response->errindex = response->errstat != 0 ? (long)position : 0;
	return response;
}
