"""Every alarm that there has been, and the trail of who did what. Neither is ever trimmed."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass

from heliotwin.alarms.alarm import Alarm, AlarmEvent, AlarmKind, Change


@dataclass(frozen=True)
class AuditEntry:
    """`number` rises in the order of recording. `by` is None where the twin itself acted."""

    number: int
    time_us: int
    change: Change
    asset: str
    alarm: str | None
    kind: AlarmKind | None
    summary: str | None
    by: str | None
    note: str


def write_events(database: sqlite3.Connection, events: Sequence[AlarmEvent]) -> None:
    database.executemany(
        "INSERT OR IGNORE INTO audit VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (
            (
                event.key,
                int(event.time_us),
                event.change,
                event.asset,
                *_about(event.alarm),
                event.by,
                event.note,
            )
            for event in events
        ),
    )
    database.executemany(
        "INSERT INTO alarms VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET"
        " revision = excluded.revision, cleared_us = excluded.cleared_us, alarm = excluded.alarm"
        " WHERE excluded.revision > revision",
        (_record(event.alarm) for event in events if event.alarm),
    )


def read_audit(
    database: sqlite3.Connection,
    asset: str | None,
    alarm: str | None,
    before: int | None,
    without: Change | None,
    limit: int,
) -> list[AuditEntry]:
    filters = {"asset = ?": asset, "alarm = ?": alarm, "number < ?": before, "change != ?": without}
    given = {clause: value for clause, value in filters.items() if value is not None}
    rows = database.execute(
        "SELECT number, time_us, change, asset, alarm, kind, summary, actor, note FROM audit"
        f" WHERE {' AND '.join(given) or 'TRUE'} ORDER BY number DESC LIMIT ?",
        (*given.values(), limit),
    )
    return [AuditEntry(*row) for row in rows]


def read_alarm(database: sqlite3.Connection, alarm_id: str) -> Alarm | None:
    row = database.execute("SELECT alarm FROM alarms WHERE id = ?", (alarm_id,)).fetchone()
    return Alarm(**json.loads(row[0])) if row else None


def read_alarms(database: sqlite3.Connection, start_us: int, stop_us: int) -> list[Alarm]:
    rows = database.execute(
        "SELECT alarm FROM alarms WHERE raised_us < ? AND (cleared_us IS NULL OR cleared_us >= ?)"
        " ORDER BY raised_us, id",
        (stop_us, start_us),
    )
    return [Alarm(**json.loads(text)) for (text,) in rows]


def _about(alarm: Alarm | None) -> tuple[str | None, ...]:
    return (alarm.id, alarm.kind, alarm.summary) if alarm else (None, None, None)


def _record(alarm: Alarm) -> tuple[object, ...]:
    text = json.dumps(vars(alarm))
    return alarm.id, alarm.asset, alarm.revision, alarm.raised_us, alarm.cleared_us, text
