"""Reads what the history keeps for good, also while a service is writing to it."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from heliotwin.alarms.alarm import Alarm, Change
from heliotwin.errors import InputError
from heliotwin.results import Periods, SweepResult
from heliotwin.times import NEVER_US
from heliotwin_services.stores.history import audit, sweeps
from heliotwin_services.stores.history.schema import MIGRATIONS
from heliotwin_services.stores.history.series import TOTALS

FOR_EVER_US = -NEVER_US


class Archive:
    """A history file opened read-only, from any thread. A range of time leaves out its end."""

    def __init__(self, path: Path) -> None:
        try:
            self._reader = sqlite3.connect(
                f"{path.resolve().as_uri()}?mode=ro", uri=True, timeout=30, check_same_thread=False
            )
            (version,) = self._reader.execute("PRAGMA user_version").fetchone()
        except sqlite3.DatabaseError as error:
            raise InputError(f"{path}: cannot be opened: {error}") from error
        if version != len(MIGRATIONS):
            self._reader.close()
            raise InputError(
                f"{path}: has schema {version}, and this release reads {len(MIGRATIONS)}: "
                "use the release that the service runs"
            )
        self._reader_lock = threading.Lock()

    def totals(self, start_us: int = NEVER_US, stop_us: int = FOR_EVER_US) -> Periods:
        """The site's totals in order of time; NaN where a period lacks a figure."""
        with self._reading() as database:
            rows = TOTALS.read(database, 0, start_us, stop_us)
        return Periods(rows.time_us, rows.columns())

    def totals_span_us(self) -> tuple[int, int] | None:
        """The starts of the first and the last period."""
        with self._reading() as database:
            return TOTALS.span_us(database)

    def alarms(self, start_us: int = NEVER_US, stop_us: int = FOR_EVER_US) -> list[Alarm]:
        """The alarms that were open at some time in the range, each as of its last event."""
        with self._reading() as database:
            return audit.read_alarms(database, start_us, stop_us)

    def alarm(self, alarm_id: str) -> Alarm | None:
        with self._reading() as database:
            return audit.read_alarm(database, alarm_id)

    def audit(
        self,
        *,
        asset: str | None = None,
        alarm: str | None = None,
        before: int | None = None,
        without: Change | None = None,
        limit: int = 100,
    ) -> list[audit.AuditEntry]:
        """Newest first. Pass the last entry's number as `before` for the next page."""
        with self._reading() as database:
            return audit.read_audit(database, asset, alarm, before, without, limit)

    def sweeps(self, asset: str) -> list[SweepResult]:
        """The newest sweep of each shape (smooth, kinked, unusable), newest first."""
        with self._reading() as database:
            return sweeps.read_sweeps(database, asset)

    def close(self) -> None:
        with self._reading() as database:
            database.close()

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        with self._reader_lock:
            yield self._reader
