#include "web/access.h"

#include <ctype.h>
#include <inttypes.h>
#include <limits.h>
#include <nettle/base16.h>
#include <nettle/hmac.h>
#include <nettle/memops.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/base/file.h"
#include "agent/base/hash.h"
#include "agent/base/log.h"
#include "web/api.h"

#define TOKEN_FILE_MAX 1024
#define TOKEN_ADVISED 16
#define COOKIE_SECONDS (90 * 86400)
#define COOKIE_SIZE 96
#define HOST_SIZE 256

struct access {
	_Atomic unsigned references;
	bool has_token, tls;
	uint8_t secret[SHA256_DIGEST_SIZE]; /* the token's hash; the token itself is not kept */
	char cookie_name[24];
	char hostname[HOST_NAME_MAX + 1];
	char **hosts;
	size_t host_count;
};

static void hash_token(const char *token, size_t length, uint8_t digest[SHA256_DIGEST_SIZE])
{
	struct sha256_ctx hash;

	sha256_init(&hash);
	sha256_update(&hash, length, (const uint8_t *)token);
	sha256_digest(&hash, SHA256_DIGEST_SIZE, digest);
	explicit_bzero(&hash, sizeof(hash));
}

static bool take_token(struct access *access, const char *path, const struct buf *file,
		       struct error *error)
{
	const char *token = file->data != NULL ? file->data : "", *end = token + file->length;
	size_t length = 0;

	if (strncmp(token, "\xef\xbb\xbf", 3) == 0)
		token += 3;
	token += strspn(token, " \t\r\n");
	while (isgraph((unsigned char)token[length]))
		length++;
	if (length == 0 || token + length + strspn(token + length, " \t\r\n") != end)
		return error_set(
			error, ERROR_INVALID,
			"the token file %s must hold one word of printable ASCII; make one "
			"with: head -c 24 /dev/urandom | base64",
			path);
	if (length < TOKEN_ADVISED)
		log_warning("the token in %s can be guessed; give it %d characters or more", path,
			    TOKEN_ADVISED);
	hash_token(token, length, access->secret);
	access->has_token = true;
	return true;
}

static bool read_token(struct access *access, const char *path, struct error *error)
{
	struct buf file = { 0 };
	bool done = file_read(path, TOKEN_FILE_MAX, &file, error) &&
		    take_token(access, path, &file, error);

	buf_wipe(&file);
	return done;
}

struct access *access_load(const struct web_config *config, struct error *error)
{
	struct access *access = xcalloc(1, sizeof(*access));

	access->references = 1;
	access->tls = config->tls_certificate != NULL;
	gethostname(access->hostname, HOST_NAME_MAX);
	/* Browsers share cookies between ports, and tunnels bring many agents to one host. */
	snprintf(access->cookie_name, sizeof(access->cookie_name), "bfdmon-%08" PRIx32,
		 hash_bytes(access->hostname, strlen(access->hostname), config->port));
	access->hosts = xcalloc(config->host_count + 1, sizeof(*access->hosts));
	for (; access->host_count < config->host_count; access->host_count++)
		access->hosts[access->host_count] = xstrdup(config->hosts[access->host_count]);
	if (config->token_file == NULL || read_token(access, config->token_file, error))
		return access;
	access_release(access);
	return NULL;
}

struct access *access_hold(struct access *access)
{
	if (access != NULL)
		access->references++;
	return access;
}

void access_release(struct access *access)
{
	if (access == NULL || --access->references > 0)
		return;
	for (size_t i = 0; i < access->host_count; i++)
		free(access->hosts[i]);
	free(access->hosts);
	explicit_bzero(access->secret, sizeof(access->secret));
	free(access);
}

bool access_same_token(const struct access *a, const struct access *b)
{
	return memeql_sec(a->secret, b->secret, sizeof(a->secret));
}

/* The host of HOST, HOST:PORT or [ADDRESS]:PORT, without a final dot. */
static const char *host_of(const char *authority, char host[HOST_SIZE])
{
	bool bracketed = *authority == '[';
	size_t length = strcspn(authority + bracketed, bracketed ? "]" : ":");

	if (length > 0 && authority[bracketed + length - 1] == '.')
		length--;
	snprintf(host, HOST_SIZE, "%.*s", (int)MIN(length, HOST_SIZE - 1), authority + bracketed);
	return host;
}

static bool is_allowed(const struct access *access, const char *authority)
{
	char host[HOST_SIZE];

	host_of(authority, host);
	for (size_t i = 0; i < access->host_count; i++)
		if (strcasecmp(access->hosts[i], host) == 0 ||
		    strcasecmp(access->hosts[i], authority) == 0)
			return true;
	return false;
}

/* A page elsewhere can make a name of its own point at this host, but never an address. */
static bool check_host(struct request *request)
{
	const char *authority = request->headers[HEADER_HOST];
	char host[HOST_SIZE];
	struct addr address;

	if (authority == NULL || addr_parse(host_of(authority, host), &address) ||
	    strcasecmp(host, "localhost") == 0 ||
	    strcasecmp(host, request->access->hostname) == 0 ||
	    is_allowed(request->access, authority))
		return true;
	return error_set(&request->error, ERROR_INVALID,
			 "this agent does not answer to the name \"%s\"; if it should, add "
			 "\"allow-host %s\" to its web block",
			 host, host);
}

static bool check_origin(struct request *request)
{
	const char *origin = request->headers[HEADER_ORIGIN], *host = request->headers[HEADER_HOST];

	if (origin == NULL)
		return true;

	const char *mark = strstr(origin, "://");
	if (mark != NULL && ((host != NULL && strcasecmp(mark + 3, host) == 0) ||
			     is_allowed(request->access, mark + 3)))
		return true;
	return error_set(
		&request->error, ERROR_INVALID,
		"pages from the Origin %.255s may not use this agent; for a reverse proxy, "
		"add its name to the web block with \"allow-host NAME\"",
		origin);
}

static bool is_token(const struct access *access, const char *token)
{
	uint8_t digest[SHA256_DIGEST_SIZE];

	hash_token(token, strlen(token), digest);
	return memeql_sec(digest, access->secret, sizeof(digest));
}

/* EXPIRY.SIGNATURE: nothing is stored, so it outlasts a restart and ends with the token. */
static void make_cookie(const struct access *access, uint64_t expiry, char cookie[COOKIE_SIZE])
{
	struct hmac_sha256_ctx hmac;
	uint8_t digest[SHA256_DIGEST_SIZE];

	memset(cookie, 0, COOKIE_SIZE);
	int length = snprintf(cookie, COOKIE_SIZE, "%" PRIu64 ".", expiry);
	hmac_sha256_set_key(&hmac, sizeof(access->secret), access->secret);
	hmac_sha256_update(&hmac, length, (const uint8_t *)cookie);
	hmac_sha256_digest(&hmac, sizeof(digest), digest);
	base16_encode_update(cookie + length, sizeof(digest), digest);
}

static bool has_cookie(const struct request *request)
{
	const char *name = request->access->cookie_name, *rest = request->headers[HEADER_COOKIE];

	while (rest != NULL && (rest = strstr(rest, name)) != NULL) {
		char expected[COOKIE_SIZE];

		rest += strlen(name);
		if (*rest != '=')
			continue;

		uint64_t expiry = strtoull(++rest, NULL, 10);
		size_t length = strcspn(rest, "; ");
		make_cookie(request->access, expiry, expected);
		if (length == strlen(expected) && memeql_sec(rest, expected, length) &&
		    expiry > (uint64_t)(clock_wall() / SEC))
			return true;
	}
	return false;
}

static bool refuse(struct request *request, struct reply *reply, unsigned status, const char *why)
{
	reply->status = status;
	return error_set(&request->error, ERROR_INVALID, "%s", why);
}

static bool check_token(struct request *request, struct reply *reply, const char *token)
{
	return is_token(request->access, token) ||
	       refuse(request, reply, 401, "the token is wrong");
}

static bool check_right(struct request *request, struct reply *reply, enum right right)
{
	const char *authorization = request->headers[HEADER_AUTHORIZATION];

	if (!request->access->has_token)
		return right == RIGHT_READ ||
		       refuse(request, reply, 403,
			      "this needs the Unix socket, which bfdmonctl uses, or a token-file "
			      "in the web block");
	/* Any other scheme is meant for a proxy in front of us. */
	if (authorization != NULL && strncasecmp(authorization, "Bearer ", 7) == 0)
		return check_token(request, reply,
				   authorization + 7 + strspn(authorization + 7, " "));
	if (!has_cookie(request))
		return refuse(
			request, reply, 401,
			"the token is needed: send \"Authorization: Bearer TOKEN\", or log in");
	return right == RIGHT_READ ||
	       refuse(request, reply, 403,
		      "a browser's login only reads; send \"Authorization: Bearer TOKEN\"");
}

bool access_check(struct request *request, struct reply *reply, enum right right)
{
	if (request->access == NULL)
		return true;
	if (!check_host(request) || !check_origin(request)) {
		reply->status = 403;
		return false;
	}
	return right == RIGHT_NONE || check_right(request, reply, right);
}

/* With no Path, it holds for the folder of the login route, wherever a proxy has put that. */
static void set_cookie(const struct request *request, struct reply *reply, const char *value,
		       int seconds)
{
	const char *origin = request->headers[HEADER_ORIGIN];
	bool secure = request->access->tls || (origin != NULL && strncmp(origin, "https:", 6) == 0);

	reply_add_header(reply, "Set-Cookie", "%s=%s; Max-Age=%d; HttpOnly; SameSite=Strict%s",
			 request->access->cookie_name, value, seconds, secure ? "; Secure" : "");
}

bool api_login(struct request *request, struct reply *reply)
{
	char cookie[COOKIE_SIZE];

	if (request->access == NULL || !request->access->has_token)
		return refuse(request, reply, 409, "there is no token here, so no need to log in");

	/* Not request_json(), whose error could quote the token. */
	json_t *json = request->body.length == 0
			       ? NULL
			       : json_loadb(request->body.data, request->body.length, 0, NULL);
	const char *token = json_string_value(json_object_get(json, "token"));
	bool right = token != NULL ? check_token(request, reply, token)
				   : refuse(request, reply, 400,
					    "the body must be {\"token\": \"TOKEN\"}");
	json_decref(json);
	if (!right)
		return false;
	make_cookie(request->access, clock_wall() / SEC + COOKIE_SECONDS, cookie);
	set_cookie(request, reply, cookie, COOKIE_SECONDS);
	reply->status = 204;
	return true;
}

bool api_logout(struct request *request, struct reply *reply)
{
	if (request->access != NULL)
		set_cookie(request, reply, "", 0);
	reply->status = 204;
	return true;
}
