"""Readings of one kind of asset, as columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heliotwin.arrays import Floats, Ints

Selection = NDArray[Any] | slice


@dataclass(frozen=True)
class Rows:
    """`asset` indexes `Plant.ids`. `values` holds only the channels that came."""

    time_us: Ints
    asset: Ints
    values: dict[str, Floats]

    @staticmethod
    def empty() -> "Rows":
        return Rows(np.empty(0, np.int64), np.empty(0, np.int64), {})

    def __len__(self) -> int:
        return len(self.time_us)

    def column(self, name: str) -> Floats:
        """A channel, all NaN if it did not come."""
        return self.values[name] if name in self.values else np.full(len(self), np.nan)

    def take(self, which: Selection) -> "Rows":
        if isinstance(which, np.ndarray) and which.dtype == bool:
            if which.all():
                return self
            which = np.flatnonzero(which)
        values = {name: column[which] for name, column in self.values.items()}
        return Rows(self.time_us[which], self.asset[which], values)

    def of(self, assets: range) -> slice:
        """Where the rows of those assets are, once sorted."""
        start, stop = np.searchsorted(self.asset, (assets.start, assets.stop))
        return slice(int(start), int(stop))


def concatenate(parts: Sequence[Rows]) -> Rows:
    parts = [part for part in parts if len(part)]
    if len(parts) <= 1:
        return parts[0] if parts else Rows.empty()
    names = dict.fromkeys(name for part in parts for name in part.values)
    return Rows(
        np.concatenate([part.time_us for part in parts]),
        np.concatenate([part.asset for part in parts]),
        {name: np.concatenate([part.column(name) for part in parts]) for name in names},
    )


def distinct(values: Ints) -> Ints:
    """As `np.unique`, but quick where equal values stand together."""
    if len(values) < 2:
        return values
    return np.unique(values[np.append(True, values[1:] != values[:-1])])


def pair_keys(asset: Ints, time_us: Ints) -> Ints:
    """One number a row that sorts as (asset, time) does."""
    if not len(asset):
        return asset
    offset = time_us - time_us.min()
    if (int(offset.max()) + 1) * (int(asset.max()) + 1) >= 2**63:
        offset = np.unique(time_us, return_inverse=True)[1].astype(np.int64)
    keys: Ints = asset * (int(offset.max()) + 1) + offset
    return keys


def sort_and_merge(rows: Rows) -> Rows:
    """Sort by asset and time. Rows that share both become one; the first value given wins."""
    if len(rows) < 2 or (rows.asset[1:] > rows.asset[:-1]).all():
        return rows
    keys = pair_keys(rows.asset, rows.time_us)
    if (keys[1:] > keys[:-1]).all():
        return rows
    order = np.argsort(keys, kind="stable")
    rows, keys = rows.take(order), keys[order]
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
    if len(starts) == len(rows):
        return rows
    position = np.arange(len(rows))
    values = {}
    for name, column in rows.values.items():
        first_given = np.minimum.reduceat(np.where(np.isnan(column), len(rows), position), starts)
        values[name] = np.append(column, np.nan)[first_given]
    return Rows(rows.time_us[starts], rows.asset[starts], values)


def latest_before(known: Rows, asset: Ints, time_us: Ints) -> Ints:
    """For each (asset, time), where the last sorted `known` row up to it is, or -1."""
    if not len(known):
        return np.full(len(asset), -1)
    keys = pair_keys(np.concatenate([known.asset, asset]), np.concatenate([known.time_us, time_us]))
    position = np.searchsorted(keys[: len(known)], keys[len(known) :], side="right") - 1
    return np.where((position >= 0) & (known.asset[position] == asset), position, -1)


def as_index(ascending: Ints) -> Ints | slice:
    """A slice where the distinct indices have no gap, which spares a gather and a scatter."""
    if len(ascending) and ascending[-1] - ascending[0] == len(ascending) - 1:
        return slice(int(ascending[0]), int(ascending[-1]) + 1)
    return ascending
