"""I–V sweeps: analysed, and put into the windows as a mismatch loss."""

from functools import lru_cache
from math import isnan

import numpy as np

from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.diagnosis.iv import IvAnalysis, analyse_sweeps
from heliotwin.diagnosis.receivers.exposure import MIN_SUN_DEG, Mounts
from heliotwin.diagnosis.receivers.ratings import rate
from heliotwin.diagnosis.windows import Window, Windows
from heliotwin.memory import Memory
from heliotwin.physics.constants import ONE_SUN_W_M2
from heliotwin.physics.receivers.base import ReceiverModel
from heliotwin.plant.plant import Plant
from heliotwin.readings import Sweep
from heliotwin.results import SweepResult
from heliotwin.stream.rows import Rows
from heliotwin.stream.series import Series
from heliotwin.times import NEVER_US

QUANTITIES = ("mismatch", "kinks", "kink_depth", "dim_segments", "sweep_w")
_MIN_LIGHT_W_M2 = 200.0
_TYPICAL_INLET_C = 40.0
# After this much sunshine without a sweep, nobody waits for the next one.
_SWEEPS_LAPSE_S = 3 * 3600


class SweepDesk:
    def __init__(self, plant: Plant, memory: Memory, mounts: Mounts, windows: Windows) -> None:
        self._plant, self._mounts, self._windows = plant, mounts, windows
        self._assets = assets = plant.assets["receiver"]
        self._newest_us = memory.ints("sweeps.newest", assets, NEVER_US, outlives_redesign=True)
        # The ends of the last two windows that had a sweep, and the sunshine since.
        self._last_us = memory.ints("sweeps.last", assets, NEVER_US)
        self._before_last_us = memory.ints("sweeps.before_last", assets, NEVER_US)
        self._unswept_s = memory.floats("sweeps.unswept", assets, np.inf)

    @property
    def is_swept(self) -> Bools:
        return self._unswept_s < _SWEEPS_LAPSE_S

    def has_spoken(self, since_us: Ints) -> Bools:
        """Whether two sweeps have come since then, or none is to be expected."""
        twice = (self._before_last_us >= since_us) & (since_us != NEVER_US)
        spoken: Bools = ~self.is_swept | twice
        return spoken

    def note(self, window: Window) -> None:
        swept = window.weight_s["mismatch"] > 0
        self._unswept_s += window.weight_s["suns"]
        self._unswept_s[swept] = 0
        self._before_last_us[swept] = self._last_us[swept]
        self._last_us[swept] = window.end_us

    def take(self, sweeps: list[Sweep], clock_us: int) -> list[SweepResult]:
        if not sweeps:
            return []
        sweeps = sorted(sweeps, key=lambda each: (self._plant.index[each.asset], each.time_us))
        rows = Rows(
            np.array([each.time_us for each in sweeps]),
            np.array([self._plant.index[each.asset] for each in sweeps]),
            {},
        )
        results: list[SweepResult] = []
        for model, members in self._plant.designs(ReceiverModel):
            if own := sweeps[rows.of(members)]:
                results += self._take_group(model, own, rows.take(rows.of(members)), clock_us)
        return sorted(results, key=lambda each: each.sweep.time_us)

    def _take_group(
        self, model: ReceiverModel, sweeps: list[Sweep], rows: Rows, clock_us: int
    ) -> list[SweepResult]:
        segments = model.segments if model.segments > 1 else None
        analyses = analyse_sweeps([(each.v, each.i) for each in sweeps], segments)
        exposure = self._mounts.expose(model, rows)
        local = rows.asset - self._assets.start
        is_new = (rows.time_us > self._newest_us[local]) & (rows.time_us <= clock_us)
        np.maximum.at(self._newest_us, local[is_new], rows.time_us[is_new])
        # Without a light reading, a usable sweep is its own proof of sunshine.
        lit = np.isnan(exposure.light_w_m2) | (
            (exposure.light_w_m2 >= _MIN_LIGHT_W_M2) & exposure.sky.sun_is_above(MIN_SUN_DEG)
        )
        counts = is_new & lit & exposure.on_sun & np.array([each.usable for each in analyses])
        if counts.any():
            # A moment later, since a sweep is released only once the clock has passed it.
            judged = Rows(rows.time_us[counts] + 1, rows.asset[counts], {})
            ones = np.ones(len(judged))
            figures = np.array([_figures(analyses[n]) for n in np.flatnonzero(counts)])
            series = Series.over(judged, self._assets.start, ones, ones)
            self._windows.add(series, dict(zip(QUANTITIES, figures.T, strict=True)))
        return [
            SweepResult(sweep, analysis, *_healthy_curve(model, analysis, light_w_m2))
            for sweep, analysis, light_w_m2 in zip(
                sweeps, analyses, exposure.light_w_m2.tolist(), strict=True
            )
        ]


def _figures(analysis: IvAnalysis) -> tuple[float, ...]:
    return (
        analysis.mismatch_loss,
        len(analysis.kinks),
        max((kink.depth for kink in analysis.kinks), default=0.0),
        np.nan if analysis.dim_segments is None else analysis.dim_segments,
        analysis.p_mp_w,
    )


def _healthy_curve(
    model: ReceiverModel, analysis: IvAnalysis, light_w_m2: float
) -> tuple[Floats, Floats] | tuple[None, None]:
    """The design curve through the sweep's own Isc and Voc: what even light would have given."""
    light_w_m2 = ONE_SUN_W_M2 if isnan(light_w_m2) else light_w_m2
    shape = _shape(model, max(round(light_w_m2, -2), 100.0)) if analysis.usable else None
    if shape is None:
        return None, None
    return shape[0] * analysis.voc_v, shape[1] * analysis.isc_a


@lru_cache(maxsize=1024)
def _shape(model: ReceiverModel, light_w_m2: float) -> tuple[Floats, Floats] | None:
    curve = model.healthy_curve(
        light_w_m2, _TYPICAL_INLET_C + rate(model).rise_k * light_w_m2 / ONE_SUN_W_M2
    )
    return None if curve is None else (curve[0] / curve[0].max(), curve[1] / curve[1].max())
