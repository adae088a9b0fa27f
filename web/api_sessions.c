/* The list of sessions: filtered, sorted, and cut into pages. */
#include <stdlib.h>
#include <string.h>

#include "web/api.h"
#include "web/listing.h"
#include "web/order.h"
#include "web/params.h"
#include "web/render.h"

#define SEARCH_WORDS_MAX 16

/* A word of `q`, or `name`. */
struct term {
	const char *text;
	uint64_t index; /* what it means as an index, or 0 */
};

struct filter {
	uint32_t states, origins; /* a bit for each; 0: all */
	int flapping;		  /* -1: either */
	char *search;		  /* holds the words' texts */
	struct term words[SEARCH_WORDS_MAX], name;
	size_t word_count;
	struct addr named_peer;
};

struct session_list {
	struct listing listing;
	const struct roster *roster;
	struct scene scene;
	uint32_t *indexes; /* of the page */
};

static struct term term_of(const char *text)
{
	struct term term = { text, 0 };

	if (text == NULL || !text_to_uint(text, 1, UINT32_MAX, &term.index))
		term.index = 0;
	return term;
}

static void filter_read(struct filter *filter, struct request *request)
{
	*filter = (struct filter){
		.states = param_words(request, "state", bfd_state_names, BFD_STATE_COUNT),
		.origins = param_words(request, "origin", origin_names, ORIGIN_COUNT),
		.flapping = param_flag(request, "flapping"),
		.search = xstrdup(param_text(request, "q")),
		.name = term_of(param_text(request, "name")),
	};
	if (filter->name.text != NULL)
		addr_parse(filter->name.text, &filter->named_peer);
	for (char *rest = filter->search; rest != NULL;) {
		const char *word = strsep(&rest, " \t");

		if (*word != '\0' && filter->word_count == SEARCH_WORDS_MAX)
			param_refuse(request, "q", "16 words at the most");
		else if (*word != '\0')
			filter->words[filter->word_count++] = term_of(word);
	}
}

static bool has_words(const struct filter *filter, const struct session_view *view)
{
	const struct session_spec *spec = &view->entry->spec;
	char peer[ADDR_TEXT_SIZE], local[ADDR_TEXT_SIZE];
	const char *const texts[] = {
		spec->label,
		spec->description,
		addr_format(&spec->key.peer, peer),
		addr_format(view_local(view), local),
		view_interface(view),
		spec->key.vrf,
	};

	for (size_t i = 0; i < filter->word_count; i++) {
		bool found = filter->words[i].index == view->entry->index;

		for (size_t j = 0; j < COUNT_OF(texts) && !found; j++)
			found = texts[j] != NULL && strcasestr(texts[j], filter->words[i].text);
		if (!found)
			return false;
	}
	return true;
}

static bool has_name(const struct filter *filter, const struct session_entry *entry)
{
	return filter->name.index == entry->index ||
	       text_equal(filter->name.text, entry->spec.label) ||
	       addr_equal(&filter->named_peer, &entry->spec.key.peer);
}

static bool filter_passes(const struct filter *filter, const struct session_view *view)
{
	return (filter->states == 0 || filter->states >> view->snapshot.status.local.state & 1) &&
	       (filter->origins == 0 || filter->origins >> view->entry->origin & 1) &&
	       (filter->flapping < 0 || filter->flapping == view_is_flapping(view)) &&
	       (filter->name.text == NULL || has_name(filter, view->entry)) &&
	       (filter->word_count == 0 || has_words(filter, view));
}

struct paging {
	enum order order;
	bool descending;
	struct place after; /* its key is NULL on the first page */
	size_t offset;
};

static void paging_read(struct paging *paging, struct request *request)
{
	int order = param_word(request, "sort", order_names, ORDER_COUNT);
	const char *cursor = param_text(request, "after");

	*paging = (struct paging){
		.order = order >= 0 ? (enum order)order : ORDER_INDEX,
		.descending = param_descending(request),
		.offset = param_number(request, "offset", 0, UINT32_MAX, 0),
	};
	if (cursor != NULL && !place_from_cursor(cursor, &paging->after))
		param_refuse(request, "after", "the \"next\" of the page before");
}

static void cut_page(struct session_list *list, const struct place *places, size_t count)
{
	struct listing *listing = &list->listing;

	listing->count = listing->whole ? count : MIN(count, listing->limit);
	list->indexes = xcalloc(listing->count + 1, sizeof(*list->indexes));
	for (size_t i = 0; i < listing->count; i++)
		list->indexes[i] = places[i].index;
	if (listing->count < count) {
		char *cursor = place_to_cursor(&places[listing->count - 1]);

		listing->next = json_string(cursor);
		free(cursor);
	}
}

/* Returns how many match, on all pages. */
static size_t choose(struct session_list *list, const struct filter *filter, struct paging *paging)
{
	struct place *places = xcalloc(list->roster->count + 1, sizeof(*places));
	size_t total = 0, count = 0;

	for (size_t i = 0; i < list->roster->count; i++) {
		struct session_view view;

		view_read(&view, list->roster->entries[i], &list->scene);
		if (!filter_passes(filter, &view))
			continue;
		total++;

		struct place place = place_of(&view, &list->scene, paging->order);
		if (paging->after.key == NULL ||
		    place_compare(&place, &paging->after, &paging->descending) > 0)
			places[count++] = place;
		else
			free(place.key);
	}
	qsort_r(places, count, sizeof(*places), place_compare, &paging->descending);

	size_t skipped = MIN(paging->offset, count);
	cut_page(list, places + skipped, count - skipped);
	for (size_t i = 0; i < count; i++)
		free(places[i].key);
	free(places);
	return total;
}

static json_t *list_row(struct listing *listing, size_t position)
{
	struct session_list *list = CONTAINER_OF(listing, struct session_list, listing);
	struct session_view view;

	view_read(&view, roster_find(list->roster, list->indexes[position]), &list->scene);
	return render_session(&view, &list->scene);
}

static void list_free(struct listing *listing)
{
	struct session_list *list = CONTAINER_OF(listing, struct session_list, listing);

	roster_release(list->roster);
	free(list->indexes);
	free(list);
}

static const char *const columns[] = {
	"index",	  "label",     "description",  "peer",
	"local",	  "interface", "vrf",	       "multihop",
	"origin",	  "state",     "remote_state", "diag",
	"remote_diag",	  "since",     "cause",	       "why",
	"maintenance",	  "flapping",  "gap_share",    "tx_interval_us",
	"detect_time_us", "up_count",  "down_count",   "packets_in",
	"packets_out",	  NULL,
};

bool api_sessions(struct request *request, struct reply *reply)
{
	static const struct listing_kind kind = { "sessions", columns, list_row, NULL, list_free };
	struct session_list *list = xcalloc(1, sizeof(*list));
	struct filter filter;
	struct paging paging;

	listing_init(&list->listing, &kind, request);
	list->roster = registry_acquire(request->agent->registry);
	scene_read(&list->scene, request->agent);
	filter_read(&filter, request);
	paging_read(&paging, request);

	size_t total = request->refused ? 0 : choose(list, &filter, &paging);
	free(filter.search);
	free(paging.after.key);
	if (request->refused)
		return listing_abandon(&list->listing);
	return listing_reply(&list->listing, reply,
			     json_pack("{so}", "total", render_count(total)));
}
