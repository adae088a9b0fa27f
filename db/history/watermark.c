#include "db/history/watermark.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define FILE_NAME "history.marks"
#define TEXT_SIZE 128

int watermark_open(int folder)
{
	return openat(folder, FILE_NAME, O_RDWR | O_CREAT | O_CLOEXEC, 0644);
}

static bool read_line(char **text, const char *name, uint64_t most, uint64_t *value)
{
	char *line = strsep(text, "\n");
	size_t length = strlen(name);

	return line != NULL && strncmp(line, name, length) == 0 &&
	       text_to_uint(line + length, 0, most, value);
}

bool watermark_read(int fd, struct watermark *watermark)
{
	char text[TEXT_SIZE] = "", *next = text;

	if (pread(fd, text, sizeof(text) - 1, 0) > 0 &&
	    read_line(&next, "last-id ", INT64_MAX / 2, &watermark->last_id) &&
	    read_line(&next, "last-index ", UINT32_MAX, &watermark->last_index) &&
	    read_line(&next, "unwritten ", INT64_MAX / 2, &watermark->unwritten))
		return true;
	*watermark = (struct watermark){ 0 };
	return false;
}

bool watermark_write(int fd, const struct watermark *watermark)
{
	char text[TEXT_SIZE];
	int length = snprintf(text, sizeof(text),
			      "last-id %019" PRIu64 "\nlast-index %010" PRIu64
			      "\nunwritten %019" PRIu64 "\n",
			      watermark->last_id, watermark->last_index, watermark->unwritten);

	return pwrite(fd, text, (size_t)length, 0) == length;
}
