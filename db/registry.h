/*
 * Which sessions exist, and under which index. The file, the API and SNMP all make their changes
 * here, with one validator, and the registry tells the engine. All functions are thread-safe, and
 * readers never wait for a change that is under way.
 */
#pragma once

#include "agent/engine/engine.h"
#include "agent/observe/observer.h"
#include "db/store.h"

struct registry;

/* Never changed: a new setting makes a new entry with the same cell. */
struct session_entry {
	uint32_t index;
	enum origin origin;
	bool in_service; /* false: an SNMP row that is not run; it reads as AdminDown */
	bool stored;	 /* made at run time, and survives a restart */
	/*
	 * params.admin includes a shutdown made at run time, but not the global status. An observed
	 * session has only its key, label and description here; the rest is in its status.
	 */
	struct session_spec spec;
	struct session_cell *cell;
};

/* The sessions at one moment, sorted by index. Entries and cells stay valid until the release. */
struct roster {
	uint64_t generation; /* differs whenever the entries do */
	size_t count;
	const struct session_entry *const *entries;
};

/* Cheap unless something changed. */
const struct roster *registry_acquire(struct registry *registry);
void roster_release(const struct roster *roster);

const struct session_entry *roster_find(const struct roster *roster, uint32_t index);

/* The position of the first entry whose index is at least this one; count if there is none. */
size_t roster_seek(const struct roster *roster, uint32_t index);

/* Rises whenever any session's discriminator, ifindex or local address changes. */
uint64_t registry_epoch(struct registry *registry);

/* A live or deleted session's identity, for a transition's label and peer. */
bool registry_identify(struct registry *registry, uint32_t index, struct identity *identity);

/*
 * Notes in each identity the interface that its session uses, as registry_identify() does for one.
 * It costs nothing unless the epoch has risen.
 */
void registry_note_interfaces(struct registry *registry);

/* Reads the sessions that earlier runs made. Nothing runs before the first registry_load(). */
struct registry *registry_open(struct store *store, struct engine *engine, struct error *error);

/* Call it after the engine and the observer have stopped. It removes no session from the store. */
void registry_close(struct registry *registry);

/*
 * Applies the difference between the running configuration and this one, all or nothing. On success
 * it keeps the configuration, and frees it after the next success or when it closes.
 */
bool registry_load(struct registry *registry, struct config *config, struct error *error);

struct observer_owner registry_observer_owner(struct registry *registry);

/* Builds a valid spec from one whose profile and key chain are only names: see spec_follow(). */
bool registry_complete(struct registry *registry, const struct session_spec *given,
		       struct session_spec *spec, struct error *error);

enum edit_verb { EDIT_CREATE, EDIT_CHANGE, EDIT_DELETE };

/*
 * A session from the file can be changed in params.admin only, and not deleted; an observed one not
 * at all. Both refusals are ERROR_CONFLICT. Only a row that is out of service can change its key.
 */
struct edit {
	enum edit_verb verb;
	uint32_t index; /* CREATE: one that was never used, or 0 to have it chosen and filled in */
	enum origin origin; /* CREATE */
	bool in_service, stored;
	const struct session_spec *spec; /* CREATE and CHANGE; copied */
};

/* These two are all or nothing. On failure *culprit is the position of the edit at fault. */
bool registry_check(struct registry *registry, const struct edit *edits, size_t count,
		    size_t *culprit, struct error *error);
bool registry_edit(struct registry *registry, struct edit *edits, size_t count, size_t *culprit,
		   struct error *error);

/* Shutdown and enable. It lasts across reloads and restarts, until the file's own line changes. */
bool registry_set_admin(struct registry *registry, uint32_t index, enum bfd_admin admin,
			struct error *error);

/* bfdAdminStatus: anything but ADMIN_ENABLED overrides every session of our own. */
enum bfd_admin registry_global_admin(struct registry *registry);
bool registry_set_global_admin(struct registry *registry, enum bfd_admin admin,
			       struct error *error);

/* bfdSessIndexNext. */
uint32_t registry_next_index(struct registry *registry);
