#include "agent/engine/table.h"

static uint32_t address_hash(const struct addr *peer, const struct addr *local, uint32_t ifindex)
{
	return hash_bytes(local->bytes, addr_size(local),
			  hash_bytes(peer->bytes, addr_size(peer), ifindex));
}

void table_insert(struct core *core, struct runner *runner)
{
	const struct path *path = &runner->path;

	/* Discriminators are random, and so are their own hash. */
	hash_insert(&core->by_discr, &runner->by_discr, runner->bfd.announced.my_discr);
	hash_insert(&core->by_address, &runner->by_address,
		    address_hash(&runner->key.peer, &runner->key.local, path->bound_ifindex));
	if (path->point_to_point)
		hash_insert(&core->by_link, &runner->by_link, path->bound_ifindex);
}

void table_remove(struct core *core, struct runner *runner)
{
	hash_remove(&core->by_discr, &runner->by_discr);
	hash_remove(&core->by_address, &runner->by_address);
	if (runner->path.point_to_point)
		hash_remove(&core->by_link, &runner->by_link);
}

struct runner *table_by_discr(const struct core *core, uint32_t discr)
{
	struct hash_node *node = hash_first(&core->by_discr, discr);

	return node != NULL ? CONTAINER_OF(node, struct runner, by_discr) : NULL;
}

void table_prefetch(const struct core *core, const uint32_t *discrs, size_t count)
{
	const struct hash_table *table = &core->by_discr;

	for (size_t i = 0; i < count; i++)
		__builtin_prefetch(&table->buckets[discrs[i] & table->mask]);
	for (size_t i = 0; i < count; i++)
		__builtin_prefetch(table->buckets[discrs[i] & table->mask]);
	for (size_t i = 0; i < count; i++) {
		const struct runner *runner = table_by_discr(core, discrs[i]);

		if (runner != NULL)
			runner_prefetch(runner);
	}
}

bool table_path_fits(const struct core *core, const struct runner *runner,
		     const struct delivery *delivery)
{
	const struct session_key *key = &runner->key;
	const struct path *path = &runner->path;

	if (key->multihop != delivery->multihop || key->peer.family != delivery->source.family)
		return false;
	if (key->interface[0] != '\0' && !key->multihop)
		return path->bound_ifindex == delivery->ifindex;
	if (key->vrf[0] != '\0' && path->vrf_ifindex == 0)
		return false;
	return core->vrfs->count == 0 ||
	       path->vrf_ifindex == vrf_map_find(core->vrfs, delivery->ifindex);
}

static struct runner *find_exact(const struct core *core, const struct delivery *delivery,
				 const struct addr *local, uint32_t ifindex)
{
	uint32_t hash = address_hash(&delivery->source, local, ifindex);

	for (struct hash_node *node = hash_first(&core->by_address, hash); node != NULL;
	     node = hash_next(node)) {
		struct runner *runner = CONTAINER_OF(node, struct runner, by_address);

		if (addr_equal(&runner->key.peer, &delivery->source) &&
		    addr_equal(&runner->key.local, local) &&
		    table_path_fits(core, runner, delivery))
			return runner;
	}
	return NULL;
}

/*
 * On a point-to-point link any source address will do. Tunnels with many peers carry the same flag,
 * so this holds only for a link's one session, and lets no second sender disturb it.
 */
static struct runner *find_on_link(const struct core *core, const struct delivery *delivery,
				   uint32_t sender_discr)
{
	struct runner *found = NULL;

	for (struct hash_node *node = hash_first(&core->by_link, delivery->ifindex); node != NULL;
	     node = hash_next(node)) {
		struct runner *runner = CONTAINER_OF(node, struct runner, by_link);

		if (!table_path_fits(core, runner, delivery))
			continue;
		if (found != NULL)
			return NULL;
		found = runner;
	}
	if (found != NULL && found->bfd.heard && found->bfd.remote.my_discr != sender_discr)
		return NULL;
	return found;
}

struct runner *table_by_address(const struct core *core, const struct delivery *delivery,
				uint32_t sender_discr)
{
	static const struct addr unset;

	/* A session may leave open its local address, its interface, or both. */
	for (unsigned open = 0; open < 4; open++) {
		struct runner *runner =
			find_exact(core, delivery, open & 2 ? &unset : &delivery->destination,
				   open & 1 ? 0 : delivery->ifindex);

		if (runner != NULL)
			return runner;
	}
	return find_on_link(core, delivery, sender_discr);
}
