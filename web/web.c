/* The two servers, and the replacing of the web port's when the configuration changes. */
#include "web/web.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/base/file.h"
#include "agent/base/log.h"
#include "agent/base/thread.h"
#include "web/listen.h"
#include "web/server.h"

#define PEM_MAX (1 << 20)

/* The web block, with its files read. All zero: the port is off. */
struct settings {
	struct addr address;
	uint16_t port;
	struct access *access;
	struct credentials credentials;
};

struct web {
	struct site site;
	char *socket_path;
	struct server *local, *port;
	struct settings settings;
	pthread_t *retiring; /* each ends a server that was replaced */
	size_t retiring_count, retiring_capacity;
};

static void settings_free(struct settings *settings)
{
	access_release(settings->access);
	buf_wipe(&settings->credentials.key);
	buf_free(&settings->credentials.certificate);
}

static bool read_credentials(struct credentials *credentials, const struct web_config *config,
			     struct error *error)
{
	struct error reason;

	if (!file_read(config->tls_certificate, PEM_MAX, &credentials->certificate, error) ||
	    !file_read(config->tls_key, PEM_MAX, &credentials->key, error))
		return false;
	/* An empty file must not read as no TLS. */
	buf_add_text(&credentials->certificate, "\n");
	buf_add_text(&credentials->key, "\n");
	return credentials_check(credentials, &reason) ||
	       error_set(error, ERROR_INVALID,
			 "TLS needs a certificate in %s and its key in %s, both in PEM and with no "
			 "passphrase: %s",
			 config->tls_certificate, config->tls_key, reason.text);
}

static bool settings_load(struct settings *settings, const struct web_config *config,
			  struct error *error)
{
	*settings = (struct settings){ 0 };
	if (config->disabled)
		return true;
	settings->address = config->address;
	settings->port = config->port;
	settings->access = access_load(config, error);
	if (settings->access != NULL &&
	    (config->tls_key == NULL || read_credentials(&settings->credentials, config, error)))
		return true;
	settings_free(settings);
	/* A file that is missing is a mistake in the configuration like any other. */
	error->kind = ERROR_INVALID;
	return false;
}

/* Whether one server can go on under both. */
static bool settings_alike(const struct settings *a, const struct settings *b)
{
	return addr_equal(&a->address, &b->address) && a->port == b->port &&
	       text_equal(a->credentials.certificate.data, b->credentials.certificate.data) &&
	       text_equal(a->credentials.key.data, b->credentials.key.data);
}

bool web_check(const struct web_config *config, struct error *error)
{
	struct settings settings;

	if (!settings_load(&settings, config, error))
		return false;
	settings_free(&settings);
	return true;
}

static struct server *open_port(struct web *web, const struct settings *settings,
				struct error *error)
{
	int socket = listen_tcp(&settings->address, settings->port, error);
	bool bracketed = settings->address.family == AF_INET6;
	char address[ADDR_TEXT_SIZE];

	if (socket < 0)
		return NULL;

	struct server *server =
		server_start(&web->site, socket, settings->access, &settings->credentials, error);
	if (server != NULL)
		log_info("the dashboard is at http%s://%s%s%s:%u/",
			 settings->credentials.key.data != NULL ? "s" : "", bracketed ? "[" : "",
			 addr_format(&settings->address, address), bracketed ? "]" : "",
			 settings->port);
	return server;
}

static void *retire(void *server)
{
	server_free(server);
	return NULL;
}

/* On a thread of its own, because one of the server's requests may be waiting for our caller. */
static void close_port(struct web *web)
{
	if (web->port == NULL)
		return;
	for (size_t i = web->retiring_count; i-- > 0;)
		if (thread_join_within(web->retiring[i], 0))
			web->retiring[i] = web->retiring[--web->retiring_count];
	server_stop_listening(web->port);
	web->retiring = array_grow(web->retiring, web->retiring_count, &web->retiring_capacity,
				   sizeof(*web->retiring));
	web->retiring[web->retiring_count++] = thread_start("web-retire", retire, web->port);
	web->port = NULL;
}

static bool move_port(struct web *web, const struct settings *settings, struct error *error)
{
	struct server *server = NULL;
	struct error undoing;

	/* The old address may be in the way of the new one. */
	if (settings->port == web->settings.port)
		close_port(web);
	if (settings->access != NULL && (server = open_port(web, settings, error)) == NULL) {
		if (web->port == NULL && web->settings.access != NULL &&
		    (web->port = open_port(web, &web->settings, &undoing)) == NULL)
			log_error("%s", undoing.text);
		return false;
	}
	close_port(web);
	web->port = server;
	return true;
}

bool web_configure(struct web *web, const struct web_config *config, struct error *error)
{
	struct settings settings;

	if (!settings_load(&settings, config, error))
		return false;
	if (web->port != NULL && settings_alike(&settings, &web->settings)) {
		server_set_access(web->port, settings.access);
	} else if (!move_port(web, &settings, error)) {
		settings_free(&settings);
		return false;
	}
	settings_free(&web->settings);
	web->settings = settings;
	web->site.token_required = !config->disabled && config->token_file != NULL;
	return true;
}

struct web *web_start(struct agent *agent, const char *socket_path, const struct web_config *config,
		      struct error *error)
{
	int socket = listen_unix(socket_path, error);

	if (socket < 0)
		return NULL;

	struct web *web = xcalloc(1, sizeof(*web));
	web->site.agent = agent;
	web->socket_path = xstrdup(socket_path);
	/* Jansson's own seeding is not safe to race. */
	json_object_seed(0);
	/* The port first: whoever gets an answer on the Unix socket may rely on both. */
	if (web_configure(web, config, error))
		web->local =
			server_start(&web->site, socket, NULL, &(struct credentials){ 0 }, error);
	else
		close(socket);
	if (web->local != NULL)
		return web;
	web_stop(web);
	return NULL;
}

void web_stop(struct web *web)
{
	unlink(web->socket_path);
	close_port(web);
	if (web->local != NULL) {
		server_stop_listening(web->local);
		server_free(web->local);
	}
	for (size_t i = 0; i < web->retiring_count; i++)
		pthread_join(web->retiring[i], NULL);
	settings_free(&web->settings);
	free(web->retiring);
	free(web->socket_path);
	free(web);
}
