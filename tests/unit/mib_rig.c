#include "tests/unit/mib_rig.h"

#include <stdlib.h>

static struct agent agent;
struct mib mib;

void engine_read_health(struct engine *engine, struct engine_health *health)
{
	*health = (struct engine_health){ .alive = !engine->refusing };
}

int mib_setup(void **state)
{
	if (rig_setup(state) != 0)
		return -1;
	agent = (struct agent){ .store = rig.store,
				.journal = store_journal(rig.store),
				.registry = rig.registry,
				.engine = &rig.engine,
				.notes_lock = PTHREAD_MUTEX_INITIALIZER };
	mib = (struct mib){ .agent = &agent, .writable = true };
	load("bfd\npeer 192.0.2.1\nlabel one\n");
	return 0;
}

int mib_teardown(void **state)
{
	mib_free(&mib);
	return rig_teardown(state);
}

struct mib_name name_of(const char *text)
{
	struct mib_name name = { 0 };

	for (char *end; *text != '\0'; text = end + (*end == '.'))
		name_add(&name, (uint32_t)strtoul(text, &end, 10));
	return name;
}

struct mib_value get(const char *name)
{
	struct mib_name parsed = name_of(name);
	struct mib_value value = { 0 };

	mib_get(&mib, &parsed, &value);
	return value;
}

int64_t number(const char *name)
{
	struct mib_value value = get(name);

	if (value.type >= MIB_OCTETS)
		fail_msg("%s is no number", name);
	return value.number;
}
