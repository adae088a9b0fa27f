/*
 * Private to this folder. The parser reads each line into drafts, through the actions that the
 * keyword table names. When the file ends, each part resolves its names and fills in the
 * configuration. A block whose first line is wrong is read into a spare draft, so that its other
 * lines are checked and cause no further mistakes.
 */
#pragma once

#include "agent/config/catalog.h"
#include "agent/config/config.h"
#include "agent/config/findings.h"
#include "agent/config/keywords.h"
#include "agent/config/reader.h"

struct statement {
	const struct keyword *keyword;
	struct line *line;
	bool negated;
	char **arguments; /* NULL-terminated */
	size_t count;
	void *field; /* the keyword's, in the draft or the configuration */
};

/* A name that may be defined further down. */
struct reference {
	char *name;
	unsigned line; /* not 0 even with no name, after `no` */
};

/* A peer, named by session_key_format(), or a profile. */
struct session_draft {
	struct item item;
	struct session_spec spec;
	uint64_t written; /* a bit for each row of keywords[] whose field its own lines set */
	struct reference profile, chain;
};

struct key_draft {
	struct item item;
	struct bfd_key key;
	size_t length; /* may be more than fits */
	unsigned secret_line, algorithm_line;
	bool secret_refused, in_own_file;
};

struct chain_draft {
	struct item item;
	struct catalog keys;
	bool key_refused;
};

struct observed_draft {
	struct item item;
	struct observe_name name;
};

struct listen_draft {
	struct item item;
	struct addr address;
};

struct hook_draft {
	struct item item;
	struct hook_config hook;
};

/* What a parse may ask of the host. */
enum parse_access {
	ACCESS_NONE,	  /* nothing: a key-file is a mistake */
	ACCESS_KEY_FILES, /* the files that hold keys */
	ACCESS_HOST,	  /* also permissions, programs and the date, for warnings */
};

struct parser {
	const char *path;
	char *folder; /* absolute */
	enum parse_access access;
	struct config *config;
	struct findings *findings;
	struct error error;
	bool stopped;	/* a limit was passed */
	bool near_keys; /* any word here may be a key, and so must not be quoted */

	enum block block;
	struct session_draft *session, spare_session;
	struct chain_draft *chain, spare_chain;
	struct key_draft *key, spare_key;
	struct observed_draft *observed, spare_observed;

	struct catalog listens, peers, profiles, chains, hooks, hosts, interfaces, names;
	unsigned web_listen_line, observe_line;
	char *words[READER_LINE_MAX / 2 + 2];
};

/* arguments.c: these two set the error and return false. The first says what the keyword takes. */
bool parser_refuse(struct parser *parser, const struct statement *statement, const char *argument);
#define parser_fail(parser, ...) error_set(&(parser)->error, ERROR_INVALID, __VA_ARGS__)

/* Absolute paths, which the caller frees. */
char *parser_folder_of(const char *path);
char *parser_resolve_path(const struct parser *parser, const char *path);

/* unknown.c: tells what is wrong with a line that has no keyword in reach, and guesses one. */
struct match parser_explain(struct parser *parser, const char *text, unsigned line);

/* values.c: fields of any block. */
keyword_action value_flag, value_number, value_interval, value_duration, value_size, value_text,
	value_path, value_ignore, value_reset, value_free;
bool parser_read_address(struct parser *parser, const char *what, const char *text,
			 struct addr *address);

/* peers.c: the bfd block. */
keyword_action peers_remove_all, peers_listen, peers_open_peer, peers_open_profile,
	peers_use_profile, peers_use_chain, peers_shutdown, peers_echo_mode, peers_echo_interval,
	peers_echo_source, peers_minimum_ttl;
/* The option of the `peer` line with which the text starts, or NULL. */
const char *peers_find_option(const char *text);
/* The first (0) or second (1) of the keywords that `echo-interval` stands for. */
const struct keyword *peers_echo_half(size_t which);
void session_draft_init(struct session_draft *draft, const struct session_key *key);
void session_draft_release(void *item);
void session_draft_note(struct session_draft *draft, const struct keyword *keyword, bool written);

/* sessions.c: from those drafts to sessions. */
void sessions_finish(struct parser *parser);

/* chains.c: key chains. */
keyword_action chains_open_chain, chains_open_key, chains_key_string, chains_key_hex,
	chains_key_file, chains_forget_secret, chains_algorithm, chains_lifetime;
void chain_draft_release(void *item);
void chains_finish(struct parser *parser);

/* services.c: SNMP, the web, history, hooks and observing. */
keyword_action services_snmp_agentx, services_snmp_standalone, services_snmp_disable,
	services_snmp_default, services_web_disable, services_web_listen, services_web_tls,
	services_web_host, services_retention, services_hook, services_observe,
	services_observe_nothing, services_observe_interface, services_open_observed;
extern const struct config config_defaults;
void observed_draft_release(void *item);
void hook_draft_release(void *item);
void services_finish(struct parser *parser);
