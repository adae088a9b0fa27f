#include "mibs/library.h"

#include <unistd.h>

#include <net-snmp/agent/agent_callbacks.h>
#include <net-snmp/agent/mib_modules.h>
#include <net-snmp/library/large_fd_set.h>

#include "agent/base/file.h"
#include "agent/base/log.h"
#include "agent/base/thread.h"

#define APPLICATION "bfdmon"
#define DEFAULT_ADDRESS "udp:161"
#define FILE_SIZE_MAX (1 << 20)
#define UDP_MESSAGE_MAX 65507

/* Its callbacks for the log and for lines of the file have no argument of ours. */
static struct {
	bool started;
	struct library_report *reading; /* while library_open() runs */
	netsnmp_session **trap_sinks;
	size_t trap_sink_count, trap_sink_capacity;
} library;

static int relay_log(int major, int minor, void *argument, void *unused)
{
	const struct snmp_log_message *message = argument;
	struct library_report *report = library.reading;
	bool serious = message->priority <= LOG_WARNING;
	char text[sizeof(report->complaint)];

	(void)major, (void)minor, (void)unused;
	text_copy(text, sizeof(text), message->msg);
	text[strcspn(text, "\n")] = '\0';
	if (text[0] == '\0')
		return 0;
	if (serious && report != NULL && report->complaint[0] == '\0')
		text_copy(report->complaint, sizeof(report->complaint), text);
	if (serious && (report == NULL || !report->quiet))
		log_warning("snmp: Net-SNMP: %s", text);
	else
		log_debug("snmp: Net-SNMP notes: %s", text);
	return 0;
}

static void read_system_line(const char *keyword, char *text)
{
	struct mib_system *system = &library.reading->system;
	char *field = strcasecmp(keyword, "sysName") == 0      ? system->name
		      : strcasecmp(keyword, "sysContact") == 0 ? system->contact
							       : system->location;

	if (!text_copy(field, sizeof(system->name), text))
		config_perror("longer than 255 bytes");
}

/* The file holds two lines in the library's own syntax. It adds one to the boots that it reads. */
static bool recall_engine(const char *path, struct error *error)
{
	struct buf text = { 0 };
	bool found = file_read(path, FILE_SIZE_MAX, &text, error);

	for (char *rest = text.data; found && rest != NULL && *rest != '\0';)
		netsnmp_config_remember(strsep(&rest, "\n"));
	buf_free(&text);
	return found || error->kind == ERROR_NOT_FOUND;
}

/* Before the first answer: a boot that is counted twice would let old messages be replayed. */
static bool store_engine(const char *path, struct mib_system *system, struct error *error)
{
	struct buf text = { 0 };
	bool stored;

	system->engine_id_length =
		snmpv3_get_engineID(system->engine_id, sizeof(system->engine_id));
	system->engine_boots = (uint32_t)snmpv3_local_snmpEngineBoots();
	system->max_message_size = UDP_MESSAGE_MAX;
	buf_printf(&text, "engineBoots %u\noldEngineID 0x", system->engine_boots);
	for (size_t i = 0; i < system->engine_id_length; i++)
		buf_printf(&text, "%02x", system->engine_id[i]);
	buf_add_text(&text, "\n");
	stored = file_replace(path, text.data, text.length, 0600, error);
	buf_free(&text);
	return stored;
}

/* It reads no MIB module and no file but ours, writes none, and opens no port but those named. */
static void start(const char *folder)
{
	static const int library_flags[] = { NETSNMP_DS_LIB_DONT_READ_CONFIGS,
					     NETSNMP_DS_LIB_DONT_PERSIST_STATE,
					     NETSNMP_DS_LIB_ALARM_DONT_USE_SIG };
	static const char *const system_keywords[] = { "sysName", "sysContact", "sysLocation" };
	char no_modules[] = "mibs :", no_smux[] = "-smux";

	snmp_register_callback(SNMP_CALLBACK_LIBRARY, SNMP_CALLBACK_LOGGING, relay_log, NULL);
	snmp_enable_calllog();
	for (size_t i = 0; i < COUNT_OF(library_flags); i++)
		netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, library_flags[i], 1);
	netsnmp_ds_set_boolean(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_DISABLE_PERL, 1);
	netsnmp_ds_set_boolean(NETSNMP_DS_APPLICATION_ID,
			       NETSNMP_DS_AGENT_DONT_LOG_TCPWRAPPERS_CONNECTS, 1);
	set_persistent_directory(folder);
	netsnmp_set_mib_directory("");
	netsnmp_config_remember(no_modules);
	add_to_init_list(no_smux);
	init_agent(APPLICATION);
	for (size_t i = 0; i < COUNT_OF(system_keywords); i++)
		register_app_config_handler(system_keywords[i], read_system_line, NULL, "TEXT");
	init_snmp(APPLICATION);
	library.started = true;
}

/* Sinks of informs become the caller's. Those of traps go back, for send_v2trap() to serve. */
static int sort_sink(int major, int minor, void *argument, void *unused)
{
	struct agent_add_trap_args *sink = argument;
	struct library_report *report = library.reading;

	(void)major, (void)minor, (void)unused;
	sink->rc = SNMPERR_SUCCESS;
	if (!sink->confirm) {
		library.trap_sinks =
			array_grow(library.trap_sinks, library.trap_sink_count,
				   &library.trap_sink_capacity, sizeof(netsnmp_session *));
		library.trap_sinks[library.trap_sink_count++] = sink->ss;
	} else if (report->inform_count < LIBRARY_INFORM_SINKS) {
		report->inform_sessions[report->inform_count++] = sink->ss;
	} else {
		config_perror("too many sinks of informs");
		snmp_close(sink->ss);
	}
	return 0;
}

static void read_lines(const char *folder)
{
	snmp_register_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_REGISTER_NOTIFICATIONS,
			       sort_sink, NULL);
	if (library.started)
		read_configs();
	else
		start(folder);
	snmp_unregister_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_REGISTER_NOTIFICATIONS,
				 sort_sink, NULL, 1);
	for (size_t i = 0; i < library.trap_sink_count; i++) {
		netsnmp_session *session = library.trap_sinks[i];

		/* So that "trapsess -v3" needs no "createUser" beside it. */
		usm_create_user_from_session(session);
		add_trap_session(session,
				 session->version == SNMP_VERSION_1 ? SNMP_MSG_TRAP
								    : SNMP_MSG_TRAP2,
				 0, (int)session->version);
	}
	library.trap_sink_count = 0;
}

/* The library passes over a file that it cannot read, and takes the name for a list. */
static bool check_file(const char *file, struct error *error)
{
	struct buf text = { 0 };
	bool readable = file_read(file, FILE_SIZE_MAX, &text, error);

	buf_free(&text);
	if (readable && strchr(file, ',') != NULL)
		return error_set(error, ERROR_INVALID, "%s: the path must have no comma", file);
	return readable;
}

static bool read_file(const char *file, const char *folder, struct error *error)
{
	char *engine_path = xasprintf("%s/snmp-engine", folder);
	bool done =
		check_file(file, error) && (library.started || recall_engine(engine_path, error));

	if (done) {
		netsnmp_ds_set_string(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_OPTIONALCONFIG, file);
		read_lines(folder);
		done = store_engine(engine_path, &library.reading->system, error);
	}
	free(engine_path);
	return done;
}

static bool open_ports(struct library_report *report, struct error *error)
{
	const char *ports =
		netsnmp_ds_get_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_PORTS);

	text_copy(report->addresses, sizeof(report->addresses),
		  ports != NULL ? ports : DEFAULT_ADDRESS);
	/* Left to choose, the library answers a taken port by listening on IPv6 alone. */
	if (ports == NULL)
		netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_PORTS,
				      DEFAULT_ADDRESS);
	report->grants_access = vacm_is_configured() != 0;
	netsnmp_ds_set_boolean(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_AGENTX_MASTER, 0);
	return init_master_agent() == 0 ||
	       error_set(error, ERROR_SYSTEM,
			 "cannot listen on %s; check \"agentAddress\", that the port is free, and "
			 "that a port below 1024 has CAP_NET_BIND_SERVICE",
			 report->addresses);
}

/* The library opens all its descriptors inheritable, and does not tell of every one. */
static void hide_descriptors(void)
{
	close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC);
}

bool library_open(const char *file, const char *folder, struct library_report *report,
		  struct error *error)
{
	bool opened;

	*report = (struct library_report){ .quiet = report->quiet };
	gethostname(report->system.name, sizeof(report->system.name) - 1);
	library.reading = report;
	opened = read_file(file, folder, error) && open_ports(report, error);
	library.reading = NULL;
	hide_descriptors();
	if (opened)
		return true;
	while (report->inform_count > 0)
		snmp_close(report->inform_sessions[--report->inform_count]);
	library_close();
	return false;
}

void library_close(void)
{
	struct usmUser *user;

	if (!library.started)
		return;
	shutdown_master_agent();
	free_config();
	while ((user = usm_get_userList()) != NULL) {
		usm_remove_user(user);
		usm_free_user(user);
	}
	netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_PORTS, NULL);
	hide_descriptors();
}

void library_serve(int bell, mono_us until)
{
	int64_t wait_us = MIN(MAX(until - clock_mono(), 0), 3600 * SEC);
	struct timeval timeout = { wait_us / SEC, wait_us % SEC }, own = timeout;
	netsnmp_large_fd_set readable;
	int count = bell + 1, forever = 0;

	netsnmp_large_fd_set_init(&readable, FD_SETSIZE);
	NETSNMP_LARGE_FD_ZERO(&readable);
	snmp_select_info2(&count, &readable, &own, &forever);
	NETSNMP_LARGE_FD_SET(bell, &readable);
	if (!forever && timercmp(&own, &timeout, <))
		timeout = own;
	if (netsnmp_large_fd_set_select(count, &readable, NULL, NULL, &timeout) > 0) {
		if (NETSNMP_LARGE_FD_ISSET(bell, &readable))
			bell_clear(bell);
		snmp_read2(&readable);
	}
	netsnmp_large_fd_set_cleanup(&readable);
	snmp_timeout();
	run_alarms();
	netsnmp_check_outstanding_agent_requests();
}
