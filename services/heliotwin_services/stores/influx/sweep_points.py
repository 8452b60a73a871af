"""I–V sweeps as points: a summary, and a curve that Grafana can draw."""

from collections.abc import Iterator, Sequence

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.results import SweepResult
from heliotwin_services.stores.influx.lines import Value, line, series_keys, table

# Every curve has this many, so that a query for the last so many points gets exactly one curve.
CURVE_POINTS = 64


def summary_line(site: str, result: SweepResult) -> bytes:
    analysis = result.analysis
    fields: dict[str, Value] = {"usable": analysis.usable}
    if analysis.usable:
        fields |= {
            "isc_a": analysis.isc_a,
            "voc_v": analysis.voc_v,
            "p_mp_w": analysis.p_mp_w,
            "fill_factor": analysis.fill_factor,
            "mismatch_loss": analysis.mismatch_loss,
            "kinks": len(analysis.kinks),
            "kink_depth": max((kink.depth for kink in analysis.kinks), default=0.0),
            "dim_segments": analysis.dim_segments,
        }
    else:
        fields["unusable_because"] = analysis.unusable_because
    tags = {"site": site, "asset": result.sweep.asset}
    return line("iv_sweep", tags, fields, result.sweep.time_us * 1000)


def curve_lines(site: str, results: Sequence[SweepResult]) -> Iterator[bytes]:
    """A usable sweep's points lie a microsecond apart, the lowest voltage last: newest first, which
    is how the latest curve is asked for, they come out from left to right."""
    usable = [result for result in results if result.analysis.usable]
    if not usable:
        return
    curves = np.hstack([_resample(result) for result in usable])
    keys = series_keys([result.sweep.asset for result in usable], f",site={site}")
    time_us = np.add.outer(
        [result.sweep.time_us for result in usable], np.arange(CURVE_POINTS)[::-1]
    )
    values = dict(zip(("v", "i", "healthy_i"), curves, strict=True))
    yield from table("iv_curve,asset", keys.repeat(CURVE_POINTS), time_us.ravel(), values)


def _resample(result: SweepResult) -> Floats:
    """Points evenly spaced along the curve, not in voltage, so that a kink beside Voc survives."""
    known = np.isfinite(result.sweep.v) & np.isfinite(result.sweep.i)
    v, i = result.sweep.v[known], result.sweep.i[known]
    # Some tracers count a generated current as negative.
    v, i = (column if np.median(column) >= 0 else -column for column in (v, i))
    along = v / (np.ptp(v) or 1.0) - i / (np.ptp(i) or 1.0)
    order = np.argsort(along)
    places = np.linspace(along[order[0]], along[order[-1]], CURVE_POINTS)
    v = np.maximum.accumulate(np.interp(places, along[order], v[order]))
    i = np.interp(places, along[order], i[order])
    healthy_i = np.full(CURVE_POINTS, np.nan)
    if result.healthy_v is not None and result.healthy_i is not None:
        order = np.argsort(result.healthy_v)
        healthy_i = np.interp(v, result.healthy_v[order], result.healthy_i[order])
    return np.round([v, i, healthy_i], 6)
