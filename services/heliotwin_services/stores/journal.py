"""Everything that a site received and no checkpoint covers yet, in order of arrival."""

import sqlite3
import threading
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Literal, NamedTuple

from heliotwin_services.stores.database import open_database

# What an entry costs beside its payload, so that tiny ones count against the limits too.
ENTRY_OVERHEAD_BYTES = 256
SET_ASIDE_KEPT = 50

_MIGRATIONS = (
    """
    CREATE TABLE entries (
        position INTEGER PRIMARY KEY,
        kind TEXT NOT NULL,
        source TEXT NOT NULL,
        received_us INTEGER NOT NULL,
        payload BLOB NOT NULL
    );
    CREATE TABLE set_aside (
        position INTEGER PRIMARY KEY,
        kind TEXT NOT NULL,
        source TEXT NOT NULL,
        received_us INTEGER NOT NULL,
        payload BLOB NOT NULL
    );
    CREATE TABLE marks (name TEXT PRIMARY KEY, value BLOB NOT NULL) WITHOUT ROWID
    """,
)
_FREE_PAGES_KEPT = 4096


class Entry(NamedTuple):
    """A frame's body with its gateway as `source`, a plain message with its topic's last word,
    or a problem found on arrival."""

    kind: Literal["frame", "plain", "problem"]
    source: str
    received_us: int
    payload: bytes


class Journal:
    """Thread-safe. A position is the count of bytes up to an entry's end, so the difference of
    two is a volume."""

    def __init__(self, path: Path, reached: int = 0) -> None:
        """New entries go after `reached`, which an emptied journal no longer knows."""
        self._lock = threading.Lock()
        self._database = open_database(path, _MIGRATIONS)
        # Some builds overwrite deleted pages, which doubles what is written.
        self._database.execute("PRAGMA secure_delete = OFF")
        (last,) = self._database.execute("SELECT max(position) FROM entries").fetchone()
        self.end: int = max(last or 0, reached)

    def append(self, entries: Sequence[Entry], marks: Mapping[str, bytes]) -> None:
        """All or nothing, and on disk when it returns."""
        with self._lock:
            position, rows = self.end, []
            for entry in entries:
                position += len(entry.payload) + ENTRY_OVERHEAD_BYTES
                rows.append((position, *entry))
            with self._database as database:
                database.executemany("INSERT INTO entries VALUES (?, ?, ?, ?, ?)", rows)
                database.executemany("REPLACE INTO marks VALUES (?, ?)", marks.items())
            self.end = position

    def marks(self) -> dict[str, bytes]:
        """What tells a message that came before from a new one."""
        with self._lock:
            return dict(self._database.execute("SELECT name, value FROM marks"))

    def read(self, after: int, through: int) -> list[tuple[int, Entry]]:
        with self._lock:
            rows = self._database.execute(
                "SELECT * FROM entries WHERE position > ? AND position <= ? ORDER BY position",
                (after, through),
            ).fetchall()
        return [(position, Entry(*fields)) for position, *fields in rows]

    def next_after(self, position: int) -> tuple[int, int] | None:
        """The next entry's position and time of arrival."""
        with self._lock:
            found: tuple[int, int] | None = self._database.execute(
                "SELECT position, received_us FROM entries WHERE position > ? "
                "ORDER BY position LIMIT 1",
                (position,),
            ).fetchone()
        return found

    def last_through(self, position: int) -> int:
        """The position of the last entry that ends at or before `position`."""
        with self._lock:
            query = "SELECT max(position) FROM entries WHERE position <= ?"
            return int(self._database.execute(query, (position,)).fetchone()[0])

    def gateways_after(self, position: int) -> set[str]:
        """Those with a frame among the next entries."""
        with self._lock:
            rows = self._database.execute(
                "SELECT DISTINCT source FROM "
                "(SELECT kind, source FROM entries WHERE position > ? LIMIT 20000) "
                "WHERE kind = 'frame'",
                (position,),
            )
            return {source for (source,) in rows}

    def set_aside(self, position: int) -> None:
        """Keep a copy of an entry that the engine could not take."""
        with self._lock, self._database as database:
            database.execute(
                "REPLACE INTO set_aside SELECT * FROM entries WHERE position = ?", (position,)
            )
            database.execute(
                "DELETE FROM set_aside WHERE position NOT IN "
                "(SELECT position FROM set_aside ORDER BY position DESC LIMIT ?)",
                (SET_ASIDE_KEPT,),
            )

    def trim(self, through: int) -> None:
        with self._lock, self._database as database:
            # Pages still free from the last trim were not needed since.
            _release_free_pages(database, _FREE_PAGES_KEPT)
            database.execute("DELETE FROM entries WHERE position <= ?", (through,))

    def close(self) -> None:
        with self._lock, closing(self._database) as database:
            _release_free_pages(database, 0)


def _release_free_pages(database: sqlite3.Connection, keep: int) -> None:
    (free,) = database.execute("PRAGMA freelist_count").fetchone()
    if free > keep:
        database.executescript(f"PRAGMA incremental_vacuum({free - keep})")
