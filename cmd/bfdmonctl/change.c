/* The commands that change one session: add, delete, shutdown, enable and poll. */
#include "cmd/bfdmonctl/command.h"

#define POLL_PAUSE_US (20 * MSEC)

/* Takes over the reply, which is NULL after a failure. */
static bool report(const struct call *call, json_t *reply, const char *deed)
{
	if (reply == NULL)
		return false;
	if (call->json)
		say_json(reply);
	else
		say("%s %s.", deed, format_session(call->session ? call->session : reply).text);
	json_decref(reply);
	return true;
}

static json_t *act(struct call *call, const char *method, const char *action)
{
	return api_send(&call->api, method,
			phrase("/sessions/%lld%s", number_of(call->session, "index"), action).text,
			NULL, &call->error);
}

static bool set_text(json_t *body, const char *field, const char *text, struct error *error)
{
	return json_object_set_new(body, field, json_string(text)) == 0 ||
	       error_set(error, ERROR_INVALID, "the %s \"%s\" is not UTF-8", field, text);
}

static bool describe_new(struct call *call, json_t *body)
{
	for (int i = 0; i < OPTION_COUNT; i++) {
		const struct option_kind *option = &option_kinds[i];
		const struct option_value *value = &call->options[i];

		if (value->text == NULL || option->field == NULL)
			continue;
		if (option->kind == VALUE_NONE)
			json_object_set_new(body, option->field, json_true());
		else if (option->kind != VALUE_TEXT)
			json_object_set_new(body, option->field, json_integer(value->number));
		else if (!set_text(body, option->field, value->text, &call->error))
			return false;
	}
	return set_text(body, "peer", call->operand, &call->error);
}

bool command_add(struct call *call)
{
	json_t *body = json_object(), *reply = NULL;

	if (describe_new(call, body))
		reply = api_send(&call->api, "POST", "/sessions", body, &call->error);
	json_decref(body);
	return report(call, reply, "Added");
}

bool command_delete(struct call *call)
{
	return report(call, act(call, "DELETE", ""), "Deleted");
}

bool command_shutdown(struct call *call)
{
	return report(call, act(call, "POST", "/shutdown"), "Shut down");
}

bool command_enable(struct call *call)
{
	return report(call, act(call, "POST", "/enable"), "Enabled");
}

/* The session may have failed and come back between two looks at it. */
static bool stayed_up(const struct call *call, const json_t *session)
{
	return text_equal(text_of(session, "state"), "up") &&
	       number_of(session, "up_count") == number_of(call->session, "up_count");
}

bool command_poll(struct call *call)
{
	mono_us deadline = clock_mono() + call->api.patience_us;
	json_t *session = act(call, "POST", "/poll");

	while (is_set(session, "polling") && stayed_up(call, session) && clock_mono() < deadline) {
		json_decref(session);
		clock_sleep(POLL_PAUSE_US);
		session = act(call, "GET", "");
	}
	if (session == NULL || (stayed_up(call, session) && !is_set(session, "polling")))
		return report(call, session, "The peer answered the Poll of");

	error_set(&call->error, ERROR_CONFLICT, "the peer did not answer the Poll of %s, which %s",
		  format_session(session).text,
		  stayed_up(call, session) ? "is still Up" : "went Down");
	json_decref(session);
	return false;
}
