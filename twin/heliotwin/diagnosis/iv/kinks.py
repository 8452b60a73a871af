"""Finds the steps in sweeps that are scaled to Isc = Voc = 1.

Under even, steady light a curve only ever gets steeper. Where a bypass diode stops conducting,
a steep fall ends at once in a plateau. Changing light bends a curve too, but gradually, and as
often up as down. So a kink is a corner that stands out of the sweep's own noise, at the foot of
a step that is both abrupt and deeper than any rise in the same sweep.
"""

from dataclasses import dataclass, fields

import numpy as np

from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.diagnosis.iv.lines import LineFits
from heliotwin.diagnosis.iv.points import Points, roughness, scatter

# Healthy cells in one string differ by about this much.
MIN_DEPTH = 0.01
_CORNER_SIGMAS = 4.5
_DEPTH_SIGMAS = 4.0
_MIN_NOISE = 1e-4
# Intervals between points in the lines before and after a corner.
_WINDOWS = ((1, 1), (1, 4), (2, 2), (2, 8), (4, 4), (4, 16), (8, 8), (8, 16), (16, 16))
_MAX_FALL_SPAN = 0.1
_MAX_PLATEAU_SPAN = 0.2
_MIN_SLOPE_RATIO = 2.5


@dataclass(frozen=True)
class Steps:
    """One element a kink, by sweep (`row`) and then by voltage; `foot` is its first flat point."""

    row: Ints
    foot: Ints
    plateau_end: Ints
    v: Floats
    i: Floats
    depth: Floats

    def take(self, wanted: Bools) -> "Steps":
        return Steps(*(getattr(self, field.name)[wanted] for field in fields(self)))


def find_steps(points: Points, noise: Floats) -> Steps:
    fits = LineFits(points.v, points.i, points.weight)
    resolution = _resolution(points)
    noise = np.maximum(noise, np.maximum(resolution / np.sqrt(12), _MIN_NOISE))
    row, foot, plateau_end, rise = _corners(points, fits, noise)
    least_depth = np.maximum(MIN_DEPTH, 2 * np.maximum(resolution, rise))
    # A false corner shortens the plateau before the next one, so measure again without it.
    for _ in range(2):
        steps, real = _measure(points, fits, noise, row, foot, plateau_end)
        steps = steps.take(real & (steps.depth > least_depth[row]))
        row, foot, plateau_end = steps.row, steps.foot, steps.plateau_end
    return steps


def _resolution(points: Points) -> Floats:
    """The converter's least step, where the current is so coarse that it often repeats."""
    change = np.abs(np.diff(points.i, axis=1))
    real = points.weight[:, 1:] > 0
    repeats = ((change < 1e-9) & real).sum(axis=1) > 0.3 * points.count
    least = np.where(change >= 1e-9, change, np.inf).min(axis=1)
    return np.where(repeats, np.minimum(least, 0.03), 0.0)


def _voltage_noise(points: Points, slope: Floats) -> Floats:
    """From the steep parts, where it shows; too few points there would show their bend instead."""
    steepness = -np.pad(slope, ((0, 0), (1, 1)), mode="edge")
    deviations = np.where(steepness > 2, roughness(points) / steepness, np.nan)
    return np.where(np.isfinite(deviations).sum(axis=1) >= 12, scatter(deviations), 0.0)


def _corners(points: Points, fits: LineFits, noise: Floats) -> tuple[Ints, Ints, Ints, Floats]:
    """Each corner's row, point and plateau's last point; and each sweep's largest rise."""
    v, width = points.v, points.v.shape[1]
    lines = {steps: fits.sliding(steps) for steps in {n for pair in _WINDOWS for n in pair}}
    # NaN spans rule out the windows that run past a sweep's end.
    real_v = np.where(points.weight > 0, v, np.nan)
    spans = {steps: real_v[:, steps:] - v[:, :-steps] for steps in lines}
    voltage_noise = _voltage_noise(points, lines[4].slope)[:, None]

    score = np.zeros_like(v)
    plateau_steps = np.zeros(v.shape, dtype=np.int64)
    for before, after in _WINDOWS:
        here, left = slice(before, width - after), slice(0, width - after - before)
        fall, plateau = -lines[before].slope[:, left], -lines[after].slope[:, before:]
        variance = (noise[:, None] ** 2 + (voltage_noise * fall) ** 2) * (
            1 / lines[before].spread[:, left] + 1 / lines[after].spread[:, before:]
        )
        sigmas = (fall - plateau) / np.sqrt(variance)
        better = (
            (sigmas > np.maximum(score[:, here], _CORNER_SIGMAS))
            & (fall > _MIN_SLOPE_RATIO * np.abs(plateau))
            & (spans[before][:, left] <= (_MAX_FALL_SPAN if before > 1 else 1))
            & (spans[after][:, before:] <= (_MAX_PLATEAU_SPAN if after > 1 else 1))
        )
        np.copyto(score[:, here], sigmas, where=better)
        np.copyto(plateau_steps[:, here], after, where=better)

    row, foot = np.nonzero(score)
    starts_run = np.diff(row * (width + 2) + foot, prepend=-2) > 1
    by_score = np.lexsort((-score[row, foot], np.cumsum(starts_run)))
    row, foot = row[by_score[starts_run]], foot[by_score[starts_run]]

    rise = np.zeros(len(v))
    for steps in (4, 16):
        line, span = lines[steps], spans[steps]
        sure = (line.slope - 4 * noise[:, None] / np.sqrt(line.spread)) * span
        gentle = (span <= _MAX_PLATEAU_SPAN) & (v[:, steps:] < 0.8)
        rise = np.maximum(rise, np.where(gentle, sure, 0).max(axis=1))
    return row, foot, foot + plateau_steps[row, foot], rise


def _measure(
    points: Points, fits: LineFits, noise: Floats, row: Ints, foot: Ints, plateau_end: Ints
) -> tuple[Steps, Bools]:
    """The step above each corner, and whether it is one that a bypass diode would make."""
    follows = np.diff(row, prepend=-1) == 0
    start = np.where(follows, np.roll(foot, 1), 0)
    v = points.v[row, foot]

    # The diode's knee takes up to a quarter of the voltage; the upper plateau lies before it.
    knee = np.minimum(0.25 * v + 0.02, 0.5 * (v - points.v[row, start]))
    last = np.maximum(points.index_at(row, v - knee), start + 1)
    first = np.clip(points.index_at(row, v - 3 * knee), start, last - 1)
    upper = fits.between(row, first, last)
    # The foot itself may still lie on the fall.
    lower = fits.between(row, foot + (plateau_end - foot > 1), plateau_end)
    long_plateau = plateau_end - foot > 2
    i = np.where(long_plateau, lower.at(v), lower.i)
    # A short upper plateau gives no slope worth extending.
    sloped = np.abs(upper.slope) > 3 * noise[row] / np.sqrt(upper.spread)
    sloped &= last - first > 2
    depth = np.where(sloped, upper.at(v), upper.i) - i
    variance = np.where(sloped, upper.variance_at(v), 1 / upper.weight) + 1 / lower.weight

    # The lower half of a diode's fall takes 0.7 of its thermal voltage, some 4 % of the voltage
    # there, and the drop in its series resistance.
    half_way = np.minimum(points.index_at(row, v - 0.01 - 0.035 * v - 0.08 * depth), foot - 1)
    above = fits.between(row, np.maximum(half_way - 1, 0), half_way)
    slope = np.where(long_plateau, np.minimum(lower.slope, 0), 0)
    fallen = above.i - i - slope * (above.v - v)
    real = (
        (depth > _DEPTH_SIGMAS * noise[row] * np.sqrt(variance))
        & (fallen > 0.5 * depth)
        & (i > np.maximum(0.02, 4 * noise[row]))
    )
    return Steps(row, foot, plateau_end, v, i, depth), real
