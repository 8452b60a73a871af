"""Finds the kinks in I–V sweeps, many sweeps at a time. docs/iv.md describes the method."""

from collections import defaultdict
from collections.abc import Sequence
from math import nan

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.diagnosis.iv import mismatch
from heliotwin.diagnosis.iv.figures import UNUSABLE_BECAUSE, measure
from heliotwin.diagnosis.iv.kinks import find_steps
from heliotwin.diagnosis.iv.points import Points, current_noise, gather, without_spikes
from heliotwin.diagnosis.iv.result import IvAnalysis, Kink

__all__ = ["IvAnalysis", "Kink", "analyse_sweeps"]

# Sweeps at a time: few enough to stay in the processor's cache.
_CHUNK = 128
# Sums round differently with the sweeps that share a chunk; a result must not.
_DECIMALS = 6


def analyse_sweeps(
    curves: Sequence[tuple[Floats, Floats]], segments: int | None = None
) -> list[IvAnalysis]:
    """Analyses (volts, amperes) pairs, whose points may be in any order and of either sign.

    `segments` is the number of bypass diodes; without it, dim segments are not counted.
    """
    # Padding and unusable sweeps divide by zero; what comes of that is never used.
    with np.errstate(all="ignore"):
        return [
            analysis
            for start in range(0, len(curves), _CHUNK)
            for analysis in _analyse(gather(curves[start : start + _CHUNK]), segments)
        ]


def _analyse(points: Points, segments: int | None) -> list[IvAnalysis]:
    noise_a = current_noise(points)
    points = without_spikes(points, noise_a)
    figures = measure(points, noise_a)
    results = [
        IvAnalysis(False, nan, nan, nan, nan, nan, nan, unusable_because=UNUSABLE_BECAUSE[flaw])
        for flaw in figures.flaw.tolist()
    ]
    usable = np.flatnonzero(figures.flaw == 0)
    if not len(usable):
        return results

    isc_a, voc_v, p_mp_w = figures.isc_a[usable], figures.voc_v[usable], figures.p_mp_w[usable]
    fill_factor, noise = p_mp_w / (isc_a * voc_v), noise_a[usable] / isc_a
    points = points.take(usable)
    scaled = Points(
        points.v / voc_v[:, None], points.i / isc_a[:, None], points.weight, points.count
    )
    scaled = scaled.keep(scaled.v <= 1.001)
    steps = find_steps(scaled, noise)
    shares = mismatch.dim_shares(scaled, steps, voc_v, segments)
    loss = mismatch.mismatch_loss(scaled, steps, shares, fill_factor).round(_DECIMALS)

    dim = mismatch.dim_segments(steps, shares, segments or 1).tolist()
    feet = np.stack([steps.v * voc_v[steps.row], steps.i * isc_a[steps.row], steps.depth], axis=1)
    kinks: dict[int, list[Kink]] = defaultdict(list)
    for row, (v, i, depth), count in zip(steps.row.tolist(), feet.tolist(), dim, strict=True):
        kinks[row].append(Kink(v, i, depth, count if segments else None))

    table = np.stack([isc_a, voc_v, p_mp_w, figures.v_mp_v[usable], fill_factor, loss, noise], 1)
    for row, (isc, voc, p_mp, v_mp, fill, lost, scattered) in enumerate(table.tolist()):
        own = tuple(kinks.get(row, ()))
        total = min(sum(k.dim_segments or 0 for k in own), segments) if segments else None
        results[usable[row]] = IvAnalysis(
            True, isc, voc, p_mp, v_mp, fill, lost, own, total, noise=scattered
        )
    return results
