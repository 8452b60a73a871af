"""Changes to alarms, kept until the broker has acknowledged them."""

import threading
from dataclasses import replace
from pathlib import Path

import msgspec

from heliotwin.alarms.alarm import Alarm, Change
from heliotwin.results import Step
from heliotwin_services.stores.database import open_database

MAX_WAITING = 50_000
# A common cause can list every asset of a plant, and NATS takes no message over 1 MiB.
MAX_LISTED = 1_000

_MIGRATIONS = (
    """
    CREATE TABLE messages (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        key TEXT NOT NULL UNIQUE,
        payload BLOB
    )
    """,
)


class AlarmOutbox:
    """A thread-safe sink. A message that was sent leaves its key behind, so that a step repeated
    after a restart does not send it again."""

    def __init__(self, path: Path) -> None:
        self._lock = threading.Lock()
        self._database = open_database(path, _MIGRATIONS)
        self.waiting = self._count_waiting()
        self.dropped = 0

    def write(self, step: Step) -> None:
        rows = [
            (event.key, _message(event.alarm, event.change)) for event in step.events if event.alarm
        ]
        if not rows:
            return
        with self._lock:
            with self._database as database:
                database.executemany(
                    "INSERT OR IGNORE INTO messages (key, payload) VALUES (?, ?)", rows
                )
                dropped = database.execute(
                    "DELETE FROM messages WHERE number IN (SELECT number FROM messages "
                    "WHERE payload NOTNULL ORDER BY number DESC LIMIT -1 OFFSET ?)",
                    (MAX_WAITING,),
                ).rowcount
            self.dropped += dropped
            self.waiting = self._count_waiting()

    def peek(self, after: int, limit: int) -> list[tuple[int, bytes]]:
        """The oldest unsent messages with a number over `after`."""
        with self._lock:
            return self._database.execute(
                "SELECT number, payload FROM messages WHERE number > ? AND payload NOTNULL "
                "ORDER BY number LIMIT ?",
                (after, limit),
            ).fetchall()

    def mark_sent(self, through: int) -> None:
        with self._lock:
            with self._database as database:
                sent = database.execute(
                    "UPDATE messages SET payload = NULL WHERE number <= ? AND payload NOTNULL",
                    (through,),
                ).rowcount
            self.waiting -= sent

    def forget_sent(self) -> None:
        """Safe after a checkpoint, since no step before one is ever repeated."""
        with self._lock, self._database as database:
            database.execute("DELETE FROM messages WHERE payload ISNULL")

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def _count_waiting(self) -> int:
        return int(self._database.execute("SELECT count(payload) FROM messages").fetchone()[0])


def _message(alarm: Alarm, change: Change) -> bytes:
    shortened = replace(
        alarm, assets=alarm.assets[:MAX_LISTED], consequences=alarm.consequences[:MAX_LISTED]
    )
    record = shortened.to_json() | {"change": change, "asset_count": len(alarm.assets)}
    return msgspec.json.encode(record, enc_hook=float)
