"""Recent values of the weather and the trackers, for looking up what held at a reading's time."""

from collections import deque

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.memory import Memory
from heliotwin.stream.rows import Rows, concatenate, latest_before, sort_and_merge
from heliotwin.times import NEVER_US, SECOND_US

_MAX_PIECES = 256


class Timeline:
    """Each entry holds for its `valid_s`. The last `capacity` to arrive are kept for late rows."""

    def __init__(
        self, memory: Memory, name: str, assets: range, columns: tuple[str, ...], capacity: int
    ) -> None:
        self._memory, self._name, self._assets = memory, name, assets
        self._columns, self._capacity = (*columns, "valid_s"), capacity
        self._newest_us = memory.ints(f"{name}.time", assets, NEVER_US, outlives_redesign=True)
        self._newest = {
            column: memory.floats(f"{name}.{column}", assets, np.nan, outlives_redesign=True)
            for column in self._columns
        }
        self._past = deque([memory.rows(name)])
        self._size = len(self._past[0])
        self._step: list[Rows] = []

    def add(self, rows: Rows) -> None:
        if len(rows):
            self._step.append(rows)

    def at(self, asset: Ints, time_us: Ints) -> dict[str, Floats]:
        """NaN where nothing held. `age_s` is also NaN only if the asset had not yet reported."""
        local = asset - self._assets.start
        found_us = self._newest_us[local]
        found = {column: newest[local] for column, newest in self._newest.items()}
        late = found_us > time_us
        sources = self._step
        if late.any():
            found_us[late] = NEVER_US
            sources = [*self._past, *sources]
        if sources:
            known = sort_and_merge(concatenate(sources))
            position = latest_before(known, asset, time_us)
            better = position >= 0
            better[better] = known.time_us[position[better]] >= found_us[better]
            position = position[better]
            found_us[better] = known.time_us[position]
            for column, values in found.items():
                values[better] = known.column(column)[position]
        age_s = (time_us - found_us) / SECOND_US
        expired = ~(age_s <= found.pop("valid_s"))
        for values in found.values():
            values[expired] = np.nan
        age_s[(found_us == NEVER_US) & ~late] = np.nan
        return found | {"age_s": age_s}

    def reporting(self) -> Ints:
        """The assets that have ever had an entry."""
        known = np.flatnonzero(self._newest_us != NEVER_US) + self._assets.start
        for rows in self._step:
            known = np.union1d(known, rows.asset[[0, -1]])
        return known

    def settle(self) -> None:
        """End the step."""
        for rows in self._step:
            last = np.flatnonzero(np.append(rows.asset[1:] != rows.asset[:-1], True))
            last = last[rows.time_us[last] > self._newest_us[rows.asset[last] - self._assets.start]]
            local = rows.asset[last] - self._assets.start
            self._newest_us[local] = rows.time_us[last]
            for column, newest in self._newest.items():
                newest[local] = rows.column(column)[last]
            self._past.append(rows)
            self._size += len(rows)
        self._step = []
        while self._size - len(self._past[0]) >= self._capacity:
            self._size -= len(self._past.popleft())
        if len(self._past) > _MAX_PIECES:
            self._past = deque([self._kept()])
            self._size = len(self._past[0])

    def save(self) -> None:
        self._memory.keep_rows(self._name, self._kept())

    def _kept(self) -> Rows:
        return concatenate(self._past).take(slice(-self._capacity, None))
