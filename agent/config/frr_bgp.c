/* The sessions that bgpd would ask for. */
#include <stdlib.h>
#include <string.h>

#include "agent/config/frr_parts.h"

#define HOPS_MAX 255

/* The lines of a neighbour that shape its session. A peer group lends all but the description. */
enum trait { REMOTE_AS, LOCAL_AS, GROUP, SOURCE, INTERFACE, HOPS, GTSM, SHUTDOWN, ABOUT, TRAITS };

static const char *const trait_names[TRAITS] = {
	"remote-as",	 "local-as",	 "peer-group", "update-source", "interface",
	"ebgp-multihop", "ttl-security", "shutdown",   "description",
};

/* Named "VRF NAME". A range of `bgp listen` is one too, with its prefix for a name. */
struct neighbor {
	struct item item;
	char *traits[TRAITS]; /* the rest of each line; NULL if there is none */
	char vrf[IF_NAMESIZE + 1], as[16];
	struct frr_request request;
};

static void neighbor_release(void *item)
{
	struct neighbor *neighbor = item;

	for (size_t i = 0; i < TRAITS; i++)
		free(neighbor->traits[i]);
	free(neighbor->request.profile);
}

static void set_trait(struct neighbor *neighbor, enum trait trait, const char *value)
{
	free(neighbor->traits[trait]);
	neighbor->traits[trait] = xstrdup(value);
}

static void read_trait(struct neighbor *neighbor, const struct frr_line *line)
{
	/* The words lie in a copy of the text, at the same offsets. */
	const char *rest = line->count > 3 ? line->text + (line->words[3] - line->words[0]) : "";

	for (enum trait trait = 0; trait < TRAITS; trait++) {
		const char *value = trait == ABOUT ? rest : line->words[3];

		if (frr_word_is(line, 2, trait_names[trait]))
			set_trait(neighbor, trait, line->negated ? NULL : value);
	}
	/* neighbor eth0 interface [v6only] peer-group NAME */
	if (frr_word_is(line, 2, "interface") && *frr_option(line, 3, "peer-group") != '\0')
		set_trait(neighbor, GROUP, frr_option(line, 3, "peer-group"));
}

void frr_bgp_line(struct frr *frr, const struct frr_line *line)
{
	bool range = frr_starts(line, "bgp listen range");

	if (!range && !frr_starts(line, "neighbor"))
		return;

	char *name = xasprintf("%s %s", frr->vrf, line->words[range ? 3 : 1]);

	frr->neighbors.release = neighbor_release;
	if (line->negated && (range || line->count == 2)) {
		catalog_remove(&frr->neighbors, name);
	} else {
		struct neighbor *neighbor =
			catalog_enter(&frr->neighbors, name, line->number, sizeof(*neighbor));

		text_copy(neighbor->vrf, sizeof(neighbor->vrf), frr->vrf);
		text_copy(neighbor->as, sizeof(neighbor->as), frr->as);
		if (range)
			set_trait(neighbor, GROUP, frr_option(line, 4, "peer-group"));
		else if (frr_word_is(line, 2, "bfd"))
			frr_request_read(frr, &neighbor->request, line, 3);
		else
			read_trait(neighbor, line);
	}
	free(name);
}

/* A neighbour with what its group lends it. It owns nothing. */
static struct neighbor inherit(const struct frr *frr, const struct neighbor *own)
{
	struct neighbor whole = *own;

	if (own->traits[GROUP] == NULL)
		return whole;

	char *name = xasprintf("%s %s", own->vrf, own->traits[GROUP]);
	const struct neighbor *group = catalog_find(&frr->neighbors, name);

	free(name);
	if (group == NULL)
		return whole;
	for (size_t i = 0; i < ABOUT; i++)
		if (whole.traits[i] == NULL)
			whole.traits[i] = group->traits[i];
	if (own->request.multiplier == 0)
		whole.request = group->request;
	whole.request.profile =
		own->request.profile != NULL ? own->request.profile : group->request.profile;
	if (own->request.line != 0)
		whole.request.line = own->request.line;
	else if (group->request.line != 0)
		whole.request.line = own->item.line;
	return whole;
}

static unsigned count_hops(struct frr *frr, const struct neighbor *neighbor,
			   const struct addr *peer)
{
	char *const *traits = neighbor->traits;
	uint64_t hops;

	if (text_equal(traits[REMOTE_AS], "internal") ||
	    text_equal(traits[REMOTE_AS],
		       traits[LOCAL_AS] != NULL ? traits[LOCAL_AS] : neighbor->as)) {
		if (addr_is_link_local(peer) || frr_is_on_link(frr, neighbor->vrf, peer))
			return 1;
		if (traits[SOURCE] == NULL)
			findings_warning(&frr->findings, neighbor->request.line,
					 "taken for multihop, as no interface in this file has the "
					 "neighbour's subnet; if it is on a link, remove "
					 "\"multihop\" and \"minimum-ttl\"");
		return HOPS_MAX;
	}
	if (traits[GTSM] != NULL)
		return HOPS_MAX;
	if (traits[HOPS] == NULL)
		return 1;
	return text_to_uint(traits[HOPS], 1, HOPS_MAX, &hops) ? (unsigned)hops : HOPS_MAX;
}

static void add_source(struct frr *frr, const struct neighbor *neighbor, int family,
		       struct buf *words)
{
	const char *source = neighbor->traits[SOURCE];
	char text[ADDR_TEXT_SIZE];
	struct addr given;
	const struct addr *local =
		addr_parse(source, &given) ? &given : frr_interface_address(frr, source, family);

	if (local != NULL)
		buf_printf(words, " local-address %s", addr_format(local, text));
	else
		findings_warning(&frr->findings, neighbor->request.line,
				 "this file gives no address for the update-source; add it to the "
				 "peer as \"local-address\"");
}

static void add_session(struct frr *frr, const struct neighbor *neighbor, const struct addr *peer)
{
	unsigned hops = count_hops(frr, neighbor, peer), line = neighbor->request.line;
	char *const *traits = neighbor->traits;
	char text[ADDR_TEXT_SIZE];
	struct buf words = { 0 };

	buf_printf(&words, "%s%s", addr_format(peer, text), hops > 1 ? " multihop" : "");
	if (traits[SOURCE] != NULL)
		add_source(frr, neighbor, peer->family, &words);
	if (traits[INTERFACE] != NULL)
		buf_printf(&words, " interface %s", traits[INTERFACE]);

	struct frr_block *block =
		frr_request_session(frr, "BGP", &neighbor->request, words.data, neighbor->vrf);

	if (block != NULL && hops > 1) {
		buf_clear(&words);
		buf_printf(&words, "minimum-ttl %u", HOPS_MAX + 1 - hops);
		frr_set(frr, block, line, words.data);
	}
	if (block != NULL && traits[ABOUT] != NULL) {
		buf_clear(&words);
		buf_printf(&words, "description %s", traits[ABOUT]);
		frr_set(frr, block, line, words.data);
	}
	if (block != NULL && traits[SHUTDOWN] != NULL)
		frr_set(frr, block, line, "shutdown");
	buf_free(&words);
}

void frr_bgp_finish(struct frr *frr)
{
	CATALOG_EACH (struct neighbor, own, &frr->neighbors) {
		struct neighbor whole = inherit(frr, own);
		bool is_group = text_equal(own->traits[GROUP], "");
		struct addr peer;

		if (whole.request.line == 0 || is_group)
			continue;
		if (addr_parse(own->item.name + strlen(own->vrf) + 1, &peer))
			add_session(frr, &whole, &peer);
		else
			frr_skip(frr, whole.request.line,
				 "BGP learns this neighbour's address at run time; add a \"peer\" "
				 "for it, or use \"observe\"");
	}
	catalog_remove(&frr->neighbors, NULL);
}
