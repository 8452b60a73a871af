"""The service's way into InfluxDB: through an outbox on disk, which outlasts an outage."""

import logging
import sqlite3
import threading
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path

from heliotwin.alarms.alarm import Alarm
from heliotwin.plant.plant import Plant
from heliotwin.results import Step
from heliotwin_services.stores.influx.client import UnavailableError
from heliotwin_services.stores.influx.delivery import Delivery, InfluxStats, Outcome
from heliotwin_services.stores.influx.outbox import Outbox
from heliotwin_services.stores.influx.points import Gateways, Points
from heliotwin_services.stores.influx.target import Target

_log = logging.getLogger(__name__)

OUTBOX_FILE = "influx-outbox.sqlite"
REFUSED_FILE = "influx-refused.lp"
_MAX_REFUSED_BYTES = 32 * 2**20
_BATCHES_A_COMMIT = 8
_FIRST_PAUSE_S = 0.2
_LONGEST_PAUSE_S = 10.0
_LONGEST_RETRY_AFTER_S = 600.0
_WAIT_FOR_ROOM_S = 5.0


class InfluxSink:
    """`alarms` are those of the checkpoint that the engine starts from.

    One thread may write; any may read `stats`.
    """

    def __init__(
        self,
        plant: Plant,
        target: Target,
        folder: Path,
        *,
        alarms: Iterable[Alarm] = (),
        max_bytes: int = 2**30,
    ) -> None:
        self._target = target
        self._points = Points(plant, alarms)
        self._outbox = Outbox(folder / OUTBOX_FILE, max_bytes)
        self._refused_path = folder / REFUSED_FILE
        self._delivery = Delivery(plant, target)
        # Guards the outbox and the counts. It is never held over a request.
        self._changed = threading.Condition()
        self._closed = threading.Event()
        self._stats = InfluxStats()
        self._dropping = False
        threading.Thread(target=self._run, name=f"influx-{plant.site.id}", daemon=True).start()

    def write(self, step: Step) -> None:
        """Durable on return. Raises `sqlite3.Error` on a full disk, and may then be repeated."""
        summaries, readings = self._points.summaries(step), self._points.readings(step)
        # In parts, because a step's text takes several times the memory of its arrays.
        while (bulk := list(islice(readings, _BATCHES_A_COMMIT))) or summaries:
            self._put(summaries, bulk)
            summaries = []

    def write_health(self, now_us: int, last_input_us: int | None, gateways: Gateways) -> None:
        """Record, in wall time, how the twin and each gateway are doing."""
        stats = self.stats()
        twin = {
            "outbox_bytes": stats.pending_bytes,
            "dropped_lines": stats.dropped_lines,
            "refused_lines": stats.refused_lines,
        }
        self._put(list(self._points.health(now_us, twin, last_input_us, gateways)), [])

    def stats(self) -> InfluxStats:
        outbox = self._outbox
        return replace(self._stats, pending_lines=outbox.lines, pending_bytes=outbox.size_bytes)

    def close(self, drain_s: float = 10.0) -> None:
        """Deliver for up to `drain_s`, unless InfluxDB is away. The rest stays on disk."""
        with self._changed:
            self._changed.wait_for(lambda: not self._is_draining(), drain_s)
            self._closed.set()
            self._outbox.close()
            self._changed.notify_all()

    def _is_draining(self) -> bool:
        return self._outbox.lines > 0 and self._stats.error is None and not self._closed.is_set()

    def _put(self, summaries: list[bytes], bulk: list[bytes]) -> None:
        size_bytes = sum(map(len, summaries + bulk))
        if not size_bytes:
            return
        with self._changed:
            # A backlog can be judged faster than InfluxDB takes it: better slow down than drop.
            self._changed.wait_for(
                lambda: self._outbox.has_room(size_bytes) or not self._is_draining(),
                _WAIT_FOR_ROOM_S,
            )
            dropped = self._outbox.put(summaries, bulk)
            self._stats = replace(self._stats, dropped_lines=self._stats.dropped_lines + dropped)
            if dropped and not self._dropping:
                self._dropping = True
                _log.error("%s: the outbox is full; dropping its oldest readings", self._target)
            self._changed.notify_all()

    def _run(self) -> None:
        pause_s = _FIRST_PAUSE_S
        while not self._closed.is_set():
            try:
                self._deliver_next()
                pause_s = _FIRST_PAUSE_S
            except Exception as error:  # whatever it is, a dead sender would lose every reading
                self._note_failure(error)
                asked_s = error.retry_after_s if isinstance(error, UnavailableError) else 0
                self._closed.wait(max(pause_s, min(asked_s, _LONGEST_RETRY_AFTER_S)))
                pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)
        self._delivery.close()

    def _deliver_next(self) -> None:
        self._delivery.prepare()
        with self._changed:
            if not self._outbox.lines:
                self._dropping = False
                self._note_success(Outcome())
            self._changed.wait_for(lambda: self._outbox.lines or self._closed.is_set())
            if self._closed.is_set():
                return
            parcel = self._outbox.peek()
        outcome = self._delivery.send(parcel.body)
        with self._changed:
            if self._closed.is_set():
                return
            self._keep_refused(outcome.refused)
            self._outbox.remove(parcel)
            self._note_success(outcome)
            self._changed.notify_all()

    def _keep_refused(self, lines: list[bytes]) -> None:
        """Keep them where they can be sent again once the cause is mended: two files, in turn."""
        if not lines:
            return
        path = self._refused_path
        if path.exists() and path.stat().st_size > _MAX_REFUSED_BYTES:
            path.replace(f"{path}.1")
        with path.open("ab") as file:
            file.writelines(lines)

    def _note_success(self, outcome: Outcome) -> None:
        stats = self._stats
        if stats.error is not None:
            _log.info("%s: is back", self._target)
        refused = stats.refused_lines + len(outcome.refused)
        # Each time that the count doubles, so that a lasting cause cannot flood the log.
        if refused.bit_length() > stats.refused_lines.bit_length():
            _log.warning(
                "%s: has refused %d lines, kept in %s: %s",
                *(self._target, refused, self._refused_path, outcome.refusal),
            )
        self._stats = replace(stats.after(outcome), error=None)

    def _note_failure(self, error: Exception) -> None:
        with self._changed:
            if str(error) != self._stats.error and not self._closed.is_set():
                foreseen = isinstance(error, UnavailableError | sqlite3.Error | OSError)
                _log.warning(
                    "%s: %s; keeping the points to try again",
                    *(self._target, error),
                    exc_info=not foreseen,
                )
            self._stats = replace(self._stats, error=str(error))
            self._changed.notify_all()
