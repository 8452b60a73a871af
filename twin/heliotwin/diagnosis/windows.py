"""Means over fixed windows of data time: the pace at which slow faults are judged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.stream.rows import as_index, distinct
from heliotwin.stream.series import Series
from heliotwin.times import MINUTE_US, SECOND_US

_SHORTEST_US = 15 * MINUTE_US

# [sum or weight][quantity][row]
_Totals = Floats | list[list[Floats]]


def window_us(plant: Plant) -> int:
    return max(_SHORTEST_US, int(plant.sample_period_s * SECOND_US))


@dataclass(frozen=True)
class Window:
    """For each quantity and asset, the mean (NaN if none) and the seconds of readings behind it."""

    end_us: int
    mean: dict[str, Floats]
    weight_s: dict[str, Floats]


@dataclass(frozen=True)
class _Sums:
    """One row for each asset and window that has readings, sorted by window."""

    end_us: Ints
    local: Ints
    quantities: list[int]
    totals: Floats

    def ends_us(self) -> list[int]:
        return list(distinct(self.end_us).tolist())

    def add_to(self, into: _Totals, end_us: int) -> None:
        start, stop = self.end_us.searchsorted((end_us, end_us + 1))
        if start == stop:
            return
        where, totals = as_index(self.local[start:stop]), self.totals[:, :, start:stop]
        if isinstance(into, np.ndarray) and isinstance(where, slice):
            into[:, self.quantities, where] += totals
            return
        for part in (0, 1):
            for number, values in zip(self.quantities, totals[part], strict=True):
                into[part][number][where] += values


@dataclass(frozen=True)
class _Sample:
    """One row an asset, all in one window. It is weighed as it is added, while in the cache."""

    end_us: int
    where: Ints | slice
    span_s: Floats
    quantities: dict[int, Floats]

    def ends_us(self) -> list[int]:
        return [self.end_us]

    def add_to(self, into: _Totals, end_us: int) -> None:
        if end_us == self.end_us:
            for number, values in self.quantities.items():
                for part, terms in enumerate(_weigh(values, self.span_s)):
                    into[part][number][self.where] += terms


class Windows:
    """A window is (end − length, end], and closes when the site's clock reaches its end.

    Readings that come later than that make a window of their own, with the same end.
    """

    def __init__(
        self, plant: Plant, memory: Memory, name: str, assets: range, quantities: Sequence[str]
    ) -> None:
        self._length_us = window_us(plant)
        self._quantities = list(quantities)
        self._count = len(assets)
        self._open = [
            [memory.floats(f"{name}.{each}.{part}", assets) for each in quantities]
            for part in ("sum", "weight")
        ]
        self._state = memory.notes.setdefault(name, {"open_end": None})
        self._added: list[_Sums | _Sample] = []

    def add(self, rows: Series, quantities: dict[str, Floats]) -> None:
        """Each value weighs its row's `span_s`; NaN leaves a row out of that quantity.

        The arrays must stay as they are until `close`.
        """
        if not len(rows) or not quantities:
            return
        end_us = -(-rows.time_us // self._length_us) * self._length_us
        numbers = [self._quantities.index(name) for name in quantities]
        if rows.one_row_each and end_us.min() == end_us.max():
            named = dict(zip(numbers, quantities.values(), strict=True))
            self._added.append(_Sample(int(end_us[0]), rows.own, rows.span_s, named))
            return
        is_start = np.append(True, end_us[1:] != end_us[:-1])
        is_start[rows.starts] = True
        starts = np.flatnonzero(is_start)
        order = np.argsort(end_us[starts], kind="stable")
        totals = np.empty((2, len(numbers), len(starts)))
        for place, values in enumerate(quantities.values()):
            for part, terms in enumerate(_weigh(values, rows.span_s)):
                totals[part, place] = np.add.reduceat(terms, starts)[order]
        self._added.append(_Sums(end_us[starts[order]], rows.local[starts[order]], numbers, totals))

    def close(self, clock_us: int) -> Iterator[Window]:
        """The windows that are over, oldest first. Must be run to its end."""
        added, self._added = self._added, []
        ends = {end_us for each in added for end_us in each.ends_us()}
        was_open = self._state["open_end"]
        for end_us in sorted(ends if was_open is None else {*ends, was_open}):
            if end_us > clock_us:
                for each in added:
                    each.add_to(self._open, end_us)
                self._state["open_end"] = end_us
                continue
            totals = np.zeros((2, len(self._quantities), self._count))
            if end_us == was_open:
                totals[:] = self._open
                self._state["open_end"] = None
                for array in (*self._open[0], *self._open[1]):
                    array[:] = 0
            for each in added:
                each.add_to(totals, end_us)
            means = np.divide(
                totals[0], totals[1], out=np.full_like(totals[0], np.nan), where=totals[1] > 0
            )
            yield Window(
                end_us,
                dict(zip(self._quantities, means, strict=True)),
                dict(zip(self._quantities, totals[1], strict=True)),
            )

    def reset(self, local: int) -> None:
        for array in (*self._open[0], *self._open[1]):
            array[local] = 0


def _weigh(values: Floats, span_s: Floats) -> tuple[Floats, Floats]:
    terms, known = values * span_s, np.isfinite(values)
    if known.all():
        return terms, span_s
    np.copyto(terms, 0.0, where=~known)
    return terms, span_s * known
