#include "mibs/informs.h"

#include "agent/base/log.h"

#define PAUSE_US SEC /* after the library's own retries have run out */

enum outcome { OUTCOME_AWAITED, OUTCOME_ANSWERED, OUTCOME_FAILED };

struct informs {
	struct informs *next;
	netsnmp_session *session;
	char *address;
	struct traps traps;
	int request; /* the id of the one that is out, or 0 */
	enum outcome outcome;
	bool discovers; /* SNMPv3, and the file does not give the receiver's engine ID */
	bool probing, silent;
	mono_us next_try;
};

struct informs *informs_add(struct informs *list, struct serving *serving, netsnmp_session *session)
{
	struct informs *receiver = xcalloc(1, sizeof(*receiver));
	netsnmp_transport *transport = snmp_sess_transport(snmp_sess_pointer(session));
	char name[TRAPS_NAME_SIZE], host[ADDR_TEXT_SIZE];
	union sockaddr_ip to = { 0 };
	struct addr addr;

	if (transport->remote != NULL)
		memcpy(&to, transport->remote, MIN(sizeof(to), (size_t)transport->remote_length));
	addr = addr_from_socket(&to);
	receiver->address =
		xasprintf("%s port %u", addr_format(&addr, host), addr_socket_port(&to));
	receiver->next = list;
	receiver->session = session;
	receiver->discovers =
		session->version == SNMP_VERSION_3 && session->securityEngineIDLen == 0;
	usm_create_user_from_session(session);
	snprintf(name, sizeof(name), "informs to %s", receiver->address);
	traps_open(&receiver->traps, serving->mib.agent, name, serving->traps.stored);
	receiver->traps.next = serving->traps.next;
	serving->traps.next = &receiver->traps;
	return receiver;
}

static int note_outcome(int operation, netsnmp_session *session, int request, netsnmp_pdu *pdu,
			void *context)
{
	struct informs *receiver = context;
	bool answered = operation == NETSNMP_CALLBACK_OP_RECEIVED_MESSAGE &&
			pdu->command == SNMP_MSG_RESPONSE;

	(void)session;
	if (request == receiver->request && operation != NETSNMP_CALLBACK_OP_RESEND &&
	    receiver->outcome != OUTCOME_ANSWERED)
		receiver->outcome = answered ? OUTCOME_ANSWERED : OUTCOME_FAILED;
	return 1;
}

static void forget_engine(netsnmp_session *session)
{
	SNMP_FREE(session->securityEngineID);
	session->securityEngineIDLen = 0;
}

static void conclude(struct informs *receiver)
{
	netsnmp_session *session = receiver->session;

	receiver->request = 0;
	if (receiver->probing && session->securityEngineIDLen != 0) {
		session->flags &= ~(u_long)SNMP_FLAGS_USER_CREATED;
		usm_create_user_from_session(session);
		return;
	}
	if (!receiver->probing && receiver->outcome == OUTCOME_ANSWERED) {
		traps_confirm(&receiver->traps);
		receiver->silent = false;
		return;
	}
	if (!receiver->silent)
		log_warning("snmp: %s does not acknowledge informs; they wait for it",
			    receiver->address);
	receiver->silent = true;
	receiver->next_try = clock_mono() + PAUSE_US;
	traps_rewind(&receiver->traps);
	if (receiver->discovers)
		forget_engine(session);
}

/* RFC 3414 4. Left to itself, the library would wait for the answer, and polls would too. */
static netsnmp_pdu *make_probe(void)
{
	netsnmp_pdu *pdu = snmp_pdu_create(SNMP_MSG_GET);

	pdu->securityName = xstrdup("");
	pdu->securityLevel = SNMP_SEC_LEVEL_NOAUTH;
	return pdu;
}

static netsnmp_pdu *make_inform(const struct notice *notice, struct mib *mib)
{
	static const struct mib_prefix uptime = MIB_PREFIX(1, 3, 6, 1, 2, 1, 1, 3, 0);
	netsnmp_pdu *pdu = snmp_pdu_create(SNMP_MSG_INFORM);
	struct mib_binding binding;

	name_set(&binding.name, uptime.ids, uptime.length);
	mib_get(mib, &binding.name, &binding.value);
	variables_append(&pdu->variables, &binding);
	pdu->variables->next_variable = variables_of_notice(notice, mib->agent->registry);
	return pdu;
}

static void send_next(struct informs *receiver, struct serving *serving, mono_us now)
{
	netsnmp_session *session = receiver->session;
	netsnmp_pdu *pdu;

	receiver->probing = receiver->discovers && session->securityEngineIDLen == 0;
	pdu = receiver->probing ? make_probe()
				: make_inform(traps_take(&receiver->traps, now), &serving->mib);
	receiver->request = (int)pdu->reqid;
	receiver->outcome = OUTCOME_AWAITED;
	session->flags |= SNMP_FLAGS_DONT_PROBE;
	serving_leave(serving);
	if (snmp_async_send(session, pdu, note_outcome, receiver) == 0) {
		snmp_free_pdu(pdu);
		receiver->outcome = OUTCOME_FAILED;
	}
	serving_enter(serving);
}

static mono_us due(const struct informs *receiver)
{
	if (receiver->request != 0)
		return receiver->outcome == OUTCOME_AWAITED ? TIME_NEVER : 0;
	return MAX(traps_due(&receiver->traps), receiver->next_try);
}

mono_us informs_advance(struct informs *list, struct serving *serving)
{
	mono_us until = TIME_NEVER;

	for (struct informs *receiver = list; receiver != NULL; receiver = receiver->next) {
		mono_us now = clock_mono();

		if (due(receiver) <= now) {
			if (receiver->request != 0)
				conclude(receiver);
			else
				send_next(receiver, serving, now);
			until = now;
		}
		until = MIN(until, due(receiver));
	}
	return until;
}

void informs_close(struct informs *list, struct serving *serving)
{
	serving->traps.next = NULL;
	while (list != NULL) {
		struct informs *next = list->next;

		snmp_close(list->session);
		traps_close(&list->traps);
		free(list->address);
		free(list);
		list = next;
	}
}
