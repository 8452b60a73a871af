"""Turns raw sweeps into rows of sorted, evenly weighted points in the first quadrant."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heliotwin.arrays import Bools, Floats, Ints

# Resolves one segment in 100, and bounds the work on a dense sweep.
_BINS = 256
_MIN_WIDTH = 40
_SPIKE_SIGMAS = 6.0
# The mean of the lower 80 % of |x|, for a normal x of unit variance.
_TRIMMED_SHARE, _TRIMMED_MEAN = 0.8, 0.5586


@dataclass(frozen=True)
class Points:
    """A row is a sweep, by rising voltage. `weight` counts the raw points behind each point.

    Past its `count` points, a row repeats its last one with no weight.
    """

    v: Floats
    i: Floats
    weight: Floats
    count: Ints

    def take(self, rows: Ints) -> "Points":
        return Points(self.v[rows], self.i[rows], self.weight[rows], self.count[rows])

    def keep(self, wanted: Bools) -> "Points":
        kept = wanted & (self.weight > 0)
        return _pack(self.v[kept], self.i[kept], self.weight[kept], kept.sum(axis=1))

    def index_at(self, row: Ints, v: Floats) -> Ints:
        """The last point at or below `v`, or the first point if there is none."""
        below = (self.v[row] <= v[:, None]).sum(axis=1)
        return np.asarray(np.clip(below, 1, np.maximum(self.count[row], 1)) - 1)


def gather(curves: Sequence[tuple[Floats, Floats]]) -> Points:
    """Averages each sweep in narrow bins of voltage, which also sorts it."""
    rows = len(curves)
    sizes = [len(v) if len(v) == len(i) else 0 for v, i in curves]
    v = np.concatenate([c[0][:size] for c, size in zip(curves, sizes, strict=True)], dtype=float)
    i = np.concatenate([c[1][:size] for c, size in zip(curves, sizes, strict=True)], dtype=float)
    row = np.repeat(np.arange(rows), sizes)
    finite = np.isfinite(v * i)
    v, i, row = v[finite], i[finite], row[finite]

    v = v * np.where(np.bincount(row, np.sign(v), rows) < 0, -1, 1)[row]
    top = np.full(rows, np.finfo(float).tiny)
    np.maximum.at(top, row, v)
    share = v / top[row]
    # In reverse bias every bypass diode conducts, which says nothing of the light.
    forward = share > -0.5 / _BINS
    v, i, row, share = v[forward], i[forward], row[forward], share[forward]
    i = i * np.where(np.bincount(row, np.sign(i) * (share < 0.5), rows) < 0, -1, 1)[row]

    cell = row * _BINS + np.rint(share * (_BINS - 1)).astype(np.int64)
    weight = np.bincount(cell, minlength=rows * _BINS).astype(float)
    filled = weight > 0
    mean_v, mean_i = (np.bincount(cell, x, rows * _BINS)[filled] / weight[filled] for x in (v, i))
    return _pack(mean_v, mean_i, weight[filled], filled.reshape(rows, _BINS).sum(axis=1))


def _pack(v: Floats, i: Floats, weight: Floats, count: Ints) -> Points:
    column = np.arange(max(count.max(initial=0), _MIN_WIDTH))
    source = np.minimum(np.cumsum(count)[:, None] - 1, (np.cumsum(count) - count)[:, None] + column)
    # The extra element serves a sweep with no points at all.
    v, i, weight = (np.append(x, 0.0)[source] for x in (v, i, weight))
    return Points(v, i, weight * (column < count[:, None]), count)


def roughness(points: Points) -> Floats:
    """How far each inner point lies off the chord of its neighbours, scaled to one raw point.

    After Gasser, Sroka and Jennen-Steinmetz: the curve's own slope cancels.
    """
    v, i, weight = points.v, points.i, points.weight
    before = (v[:, 2:] - v[:, 1:-1]) / (v[:, 2:] - v[:, :-2])
    after = 1 - before
    off = before * i[:, :-2] + after * i[:, 2:] - i[:, 1:-1]
    variance = before**2 / weight[:, :-2] + after**2 / weight[:, 2:] + 1 / weight[:, 1:-1]
    return np.where(weight[:, 2:] > 0, np.abs(off) / np.sqrt(variance), np.nan)


def scatter(deviations: Floats) -> Floats:
    """Each row's standard deviation from its absolute deviations, ignoring the largest fifth."""
    used = (_TRIMMED_SHARE * np.isfinite(deviations).sum(axis=1)).astype(np.int64)
    totals = np.cumsum(np.sort(deviations, axis=1), axis=1)
    return np.asarray(totals[np.arange(len(used)), used - 1] / used / _TRIMMED_MEAN)


def current_noise(points: Points) -> Floats:
    """The scatter of one raw point, from where the curve is flat enough for it to show."""
    deviations = roughness(points)
    rough = scatter(deviations)[:, None]
    steep = np.abs(points.i[:, 2:] - points.i[:, :-2]) > 6 * rough
    # A plain mean square of what is left varies less between sweeps than a trimmed mean does.
    plain = (deviations <= 4 * rough) & ~steep
    used = plain.sum(axis=1)
    mean_square = np.cumsum(np.where(plain, deviations**2, 0), axis=1)[:, -1] / used
    return np.where(used >= 10, np.sqrt(mean_square), rough[:, 0])


def without_spikes(points: Points, noise_a: Floats) -> Points:
    """Drops glitches of one or two points. A falling curve is its own running median, so a
    step, however sharp, is left alone."""
    padded = np.pad(points.i, ((0, 0), (2, 2)), mode="edge")
    # Mirrored at short circuit, where the curve is flat, to catch a bad first point too.
    padded[:, :2] = points.i[:, 2:0:-1]
    a, b, c, d, e = (padded[:, k : k + points.i.shape[1]] for k in range(5))
    low = np.maximum(np.minimum(a, b), np.minimum(d, e))
    high = np.minimum(np.maximum(a, b), np.maximum(d, e))
    median = np.clip(c, np.minimum(low, high), np.maximum(low, high))
    limit = _SPIKE_SIGMAS * noise_a[:, None] + 0.005 * np.abs(median)
    return points.keep(~(np.abs(points.i - median) > limit))
