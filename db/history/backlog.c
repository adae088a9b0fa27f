#include "db/history/backlog.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#define BLOCK_BYTES (BACKLOG_BLOCK * sizeof(struct entry))

static struct backlog_block *block_at(struct backlog *backlog, uint64_t position)
{
	return &backlog->blocks[position / BACKLOG_BLOCK % BACKLOG_BLOCKS];
}

/* Not malloc(), which would keep the memory of a long wait for good. */
static struct entry *map_block(void)
{
	void *entries =
		mmap(NULL, BLOCK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (entries == MAP_FAILED) {
		perror("no memory for the journal");
		abort();
	}
	return entries;
}

void backlog_add(struct backlog *backlog, const struct entry *entry)
{
	struct backlog_block *block = block_at(backlog, backlog->end);

	if (block->entries == NULL)
		block->entries = map_block();
	block->entries[backlog->end++ % BACKLOG_BLOCK] = *entry;
	block->changes += entry_is_change(entry);
	backlog->changes += entry_is_change(entry);
}

void backlog_drop_block(struct backlog *backlog)
{
	struct backlog_block *block = block_at(backlog, backlog->first);

	munmap(block->entries, BLOCK_BYTES);
	backlog->changes -= block->changes;
	backlog->first += BACKLOG_BLOCK;
	*block = (struct backlog_block){ 0 };
}

void backlog_trim(struct backlog *backlog, uint64_t before, uint64_t keep)
{
	while (backlog->first + BACKLOG_BLOCK <= before) {
		uint32_t changes = block_at(backlog, backlog->first)->changes;

		if (changes > 0 && backlog->changes - changes < keep)
			break;
		backlog_drop_block(backlog);
	}
}

uint64_t backlog_seek(const struct backlog *backlog, uint64_t id)
{
	uint64_t low = backlog->first, high = backlog->end;

	while (low < high) {
		uint64_t middle = low + (high - low) / 2;

		if (backlog_at(backlog, middle)->transition.id > id)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

void backlog_free(struct backlog *backlog)
{
	while (backlog->first < backlog->end)
		backlog_drop_block(backlog);
}
