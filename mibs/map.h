/* The order of bfdSessDiscMapTable and bfdSessIpMapTable, sorted anew only when it has changed. */
#pragma once

#include "db/registry.h"
#include "mibs/value.h"

enum map_kind { MAP_DISCRIMINATOR, MAP_IP, MAP_KIND_COUNT };

struct map_entry;

/* All zero is empty. */
struct map {
	struct map_entry *entries;
	size_t count;
	uint64_t generation, epoch;
};

/* `epoch` is registry_epoch(), read before this call. */
void map_refresh(struct map *map, enum map_kind kind, const struct roster *roster, uint64_t epoch);

/*
 * Finds the first row whose index is not before `from`, and returns its session, or 0. Where
 * sessions share an index, as they can in different VRFs, the row is the lowest session's.
 */
uint32_t map_seek(const struct map *map, const struct mib_name *from, struct mib_name *index);
void map_free(struct map *map);
