"""A numbered queue of frame bodies in one SQLite database, with a cap on its size."""

import re
import secrets
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from heliotwin_edge.errors import InputError
from heliotwin_edge.wire.splitting import Body

SCHEMA = 1

_TABLES = f"""
BEGIN;
CREATE TABLE frames (
    number INTEGER PRIMARY KEY, stream TEXT NOT NULL, readings INTEGER NOT NULL,
    checksum INTEGER NOT NULL, body BLOB NOT NULL
);
CREATE TABLE streams (stream TEXT PRIMARY KEY, last INTEGER NOT NULL);
CREATE TABLE progress (receipted INTEGER NOT NULL, dropped_readings INTEGER NOT NULL);
CREATE TABLE notes (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO progress VALUES (0, 0);
PRAGMA user_version = {SCHEMA};
COMMIT;
"""
_CHECKED_WHOLE_BYTES = 50_000_000
_MAX_NUMBER = 2**53


# By name; None deletes a note.
Notes = Mapping[str, str | None]


class DamageError(sqlite3.DatabaseError):
    """Damage that SQLite itself does not notice."""


class Head(NamedTuple):
    """The stream to send now: its frames `oldest` to `last` lack a receipt."""

    stream: str
    oldest: int
    last: int
    receipted: int


class Store:
    """Numbers run on for the life of the file, but each opening starts a new stream. So a file
    that was copied or restored never gives two different frames the same name."""

    def __init__(self, path: Path | None, max_bytes: int) -> None:
        """Without a `path`, the store is in memory."""
        self.stream = secrets.token_hex(8)
        self.max_bytes = max_bytes
        self._database = sqlite3.connect(path or ":memory:", timeout=2, check_same_thread=False)
        try:
            self._prepare(path)
            self._receipted, self.dropped_readings = self._row("SELECT * FROM progress")
            (first,) = self._row("SELECT coalesce(min(number), 0) FROM frames")
            (last,) = self._row("SELECT coalesce(max(number), 0) FROM frames")
            self._lasts: dict[str, int] = dict(
                self._database.execute("SELECT stream, last FROM streams ORDER BY last")
            )
            self._last = max(last, self._receipted)
            self._oldest = first or self._last + 1
            self.size_bytes = self._measure()
            self._check()
        except BaseException:
            self._database.close()
            raise
        self._untidy = False

    def __len__(self) -> int:
        return self._last + 1 - self._oldest

    def head(self) -> Head:
        waiting = ((stream, last) for stream, last in self._lasts.items() if last >= self._oldest)
        stream, last = next(waiting, (self.stream, self._last))
        return Head(stream, self._oldest, last, self._receipted)

    def append(self, bodies: Iterable[Body], notes: Notes, dropped: int = 0) -> None:
        """All or nothing. `dropped` counts readings lost elsewhere."""
        last = self._last
        with self._database:
            self._database.execute("DELETE FROM frames WHERE number < ?", (self._oldest,))
            for last, body in enumerate(bodies, start=self._last + 1):
                self._database.execute(
                    "INSERT INTO frames VALUES (?, ?, ?, ?, ?)",
                    (last, self.stream, body.readings, zlib.crc32(body.data), body.data),
                )
            oldest, over_cap = self._keep_to_cap(last)
            dropped += self.dropped_readings + over_cap
            if last > self._last:
                self._database.execute("REPLACE INTO streams VALUES (?, ?)", (self.stream, last))
            self._database.execute("DELETE FROM streams WHERE last < ?", (oldest,))
            for name, value in notes.items():
                if value is None:
                    self._database.execute("DELETE FROM notes WHERE name = ?", (name,))
                else:
                    self._database.execute("REPLACE INTO notes VALUES (?, ?)", (name, value))
            self._database.execute(
                "UPDATE progress SET receipted = ?, dropped_readings = ?",
                (self._receipted, dropped),
            )
            size_bytes = self._measure()
        if last > self._last:
            self._lasts[self.stream] = last
        self._last, self._oldest, self.dropped_readings = last, oldest, dropped
        self.size_bytes, self._untidy = size_bytes, False

    def read(self, number: int) -> Body:
        row = self._database.execute(
            "SELECT body, readings, checksum FROM frames WHERE number = ?", (number,)
        ).fetchone()
        if row is None or not _is_intact(*row):
            raise DamageError(f"frame {number} is missing or altered")
        return Body(row[0], row[1])

    def waiting(self) -> Iterator[Body]:
        return map(self.read, range(self._oldest, self._last + 1))

    def trim(self, stream: str, number: int) -> None:
        """Reaches the disk with the next write: forgetting a receipt costs only a poll."""
        head = self.head()
        if stream == head.stream and (number := min(number, head.last)) > self._receipted:
            self._receipted, self._oldest = number, max(self._oldest, number + 1)
            self._untidy = True

    def tidy(self) -> None:
        if self._untidy:
            self.append((), {})

    def notes(self) -> dict[str, str]:
        return dict(self._database.execute("SELECT name, value FROM notes"))

    def close(self) -> None:
        with suppress(sqlite3.Error):
            self._database.close()

    def _prepare(self, path: Path | None) -> None:
        # The exclusive lock keeps a second agent out for as long as this one lives.
        self._database.execute("PRAGMA locking_mode = EXCLUSIVE")
        (schema,) = self._row("PRAGMA user_version")
        if schema > SCHEMA:
            raise InputError(
                f"{path}: has schema {schema}, and this release reads {SCHEMA}: upgrade the agent"
            )
        self._database.executescript(
            "PRAGMA auto_vacuum = FULL; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
            "PRAGMA cache_size = -256; PRAGMA wal_autocheckpoint = 250;"
            "PRAGMA journal_size_limit = 1048576;"
        )
        if schema == 0:
            self._database.executescript(_TABLES)

    def _check(self) -> None:
        """A large file takes too long to check whole: its damage shows when a frame is read."""
        notes = self.notes()
        if not (
            0 <= self._receipted < self._oldest <= self._last + 1 < _MAX_NUMBER
            and all(re.fullmatch("[0-9a-f]{16}", str(stream)) for stream in self._lasts)
            and all(isinstance(last, int) for last in self._lasts.values())
            and max(self._lasts.values(), default=self._last) == self._last
            and all(isinstance(text, str) for text in (*notes, *notes.values()))
        ):
            raise DamageError("its records contradict each other")
        if self.size_bytes < _CHECKED_WHOLE_BYTES:
            (verdict,) = self._database.execute("PRAGMA quick_check(1)").fetchone()
            if verdict != "ok":
                raise DamageError("its pages are inconsistent")

    def _keep_to_cap(self, last: int) -> tuple[int, int]:
        """Returns the oldest number left, and the readings dropped. The newest frame stays."""
        oldest, dropped = self._oldest, 0
        while oldest < last and self._measure() > self.max_bytes:
            dropped += self._row(f"SELECT readings FROM frames WHERE number = {oldest}")[0]
            self._database.execute("DELETE FROM frames WHERE number = ?", (oldest,))
            oldest += 1
        return oldest, dropped

    def _measure(self) -> int:
        pages = self._row("PRAGMA page_count")[0] - self._row("PRAGMA freelist_count")[0]
        return pages * self._row("PRAGMA page_size")[0]

    def _row(self, query: str) -> tuple[int, ...]:
        row: tuple[int, ...] | None = self._database.execute(query).fetchone()
        if row is None or not all(isinstance(value, int) for value in row):
            raise DamageError("a record is missing or altered")
        return row


def salvage(path: Path) -> Iterator[Body]:
    """Every frame of a damaged file that can still be read and is unaltered, in order."""
    query = "SELECT number, body, readings, checksum FROM frames WHERE number > ? ORDER BY number"
    database = sqlite3.connect(path)
    after, stride = 0, 1
    try:
        # Lets SQLite read a file that is shorter than its header says.
        with suppress(sqlite3.Error):
            database.execute("PRAGMA writable_schema = ON")
        while after < _MAX_NUMBER:
            try:
                row = database.execute(f"{query} LIMIT 1", (after,)).fetchone()
            except (sqlite3.Error, UnicodeDecodeError):
                # Steps over the damage: frame by frame at first, then in growing strides.
                after, stride = after + 1 + stride // 64, stride + 1 + stride // 64
                continue
            if row is None:
                return
            after, stride = max(row[0], after + 1), 1
            if _is_intact(*row[1:]):
                yield Body(row[1], row[2])
    finally:
        database.close()


def _is_intact(body: object, readings: object, checksum: object) -> bool:
    return isinstance(body, bytes) and isinstance(readings, int) and zlib.crc32(body) == checksum
