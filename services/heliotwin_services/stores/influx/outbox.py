"""Lines on disk that InfluxDB has yet to take, within a byte limit."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from heliotwin_services.stores.database import open_database
from heliotwin_services.stores.influx.lines import BATCH_LINES

_MIGRATIONS = (
    """
    CREATE TABLE batch (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        bulk INTEGER NOT NULL,
        lines INTEGER NOT NULL,
        body BLOB NOT NULL
    );
    CREATE INDEX batch_order ON batch (bulk, id)
    """,
)
_FIRST_TO_DROP = """
    SELECT id, lines, length(body) FROM batch
    WHERE bulk = (SELECT max(bulk) FROM batch) ORDER BY id LIMIT 1
"""
# The file keeps this many free pages for reuse, and gives the rest back once it is empty.
_SPARE_PAGES = 16_384


class Parcel(NamedTuple):
    ids: list[int]
    body: bytes


class Outbox:
    """Alarms and totals leave before the `bulk` of readings, and are dropped after it.

    Each of the two keeps its own order, so a total that is sent again overwrites the older one.
    Not thread-safe.
    """

    def __init__(self, path: Path, max_bytes: int) -> None:
        self._database = open_database(path, _MIGRATIONS)
        self._max_bytes = max_bytes
        self.lines: int
        self.size_bytes: int
        self.lines, self.size_bytes = self._database.execute(
            "SELECT coalesce(sum(lines), 0), coalesce(sum(length(body)), 0) FROM batch"
        ).fetchone()

    def has_room(self, size_bytes: int) -> bool:
        return not self.lines or self.size_bytes + size_bytes <= self._max_bytes

    def put(self, summaries: Sequence[bytes], bulk: Sequence[bytes]) -> int:
        """Store both durably. Returns the number of old lines dropped to stay within the limit."""
        rows = [(0, body.count(b"\n"), body) for body in summaries]
        rows += [(1, body.count(b"\n"), body) for body in bulk]
        size_bytes = self.size_bytes + sum(len(body) for _, _, body in rows)
        dropped = 0
        with self._database as database:
            database.executemany("INSERT INTO batch (bulk, lines, body) VALUES (?, ?, ?)", rows)
            while size_bytes > self._max_bytes:
                number, lines, freed_bytes = database.execute(_FIRST_TO_DROP).fetchone()
                database.execute("DELETE FROM batch WHERE id = ?", (number,))
                dropped, size_bytes = dropped + lines, size_bytes - freed_bytes
        self.lines += sum(lines for _, lines, _ in rows) - dropped
        self.size_bytes = size_bytes
        return dropped

    def peek(self) -> Parcel:
        """The next batches, as many as make one request."""
        ids: list[int] = []
        bodies, total = [], 0
        with closing(
            self._database.execute("SELECT id, lines FROM batch ORDER BY bulk, id")
        ) as rows:
            for number, lines in rows:
                total += lines
                if ids and total > BATCH_LINES:
                    break
                ids.append(number)
        for number in ids:
            query = "SELECT body FROM batch WHERE id = ?"
            bodies.append(self._database.execute(query, (number,)).fetchone()[0])
        return Parcel(ids, b"".join(bodies))

    def remove(self, parcel: Parcel) -> None:
        """Forget what was delivered; some of it may have been dropped meanwhile."""
        removed = []
        with self._database as database:
            for number in parcel.ids:
                query = "SELECT lines, length(body) FROM batch WHERE id = ?"
                removed += database.execute(query, (number,)).fetchall()
                database.execute("DELETE FROM batch WHERE id = ?", (number,))
        self.lines -= sum(lines for lines, _ in removed)
        self.size_bytes -= sum(size_bytes for _, size_bytes in removed)
        (free_pages,) = self._database.execute("PRAGMA freelist_count").fetchone()
        if not self.lines and free_pages > _SPARE_PAGES:
            self._database.executescript("PRAGMA incremental_vacuum")

    def close(self) -> None:
        self._database.close()
