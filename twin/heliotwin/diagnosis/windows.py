"""Means over fixed windows of data time: the pace at which slow faults are judged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.stream.rows import distinct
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
    totals: _Totals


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
        self._added: list[_Sums] = []

    def add(self, rows: Series, quantities: dict[str, Floats]) -> None:
        """Each value weighs its row's `span_s`; NaN leaves a row out of that quantity."""
        if not len(rows) or not quantities:
            return
        end_us = -(-rows.time_us // self._length_us) * self._length_us
        numbers = [self._quantities.index(name) for name in quantities]
        weighed = [_weigh(values, rows.span_s) for values in quantities.values()]
        totals: _Totals = [[terms for terms, _ in weighed], [weights for _, weights in weighed]]
        if rows.one_row_each and end_us.min() == end_us.max():
            self._added.append(_Sums(end_us, rows.local, numbers, totals))
            return
        is_start = np.append(True, end_us[1:] != end_us[:-1])
        is_start[rows.starts] = True
        starts = np.flatnonzero(is_start)
        order = np.argsort(end_us[starts], kind="stable")
        totals = np.array(
            [[np.add.reduceat(each, starts)[order] for each in part] for part in totals]
        )
        self._added.append(_Sums(end_us[starts[order]], rows.local[starts[order]], numbers, totals))

    def close(self, clock_us: int) -> Iterator[Window]:
        """The windows that are over, oldest first. Must be run to its end."""
        added, self._added = self._added, []
        ends = {int(end) for sums in added for end in distinct(sums.end_us)}
        was_open = self._state["open_end"]
        for end_us in sorted(ends if was_open is None else {*ends, was_open}):
            if end_us > clock_us:
                self._gather(added, end_us, self._open)
                self._state["open_end"] = end_us
                continue
            totals = np.zeros((2, len(self._quantities), self._count))
            if end_us == was_open:
                totals[:] = self._open
                self._state["open_end"] = None
                for array in (*self._open[0], *self._open[1]):
                    array[:] = 0
            self._gather(added, end_us, totals)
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

    def _gather(self, added: list[_Sums], end_us: int, into: _Totals) -> None:
        for sums in added:
            start, stop = np.searchsorted(sums.end_us, (end_us, end_us + 1))
            if start == stop:
                continue
            local = sums.local[start:stop]
            # A run of neighbours, as a healthy site gives, is added without an index.
            where = slice(local[0], local[-1] + 1) if local[-1] - local[0] < len(local) else local
            if (
                isinstance(into, np.ndarray)
                and isinstance(sums.totals, np.ndarray)
                and isinstance(where, slice)
            ):
                into[:, sums.quantities, where] += sums.totals[:, :, start:stop]
                continue
            for part in (0, 1):
                for number, values in zip(sums.quantities, sums.totals[part], strict=True):
                    into[part][number][where] += values[start:stop]


def _weigh(values: Floats, span_s: Floats) -> tuple[Floats, Floats]:
    terms, known = values * span_s, np.isfinite(values)
    if known.all():
        return terms, span_s
    np.copyto(terms, 0.0, where=~known)
    return terms, span_s * known
