/* A session made at run time, as the API takes it. */
#pragma once

#include <jansson.h>

#include "db/registry.h"

/*
 * Reads the body of POST /api/v1/sessions: peer, and optionally local, interface, vrf, multihop,
 * label, description, profile, key_chain, transmit_interval_us, receive_interval_us,
 * detect_multiplier, passive, demand, demand_poll_interval_us, echo, echo_transmit_interval_us,
 * echo_receive_interval_us, echo_source, minimum_ttl and shutdown. null is the same as absent, and
 * an unknown field is an error. After a success the caller frees the spec.
 */
bool spec_from_json(struct registry *registry, const json_t *json, struct session_spec *spec,
		    struct error *error);
