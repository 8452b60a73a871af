"""Finds the steps in sweeps that are scaled to Isc = Voc = 1.

Under even, steady light a curve only ever gets steeper. Where a bypass diode stops conducting,
a steep fall ends at once in a plateau. Changing light bends a curve too, but gradually, and as
often up as down. So a kink is a corner that stands out of the sweep's own noise, at the foot of
a step that is both abrupt and deeper than any rise in the same sweep.
"""

from dataclasses import dataclass, fields

import numpy as np

from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.diagnosis.iv.corners import (
    LEAD_IN_POINTS,
    LONGEST,
    MAX_PLATEAU_SPAN,
    find_corners,
    largest_rise,
    window_slopes,
)
from heliotwin.diagnosis.iv.lines import Line, LineFits
from heliotwin.diagnosis.iv.points import Points

# Healthy cells in one string differ by about this much.
MIN_DEPTH = 0.01
_DEPTH_SIGMAS = 4.0
_MIN_NOISE = 1e-4
_MAX_PLATEAU_SLOPE = 0.7


@dataclass(frozen=True)
class Steps:
    """One element a kink, by sweep (`row`) and then by voltage; `foot` is its first flat point."""

    row: Ints
    foot: Ints
    v: Floats
    i: Floats
    depth: Floats

    def take(self, wanted: Bools) -> "Steps":
        return Steps(*(getattr(self, field.name)[wanted] for field in fields(self)))


def find_steps(points: Points, noise: Floats) -> Steps:
    fits = LineFits(points.v, points.i, points.weight)
    resolution = _resolution(points)
    noise = np.maximum(noise, np.maximum(resolution / np.sqrt(12), _MIN_NOISE))
    slopes = window_slopes(points, fits, noise)
    row, foot = find_corners(points, slopes, noise)
    least_depth = np.maximum(MIN_DEPTH, 2 * np.maximum(resolution, largest_rise(points, slopes)))
    # A false corner shortens the plateau before the next one, so measure again without it.
    for _ in range(2):
        steps, real = _measure(points, fits, noise[row], row, foot)
        steps = steps.take(real & (steps.depth > least_depth[row]))
        row, foot = steps.row, steps.foot
    return steps


def _resolution(points: Points) -> Floats:
    """The converter's least step, where the current is so coarse that it often repeats."""
    change = np.abs(np.diff(points.i, axis=1))
    real = points.weight[:, 1:] > 0
    repeats = ((change < 1e-9) & real).sum(axis=1) > 0.3 * points.count
    least = np.where(change >= 1e-9, change, np.inf).min(axis=1)
    return np.where(repeats, np.minimum(least, 0.03), 0.0)


def _plateau(points: Points, fits: LineFits, noise: Floats, row: Ints, foot: Ints) -> Line:
    """The longest line after the foot, which may itself lie on the fall, that stays straight."""
    end = points.count[row] - 1
    first = np.minimum(foot + 1, end)
    line = fits.between(row, first, np.minimum(first + 1, end))
    straight = np.abs(line.slope) < _MAX_PLATEAU_SLOPE + 2 * noise / np.sqrt(line.spread)
    # In a sparse sweep the point after the foot can be all there is of the plateau.
    best = np.where(straight, line, fits.between(row, foot, first))
    for steps in (2, 4, 8, LONGEST):
        last = np.minimum(first + steps, end)
        added = fits.between(row, np.minimum(first + steps // 2 + 1, last), last)
        shorter = Line(*best)
        sigma = noise * np.sqrt(shorter.variance_at(added.v) + 1 / added.weight)
        straight &= np.abs(added.i - shorter.at(added.v)) < 3 * sigma
        line = fits.between(row, first, last)
        straight &= np.abs(line.slope) < _MAX_PLATEAU_SLOPE + 2 * noise / np.sqrt(line.spread)
        straight &= points.v[row, last] - points.v[row, foot] < MAX_PLATEAU_SPAN
        best = np.where(straight, line, best)
    return Line(*best)


def _measure(
    points: Points, fits: LineFits, noise: Floats, row: Ints, foot: Ints
) -> tuple[Steps, Bools]:
    """The step above each corner, and whether it is one that a bypass diode would make."""
    follows = np.diff(row, prepend=-1) == 0
    start = np.where(follows, np.minimum(np.roll(foot, 1) + 1, foot - 1), 0)
    v = points.v[row, foot]

    # The diode's knee takes up to a quarter of the voltage; the upper plateau lies before it.
    knee = np.minimum(0.25 * v + 0.02, 0.7 * (v - points.v[row, start]))
    last = np.maximum(points.index_at(row, v - knee), start)
    first = np.clip(points.index_at(row, v - 3 * knee), start, last)
    upper = fits.between(row, first, last)
    lower = _plateau(points, fits, noise, row, foot)

    # A slope that both plateaus share is a shunt, or drifting light, and no part of the step.
    weight = np.nan_to_num(upper.spread) * (last - first > 1)
    shared = (np.nan_to_num(upper.slope) * weight + lower.slope * lower.spread) / (
        weight + lower.spread
    )
    slope_sigma = noise / np.sqrt(weight + lower.spread)
    short = weight < 0.1 * lower.spread
    flatter = np.where(
        short, shared, np.maximum(upper.slope, lower.slope - 2 * noise / np.sqrt(lower.spread))
    )
    slope = np.where(np.abs(shared) > 2 * slope_sigma, np.minimum(flatter, np.abs(shared)), 0)
    i = lower.i + slope * (v - lower.v)
    depth = upper.i + slope * (v - upper.v) - i
    variance = noise**2 * (1 / upper.weight + 1 / lower.weight)
    variance += np.minimum(slope_sigma, 0.1) ** 2 * (lower.v - upper.v) ** 2

    # The lower half of a diode's fall takes 0.7 of its thermal voltage, some 4 % of the voltage
    # there, and the drop in its series resistance.
    half_way = np.minimum(points.index_at(row, v - 0.015 - 0.035 * v - 0.08 * depth), foot - 1)
    above = fits.between(row, np.maximum(half_way - 1, 0), half_way)
    fallen = above.i - i - slope * (above.v - v)
    real = (
        (depth > _DEPTH_SIGMAS * np.sqrt(variance))
        & (fallen > 0.55 * depth)
        & (foot >= LEAD_IN_POINTS)
        & (i > np.maximum(0.02, 4 * noise))
    )
    return Steps(row, foot, v, i, depth), real
