#include "mibs/snmp.h"

#include <stdlib.h>
#include <unistd.h>

#include "agent/base/log.h"
#include "agent/base/thread.h"
#include "mibs/serving.h"

#define FAREWELL_US SEC /* for the last traps; what is left goes out after the next start */
#define STOP_US (2 * SEC)

/* What the thread is asked to do. */
struct orders {
	struct snmp_config config;
	bool stop;
};

struct snmp_service {
	struct serving serving;
	pthread_t thread;

	pthread_mutex_t orders_lock;
	struct orders *orders; /* NULL once the thread has taken them */

	struct snmp_config config;
	const struct serving_mode *mode; /* NULL while disabled */
	void *self;
	mono_us stop_at;
};

static void config_clear(struct snmp_config *config)
{
	free(config->address);
	free(config->file);
}

static void orders_free(struct orders *orders)
{
	if (orders != NULL)
		config_clear(&orders->config);
	free(orders);
}

static struct orders *swap_orders(struct snmp_service *service, struct orders *orders)
{
	struct orders *old;

	pthread_mutex_lock(&service->orders_lock);
	old = service->orders;
	service->orders = orders;
	pthread_mutex_unlock(&service->orders_lock);
	return old;
}

static void give_orders(struct snmp_service *service, const struct snmp_config *config)
{
	struct orders *orders = xcalloc(1, sizeof(*orders));

	orders->stop = config == NULL;
	if (config != NULL) {
		orders->config = *config;
		orders->config.address = xstrdup(config->address);
		orders->config.file = xstrdup(config->file);
	}
	orders_free(swap_orders(service, orders));
	bell_ring(service->serving.bell);
}

static void close_mode(struct snmp_service *service)
{
	if (service->mode != NULL)
		service->mode->close(service->self);
	service->mode = NULL;
}

/* Takes the configuration over. A standalone agent opens anew, since its file may have changed. */
static void apply(struct snmp_service *service, struct snmp_config *config)
{
	struct serving *serving = &service->serving;
	struct snmp_config *old = &service->config;

	serving->mib.writable = old->writable = config->writable;
	if (config->notifications != old->notifications)
		serving->mib.notifications = old->notifications = config->notifications;
	if (service->mode == &subagent_mode && config->mode == SNMP_MODE_AGENTX &&
	    text_equal(config->address, old->address))
		return;
	close_mode(service);
	config_clear(old);
	*old = *config;
	*config = (struct snmp_config){ 0 };
	if (old->mode == SNMP_MODE_DISABLED) {
		serving_report(serving, SNMP_STATE_DISABLED, "turned off in the configuration");
		return;
	}
	/* Until the mode's first report, which is moments away. */
	if (serving->state == SNMP_STATE_DISABLED) {
		serving->state = SNMP_STATE_NO_MASTER;
		text_copy(serving->detail, sizeof(serving->detail), "starting");
	}
	service->mode = old->mode == SNMP_MODE_AGENTX ? &subagent_mode : &standalone_mode;
	service->self = service->mode->open(serving, old->mode == SNMP_MODE_AGENTX ? old->address
										   : old->file);
}

static void take_orders(struct snmp_service *service)
{
	struct orders *orders = swap_orders(service, NULL);

	if (orders != NULL && orders->stop)
		service->stop_at = clock_mono() + FAREWELL_US;
	else if (orders != NULL)
		apply(service, &orders->config);
	orders_free(orders);
}

static void publish(const struct snmp_service *service)
{
	const struct serving *serving = &service->serving;
	struct agent *agent = serving->mib.agent;
	struct snmp_health health = {
		.state = serving->state,
		.standalone = service->mode == &standalone_mode,
		.notifications = serving->mib.notifications,
		.traps_sent = serving->traps.sent,
	};

	for (const struct traps *traps = &serving->traps; traps != NULL; traps = traps->next) {
		health.traps_waiting = MAX(health.traps_waiting, traps->waiting);
		health.traps_skipped = MAX(health.traps_skipped, traps->skipped);
	}
	text_copy(health.detail, sizeof(health.detail), serving->detail);
	pthread_mutex_lock(&agent->notes_lock);
	agent->notes.snmp = health;
	pthread_mutex_unlock(&agent->notes_lock);
}

static bool is_done(struct snmp_service *service)
{
	struct serving *serving = &service->serving;

	if (service->stop_at == TIME_NEVER)
		return false;

	bool idle = true;
	for (struct traps *traps = &serving->traps; traps != NULL; traps = traps->next) {
		traps_hurry(traps);
		idle = idle && traps_idle(traps);
	}
	return idle || serving->state != SNMP_STATE_SERVING || clock_mono() >= service->stop_at;
}

static void *run(void *argument)
{
	struct snmp_service *service = argument;
	struct serving *serving = &service->serving;

	serving_enter(serving);
	for (;;) {
		take_orders(service);
		for (struct traps *traps = &serving->traps; traps != NULL; traps = traps->next)
			traps_follow(traps, service->mode != NULL && serving->mib.notifications,
				     clock_mono());
		publish(service);
		if (is_done(service))
			break;
		if (service->mode != NULL)
			service->mode->step(service->self, service->stop_at);
		else
			bell_wait(serving->bell, TIME_NEVER);
	}
	close_mode(service);
	serving_leave(serving);
	return NULL;
}

struct snmp_service *snmp_service_start(struct agent *agent, const struct snmp_config *config)
{
	struct snmp_service *service = xcalloc(1, sizeof(*service));
	struct serving *serving = &service->serving;

	service->stop_at = TIME_NEVER;
	serving->mib.agent = agent;
	serving->bell = bell_open();
	pthread_mutex_init(&serving->lock, NULL);
	pthread_mutex_init(&service->orders_lock, NULL);
	traps_open(&serving->traps, agent, "traps", 0);
	journal_subscribe(agent->journal, serving->bell);
	give_orders(service, config);
	take_orders(service);
	publish(service);
	service->thread = thread_start("snmp", run, service);
	return service;
}

void snmp_service_configure(struct snmp_service *service, const struct snmp_config *config)
{
	give_orders(service, config);
}

void snmp_service_stop(struct snmp_service *service)
{
	struct serving *serving = &service->serving;
	struct journal *journal = serving->mib.agent->journal;

	journal_drain(journal);
	journal_unsubscribe(journal, serving->bell);
	give_orders(service, NULL);
	if (!thread_join_within(service->thread, STOP_US)) {
		pthread_mutex_lock(&serving->lock);
		serving->abandoned = true;
		pthread_mutex_unlock(&serving->lock);
		pthread_detach(service->thread);
		log_warning("snmp: stopping without waiting for a name lookup or a trap receiver");
		return;
	}
	traps_close(&serving->traps);
	mib_free(&serving->mib);
	config_clear(&service->config);
	close(serving->bell);
	pthread_mutex_destroy(&serving->lock);
	pthread_mutex_destroy(&service->orders_lock);
	free(service);
}
