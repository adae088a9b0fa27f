/* An agent of our own: Net-SNMP has the ports, the access rules and the sinks, and asks us. */
#include "agent/base/thread.h"
#include "mibs/informs.h"
#include "mibs/library.h"

#define RETRY_US (2 * SEC)

struct standalone {
	struct serving *serving;
	const char *file;
	bool open;
	mono_us next_try;
	struct library_report report;
	netsnmp_handler_registration *registrations[MIB_ROOTS];
	struct mib_set *set;
	struct informs *informs;
};

static void answer_get(struct mib *mib, netsnmp_request_info *request)
{
	netsnmp_variable_list *variable = request->requestvb;
	struct mib_binding binding;

	name_from_oid(&binding.name, variable->name, variable->name_length);
	mib_get(mib, &binding.name, &binding.value);
	variable_assign(variable, &binding);
}

/* A request that is left alone goes on to the next subtree. */
static void answer_next(struct mib *mib, const netsnmp_handler_registration *registration,
			netsnmp_request_info *request)
{
	netsnmp_variable_list *variable = request->requestvb;
	struct mib_binding binding;
	struct mib_name root;

	name_from_oid(&root, registration->rootoid, registration->rootoid_len);
	name_from_oid(&binding.name, variable->name, variable->name_length);
	if (mib_next(mib, &binding.name, false, &binding.value) &&
	    ids_compare(binding.name.ids, MIN(binding.name.length, root.length), root.ids,
			root.length) == 0)
		variable_assign(variable, &binding);
}

static enum mib_error test(struct mib_set *set, netsnmp_request_info *requests, size_t *position)
{
	for (*position = 1; requests != NULL; requests = requests->next, ++*position) {
		enum mib_error error = variable_add_to_set(requests->requestvb, set);

		if (error != MIB_OK)
			return error;
	}
	return set_test(set, position);
}

static void answer_set(struct standalone *standalone, int mode, netsnmp_request_info *requests)
{
	enum mib_error error = MIB_OK;
	size_t position = 1;

	if (mode == MODE_SET_RESERVE1) {
		set_free(standalone->set);
		standalone->set = set_new(&standalone->serving->mib);
		error = test(standalone->set, requests, &position);
	} else if (mode == MODE_SET_ACTION) {
		error = set_commit(standalone->set, &position);
	} else if (mode != MODE_SET_RESERVE2) {
		if (mode == MODE_SET_UNDO)
			error = set_undo(standalone->set);
		set_free(standalone->set);
		standalone->set = NULL;
	}
	if (error == MIB_OK)
		return;
	while (position-- > 1 && requests->next != NULL)
		requests = requests->next;
	netsnmp_request_set_error(requests, (int)error);
}

static int answer(netsnmp_mib_handler *handler, netsnmp_handler_registration *registration,
		  netsnmp_agent_request_info *info, netsnmp_request_info *requests)
{
	struct standalone *standalone = handler->myvoid;
	struct mib *mib = &standalone->serving->mib;

	serving_enter(standalone->serving);
	if (MODE_IS_SET(info->mode))
		answer_set(standalone, info->mode, requests);
	for (; MODE_IS_GET(info->mode) && requests != NULL; requests = requests->next) {
		if (requests->processed)
			continue;
		if (info->mode == MODE_GET)
			answer_get(mib, requests);
		else
			answer_next(mib, registration, requests);
	}
	serving_leave(standalone->serving);
	return SNMP_ERR_NOERROR;
}

/* Only the first root has anything to write, so a SET reaches one handler. */
static void register_roots(struct standalone *standalone)
{
	for (size_t i = 0; i < MIB_ROOTS; i++) {
		oid root[MAX_OID_LEN];
		size_t length = ids_to_oid(mib_roots[i].ids, mib_roots[i].length, root);
		netsnmp_handler_registration *registration = netsnmp_create_handler_registration(
			"bfdmon", answer, root, length,
			i == 0 ? HANDLER_CAN_RWRITE : HANDLER_CAN_RONLY);

		registration->handler->myvoid = standalone;
		if (netsnmp_register_handler(registration) == MIB_REGISTERED_OK)
			standalone->registrations[i] = registration;
	}
}

static void report_open(struct standalone *standalone)
{
	const struct library_report *report = &standalone->report;
	const char *flaw = report->complaint;

	if (!report->grants_access)
		flaw = "nobody may read: add \"rocommunity\" or \"rouser\" to the file and reload";
	serving_report(standalone->serving, SNMP_STATE_SERVING, "standalone on %s%s%s",
		       report->addresses, flaw[0] != '\0' ? ", but " : "", flaw);
}

static void try_open(struct standalone *standalone)
{
	struct serving *serving = standalone->serving;
	char *folder = xstrdup(store_folder(serving->mib.agent->store));
	struct error error;

	serving_leave(serving);
	standalone->open = library_open(standalone->file, folder, &standalone->report, &error);
	free(folder);
	serving_enter(serving);
	if (!standalone->open) {
		serving_report(serving, SNMP_STATE_FAILED, "%s", error.text);
		standalone->report.quiet = true;
		standalone->next_try = clock_mono() + RETRY_US;
		return;
	}
	serving->mib.system = &standalone->report.system;
	serving->mib.uptime_zero = clock_mono() - (int64_t)netsnmp_get_agent_uptime() * MIB_TICK_US;
	register_roots(standalone);
	for (size_t i = 0; i < standalone->report.inform_count; i++)
		standalone->informs = informs_add(standalone->informs, serving,
						  standalone->report.inform_sessions[i]);
	report_open(standalone);
}

/* Returns when to be called again at the latest. */
static mono_us notify(struct serving *serving)
{
	const struct notice *notice = traps_take(&serving->traps, clock_mono());
	netsnmp_variable_list *variables;

	if (notice == NULL)
		return traps_due(&serving->traps);
	variables = variables_of_notice(notice, serving->mib.agent->registry);
	serving_leave(serving);
	send_v2trap(variables);
	snmp_free_varbind(variables);
	serving_enter(serving);
	traps_confirm(&serving->traps);
	return 0;
}

static void standalone_step(void *self, mono_us until)
{
	struct standalone *standalone = self;
	struct serving *serving = standalone->serving;

	if (standalone->open) {
		mono_us trap_due = notify(serving);
		mono_us inform_due = informs_advance(standalone->informs, serving);

		until = MIN(until, MIN(trap_due, inform_due));
		serving_leave(serving);
		library_serve(serving->bell, until);
		serving_enter(serving);
	} else if (!bell_wait(serving->bell, MIN(until, standalone->next_try) - clock_mono())) {
		try_open(standalone);
	}
}

static void *standalone_open(struct serving *serving, const char *file)
{
	struct standalone *standalone = xcalloc(1, sizeof(*standalone));

	standalone->serving = serving;
	standalone->file = file;
	return standalone;
}

static void standalone_close(void *self)
{
	struct standalone *standalone = self;

	for (size_t i = 0; i < MIB_ROOTS; i++)
		if (standalone->registrations[i] != NULL)
			netsnmp_unregister_handler(standalone->registrations[i]);
	informs_close(standalone->informs, standalone->serving);
	if (standalone->open)
		library_close();
	standalone->serving->mib.system = NULL;
	set_free(standalone->set);
	free(standalone);
}

const struct serving_mode standalone_mode = { standalone_open, standalone_step, standalone_close };
