#include "db/history/lane_table.h"

static const char chunks_forward[] =
	"SELECT marks FROM lane_chunk WHERE session = ? AND end_at >= ?"
	" ORDER BY end_at, number";
static const char chunks_backward[] =
	"SELECT marks FROM lane_chunk WHERE session = ?1 AND end_at <= ifnull("
	" (SELECT min(end_at) FROM lane_chunk WHERE session = ?1 AND end_at > ?2), ?2)"
	" ORDER BY end_at DESC, number DESC";

static bool check_intact(struct sql *sql, const struct unpacker *in)
{
	if (in->damaged)
		sql_check(sql, SQLITE_CORRUPT);
	return !in->damaged;
}

static bool read_tail(struct sql *sql, sqlite3_stmt *row, struct tail *tail)
{
	tail_init(tail);
	if (!sql_row(sql, row))
		return false;

	struct unpacker in = sql_packed(row, 0);
	tail_unpack(&in, tail);
	return check_intact(sql, &in);
}

void lane_load(struct sql *sql, uint32_t session, struct tail *tail)
{
	sqlite3_stmt *row =
		sql_query(sql, "SELECT marks FROM lane_tail WHERE session = ?", session);

	read_tail(sql, row, tail);
	sqlite3_reset(row);
}

bool lane_load_next(struct sql *sql, uint32_t *session, struct tail *tail)
{
	sqlite3_stmt *row = sql_query(
		sql, "SELECT marks, session FROM lane_tail WHERE session > ? ORDER BY session",
		*session);
	bool found = read_tail(sql, row, tail);

	if (found)
		*session = (uint32_t)sqlite3_column_int64(row, 1);
	sqlite3_reset(row);
	return found;
}

bool lane_ended_before(struct sql *sql, uint32_t session, steady_us at)
{
	struct tail tail;

	lane_load(sql, session, &tail);
	return tail_condition(&tail) == CONDITION_UNMONITORED && tail.since < at;
}

void lane_seal_if_full(struct sql *sql, uint32_t session, struct tail *tail)
{
	uint8_t packed[LANE_PACKED_MAX];
	struct chunk chunk;
	struct marks marks;

	if (!tail_is_full(tail))
		return;
	tail_seal(tail, &chunk, &marks);

	sqlite3_stmt *insert = sql_query(sql, "REPLACE INTO lane_chunk VALUES (?, ?, ?, ?)",
					 session, chunk.end, (int64_t)tail->chunks);
	sql_bind_packed(insert, 4, packed, marks_pack(chunk_pack(packed, &chunk), &marks));
	sql_finish(sql, insert);
}

void lane_save(struct sql *sql, uint32_t session, const struct tail *tail)
{
	uint8_t packed[LANE_PACKED_MAX];

	if (tail->marks.count == 0)
		return;

	sqlite3_stmt *insert = sql_query(sql,
					 "INSERT OR IGNORE INTO lane_tail VALUES (?1, ?2) ON "
					 "CONFLICT (session) DO UPDATE SET marks = ?2",
					 session);
	sql_bind_packed(insert, 2, packed, tail_pack(packed, tail));
	sql_finish(sql, insert);
}

/* Leaves `in` at the chunk's marks. */
static bool read_chunk(struct sql *sql, sqlite3_stmt *row, struct chunk *chunk, struct unpacker *in)
{
	if (!sql_row(sql, row))
		return false;
	*in = sql_packed(row, 0);
	chunk_unpack(in, chunk);
	return check_intact(sql, in);
}

static void read_marks(struct sql *sql, struct unpacker *in, struct marks *marks)
{
	marks_unpack(in, marks);
	check_intact(sql, in);
}

struct walk {
	steady_us from, to;
	const struct lane_visitor *visitor;
	void *context;
};

static void walk_marks(const struct walk *walk, const struct marks *marks, steady_us last_end)
{
	for (size_t i = 0; i < marks->count && marks->items[i].at < walk->to; i++) {
		const struct mark *mark = &marks->items[i];
		steady_us end = i + 1 < marks->count ? mark[1].at : last_end;
		bool begins = mark->at >= walk->from;

		if (begins || end > walk->from)
			walk->visitor->stretch(walk->context, mark, MAX(mark->at, walk->from),
					       MIN(end, walk->to), begins);
	}
}

static void walk_chunks(struct sql *sql, uint32_t session, const struct walk *walk)
{
	sqlite3_stmt *row = sql_query(sql, chunks_forward, session, walk->from);
	struct unpacker in;
	struct chunk chunk;
	struct marks marks;

	while (read_chunk(sql, row, &chunk, &in) && chunk.start < walk->to) {
		if (chunk.start >= walk->from && chunk.end < walk->to &&
		    walk->visitor->chunk(walk->context, &chunk))
			continue;
		read_marks(sql, &in, &marks);
		walk_marks(walk, &marks, chunk.end);
	}
}

void lane_walk(struct sql *sql, uint32_t session, const struct tail *tail, steady_us from,
	       steady_us to, const struct lane_visitor *visitor, void *context)
{
	struct walk walk = { from, to, visitor, context };

	if (from >= to)
		return;
	if (tail->chunks > 0 && tail->marks.items[0].at >= from)
		walk_chunks(sql, session, &walk);
	walk_marks(&walk, &tail->marks, to);
}

struct finds {
	const struct lane_search *search;
	uint64_t *ids;
	size_t count, most;
	bool done;
};

static void find_in_marks(struct finds *finds, const struct marks *marks)
{
	const struct lane_search *search = finds->search;

	for (size_t i = 0; i < marks->count && !finds->done; i++) {
		const struct mark *mark =
			&marks->items[search->descending ? marks->count - 1 - i : i];

		if (mark->id == 0)
			continue;
		if (mark->id >= search->low && mark->id <= search->high &&
		    (search->causes & 1U << mark->cause) != 0)
			finds->ids[finds->count++] = mark->id;
		finds->done =
			finds->count == finds->most ||
			(search->descending ? mark->id <= search->low : mark->id >= search->high);
	}
}

size_t lane_find(struct sql *sql, const struct lane_search *search, uint64_t *ids, size_t most)
{
	struct finds finds = { .search = search, .most = most };
	struct unpacker in;
	struct chunk chunk;
	struct marks marks;
	struct tail tail;

	finds.ids = ids;
	lane_load(sql, search->session, &tail);
	if (search->descending)
		find_in_marks(&finds, &tail.marks);

	sqlite3_stmt *row = sql_query(sql, search->descending ? chunks_backward : chunks_forward,
				      search->session, search->start);
	while (!finds.done && read_chunk(sql, row, &chunk, &in)) {
		if ((chunk.causes & search->causes) == 0)
			continue;
		read_marks(sql, &in, &marks);
		find_in_marks(&finds, &marks);
	}
	if (!search->descending)
		find_in_marks(&finds, &tail.marks);
	return finds.count;
}

int lane_prune(struct sql *sql, uint32_t session, steady_us edge)
{
	sql_run(sql, "DELETE FROM lane_chunk WHERE session = ? AND end_at < ?", session, edge);
	return sqlite3_changes(sql->db);
}

void lane_delete(struct sql *sql, uint32_t session)
{
	sql_run(sql, "DELETE FROM lane_chunk WHERE session = ?", session);
	sql_run(sql, "DELETE FROM lane_tail WHERE session = ?", session);
}
