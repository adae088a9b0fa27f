/* Hands a reply to libmicrohttpd. */
#pragma once

#include <microhttpd.h>

#include "web/crowd.h"
#include "web/exchange.h"

/* Takes all that the reply owns. */
enum MHD_Result response_queue(struct MHD_Connection *connection, struct visitor *visitor,
			       struct reply *reply);
