#include "web/server.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "agent/base/log.h"
#include "web/params.h"
#include "web/response.h"
#include "web/routes.h"

#define HEADERS_MAX 32768 /* the library's memory for a connection */
#define DISCARD_MAX (4 << 20)
#define COMPLAINT_SIZE 256
#define STACK_SIZE (2048 * 1024) /* Jansson may recurse 2,048 deep; unused pages cost nothing */
#define READER_IDLE_SECONDS 300	 /* a pager may hold up an export */
#define TURNED_AWAY_SECONDS 2
#define DRAIN_US (2 * SEC)
#define TLS_PRIORITIES "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"

struct server {
	struct site *site;
	struct MHD_Daemon *daemon;
	int socket;
	struct crowd crowd;
	pthread_mutex_t lock; /* for `access` */
	struct access *access;
};

/* A request while it arrives. */
struct arrival {
	struct buf body;
	size_t received;
};

static const char *const header_names[HEADER_COUNT] = {
	[HEADER_HOST] = "Host",
	[HEADER_ORIGIN] = "Origin",
	[HEADER_AUTHORIZATION] = "Authorization",
	[HEADER_COOKIE] = "Cookie",
	[HEADER_IF_NONE_MATCH] = "If-None-Match",
	[HEADER_LAST_EVENT_ID] = "Last-Event-ID",
};

static struct visitor *visitor_of(struct MHD_Connection *connection)
{
	return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)
		->socket_context;
}

/* By way of 0, which makes the library count from now. */
static void set_patience(struct MHD_Connection *connection, unsigned seconds)
{
	MHD_set_connection_option(connection, MHD_CONNECTION_OPTION_TIMEOUT, 0U);
	MHD_set_connection_option(connection, MHD_CONNECTION_OPTION_TIMEOUT, seconds);
}

static void on_connection(void *context, struct MHD_Connection *connection, void **visitor,
			  enum MHD_ConnectionNotificationCode code)
{
	struct server *server = context;

	if (code == MHD_CONNECTION_NOTIFY_CLOSED) {
		crowd_leave(*visitor);
		return;
	}

	struct visitor *entered = crowd_enter(
		&server->crowd,
		MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd);
	*visitor = entered;
	if (!entered->admitted) {
		log_warning("HTTP clients are turned away: %d connections are open",
			    CROWD_CONNECTIONS);
		set_patience(connection, TURNED_AWAY_SECONDS);
	}
}

static enum MHD_Result on_param(void *request, enum MHD_ValueKind kind, const char *name,
				size_t name_length, const char *value, size_t value_length)
{
	(void)kind;
	params_add(request, name != NULL ? name : "", name_length, value, value_length);
	return MHD_YES;
}

static void answer(struct server *server, struct MHD_Connection *connection,
		   struct request *request, struct reply *reply)
{
	for (size_t i = 0; i < HEADER_COUNT; i++)
		request->headers[i] =
			MHD_lookup_connection_value(connection, MHD_HEADER_KIND, header_names[i]);
	MHD_get_connection_values_n(connection, MHD_GET_ARGUMENT_KIND, on_param, request);

	pthread_mutex_lock(&server->lock);
	struct access *access = access_hold(server->access);
	pthread_mutex_unlock(&server->lock);
	request->access = access;
	routes_answer(request, reply, &server->crowd.turns);
	access_release(access);
}

static enum MHD_Result refuse(struct MHD_Connection *connection, unsigned status, unsigned limit,
			      const char *unit)
{
	struct reply reply = REPLY_INIT;
	char text[128];

	snprintf(text, sizeof(text), "the limit is %u %s%s", limit, unit,
		 status == 503 ? "; try again later" : "");
	reply_error(&reply, status, text);
	reply_add_header(&reply, "Connection", "close");
	return response_queue(connection, visitor_of(connection), &reply);
}

static enum MHD_Result refuse_body(struct MHD_Connection *connection)
{
	return refuse(connection, 413, REQUEST_BODY_MAX, "bytes in a request's body");
}

static enum MHD_Result on_headers(struct MHD_Connection *connection)
{
	const char *length =
		MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Content-Length");

	if (!visitor_of(connection)->admitted)
		return refuse(connection, 503, CROWD_CONNECTIONS, "connections");
	/*
	 * To close while the client still sends may cost it our answer. So a body that is only
	 * somewhat too large is read to its end, and refused then.
	 */
	if (length != NULL && strtoull(length, NULL, 10) > DISCARD_MAX)
		return refuse_body(connection);
	return MHD_YES;
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
				  const char *path, const char *method, const char *version,
				  const char *data, size_t *size, void **state)
{
	struct server *server = context;
	struct arrival *arrival = *state;

	(void)version;
	if (arrival == NULL) {
		*state = xcalloc(1, sizeof(*arrival));
		return on_headers(connection);
	}
	if (*size > 0) {
		arrival->received += *size;
		if (arrival->received <= REQUEST_BODY_MAX)
			buf_add(&arrival->body, data, *size);
		*size = 0;
		return arrival->received <= DISCARD_MAX ? MHD_YES : MHD_NO;
	}
	if (arrival->received > REQUEST_BODY_MAX)
		return refuse_body(connection);

	struct visitor *visitor = visitor_of(connection);
	struct reply reply = REPLY_INIT;
	struct request request = {
		.site = server->site,
		.agent = server->site->agent,
		.method = method,
		.path = path,
		.body = arrival->body,
	};
	visitor_begin(visitor);
	answer(server, connection, &request, &reply);
	set_patience(connection, reply.stream != NULL || reply.file >= 0 ? READER_IDLE_SECONDS
									 : CROWD_IDLE_SECONDS);
	if (reply.stream != NULL && reply.stream->endless && !visitor_follow(visitor)) {
		reply_free(&reply);
		return refuse(connection, 503, CROWD_FOLLOWERS, "streams of events");
	}
	return response_queue(connection, visitor, &reply);
}

static void on_completed(void *context, struct MHD_Connection *connection, void **state,
			 enum MHD_RequestTerminationCode code)
{
	struct arrival *arrival = *state;

	(void)context;
	(void)code;
	if (arrival != NULL)
		buf_free(&arrival->body);
	free(arrival);
	*state = NULL;
	visitor_end(visitor_of(connection));
	set_patience(connection, CROWD_IDLE_SECONDS);
}

/* The library's first complaint says why it would not start. */
static PRINTF_LIKE(2, 0) void keep_complaint(void *context, const char *format, va_list arguments)
{
	char *text = context;

	if (*text == '\0') {
		vsnprintf(text, COMPLAINT_SIZE, format, arguments);
		text[strcspn(text, "\n")] = '\0';
	}
}

bool credentials_check(const struct credentials *credentials, struct error *error)
{
	char complaint[COMPLAINT_SIZE] = "";

	if (MHD_is_feature_supported(MHD_FEATURE_TLS) != MHD_YES)
		return error_set(error, ERROR_INVALID, "libmicrohttpd was built without TLS");

	struct MHD_Daemon *trial = MHD_start_daemon(
		MHD_USE_TLS | MHD_USE_NO_LISTEN_SOCKET | MHD_USE_ERROR_LOG, 0, NULL, NULL,
		on_request, NULL, MHD_OPTION_EXTERNAL_LOGGER, keep_complaint, complaint,
		MHD_OPTION_HTTPS_MEM_CERT, credentials->certificate.data, MHD_OPTION_HTTPS_MEM_KEY,
		credentials->key.data, MHD_OPTION_END);
	if (trial == NULL)
		return error_set(error, ERROR_INVALID, "%s", complaint);
	MHD_stop_daemon(trial);
	return true;
}

static struct MHD_Daemon *start_daemon(struct server *server, const struct credentials *credentials)
{
	bool tls = credentials->key.data != NULL;
	struct MHD_OptionItem tls_options[] = {
		{ tls ? MHD_OPTION_HTTPS_MEM_CERT : MHD_OPTION_END, 0,
		  credentials->certificate.data },
		{ MHD_OPTION_HTTPS_MEM_KEY, 0, credentials->key.data },
		{ MHD_OPTION_HTTPS_PRIORITIES, 0, TLS_PRIORITIES },
		{ MHD_OPTION_END, 0, NULL },
	};
	struct MHD_OptionItem limits[] = {
		{ MHD_OPTION_CONNECTION_LIMIT, CROWD_CONNECTIONS + CROWD_TURNED_AWAY, NULL },
		{ MHD_OPTION_CONNECTION_TIMEOUT, CROWD_IDLE_SECONDS, NULL },
		{ MHD_OPTION_CONNECTION_MEMORY_LIMIT, HEADERS_MAX, NULL },
		{ MHD_OPTION_THREAD_STACK_SIZE, STACK_SIZE, NULL },
		{ MHD_OPTION_END, 0, NULL },
	};

	return MHD_start_daemon(MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION |
					MHD_USE_ITC | (tls ? MHD_USE_TLS : 0),
				0, NULL, NULL, on_request, server, MHD_OPTION_LISTEN_SOCKET,
				server->socket, MHD_OPTION_NOTIFY_CONNECTION, on_connection, server,
				MHD_OPTION_NOTIFY_COMPLETED, on_completed, NULL, MHD_OPTION_ARRAY,
				limits, MHD_OPTION_ARRAY, tls_options, MHD_OPTION_END);
}

static void server_release(struct server *server)
{
	crowd_free(&server->crowd);
	access_release(server->access);
	pthread_mutex_destroy(&server->lock);
	free(server);
}

struct server *server_start(struct site *site, int socket, struct access *access,
			    const struct credentials *credentials, struct error *error)
{
	struct server *server = xcalloc(1, sizeof(*server));
	sigset_t all, before;

	server->site = site;
	server->socket = socket;
	server->access = access_hold(access);
	pthread_mutex_init(&server->lock, NULL);
	crowd_init(&server->crowd);

	/* The library's threads inherit the mask. */
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	server->daemon = start_daemon(server, credentials);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	if (server->daemon != NULL)
		return server;
	error_errno(error, "cannot start the HTTP server");
	/* The library closes the socket after some failures only, so close() is not safe. */
	shutdown(socket, SHUT_RDWR);
	server_release(server);
	return NULL;
}

void server_set_access(struct server *server, struct access *access)
{
	pthread_mutex_lock(&server->lock);
	struct access *old = server->access;
	server->access = access_hold(access);
	pthread_mutex_unlock(&server->lock);
	if (!access_same_token(old, access))
		crowd_dismiss_followers(&server->crowd);
	access_release(old);
}

void server_stop_listening(struct server *server)
{
	/* The library's thread may still use the descriptor, so it is closed only later. */
	MHD_quiesce_daemon(server->daemon);
	shutdown(server->socket, SHUT_RDWR);
}

void server_free(struct server *server)
{
	crowd_drain(&server->crowd, DRAIN_US);
	MHD_stop_daemon(server->daemon);
	close(server->socket);
	server_release(server);
}
