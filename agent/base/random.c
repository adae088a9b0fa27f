#include "agent/base/random.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>
#include <unistd.h>

void random_fill(void *bytes, size_t length)
{
	for (char *next = bytes; length > 0;) {
		ssize_t got = TEMP_FAILURE_RETRY(getrandom(next, length, 0));

		if (got < 0) {
			perror("getrandom");
			abort();
		}
		next += got;
		length -= (size_t)got;
	}
}
