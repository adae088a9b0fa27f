/* Makes profiles and sessions from their drafts, once every name in the file is known. */
#include <stdlib.h>
#include <string.h>

#include "agent/config/drafts.h"
#include "agent/config/overlap.h"

/* Puts the draft's own lines over the spec. */
static void overlay(struct parser *parser, struct session_draft *draft, struct session_spec *spec)
{
	for (uint64_t left = draft->written; left != 0; left &= left - 1) {
		const struct keyword *keyword = &keywords[__builtin_ctzll(left)];
		char *field = (char *)&draft->spec + keyword->offset;

		/* Moved, not copied: a label has one owner. */
		memcpy((char *)spec + keyword->offset, field, keyword->size);
		memset(field, 0, keyword->size);
	}
	if (draft->chain.line == 0)
		return;
	key_chain_release(spec->chain);
	spec->chain = NULL;
	if (draft->chain.name == NULL)
		return;
	spec->chain = key_chain_hold(config_find_chain(parser->config, draft->chain.name));
	if (spec->chain == NULL)
		findings_mistake(parser->findings, draft->chain.line,
				 "unknown key chain \"%s\"; define it with \"key chain NAME\"",
				 draft->chain.name);
}

static int compare_profiles(const void *a, const void *b)
{
	return strcmp(((const struct config_profile *)a)->name,
		      ((const struct config_profile *)b)->name);
}

static void finish_profiles(struct parser *parser)
{
	struct config *config = parser->config;
	struct session_spec multihop;

	spec_init(&multihop, &(struct session_key){ .multihop = true });
	config->profiles = xcalloc(parser->profiles.count, sizeof(*config->profiles));
	CATALOG_EACH (struct session_draft, draft, &parser->profiles) {
		struct config_profile *profile = &config->profiles[config->profile_count++];

		profile->name = xstrdup(draft->item.name);
		spec_init(&profile->values, &(struct session_key){ 0 });
		profile->values.minimum_ttl = multihop.minimum_ttl;
		overlay(parser, draft, &profile->values);
	}
	qsort(config->profiles, config->profile_count, sizeof(*config->profiles), compare_profiles);
}

static bool listens_on(const struct parser *parser, const struct addr *address)
{
	char name[ADDR_TEXT_SIZE];

	return catalog_find(&parser->listens, addr_format(address, name)) != NULL;
}

static bool listens_on_all(const struct parser *parser, int family)
{
	return listens_on(parser, &(struct addr){ .family = (uint8_t)family });
}

/* Beside 0.0.0.0 or ::, another address of that family adds nothing and could not be bound. */
static void finish_listens(struct parser *parser)
{
	struct config *config = parser->config;

	config->listens = xcalloc(parser->listens.count, sizeof(*config->listens));
	CATALOG_EACH (struct listen_draft, draft, &parser->listens) {
		if (!addr_is_unicast(&draft->address) ||
		    !listens_on_all(parser, draft->address.family))
			config->listens[config->listen_count++] = draft->address;
	}
}

static void check_heard(struct parser *parser, const struct session_draft *draft,
			bool family_is_heard)
{
	const struct session_key *key = &draft->spec.key;
	char text[ADDR_TEXT_SIZE];

	if (parser->listens.count == 0 || listens_on_all(parser, key->peer.family))
		return;
	if (key->local.family != 0 && !listens_on(parser, &key->local))
		findings_mistake(parser->findings, draft->item.line,
				 "no \"listen\" line covers the local address; add \"listen %s\"",
				 addr_format(&key->local, text));
	else if (!family_is_heard)
		findings_mistake(parser->findings, draft->item.line,
				 "no \"listen\" line has an IPv%d address, so this peer would "
				 "never be heard; add one",
				 key->peer.family == AF_INET ? 4 : 6);
}

static void check_unique(struct parser *parser, const struct session_draft *draft,
			 struct overlap_index *index)
{
	const struct session_key *key = overlap_index_find(index, &draft->spec.key);

	if (key == NULL) {
		overlap_index_add(index, &draft->spec.key);
		return;
	}

	const struct session_draft *other = CONTAINER_OF(key, struct session_draft, spec.key);
	findings_mistake(parser->findings, draft->item.line,
			 "duplicate peer: its packets would also match \"peer %s\" on line %u; "
			 "give each a local-address or an interface of its own",
			 other->item.name, other->item.line);
}

static void make_session(struct parser *parser, struct session_draft *draft,
			 struct session_spec *spec)
{
	struct error error;

	spec_init(spec, &draft->spec.key);
	if (draft->profile.name != NULL &&
	    !config_apply_profile(parser->config, draft->profile.name, spec, &error))
		findings_mistake(parser->findings, draft->profile.line,
				 "%s; define it before the peers, or after an \"exit\"",
				 error.text);
	overlay(parser, draft, spec);
	if (spec->key.multihop)
		spec->params.echo_rx_us = 0;
}

void sessions_finish(struct parser *parser)
{
	struct config *config = parser->config;
	struct overlap_index *index = overlap_index_new(parser->peers.count);
	bool heard_v4 = false, heard_v6 = false;

	finish_profiles(parser);
	finish_listens(parser);
	for (size_t i = 0; i < config->listen_count; i++)
		*(config->listens[i].family == AF_INET ? &heard_v4 : &heard_v6) = true;
	config->sessions = xcalloc(parser->peers.count, sizeof(*config->sessions));
	CATALOG_EACH (struct session_draft, draft, &parser->peers) {
		check_unique(parser, draft, index);
		check_heard(parser, draft,
			    draft->spec.key.peer.family == AF_INET ? heard_v4 : heard_v6);
		make_session(parser, draft, &config->sessions[config->session_count++]);
	}
	overlap_index_free(index);
}
