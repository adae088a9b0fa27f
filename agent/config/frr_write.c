/* Settles what an import has found into sessions that do not overlap, and writes them. */
#include <string.h>

#include "agent/config/frr_parts.h"
#include "agent/config/overlap.h"

static void check_profile(struct frr *frr, struct frr_block *block)
{
	if (block->profile == NULL || catalog_find(&frr->profiles, block->profile) != NULL)
		return;
	findings_warning(&frr->findings, block->profile_line,
			 "not carried over: there is no profile \"%.60s\", so the defaults apply",
			 block->profile);
	frr_use_profile(block, 0, NULL);
}

/* As in FRR, a protocol shares a session that exists, and what the bfd block says of it stands. */
static void share(struct frr *frr, struct frr_block *kept, const struct frr_block *other)
{
	bool differs = other->profile != NULL && kept->profile != NULL &&
		       strcmp(other->profile, kept->profile) != 0;

	if (other->profile != NULL && kept->profile == NULL)
		frr_use_profile(kept, other->profile_line, other->profile);
	CATALOG_EACH (struct frr_setting, setting, &other->settings) {
		const struct frr_setting *own = catalog_find(&kept->settings, setting->item.name);

		if (own != NULL)
			differs |= strcmp(own->text, setting->text) != 0;
		else if (strcmp(setting->item.name, "description") == 0)
			frr_set(frr, kept, setting->item.line, setting->text);
		else
			differs |= !setting->is_default;
	}
	if (differs)
		findings_warning(&frr->findings, other->item.line,
				 "not carried over: this shares the session of line %u, whose "
				 "settings differ",
				 kept->item.line);
}

/* Removes from the list each block that cannot have a session of its own. */
static void settle(struct frr *frr, struct catalog *list, struct overlap_index *index, size_t *room)
{
	for (struct item *item = list->first, *next; item != NULL; item = next) {
		struct frr_block *block = (struct frr_block *)item;
		const struct session_key *key = overlap_index_find(index, &block->key);
		struct frr_block *kept = key ? CONTAINER_OF(key, struct frr_block, key) : NULL;
		const struct session_key *own = &block->key;

		next = item->next;
		check_profile(frr, block);
		if (kept != NULL && block->client != NULL) {
			share(frr, kept, block);
		} else if (kept != NULL) {
			findings_warning(
				&frr->findings, item->line,
				"not carried over: its packets would also match the peer of "
				"line %u",
				kept->item.line);
		} else if (strpbrk(own->interface, "\"'#!") || strpbrk(own->vrf, "\"'#!")) {
			frr_skip(frr, item->line, "a name holds a quotation or comment mark");
		} else if (*room == 0) {
			frr_skip(frr, item->line, "one agent holds no more sessions");
		} else {
			overlap_index_add(index, own);
			--*room;
			continue;
		}
		catalog_remove(list, item->name);
	}
}

static void write_block(const struct frr_block *block, struct buf *out)
{
	if (block->client != NULL)
		buf_printf(out, " ! for %s\n", block->client);
	buf_printf(out, " %s %s\n", block->is_profile ? "profile" : "peer", block->item.name);
	if (block->profile != NULL)
		buf_printf(out, "  profile %s\n", block->profile);
	/* In FRR, a peer's value that equals the default does not override its profile. */
	CATALOG_EACH (struct frr_setting, setting, &block->settings)
		if (block->profile == NULL || !setting->is_default)
			buf_printf(out, "  %s\n", setting->text);
	if (block->authenticated)
		buf_add_text(out, "  ! until it has its authentication\n  shutdown\n");
	buf_add_text(out, " exit\n");
}

void frr_write(struct frr *frr, struct buf *out)
{
	const struct catalog *lists[] = { &frr->profiles, &frr->peers, &frr->requested };
	struct overlap_index *index = overlap_index_new(frr->peers.count + frr->requested.count);
	size_t room = SPEC_SESSIONS_MAX;

	settle(frr, &frr->peers, index, &room);
	settle(frr, &frr->requested, index, &room);
	overlap_index_free(index);
	if (room == SPEC_SESSIONS_MAX)
		findings_warning(&frr->findings, 0, "there is no BFD session to carry over");
	buf_add_text(out, "bfd\n");
	for (size_t i = 0; i < COUNT_OF(lists); i++)
		CATALOG_EACH (struct frr_block, block, lists[i])
			write_block(block, out);
	buf_add_text(out, "exit\n");
}
