"""The rows of a step that count, and their runs of one asset in one period."""

from dataclasses import dataclass, replace

import numpy as np

from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.channels import CHANNELS
from heliotwin.results import Results

Index = Ints | slice


def select(results: Results, wanted: Bools) -> Results:
    if wanted.all():
        return results
    rows = np.flatnonzero(wanted)
    return Results(
        kind=results.kind,
        time_us=results.time_us[rows],
        asset=results.asset[rows],
        values={name: column[rows] for name, column in results.values.items()},
        fresh=results.fresh[rows],
        span_s=results.span_s[rows],
        no_expectation=results.no_expectation[rows],
        alarm_kind=results.alarm_kind[rows],
        learning=results.learning[rows],
    )


def believable(rows: Results) -> Results:
    """Results keep what a broken sensor said; a sum must not."""
    cleaned = {}
    for name, (low, high) in CHANNELS[rows.kind].items():
        column = rows.values.get(name)
        if column is not None and (np.fmin.reduce(column) < low or np.fmax.reduce(column) > high):
            cleaned[name] = np.where((column < low) | (column > high), np.nan, column)
    return replace(rows, values=rows.values | cleaned) if cleaned else rows


def period_start(time_us: Ints, period_us: int) -> Ints:
    return time_us // period_us * period_us


@dataclass(frozen=True)
class Runs:
    """Stretches of rows with one asset and one period. `first` and `last` pick each asset's."""

    first_row: Ints | None  # None where every row is a run of its own
    asset: Ints
    start_us: Ints
    first: Index
    last: Index

    @classmethod
    def of(cls, asset: Ints, start_us: Ints) -> "Runs":
        """For at least one row, sorted by asset and then time."""
        new_asset = asset[1:] != asset[:-1]
        if new_asset.all():
            return cls(None, asset, start_us, slice(None), slice(None))
        first_row = np.flatnonzero(np.append(True, new_asset | (start_us[1:] != start_us[:-1])))
        asset = asset[first_row]
        first = np.flatnonzero(np.append(True, asset[1:] != asset[:-1]))
        last = np.append(first[1:], len(asset)) - 1
        return cls(first_row, asset, start_us[first_row], first, last)

    def sum(self, column: Floats) -> Floats:
        """A new array, with an item a run."""
        if self.first_row is None:
            return column.copy()
        return np.add.reduceat(column, self.first_row)
