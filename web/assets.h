/* The dashboard's files. The build compiles them in from web/dashboard/, with web/embed.sh. */
#pragma once

#include <stddef.h>

struct asset {
	const char *path; /* as requested: "/main.js" */
	const char *content_type;
	const char *etag; /* a hash of the bytes, with the double quotes that HTTP wants */
	const unsigned char *bytes;
	size_t size;
};

extern const struct asset assets[];
extern const size_t asset_count;

/* Takes a request's path, without its query; "/" is the page itself. NULL if there is none. */
const struct asset *asset_find(const char *path);
