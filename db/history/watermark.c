#include "db/history/watermark.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define FILE_NAME "history.marks"
#define TEXT_SIZE 128

static const struct {
	const char *name;
	uint64_t most;
} lines[WATERMARK_LINES] = {
	[WATERMARK_LAST_ID] = { "last-id ", INT64_MAX / 2 },
	[WATERMARK_LAST_INDEX] = { "last-index ", UINT32_MAX },
	[WATERMARK_UNWRITTEN] = { "unwritten ", INT64_MAX / 2 },
};

static bool read_values(int fd, uint64_t values[WATERMARK_LINES])
{
	char text[TEXT_SIZE] = "", *next = text;

	if (pread(fd, text, sizeof(text) - 1, 0) <= 0)
		return false;
	for (int i = 0; i < WATERMARK_LINES; i++) {
		const char *line = strsep(&next, "\n");
		size_t length = strlen(lines[i].name);

		if (line == NULL || strncmp(line, lines[i].name, length) != 0 ||
		    !text_to_uint(line + length, 0, lines[i].most, &values[i]))
			return false;
	}
	return true;
}

bool watermark_open(struct watermark *watermark, int folder)
{
	*watermark = (struct watermark){ .lock = PTHREAD_MUTEX_INITIALIZER };
	watermark->fd = openat(folder, FILE_NAME, O_RDWR | O_CREAT | O_CLOEXEC, 0644);
	if (watermark->fd < 0)
		return false;
	watermark->found = read_values(watermark->fd, watermark->values);
	if (!watermark->found)
		memset(watermark->values, 0, sizeof(watermark->values));
	return true;
}

void watermark_close(struct watermark *watermark)
{
	if (watermark->fd >= 0)
		close(watermark->fd);
}

uint64_t watermark_get(struct watermark *watermark, enum watermark_line line)
{
	pthread_mutex_lock(&watermark->lock);
	uint64_t value = watermark->values[line];
	pthread_mutex_unlock(&watermark->lock);
	return value;
}

/* Needs the lock. The text always has the same length. */
static void write_line(struct watermark *watermark, enum watermark_line line, uint64_t value)
{
	char text[TEXT_SIZE];
	int length = 0;

	if (value == watermark->values[line] && !watermark->behind)
		return;
	watermark->values[line] = value;
	for (int i = 0; i < WATERMARK_LINES; i++)
		length += snprintf(text + length, sizeof(text) - (size_t)length,
				   "%s%019" PRIu64 "\n", lines[i].name, watermark->values[i]);
	watermark->behind = pwrite(watermark->fd, text, (size_t)length, 0) != length;
}

void watermark_set(struct watermark *watermark, enum watermark_line line, uint64_t value)
{
	pthread_mutex_lock(&watermark->lock);
	write_line(watermark, line, value);
	pthread_mutex_unlock(&watermark->lock);
}

bool watermark_raise(struct watermark *watermark, enum watermark_line line, uint64_t value)
{
	pthread_mutex_lock(&watermark->lock);
	bool higher = value > watermark->values[line];
	if (higher)
		write_line(watermark, line, value);
	pthread_mutex_unlock(&watermark->lock);
	return higher;
}

void watermark_sync(const struct watermark *watermark)
{
	fdatasync(watermark->fd);
}
