/*
 * GET, GETNEXT and the test phase of SET, from any names. The input is a run of bindings: a byte
 * that picks a table, a count, the sub-identifiers, a type, a length and the value.
 */
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/base/log.h"
#include "mibs/set.h"
#include "mibs/table.h"

#define SESSIONS                                                                                   \
	"bfd\npeer 192.0.2.1\nlabel one\npeer fe80::1 interface lo\n"                              \
	"peer 2001:db8::1 multihop local-address 2001:db8::2\n"
#define WALK_MAX 512

static char folder[] = "/tmp/bfdmon-fuzz-XXXXXX";
static struct agent agent = { .notes_lock = PTHREAD_MUTEX_INITIALIZER };
static struct mib mib = { .agent = &agent, .writable = true };
static struct mib_name walk[WALK_MAX];
static size_t walk_length;

static void require(bool condition)
{
	if (!condition)
		abort();
}

/* An engine that sends nothing. */
bool engine_apply(struct engine *engine, const struct engine_plan *plan, struct error *error)
{
	(void)engine, (void)error;
	for (const struct engine_change *change = plan->changes;
	     change < plan->changes + plan->change_count; change++)
		cell_publish(change->cell,
			     &(struct session_status){ .local.discr = 0 - change->index });
	return true;
}

void engine_read_health(struct engine *engine, struct engine_health *health)
{
	(void)engine;
	*health = (struct engine_health){ 0 };
}

static int remove_file(const char *path, const struct stat *status, int kind, struct FTW *where)
{
	(void)status, (void)kind, (void)where;
	return remove(path);
}

static void finish(void)
{
	registry_close(agent.registry);
	store_close(agent.store, false);
	nftw(folder, remove_file, 4, FTW_DEPTH | FTW_PHYS);
}

static void start(void)
{
	struct buf messages = { 0 };
	struct config *config = config_parse("fuzz", SESSIONS, strlen(SESSIONS), &messages);
	struct mib_name name = { 0 };
	struct mib_value value;
	struct error error;

	log_set_level("error");
	buf_free(&messages);
	require(config != NULL && mkdtemp(folder) != NULL);
	agent.store = store_open(folder, &config->history, false, &error);
	require(agent.store != NULL);
	agent.journal = store_journal(agent.store);
	agent.registry = registry_open(agent.store, NULL, &error);
	require(agent.registry != NULL && registry_load(agent.registry, config, &error));
	require(atexit(finish) == 0);
	while (mib_next(&mib, &name, false, &value)) {
		require(walk_length < WALK_MAX);
		walk[walk_length++] = name;
	}
}

struct input {
	const uint8_t *at, *end;
};

static uint8_t take_byte(struct input *input)
{
	return input->at < input->end ? *input->at++ : 0;
}

/* Mostly small, and now and then just under 2^32. */
static uint32_t take_number(struct input *input)
{
	uint8_t byte = take_byte(input);

	return byte == UINT8_MAX ? UINT32_MAX - take_byte(input) : byte;
}

static void take_binding(struct input *input, struct mib_binding *binding)
{
	static const struct mib_table *const tables[] = {
		&bfd_session_table,	  &bfd_scalars,
		&bfd_disc_map_table,	  &bfd_ip_map_table,
		&bfdmon_drop_table,	  &bfdmon_agent_group,
		&bfdmon_transition_table, &bfdmon_unmatched_table,
	};
	uint8_t choice = take_byte(input);
	const struct mib_prefix *entry = &tables[choice % COUNT_OF(tables)]->entry;
	struct mib_value *value = &binding->value;

	name_set(&binding->name, entry->ids, entry->length - MIN(entry->length, choice / 16U));
	for (unsigned left = take_byte(input); left > 0 && binding->name.length < MIB_NAME_MAX;
	     left--)
		name_add(&binding->name, take_number(input));
	value->type = take_byte(input) % MIB_TYPE_COUNT;
	value->number = take_number(input);
	value->length = value->type == MIB_OCTETS ? (uint8_t)value->number : 0;
	if (value->type == MIB_INTEGER)
		value->number = (int32_t)value->number;
	for (size_t i = 0; i < value->length; i++)
		value->octets[i] = take_byte(input);
}

static int compare(const struct mib_name *a, const struct mib_name *b)
{
	return ids_compare(a->ids, a->length, b->ids, b->length);
}

static void check_reads(struct mib_name name)
{
	struct mib_value value;
	size_t at = 0;
	bool exists;

	while (at < walk_length && compare(&walk[at], &name) < 0)
		at++;
	exists = at < walk_length && compare(&walk[at], &name) == 0;
	mib_get(&mib, &name, &value);
	require(exists == (value.type < MIB_NO_SUCH_OBJECT));
	at += exists;
	require(mib_next(&mib, &name, false, &value) == (at < walk_length));
	require(at == walk_length || compare(&walk[at], &name) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct input input = { data, data + size };
	struct mib_binding binding;
	struct mib_set *set;
	size_t count = 0, position;
	bool acceptable = true;

	if (walk_length == 0)
		start();
	set = set_new(&mib);
	for (; input.at < input.end && count < 32; count++) {
		take_binding(&input, &binding);
		check_reads(binding.name);
		acceptable = acceptable && set_add(set, &binding) == MIB_OK;
	}
	if (acceptable && set_test(set, &position) != MIB_OK)
		require(position >= 1 && position <= count);
	set_free(set);
	return 0;
}
