"""Each route's cases, on disk, so that a message outlasts an outage and a restart."""

import threading
from collections.abc import Iterable, Sequence
from pathlib import Path

import msgspec

from heliotwin.alarms.alarm import AlarmEvent
from heliotwin.times import HOUR_US
from heliotwin_services.notify.case import Case, absorbed, follow, settle
from heliotwin_services.notify.settings import Route
from heliotwin_services.stores.database import open_database

# Readings this far behind the wall clock are history, or a backlog.
OLD_AFTER_US = HOUR_US
MAX_CLEARED_A_ROUTE = 10_000
_REMEMBERED_S = 30 * 86_400

_MIGRATIONS = (
    """
    CREATE TABLE seen (event TEXT PRIMARY KEY, at_s REAL NOT NULL) WITHOUT ROWID;
    CREATE INDEX seen_at ON seen (at_s);
    CREATE TABLE cases (
        route TEXT NOT NULL, alarm TEXT NOT NULL, due_s REAL, old INTEGER NOT NULL,
        cleared INTEGER NOT NULL, record BLOB NOT NULL, PRIMARY KEY (route, alarm)
    );
    CREATE INDEX cases_due ON cases (route, old, due_s);
    CREATE INDEX cases_cleared ON cases (route, due_s) WHERE cleared
    """,
)
_CASE = msgspec.json.Decoder(Case)


class Outbox:
    """Thread-safe, and never locked while a message is under way."""

    def __init__(self, path: Path, routes: Sequence[Route]) -> None:
        self.given_up = 0
        self._routes = routes
        self._lock = threading.Lock()
        self._database = open_database(path, _MIGRATIONS)
        names = [route.name for route in routes]
        with self._database:
            self._database.execute(
                f"DELETE FROM cases WHERE route NOT IN ({', '.join('?' * len(names))})", names
            )

    def record(self, events: Sequence[AlarmEvent], now_s: float) -> None:
        """An event that was recorded before changes nothing."""
        taken_in = absorbed(events)
        with self._lock, self._database as database:
            for event in events:
                seen = "INSERT OR IGNORE INTO seen VALUES (?, ?)"
                if event.alarm is None or not database.execute(seen, (event.key, now_s)).rowcount:
                    continue
                old = bool(event.time_us < now_s * 1e6 - OLD_AFTER_US)
                for route in self._routes:
                    case = self._get(route.name, event.alarm.id)
                    case = follow(case, event.alarm, route, now_s, old)
                    silent = event.alarm.id in taken_in
                    self._put(route.name, event.alarm.id, None if silent else case)
            database.execute("DELETE FROM seen WHERE at_s < ?", (now_s - _REMEMBERED_S,))
            for route in self._routes:
                self.given_up += database.execute(
                    "DELETE FROM cases WHERE rowid IN (SELECT rowid FROM cases"
                    " WHERE route = ? AND cleared ORDER BY due_s DESC LIMIT -1 OFFSET ?)",
                    (route.name, MAX_CLEARED_A_ROUTE),
                ).rowcount

    def has_due(self, route: str, now_s: float, *, old: bool) -> bool:
        query = "SELECT 1 FROM cases WHERE route = ? AND old = ? AND due_s <= ? LIMIT 1"
        with self._lock:
            return self._database.execute(query, (route, old, now_s)).fetchone() is not None

    def due(self, route: str, by_s: float) -> list[Case]:
        query = "SELECT record FROM cases WHERE route = ? AND due_s <= ?"
        with self._lock:
            records = self._database.execute(query, (route, by_s)).fetchall()
        return [_CASE.decode(record) for (record,) in records]

    def delivered(self, route: str, cases: Iterable[Case]) -> None:
        with self._lock, self._database:
            for sent in cases:
                if case := self._get(route, sent.notice.id):
                    self._put(route, sent.notice.id, settle(case, sent.notice))

    def count_due(self, now_s: float) -> int:
        with self._lock:
            query = "SELECT count(*) FROM cases WHERE due_s <= ?"
            return int(self._database.execute(query, (now_s,)).fetchone()[0])

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def _get(self, route: str, alarm: str) -> Case | None:
        query = "SELECT record FROM cases WHERE route = ? AND alarm = ?"
        row = self._database.execute(query, (route, alarm)).fetchone()
        return _CASE.decode(row[0]) if row else None

    def _put(self, route: str, alarm: str, case: Case | None) -> None:
        if case is None:
            self._database.execute(
                "DELETE FROM cases WHERE route = ? AND alarm = ?", (route, alarm)
            )
        else:
            self._database.execute(
                "REPLACE INTO cases VALUES (?, ?, ?, ?, ?, ?)",
                (route, alarm, case.due_s, case.old, case.cleared, msgspec.json.encode(case)),
            )
