/* Moves running sessions from one engine to another, in another process, unnoticed by their peers.
 */
#pragma once

#include "agent/engine/carry.h"
#include "agent/engine/engine.h"

/* From now on transitions go to this ring, and the old one is not touched. */
void engine_divert(struct engine *engine, struct ring *transitions);

/* The bound sockets, which must stay the same ones. The caller frees the list. */
int *engine_list_sockets(struct engine *engine, size_t *count);

/* Ends, as a reload would, every session but these. */
void engine_keep_only(struct engine *engine, const uint32_t *indexes, size_t count);

/* Sets the carry's sessions and adds to its transitions. The engine must be paused. */
void engine_export(struct engine *engine, struct carry *carry);

/* The next three are for an engine from engine_new_held(). This one takes over the descriptor. */
void engine_adopt_socket(struct engine *engine, int fd);

/* The indexes of its sessions. The caller frees the list. */
uint32_t *engine_list_sessions(struct engine *engine, size_t *count);

/* Starts it. Sessions that the carry does not have begin afresh. */
void engine_import(struct engine *engine, const struct carry *carry);
