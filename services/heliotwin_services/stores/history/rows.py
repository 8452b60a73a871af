"""Rows of values by asset and time, and their packed form."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heliotwin.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Rows:
    """`values` has a line for each of `names`, and a column for each row."""

    time_us: Ints
    asset: Ints
    names: tuple[str, ...]
    values: NDArray[np.floating]

    @classmethod
    def of(cls, time_us: Ints, asset: Ints, columns: dict[str, Floats]) -> "Rows":
        values = np.array(list(columns.values())).reshape(len(columns), len(time_us))
        return cls(time_us, asset, tuple(columns), values)

    def __len__(self) -> int:
        return len(self.time_us)

    def take(self, index: Ints | Bools) -> "Rows":
        return Rows(self.time_us[index], self.asset[index], self.names, self.values[:, index])

    def columns(self) -> dict[str, Floats]:
        return dict(zip(self.names, self.values.astype(np.float64), strict=True))

    def pack(self, number_type: str) -> bytes:
        # A faulty sensor may pass the range of single precision; infinity then stands for it.
        with np.errstate(over="ignore"):
            values = self.values.astype(number_type)
        return (
            self.time_us.astype("<i8").tobytes()
            + self.asset.astype("<i4").tobytes()
            + (values.tobytes())
        )

    @classmethod
    def unpack(cls, data: bytes, names: Sequence[str], number_type: str) -> "Rows":
        count = len(data) // (12 + len(names) * np.dtype(number_type).itemsize)
        return cls(
            np.frombuffer(data, "<i8", count),
            np.frombuffer(data, "<i4", count, offset=8 * count).astype(np.int64),
            tuple(names),
            np.frombuffer(data, number_type, offset=12 * count).reshape(len(names), count),
        )


def merge(pieces: Sequence[Rows], *, overwrite: bool) -> Rows:
    """One row for each asset and time, sorted by both.

    Later pieces win: with the whole row if `overwrite`, else with the values that they know.
    """
    names = tuple(dict.fromkeys(name for piece in pieces for name in piece.names))
    count = sum(len(piece) for piece in pieces)
    if count == 0:
        return Rows.of(np.empty(0, np.int64), np.empty(0, np.int64), {})
    line_of = {name: line for line, name in enumerate(names)}
    values, start = np.full((len(names), count), np.nan), 0
    for piece in pieces:
        values[[line_of[name] for name in piece.names], start : start + len(piece)] = piece.values
        start += len(piece)
    time_us = np.concatenate([piece.time_us for piece in pieces])
    asset = np.concatenate([piece.asset for piece in pieces])
    rows = Rows(time_us, asset, names, values).take(np.lexsort((time_us, asset)))

    repeats = (np.diff(rows.time_us) == 0) & (np.diff(rows.asset) == 0)
    if not repeats.any():
        return rows
    merged = rows.take(np.r_[~repeats, True])
    if not overwrite:
        known_at = np.where(np.isnan(rows.values), -1, np.arange(count))
        last_known = np.maximum.reduceat(known_at, np.flatnonzero(np.r_[True, ~repeats]), axis=1)
        newest = np.take_along_axis(rows.values, last_known, axis=1)
        merged.values[:] = np.where(last_known < 0, np.nan, newest)
    return merged
