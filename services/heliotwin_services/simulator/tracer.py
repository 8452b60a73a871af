"""A curve tracer that sweeps each lit receiver in turn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.physics.receivers.cells import CellString
from heliotwin_edge.records import Curve
from heliotwin_services.simulator.curves import POINTS, shape_of
from heliotwin_services.simulator.scenario import Scenario
from heliotwin_services.simulator.signals import random_stream
from heliotwin_services.simulator.sky import Sky

_MIN_LIGHT_W_M2 = 200
_SWEEP_S = 3.0
# Shares of the short-circuit current and the open-circuit voltage.
_CURRENT_NOISE, _VOLTAGE_NOISE, _SHUNT = 0.003, 0.0005, 0.01


class Lighting(NamedTuple):
    """Times × receivers. `volts` and `amps` are what the brightest light, if even, would give."""

    light_w_m2: Floats
    volts: Floats
    amps: Floats
    dim_segments: Ints
    depth: Floats


class Tracer:
    def __init__(
        self, cells: CellString, ids: Sequence[str], scenario: Scenario, period_s: float
    ) -> None:
        self._cells, self._ids, self._period_s = cells, ids, period_s
        self._every = max(round((scenario.sweep_period_s or 0) / period_s), 1)
        self._turn = np.arange(len(ids)) * 7 % self._every
        self._scale = scenario.imperfection
        self._rng = random_stream(scenario.seed, "tracer", ids[0])

    def sweep(self, sky: Sky, lighting: Lighting) -> list[Curve]:
        sample = np.rint(sky.elapsed_s / self._period_s).astype(np.int64)
        due = (sample % self._every)[:, None] == self._turn
        time, member = np.nonzero(due & (lighting.light_w_m2 > _MIN_LIGHT_W_M2))
        if not len(time):
            return []
        percent = np.rint(100 * lighting.depth[time, member]).astype(np.int64)
        patterns, pattern = np.unique(
            lighting.dim_segments[time, member] * 101 + percent, return_inverse=True
        )
        shapes = [shape_of(self._cells, *divmod(each, 101)) for each in patterns.tolist()]
        v = np.stack([shape.v for shape in shapes])[pattern] * lighting.volts[time, member, None]
        i = np.stack([shape.i for shape in shapes])[pattern] * lighting.amps[time, member, None]

        change = sky.dni_w_m2_s[time] * _SWEEP_S / lighting.light_w_m2[time, member]
        i *= 1 + (change[:, None] - _SHUNT) * np.linspace(-0.5, 0.5, POINTS)
        noise = self._scale * self._rng.standard_normal((len(time), 2, POINTS))
        v = np.round(v + noise[:, 0] * _VOLTAGE_NOISE * v[:, -1:], 3)
        i = np.round(i + noise[:, 1] * _CURRENT_NOISE * i[:, :1], 4)
        return [
            Curve(time_us, self._ids[which], volts, amps)
            for time_us, which, volts, amps in zip(
                sky.time_us[time].tolist(), member.tolist(), v, i, strict=True
            )
        ]
