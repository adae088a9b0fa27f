/*
 * The subagent's session with its master: open, register, ping, notify. Nothing here waits for an
 * answer. A master that hangs keeps its connection, so when it wakes it finds the Notifies that it
 * has not read yet, and none is lost or repeated.
 */
#include <errno.h>
#include <poll.h>

#include "agent/base/log.h"
#include "agent/base/thread.h"
#include "mibs/agentx_answer.h"
#include "mibs/serving.h"

#define RETRY_US SEC
#define ASK_EVERY_US (2 * SEC) /* a ping, or a refused registration again */
#define PATIENCE_US (3 * SEC)
#define REQUEST_TIMEOUT_S 5 /* that the master gives us; a SET waits for the disk */
#define DEFAULT_PRIORITY 127
#define REASON_SHUTDOWN 5
#define CLOCK_DRIFT_MAX_US SEC

struct subagent {
	struct serving *serving;
	const char *address;
	struct agentx link;
	struct mib_set *set;
	bool opened;
	long session;
	size_t registered; /* of mib_roots */

	/* One Open, Register or Ping is out at a time. Its packet id is 0; Notifies count from 1.
	 */
	mono_us asked;	  /* 0 while none is out */
	mono_us next_act; /* when to connect, to ask, or to call the master silent */
	uint32_t notified, confirmed;
};

static bool is_registered(const struct subagent *subagent)
{
	return subagent->registered == MIB_SUBAGENT_ROOTS;
}

static void hang_up(struct subagent *subagent)
{
	agentx_close(&subagent->link);
	set_free(subagent->set);
	traps_rewind(&subagent->serving->traps);
	*subagent = (struct subagent){ .serving = subagent->serving,
				       .address = subagent->address,
				       .link = subagent->link,
				       .next_act = clock_mono() + RETRY_US };
}

static void fail(struct subagent *subagent, int failure)
{
	struct serving *serving = subagent->serving;

	hang_up(subagent);
	if (failure == EACCES || failure == EPERM)
		serving_report(
			serving, SNMP_STATE_PERMISSION_DENIED,
			"user %u may not connect to %s; put \"agentXPerms 0660 0755 root "
			"bfdmon\", with the agent's group, in snmpd.conf and restart snmpd, and "
			"check that the socket's folder lets that group in",
			geteuid(), subagent->address);
	else if (failure == EDESTADDRREQ)
		serving_report(
			serving, SNMP_STATE_NO_MASTER,
			"cannot resolve %s; give \"agentx\" a socket's path, tcp:HOST:PORT or "
			"tcp6:[ADDRESS]:PORT",
			subagent->address);
	else
		serving_report(serving, SNMP_STATE_NO_MASTER,
			       "no AgentX master at %s (%s); start snmpd with \"master agentx\" in "
			       "snmpd.conf, or use \"standalone\"",
			       subagent->address, strerror(failure));
}

static void ask(struct subagent *subagent, mono_us now)
{
	enum agentx_type type = !subagent->opened	  ? AGENTX_OPEN
				: is_registered(subagent) ? AGENTX_PING
							  : AGENTX_REGISTER;
	netsnmp_pdu *pdu = agentx_pdu(type, subagent->session, 0);

	if (type != AGENTX_PING) {
		static const struct mib_prefix identity = MIB_PREFIX(BFDMON_MIB);
		const struct mib_prefix *subject =
			type == AGENTX_OPEN ? &identity : &mib_roots[subagent->registered];
		struct mib_binding binding;

		name_set(&binding.name, subject->ids, subject->length);
		value_set_text(&binding.value, "bfdmon");
		variables_append(&pdu->variables, &binding);
		pdu->time = REQUEST_TIMEOUT_S;
		pdu->priority = DEFAULT_PRIORITY;
	}
	agentx_queue(&subagent->link, pdu);
	subagent->asked = now;
	subagent->next_act = now + PATIENCE_US;
}

static void dial(struct subagent *subagent)
{
	int failure;

	serving_leave(subagent->serving);
	failure = agentx_connect(&subagent->link, subagent->address);
	serving_enter(subagent->serving);
	if (failure != 0)
		fail(subagent, failure);
	else
		ask(subagent, clock_mono());
}

static void act(struct subagent *subagent, mono_us now)
{
	if (subagent->link.fd < 0) {
		dial(subagent);
	} else if (subagent->asked == 0) {
		ask(subagent, now);
	} else {
		serving_report(
			subagent->serving, SNMP_STATE_NO_MASTER,
			"the AgentX master at %s does not answer; if it stays so, restart snmpd",
			subagent->address);
		subagent->next_act = TIME_NEVER;
	}
}

/*
 * Each response tells the master's sysUpTime, a little late, so the earliest zero is the best. Once
 * we serve it stays put, since a TimeStamp that moves reads as a new event, unless clocks drift.
 */
static void follow_uptime(struct subagent *subagent, uint32_t ticks, mono_us now)
{
	mono_us *zero = &subagent->serving->mib.uptime_zero;
	int64_t ahead_us = (int32_t)(ticks - (uint32_t)((now - *zero) / MIB_TICK_US)) * MIB_TICK_US;
	bool prompt = now - subagent->asked < CLOCK_DRIFT_MAX_US / 2;

	if (!subagent->opened)
		*zero = now - ticks * MIB_TICK_US;
	else if (is_registered(subagent) ? prompt && llabs(ahead_us) > CLOCK_DRIFT_MAX_US
					 : ahead_us > 0)
		*zero -= ahead_us;
}

static void report_refusal(struct subagent *subagent, long error)
{
	if (error == AGENTX_DUPLICATE_REGISTRATION)
		serving_report(
			subagent->serving, SNMP_STATE_REGISTRATION_REFUSED,
			"another subagent already serves the BFD MIBs at %s; stop it, or use "
			"\"standalone\"",
			subagent->address);
	else
		serving_report(subagent->serving, SNMP_STATE_REGISTRATION_REFUSED,
			       "the master at %s refuses with AgentX error %ld; see its log",
			       subagent->address, error);
}

static void take_answer(struct subagent *subagent, const netsnmp_pdu *response)
{
	mono_us now = clock_mono();

	follow_uptime(subagent, (uint32_t)response->time, now);
	subagent->asked = 0;
	subagent->next_act = now + ASK_EVERY_US;
	if (response->errstat != 0) {
		report_refusal(subagent, response->errstat);
		return;
	}
	if (!subagent->opened) {
		subagent->opened = true;
		subagent->session = response->sessid;
	} else if (!is_registered(subagent)) {
		subagent->registered++;
	}
	if (is_registered(subagent))
		serving_report(subagent->serving, SNMP_STATE_SERVING,
			       "through the AgentX master at %s", subagent->address);
	else
		ask(subagent, now);
}

static void take_confirmation(struct subagent *subagent, const netsnmp_pdu *response)
{
	if (subagent->confirmed == subagent->notified ||
	    (uint32_t)response->reqid != subagent->confirmed + 1)
		return;
	/* Sending it again would meet the same refusal, and hold up all the others. */
	if (response->errstat != 0)
		log_warning("snmp: the master refused a trap with AgentX error %ld",
			    response->errstat);
	subagent->confirmed++;
	traps_confirm(&subagent->serving->traps);
}

/* Returns 0, or the errno that describes why the session is over. */
static int take_pdu(struct subagent *subagent, const netsnmp_pdu *pdu, bool sound)
{
	netsnmp_pdu *response;

	if (pdu->command == AGENTX_CLOSE)
		return ECONNRESET;
	if (pdu->command != AGENTX_RESPONSE) {
		response = agentx_answer(&subagent->serving->mib, &subagent->set, pdu, sound);
		if (response != NULL)
			agentx_queue(&subagent->link, response);
		return 0;
	}
	if (!sound || pdu->errstat == AGENTX_NOT_OPEN)
		return sound ? ECONNRESET : EPROTO;
	if (pdu->reqid != 0)
		take_confirmation(subagent, pdu);
	else if (subagent->asked != 0)
		take_answer(subagent, pdu);
	return 0;
}

static int receive(struct subagent *subagent)
{
	int failure = agentx_read(&subagent->link);
	netsnmp_pdu *pdu;
	bool sound;

	while (failure == 0 && (pdu = agentx_take(&subagent->link, &sound)) != NULL) {
		failure = take_pdu(subagent, pdu, sound);
		snmp_free_pdu(pdu);
	}
	return failure;
}

static void notify(struct subagent *subagent, mono_us now)
{
	struct serving *serving = subagent->serving;
	const struct notice *notice;

	while ((notice = traps_take(&serving->traps, now)) != NULL) {
		netsnmp_pdu *pdu =
			agentx_pdu(AGENTX_NOTIFY, subagent->session, ++subagent->notified);

		pdu->variables = variables_of_notice(notice, serving->mib.agent->registry);
		agentx_queue(&subagent->link, pdu);
	}
}

/* True if there is something to read. */
static bool await(const struct subagent *subagent, mono_us until)
{
	struct pollfd waits[] = {
		{ subagent->link.fd, POLLIN | (subagent->link.out.length > 0 ? POLLOUT : 0), 0 },
		{ subagent->serving->bell, POLLIN, 0 },
	};
	int64_t wait_us = MAX(until - clock_mono(), 0);
	struct timespec timeout = { wait_us / SEC, wait_us % SEC * 1000 };

	ppoll(waits, COUNT_OF(waits), until == TIME_NEVER ? NULL : &timeout, NULL);
	if (waits[1].revents != 0)
		bell_clear(waits[1].fd);
	return (waits[0].revents & ~POLLOUT) != 0;
}

static void subagent_step(void *self, mono_us until)
{
	struct subagent *subagent = self;
	mono_us now = clock_mono();
	int failure;

	if (is_registered(subagent)) {
		notify(subagent, now);
		until = MIN(until, MAX(traps_due(&subagent->serving->traps), now));
	}
	failure = agentx_flush(&subagent->link);
	if (failure == 0 && await(subagent, MIN(until, subagent->next_act)))
		failure = receive(subagent);
	if (failure == 0)
		failure = agentx_flush(&subagent->link);
	now = clock_mono();
	if (failure != 0)
		fail(subagent, failure);
	else if (now >= subagent->next_act)
		act(subagent, now);
}

static void *subagent_open(struct serving *serving, const char *address)
{
	struct subagent *subagent = xcalloc(1, sizeof(*subagent));

	subagent->serving = serving;
	subagent->address = address != NULL ? address : NETSNMP_AGENTX_SOCKET;
	subagent->link.fd = -1;
	return subagent;
}

static void subagent_close(void *self)
{
	struct subagent *subagent = self;

	if (subagent->opened) {
		netsnmp_pdu *pdu = agentx_pdu(AGENTX_CLOSE, subagent->session, 0);

		pdu->errstat = REASON_SHUTDOWN;
		agentx_queue(&subagent->link, pdu);
		agentx_flush(&subagent->link);
	}
	hang_up(subagent);
	free(subagent);
}

const struct serving_mode subagent_mode = { subagent_open, subagent_step, subagent_close };
