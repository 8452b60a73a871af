"""The running sums of recent periods, a block of them a UTC day, in bounded memory."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.memory import Memory
from heliotwin.times import DAY_US, MINUTE_US

PERIOD_US = 5 * MINUTE_US
DAYS_KEPT = 10
_PERIODS_A_DAY = DAY_US // PERIOD_US


class Ledger:
    """Blocks have a row a name (`sums`, which add, then `peaks`) and a column a period.

    The days last added to are kept. A day that was dropped is closed for good, because a new sum
    for it would overwrite a stored, whole one with a part. A day never seen is always welcome, so
    old history can be loaded at any time.
    """

    def __init__(self, memory: Memory, sums: Sequence[str], peaks: Sequence[str]) -> None:
        names = [*sums, *peaks]
        self._sum_count, self._name_count = len(sums), len(names)
        self._arrays = memory.arrays
        notes = memory.notes.setdefault("totals", {"names": names, "days": [], "closed": []})
        self._days: list[int] = notes["days"]  # the one added to longest ago comes first
        self._closed: list[int] = notes["closed"]
        self._closed_days = np.array(self._closed, dtype=np.int64)
        if notes["names"] != names:
            self._rearrange(notes["names"], names)
            notes["names"] = names

    def accepts(self, time_us: Ints) -> Bools:
        first, last = time_us.min() // DAY_US, time_us.max() // DAY_US
        if not ((self._closed_days >= first) & (self._closed_days <= last)).any():
            return np.ones(len(time_us), dtype=bool)
        return ~np.isin(time_us // DAY_US, self._closed_days)

    def add(self, start_us: Ints, block: Floats) -> None:
        """Merge `block` into the distinct, ascending periods; NaN adds nothing."""
        sums = slice(self._sum_count)
        for day, part, slots in _by_day(start_us):
            if day in self._days:
                self._days.remove(day)
            else:
                self._arrays[_key(day)] = np.full((self._name_count, _PERIODS_A_DAY), np.nan)
            self._days.append(day)
            old, new = self._arrays[_key(day)][:, slots], block[:, part]
            merged, added = np.fmax(old, new), old[sums] + new[sums]
            np.copyto(merged[sums], added, where=~np.isnan(added))
            self._arrays[_key(day)][:, slots] = merged

    def read(self, start_us: Ints) -> Floats:
        return np.hstack([self._arrays[_key(day)][:, slots] for day, _, slots in _by_day(start_us)])

    def trim(self, keep_day: int | None) -> None:
        """Close the days beyond `DAYS_KEPT`, but never `keep_day` or the day on either side."""
        excess = len(self._days) - DAYS_KEPT
        if excess <= 0:
            return
        spare = [day for day in self._days if keep_day is None or abs(day - keep_day) > 1]
        for day in spare[:excess]:
            self._days.remove(day)
            self._closed.append(day)
            del self._arrays[_key(day)]
        self._closed_days = np.array(self._closed, dtype=np.int64)

    def _rearrange(self, stored_names: list[str], names: list[str]) -> None:
        """Follow a release that has added, dropped or moved a sum."""
        missing = np.full(_PERIODS_A_DAY, np.nan)
        for day in self._days:
            stored = dict(zip(stored_names, self._arrays[_key(day)], strict=True))
            self._arrays[_key(day)] = np.array([stored.get(name, missing) for name in names])


def _key(day: int) -> str:
    return f"totals.day.{day}"


def _by_day(start_us: Ints) -> Iterator[tuple[int, slice, Ints]]:
    days, slots = np.divmod(start_us // PERIOD_US, _PERIODS_A_DAY)
    edges = [0, *(np.flatnonzero(days[1:] != days[:-1]) + 1).tolist(), len(days)]
    for start, stop in pairwise(edges):
        yield int(days[start]), slice(start, stop), slots[start:stop]
