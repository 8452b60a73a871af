"""A sweep's short-circuit, open-circuit and maximum-power points, and whether it is usable."""

from dataclasses import dataclass

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.diagnosis.iv.lines import LineFits
from heliotwin.diagnosis.iv.points import Points

MIN_POINTS = 10
# Beyond this share of Isc, even a step of a fifth is within the scatter of a few points.
_MAX_NOISE = 0.04
UNUSABLE_BECAUSE = (
    "",
    f"it has fewer than {MIN_POINTS} distinct voltages",
    "it is only noise",
    "it stops short of open circuit",
    "it starts far from short circuit",
    "the current rises with the voltage",
)


@dataclass(frozen=True)
class Figures:
    """One element a sweep. `flaw` indexes UNUSABLE_BECAUSE."""

    isc_a: Floats
    voc_v: Floats
    p_mp_w: Floats
    v_mp_v: Floats
    flaw: Ints


def measure(points: Points, noise_a: Floats) -> Figures:
    row = np.arange(len(points.count))
    fits = LineFits(points.v, points.i, points.weight)
    isc_a = _short_circuit(points, fits, noise_a)
    voc_v, reached_v = _open_circuit(points, fits, isc_a, noise_a)
    power_w = _power(points, noise_a / isc_a)
    best = power_w.argmax(axis=1)
    # Averaging in bins has already taken some noise out of a dense sweep.
    binned_noise_a = noise_a * np.sqrt(points.count / points.weight.sum(axis=1))
    flaws = [
        points.count < MIN_POINTS,
        ~(binned_noise_a < _MAX_NOISE * isc_a),
        ~((voc_v > 0) & (voc_v < 1.1 * reached_v)),
        points.v[:, 0] > 0.3 * voc_v,
        points.i.max(axis=1) > 2 * isc_a,
    ]
    flaw = np.select(flaws, list(range(1, len(flaws) + 1)))
    return Figures(isc_a, voc_v, power_w[row, best], points.v[row, best], flaw)


def _short_circuit(points: Points, fits: LineFits, noise_a: Floats) -> Floats:
    """Extends the first points to zero volts: as many as lie on a line, for the least noise."""
    row = np.arange(len(points.count))
    zero = np.zeros(len(row))
    isc_a, allowed_a = zero, zero + np.inf
    for share in (0.02, 0.05, 0.15):
        last = np.maximum(points.index_at(row, points.v[:, 0] + share * points.v[:, -1]), 2)
        line = fits.between(row, np.zeros_like(row), last)
        agrees = np.abs(line.at(zero) - isc_a) <= allowed_a
        isc_a = np.where(agrees, line.at(zero), isc_a)
        allowed_a = np.where(agrees, 2 * noise_a * np.sqrt(line.variance_at(zero)), -1)
    return isc_a


def _open_circuit(
    points: Points, fits: LineFits, isc_a: Floats, noise_a: Floats
) -> tuple[Floats, Floats]:
    """Voc, and the voltage of the last point that went into it."""
    row = np.arange(len(points.count))
    carrying = (points.i > np.maximum(0.005 * isc_a, 3 * noise_a)[:, None]) & (points.weight > 0)
    last_carrying = carrying.shape[1] - 1 - carrying[:, ::-1].argmax(axis=1)
    last = np.clip(last_carrying + 1, 1, np.maximum(points.count - 1, 1))
    reached_v, left_a = points.v[row, last], points.i[row, last]
    first = np.minimum(points.index_at(row, 0.99 * reached_v), last - 1)
    slope = fits.between(row, first, last).slope
    voc_v = np.where(slope < 0, reached_v - left_a / slope, np.inf)
    # Noise can flatten the last few points of a sweep that did get there.
    arrived = last > last_carrying
    return np.where(arrived, np.minimum(voc_v, 1.02 * reached_v), voc_v), reached_v


def _power(points: Points, noise: Floats) -> Floats:
    """Smoothed where noise would lift the maximum more than smoothing lowers it."""
    power_w = points.v * points.i
    padded = np.pad(power_w, ((0, 0), (2, 2)), mode="edge")
    width = power_w.shape[1]
    smooth = sum(share * padded[:, k : k + width] for k, share in enumerate((1, 2, 3, 2, 1))) / 9
    return np.where((noise * points.count > 1)[:, None], smooth, power_w)
