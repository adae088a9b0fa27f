#include "web/order.h"

#include <ctype.h>
#include <inttypes.h>
#include <nettle/base16.h>
#include <stdlib.h>
#include <string.h>

#define NEAR_FAILURE_PPM 600000

const char *const order_names[ORDER_COUNT] = {
	[ORDER_INDEX] = "index", [ORDER_PROBLEMS] = "problems",	    [ORDER_LABEL] = "label",
	[ORDER_PEER] = "peer",	 [ORDER_INTERFACE] = "interface",   [ORDER_STATE] = "state",
	[ORDER_SINCE] = "since", [ORDER_DOWN_COUNT] = "down_count", [ORDER_GAP_SHARE] = "gap_share",
};

static char *hex_of(const void *bytes, size_t length)
{
	char *text = xcalloc(BASE16_ENCODE_LENGTH(length) + 1, 1);

	base16_encode_update(text, length, bytes);
	return text;
}

static char *number_key(uint64_t number)
{
	uint64_t big_endian = htobe64(number);

	return hex_of(&big_endian, sizeof(big_endian));
}

/* Ignores case, and puts its length before each number, so that r2 comes before r10. */
static char *natural_key(const char *text)
{
	char *key = xcalloc(3 * strlen(text) + 1, 1), *out = key;

	while (*text != '\0') {
		if (!isdigit((unsigned char)*text)) {
			*out++ = (char)tolower((unsigned char)*text++);
			continue;
		}
		text += strspn(text, "0");

		size_t digits = strspn(text, "0123456789");
		*out++ = '0';
		*out++ = (char)MIN(digits + 1, 255);
		out = mempcpy(out, text, digits);
		text += digits;
	}
	return key;
}

static unsigned problem_rank(const struct session_view *view, const struct scene *scene)
{
	if (view_is_failing(view))
		return 0;
	if (view_is_flapping(view))
		return 1;
	if (view_in_maintenance(view))
		return 3;
	return view_gap_ppm(view, scene) >= NEAR_FAILURE_PPM ? 2 : 4;
}

static char *key_of(const struct session_view *view, const struct scene *scene, enum order order)
{
	const struct session_spec *spec = &view->entry->spec;
	const struct session_status *status = &view->snapshot.status;

	switch (order) {
	case ORDER_PROBLEMS:
		return number_key(problem_rank(view, scene));
	case ORDER_LABEL:
		return natural_key(spec->label != NULL ? spec->label : "");
	case ORDER_PEER:
		return hex_of(&spec->key.peer, sizeof(spec->key.peer));
	case ORDER_INTERFACE:
		return natural_key(view_interface(view));
	case ORDER_STATE:
		return number_key(status->local.state);
	case ORDER_SINCE:
		return number_key(status->since_wall);
	case ORDER_DOWN_COUNT:
		return number_key(status->down_count);
	case ORDER_GAP_SHARE:
		return number_key(view_gap_ppm(view, scene));
	default:
		return number_key(view->entry->index);
	}
}

struct place place_of(const struct session_view *view, const struct scene *scene, enum order order)
{
	return (struct place){ key_of(view, scene, order), view->entry->index };
}

int place_compare(const void *a, const void *b, void *descending)
{
	const struct place *one = a, *other = b;
	int difference = strcmp(one->key, other->key);

	if (difference == 0)
		return (one->index > other->index) - (one->index < other->index);
	if (*one->key == '\0' || *other->key == '\0' || *(const bool *)descending)
		return difference < 0 ? 1 : -1;
	return difference;
}

char *place_to_cursor(const struct place *place)
{
	char *hex = hex_of(place->key, strlen(place->key));
	char *cursor = xasprintf("%" PRIu32 "-%s", place->index, hex);

	free(hex);
	return cursor;
}

bool place_from_cursor(const char *cursor, struct place *place)
{
	char *copy = xstrdup(cursor), *hex = copy, *key = xcalloc(strlen(cursor) + 1, 1);
	struct base16_decode_ctx decoder;
	uint64_t index = 0;
	size_t length = 0;

	base16_decode_init(&decoder);
	bool valid = text_to_uint(strsep(&hex, "-"), 1, UINT32_MAX, &index) && hex != NULL &&
		     base16_decode_update(&decoder, &length, (uint8_t *)key, strlen(hex), hex) &&
		     base16_decode_final(&decoder);
	free(copy);
	if (valid)
		*place = (struct place){ key, (uint32_t)index };
	else
		free(key);
	return valid;
}
