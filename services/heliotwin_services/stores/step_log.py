"""The engine's checkpoint, each call made to the engine since, and the tally of their input."""

import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from heliotwin.errors import InputError
from heliotwin.results import Rejection
from heliotwin_services.stores.database import open_database

MAX_REASONS = 100
EXAMPLES_A_REASON = 20
MAX_DETAIL_CHARACTERS = 500

_MIGRATIONS = (
    """
    CREATE TABLE progress (
        twin_id TEXT NOT NULL,
        position INTEGER NOT NULL,
        rows INTEGER NOT NULL,
        rejected INTEGER NOT NULL
    );
    INSERT INTO progress VALUES (lower(hex(randomblob(4))), 0, 0, 0);
    CREATE TABLE checkpoint (
        position INTEGER NOT NULL, plant TEXT NOT NULL, crc32 INTEGER NOT NULL
    );
    CREATE TABLE snapshot (part INTEGER PRIMARY KEY, data BLOB NOT NULL);
    CREATE TABLE calls (
        number INTEGER PRIMARY KEY,
        kind TEXT NOT NULL,
        after INTEGER NOT NULL,
        through INTEGER NOT NULL,
        argument TEXT NOT NULL,
        finished INTEGER NOT NULL DEFAULT 0,
        deaths INTEGER NOT NULL DEFAULT 0
    );
    CREATE TABLE reasons (
        reason TEXT PRIMARY KEY, count INTEGER NOT NULL, last_us INTEGER NOT NULL
    ) WITHOUT ROWID;
    CREATE TABLE examples (
        number INTEGER PRIMARY KEY,
        reason TEXT NOT NULL,
        time_us INTEGER NOT NULL,
        detail TEXT NOT NULL
    )
    """,
)
_PART_BYTES = 4_000_000
_MAX_COUNT = 2**53


class Call(NamedTuple):
    """One call to the engine. It takes the journal from position `after` to `through`."""

    kind: Literal["feed", "flush", "silence", "act", "skip", "drop"]
    after: int
    through: int
    # The gateways awaited, "final", the seconds of silence, the action as JSON, or why it failed.
    argument: str = ""


class Checkpoint(NamedTuple):
    position: int
    # The plant that the snapshot, and the calls after it, were made for.
    plant: str
    snapshot: bytes


class Progress(NamedTuple):
    """`twin_id` tells this state folder from any other. The counts cover its whole life."""

    twin_id: str
    position: int
    rows: int
    rejected: int


class StepLog:
    """For one thread. A call is written before it is made, and finished once its step is stored,
    so that at most the last is unfinished."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._database = open_database(path, _MIGRATIONS)
        self._database.execute("PRAGMA secure_delete = OFF")

    def progress(self) -> Progress:
        return Progress(*self._database.execute("SELECT * FROM progress").fetchone())

    def reached(self) -> int:
        """The last journal position that any call has named."""
        (named,) = self._database.execute("SELECT max(through) FROM calls").fetchone()
        return max(named or 0, self.progress().position)

    def begin(self, call: Call) -> None:
        with self._database as database:
            database.execute(
                "INSERT INTO calls (kind, after, through, argument) VALUES (?, ?, ?, ?)", call
            )

    def finish(self, call: Call, rows: int, rejections: Sequence[Rejection], now_us: int) -> None:
        """Counts a step's input exactly once, however often the step had to be repeated."""
        rejected = sum(each.count for each in rejections)
        with self._database as database:
            database.execute(
                "UPDATE calls SET finished = 1, through = ? WHERE NOT finished", (call.through,)
            )
            database.execute(
                "UPDATE progress "
                "SET position = ?, rows = rows + ?, rejected = min(rejected + ?, ?)",
                (call.through, rows, min(rejected, _MAX_COUNT), _MAX_COUNT),
            )
            if rejections:
                self._record(rejections, now_us)

    def abandon(self) -> None:
        with self._database as database:
            database.execute("DELETE FROM calls WHERE NOT finished")

    def rewind(self, position: int) -> None:
        """Forget every call, so that the journal is judged afresh from `position`."""
        with self._database as database:
            database.execute("DELETE FROM calls")
            database.execute("UPDATE progress SET position = ?", (position,))

    def finished_calls(self) -> list[Call]:
        query = "SELECT kind, after, through, argument FROM calls WHERE finished ORDER BY number"
        return [Call(*row) for row in self._database.execute(query)]

    def unfinished_call(self) -> tuple[Call, int] | None:
        """With the times that the process has died while repeating it."""
        query = "SELECT kind, after, through, argument, deaths FROM calls WHERE NOT finished"
        row = self._database.execute(query).fetchone()
        return (Call(*row[:-1]), row[-1]) if row else None

    def set_deaths(self, deaths: int) -> None:
        with self._database as database:
            database.execute("UPDATE calls SET deaths = ? WHERE NOT finished", (deaths,))

    def save_checkpoint(self, checkpoint: Checkpoint) -> None:
        snapshot = memoryview(checkpoint.snapshot)
        starts = range(0, len(snapshot), _PART_BYTES)
        with self._database as database:
            database.execute("DELETE FROM calls WHERE finished")
            database.execute("DELETE FROM checkpoint")
            database.execute("DELETE FROM snapshot")
            database.execute(
                "INSERT INTO checkpoint VALUES (?, ?, ?)",
                (checkpoint.position, checkpoint.plant, zlib.crc32(snapshot)),
            )
            database.executemany(
                "INSERT INTO snapshot (data) VALUES (?)",
                ((snapshot[start : start + _PART_BYTES],) for start in starts),
            )

    def load_checkpoint(self) -> Checkpoint | None:
        row = self._database.execute("SELECT position, plant, crc32 FROM checkpoint").fetchone()
        if row is None:
            return None
        position, plant, crc32 = row
        parts = self._database.execute("SELECT data FROM snapshot ORDER BY part")
        snapshot = b"".join(data for (data,) in parts)
        if zlib.crc32(snapshot) != crc32:
            raise InputError(f"{self._path}: the checkpoint is damaged: restore it from a backup")
        return Checkpoint(position, plant, snapshot)

    def rejections(self) -> list[tuple[str, int, int, tuple[str, ...]]]:
        """Each reason, its count, its last time and its examples; the newest first."""
        examples: dict[str, list[str]] = {}
        query = "SELECT reason, detail FROM examples ORDER BY number DESC"
        for reason, detail in self._database.execute(query):
            examples.setdefault(reason, []).append(detail)
        reasons = self._database.execute("SELECT * FROM reasons ORDER BY last_us DESC")
        return [
            (reason, count, last_us, tuple(examples.get(reason, ())))
            for reason, count, last_us in reasons
        ]

    def close(self) -> None:
        self._database.close()

    def _record(self, rejections: Sequence[Rejection], now_us: int) -> None:
        database = self._database
        # Gateways name reasons too, so their number needs a bound.
        known = {reason for (reason,) in database.execute("SELECT reason FROM reasons")}
        grouped: dict[str, list[Rejection]] = {}
        for each in rejections:
            reason = each.reason if each.reason in known or len(known) < MAX_REASONS else "other"
            known.add(reason)
            grouped.setdefault(reason, []).append(each)
        for reason, group in grouped.items():
            database.execute(
                "INSERT INTO reasons VALUES (?, ?, ?) ON CONFLICT (reason) DO UPDATE "
                "SET count = min(count + excluded.count, ?), last_us = excluded.last_us",
                (reason, min(sum(each.count for each in group), _MAX_COUNT), now_us, _MAX_COUNT),
            )
            database.executemany(
                "INSERT INTO examples (reason, time_us, detail) VALUES (?, ?, ?)",
                [(reason, now_us, _storable(each.detail)) for each in group[-EXAMPLES_A_REASON:]],
            )
            database.execute(
                "DELETE FROM examples WHERE number IN (SELECT number FROM examples "
                "WHERE reason = ? ORDER BY number DESC LIMIT -1 OFFSET ?)",
                (reason, EXAMPLES_A_REASON),
            )


def _storable(detail: str) -> str:
    # JSON can spell half a surrogate pair, which SQLite refuses.
    return detail[:MAX_DETAIL_CHARACTERS].encode(errors="replace").decode()
