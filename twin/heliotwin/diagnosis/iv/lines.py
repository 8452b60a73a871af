"""Straight lines through any run of a sweep's points, each in constant time."""

from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Floats, Ints


class Line(NamedTuple):
    """Passes through (`v`, `i`). Unit noise gives 1/`weight` and 1/`spread` as the variances
    of `i` and `slope`."""

    v: Floats
    i: Floats
    slope: Floats
    weight: Floats
    spread: Floats

    def at(self, v: Floats) -> Floats:
        return self.i + self.slope * (v - self.v)

    def variance_at(self, v: Floats) -> Floats:
        return 1 / self.weight + (v - self.v) ** 2 / self.spread


class LineFits:
    """Weighted least squares from running sums; a row is a sweep."""

    def __init__(self, v: Floats, i: Floats, weight: Floats) -> None:
        self._sums = np.zeros((5, v.shape[0], v.shape[1] + 1))
        moment = weight * v
        for total, term in zip(
            self._sums, (weight, moment, weight * i, moment * v, moment * i), strict=True
        ):
            np.cumsum(term, axis=1, out=total[:, 1:])

    def between(self, row: Ints, first: Ints, last: Ints) -> Line:
        """The line through points `first` to `last`, both included."""
        return _line(self._sums[:, row, last + 1] - self._sums[:, row, first])

    def sliding(self, steps: int) -> Line:
        """Column k holds the line through points k to k + `steps`."""
        return _line(self._sums[:, :, steps + 1 :] - self._sums[:, :, : -steps - 1])


def _line(sums: Floats) -> Line:
    weight, sum_v, sum_i, sum_vv, sum_vi = sums
    v, i = sum_v / weight, sum_i / weight
    spread = sum_vv - v * sum_v
    return Line(v, i, (sum_vi - v * sum_i) / spread, weight, spread)
