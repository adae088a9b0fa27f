/* Whatever the import is given, what it writes is a valid configuration. */
#include <assert.h>

#include "agent/config/frr.h"
#include "agent/config/parser.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct buf out = { 0 }, messages = { 0 };

	if (frr_import("frr.conf", data, size, &out, &messages)) {
		struct findings findings = { 0 };
		struct config *config =
			parser_run("/out.conf", out.data, out.length, ACCESS_NONE, &findings);

		assert(config != NULL);
		config_free(config);
		findings_free(&findings);
	} else {
		assert(messages.length > 0);
	}
	buf_free(&out);
	buf_free(&messages);
	return 0;
}
