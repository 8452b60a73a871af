"""Polled values with their times, and the batch that they make."""

import threading
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heliotwin_edge.clock import TOLERANCE_S, Clock
from heliotwin_edge.health import log
from heliotwin_edge.modbus.plan import Poll
from heliotwin_edge.records import Batch, Curve, Problem, Table


class Moment(NamedTuple):
    """While the time is not `known`, `time_us` is by the monotonic clock."""

    time_us: int
    known: bool


class Sample(NamedTuple):
    poll: Poll
    time_us: int
    time_known: bool
    values: NDArray[np.float64]


class Timekeeper:
    """Thread-safe. Notices when the time of the stamps jumps, and distrusts a step back that the
    twin does not confirm. `last_us` is the last stamp of an earlier run."""

    def __init__(self, clock: Clock, last_us: int = 0) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        # The time less the monotonic clock: at least this, and exactly this once it is known.
        self._ahead_us = last_us - self._monotonic_us()
        self._was_known = False
        self._jumps: list[Problem] = []

    def now(self) -> Moment:
        with self._lock:
            monotonic_us = self._monotonic_us()
            now_us = self._clock.now_us(not_before_us=monotonic_us + self._ahead_us)
            if now_us is None:
                return Moment(monotonic_us, known=False)
            jump_s = (now_us - monotonic_us - self._ahead_us) / 1e6
            if self._was_known and abs(jump_s) > TOLERANCE_S:
                detail = (
                    f"the gateway's time jumped by {jump_s:+,.0f} s, to "
                    f"{np.datetime64(now_us // 10**6, 's')}Z: "
                    "its readings on one side of that are misplaced by as much"
                )
                log.warning(detail)
                self._jumps.append(Problem("clock jumped", detail))
            self._ahead_us, self._was_known = now_us - monotonic_us, True
            return Moment(now_us, known=True)

    def place(self, sample: Sample) -> Sample:
        """Call it once the time is known: dates a sample from before, to the nearest tick."""
        if sample.time_known:
            return sample
        period_us = sample.poll.period_us
        time_us = round((sample.time_us + self._ahead_us) / period_us) * period_us
        return sample._replace(time_us=time_us, time_known=True)

    def take_jumps(self) -> list[Problem]:
        with self._lock:
            jumps, self._jumps = self._jumps, []
        return jumps

    def _monotonic_us(self) -> int:
        return round(self._clock.monotonic_s() * 1e6)


def to_batch(samples: Iterable[Sample]) -> Batch:
    """An asset has one row for each time, even if its channels come from several devices."""
    batch = Batch()
    rows: dict[tuple[int, str], int] = {}
    columns: dict[str, dict[int, float]] = {}
    for poll, time_us, _, values in samples:
        if poll.is_sweep:
            v, i = values.reshape(2, -1)
            if (present := ~np.isnan(v + i)).any():
                batch.curves.append(Curve(time_us, poll.points[0].asset, v[present], i[present]))
            continue
        for point, value in zip(poll.points, values.tolist(), strict=True):
            if value == value:
                row = rows.setdefault((time_us, point.asset), len(rows))
                columns.setdefault(point.channel, {})[row] = value
    if rows:
        asset_ids, asset = np.unique([name for _, name in rows], return_inverse=True)
        times = np.array([time_us for time_us, _ in rows])
        filled = {name: _column(cells, len(rows)) for name, cells in columns.items()}
        batch.tables.append(Table(times, asset, asset_ids.tolist(), filled))
    return batch


def _column(cells: dict[int, float], rows: int) -> NDArray[np.float64]:
    column = np.full(rows, np.nan)
    column[list(cells)] = list(cells.values())
    return column
