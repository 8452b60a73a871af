"""One read of a file, handed out in the order of time."""

import math

import numpy as np
from numpy.typing import NDArray

from heliotwin_edge.records import Batch, Table

_AT_ONCE_US = -(2**62)


class Chunk:
    """A row dated after `latest_us` is misdated: it goes at once, and holds back no other."""

    def __init__(self, batch: Batch, latest_us: float = math.inf) -> None:
        self._batch = batch
        curve_times = np.array([curve.time_us for curve in batch.curves], np.int64)
        self._times = [
            np.where(time_us > latest_us, _AT_ONCE_US, time_us)
            for time_us in (*(table.time_us for table in batch.tables), curve_times)
        ]
        self._sorted = np.sort(np.concatenate(self._times))
        self.size = len(self._sorted)
        self.last_us = int(self._sorted[-1]) if self.size else _AT_ONCE_US
        # Everything up to this time has been handed out.
        self.taken_us: int | None = None

    @property
    def next_us(self) -> int:
        """The time of the earliest row left. Call it only while the chunk is not `spent`."""
        if self.taken_us is None:
            return int(self._sorted[0]) if self.size else _AT_ONCE_US
        return int(self._sorted[np.searchsorted(self._sorted, self.taken_us, side="right")])

    @property
    def spent(self) -> bool:
        return self.taken_us is not None and self.taken_us >= self.last_us

    def take(self, until_us: int, into: Batch) -> None:
        after_us, self.taken_us = self.taken_us, max(until_us, self.taken_us or _AT_ONCE_US)
        if after_us is None:
            into.problems += self._batch.problems
        start_us = _AT_ONCE_US if after_us is None else after_us + 1
        *rows, curves = (np.flatnonzero((t >= start_us) & (t <= until_us)) for t in self._times)
        into.tables += map(_select, self._batch.tables, rows)
        into.curves += (self._batch.curves[index] for index in curves)


def _select(table: Table, rows: NDArray[np.intp]) -> Table:
    values = {name: column[rows] for name, column in table.values.items()}
    return Table(table.time_us[rows], table.asset[rows], table.asset_ids, values)
