"""Finds where a steep fall ends in a plateau, in sweeps that are scaled to Isc = Voc = 1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heliotwin.arrays import Floats, Ints
from heliotwin.diagnosis.iv.lines import LineFits
from heliotwin.diagnosis.iv.points import Points, roughness, scatter

# Many tracers measure Isc apart from the sweep, so their first points may be offset.
LEAD_IN_POINTS = 4
LONGEST = 16
MAX_PLATEAU_SPAN = 0.2
_MAX_FALL_SPAN = 0.11
_MAX_RISE_SPAN = 0.25
_KNEE_V = 0.8
# Intervals between points in the lines before and after a corner.
_WINDOWS = ((1, 1), (1, 4), (2, 2), (2, 4), (2, 8), (4, 2), (4, 4), (4, 16), (8, 8), (16, 16))
# A sweep makes about a thousand comparisons, so noise passes this in one sweep of a thousand.
_CORNER_SIGMAS = 4.8
_MIN_SLOPE_RATIO = 2.5


class Slopes(NamedTuple):
    """Column k describes the line from point k over some number of intervals."""

    fall: NDArray[np.float32]
    variance: NDArray[np.float32]
    span: NDArray[np.float32]


def window_slopes(points: Points, fits: LineFits, noise: Floats) -> dict[int, Slopes]:
    """For each length of window. In single precision, which halves the time of the search."""
    # NaN spans rule out the windows that run past a sweep's end.
    v = np.where(points.weight > 0, points.v, np.nan).astype(np.float32)
    slopes = {}
    for steps in {length for pair in _WINDOWS for length in pair}:
        line = fits.sliding(steps)
        variance = (noise[:, None] ** 2 / line.spread).astype(np.float32)
        slopes[steps] = Slopes(
            -line.slope.astype(np.float32), variance, v[:, steps:] - v[:, :-steps]
        )
    return slopes


def find_corners(points: Points, slopes: dict[int, Slopes], noise: Floats) -> tuple[Ints, Ints]:
    """The row and point of each place where a fall ends in a plateau."""
    width = points.v.shape[1]
    voltage_share = _voltage_noise(points, slopes[4].fall) / noise
    score = np.zeros_like(points.v)
    reach = np.zeros((*score.shape, 2), dtype=np.int8)
    for before, after in _WINDOWS:
        left, right = slopes[before], slopes[after]
        fall, plateau = left.fall[:, :-after], np.maximum(right.fall[:, before:], 0)
        sigmas = (fall - plateau) / np.sqrt(left.variance[:, :-after] + right.variance[:, before:])
        row, first = np.nonzero((sigmas > _CORNER_SIGMAS) & (fall > _MIN_SLOPE_RATIO * plateau))
        corner = first + before
        # Noise in the voltage becomes noise in the current where the curve is steep.
        found = sigmas[row, first] / np.hypot(1, voltage_share[row] * fall[row, first])
        better = (
            (found > np.maximum(score[row, corner], _CORNER_SIGMAS))
            & (left.span[row, first] <= (_MAX_FALL_SPAN if before > 1 else 1))
            & (right.span[row, corner] <= (MAX_PLATEAU_SPAN if after > 1 else 1))
        )
        score[row[better], corner[better]] = found[better]
        reach[row[better], corner[better]] = before, after

    row, corner = np.nonzero(score)
    starts_run = np.diff(row * (width + 2) + corner, prepend=-2) > 1
    best = np.lexsort((-score[row, corner], np.cumsum(starts_run)))[starts_run]
    row, corner = row[best], corner[best]
    foot = _foot(points, row, corner, reach[row, corner].astype(np.int64))
    return np.divmod(np.unique(row * width + np.maximum(foot, 1)), width)


def largest_rise(points: Points, slopes: dict[int, Slopes]) -> Floats:
    """Only light can raise the current, so this is how much the light is known to wander.

    A steady brightening throughout the sweep is not wandering, and is left out.
    """
    early = np.sort(np.where(points.v[:, 4:] < _KNEE_V, slopes[4].fall, np.nan), axis=1)
    upper_quartile = (3 * np.isfinite(early).sum(axis=1)) // 4
    steady = np.fmin(early[np.arange(len(early)), upper_quartile], 0)[:, None]
    rise = np.zeros(len(points.count))
    for steps in (4, 8, LONGEST):
        fall, variance, span = slopes[steps]
        beyond_noise = (steady - fall - 3.5 * np.sqrt(variance)) * span
        counts = (span <= _MAX_RISE_SPAN) & (points.v[:, steps:] < _KNEE_V)
        counts[:, :LEAD_IN_POINTS] = False
        rise = np.maximum(rise, np.where(counts, beyond_noise, 0).max(axis=1))
    return rise


def _foot(points: Points, row: Ints, near: Ints, reach: Ints) -> Ints:
    """The point within `reach` of a corner that lies furthest below the chord across it."""
    offsets = np.arange(-LONGEST, LONGEST + 1)
    index = near[:, None] + np.clip(offsets, -reach[:, :1], reach[:, 1:])
    v, i = points.v[row[:, None], index], points.i[row[:, None], index]
    chord = (i[:, -1:] - i[:, :1]) / (v[:, -1:] - v[:, :1])
    return np.asarray(index[np.arange(len(row)), (i - chord * v)[:, :-1].argmin(axis=1)])


def _voltage_noise(points: Points, fall: NDArray[np.float32]) -> Floats:
    """From the steep parts, where it shows; too few points there would show their bend instead."""
    steepness = np.pad(fall, ((0, 0), (1, 1)), mode="edge")
    deviations = np.where(steepness > 2, roughness(points) / steepness, np.nan)
    return np.where(np.isfinite(deviations).sum(axis=1) >= 12, scatter(deviations), 0.0)
