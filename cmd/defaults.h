/* What the two programs must agree on. */
#pragma once

#define DEFAULT_SOCKET RUNSTATEDIR "/bfdmon/bfdmond.sock"
