"""Recurrences along each asset's rows, without a loop over rows or assets.

Each takes a `carry` with a row an asset, and updates it in place, so that cutting the rows into
calls anywhere gives the same result.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.stream.rows import Rows, as_index


@dataclass(frozen=True)
class Series(Rows):
    """Rows sorted by asset and time, each newer than any that its asset had before."""

    # The asset's place among those of its kind: the index into carries.
    local: Ints
    # The positions of each asset's first and last row.
    starts: Ints
    ends: Ints
    # Time since the asset's last reading (inf for its first), and the time a row stands for.
    dt_s: Floats
    span_s: Floats

    @staticmethod
    def over(rows: Rows, first_asset: int, dt_s: Floats, span_s: Floats) -> "Series":
        is_break = rows.asset[1:] != rows.asset[:-1]
        if is_break.all():
            starts = ends = np.arange(len(rows))
        else:
            breaks = np.flatnonzero(is_break)
            starts, ends = np.append(0, breaks + 1), np.append(breaks, len(rows) - 1)
        local = rows.asset - first_asset
        return Series(rows.time_us, rows.asset, rows.values, local, starts, ends, dt_s, span_s)

    @cached_property
    def one_row_each(self) -> bool:
        return len(self.starts) == len(self)

    def with_values(self, values: dict[str, Floats]) -> "Series":
        return replace(self, values=values)

    def part(self, where: slice) -> "Series":
        """The rows of whole assets, as `Rows.of` gives them."""
        if where.stop - where.start == len(self):
            return self
        first_asset = int(self.asset[0] - self.local[0])
        return Series.over(self.take(where), first_asset, self.dt_s[where], self.span_s[where])

    @cached_property
    def own(self) -> Ints | slice:
        """`local`, as a slice where it can be one: indexing by that is many times faster."""
        return as_index(self.local) if self.one_row_each else self.local

    def previous(self, values: NDArray[Any], carry: NDArray[Any]) -> NDArray[Any]:
        """Each row's value on the asset's row before."""
        if self.one_row_each:
            shifted: NDArray[Any] = carry[self.own].copy()
            carry[self.own] = values
            return shifted
        shifted = np.empty(len(self), dtype=carry.dtype)
        shifted[1:] = values[:-1]
        shifted[self.starts] = carry[self.local[self.starts]]
        carry[self.local[self.ends]] = values[self.ends]
        return shifted

    def hold(self, values: NDArray[Any], given: Bools, carry: NDArray[Any]) -> NDArray[Any]:
        """Each row's value where `given`, else the last one that was."""
        if not given.all():
            values = np.where(given, values, carry[self.own])
            if not self.one_row_each:
                values = values[self._last_marked(given)]
        if self.one_row_each:
            carry[self.own] = values
        else:
            carry[self.local[self.ends]] = values[self.ends]
        return values

    def running_sum(self, amounts: Floats, reset: Bools, carry: Floats) -> Floats:
        """The sum of `amounts` since the asset's last `reset` row, which itself gives 0."""
        if self.one_row_each:
            carry[self.own] = only = np.where(reset, 0.0, amounts + carry[self.own])
            return only
        amounts = np.where(reset, 0.0, amounts)
        origin = self._last_marked(reset)
        total = np.cumsum(amounts)
        opening = np.where(reset, 0.0, amounts + carry[self.local])
        sums: Floats = total - total[origin] + opening[origin]
        carry[self.local[self.ends]] = sums[self.ends]
        return sums

    def _last_marked(self, marked: Bools) -> Ints:
        """The position of the last marked row so far, or else of the asset's first row."""
        position = np.arange(len(self))
        position *= marked
        position[self.starts] = self.starts
        return np.maximum.accumulate(position)


def relax(
    series: Series, steady: Floats, time_constant_s: Floats, carry: Floats | None = None
) -> Floats:
    """A first-order lag towards `steady`, which starts afresh after a NaN or a long gap."""
    with np.errstate(divide="ignore", invalid="ignore"):
        kept = np.nan_to_num(np.exp(-series.dt_s / time_constant_s))
    unknown = np.isnan(steady)
    kept[1:][unknown[:-1] & (series.local[1:] == series.local[:-1])] = 0
    kept[unknown] = 0
    starts = series.starts
    before = np.full(len(starts), np.nan) if carry is None else carry[series.local[starts]]
    kept[starts[np.isnan(before)]] = 0
    lagged: Floats = (1 - kept) * np.nan_to_num(steady)
    lagged[starts] += kept[starts] * np.nan_to_num(before)
    kept[starts] = 0
    # A prefix scan: each pass doubles how far back every row has looked.
    reach = 1
    while reach < len(lagged) and kept.max() > 1e-15:
        lagged[reach:] += kept[reach:] * lagged[:-reach]
        kept[reach:] = kept[reach:] * kept[:-reach]
        reach *= 2
    lagged[unknown] = np.nan
    if carry is not None:
        carry[series.local[series.ends]] = lagged[series.ends]
    return lagged


def series_of(rows: Rows, first_asset: int = 0) -> Series:
    """Sorted rows that stand alone, with no reading before them."""
    dt_s = np.diff(rows.time_us, prepend=0) / 1e6
    series = Series.over(rows, first_asset, dt_s, dt_s)
    dt_s[series.starts] = np.inf
    return series
