"""A tracker that follows the sun, but points beside it."""

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.diagnosis.gauge import Gauge
from heliotwin.diagnosis.indicator import Indicator
from heliotwin.diagnosis.latch import Latch
from heliotwin.diagnosis.learning import Learning
from heliotwin.diagnosis.stall import AXES, FOLLOWED_SHARE
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory
from heliotwin.physics.tracker import TrackerDesign, light_kept
from heliotwin.stream.series import Series
from heliotwin.stream.stepwise import Stepwise

# Each axis's error and its square, and how far it moved and should have.
_PARTS = ("", ".squared", ".moved", ".wanted")
QUANTITIES = (*(f"{axis}{part}" for axis in AXES for part in _PARTS), "dni")
# Errors in units of the acceptance angle, at which a tenth of the light is lost.
_RAISE_AT, _CLEAR_AT, _DOUBT_AT = 0.7, 0.4, 0.35
_SLEWING_SCATTER = 2.0


class MisalignmentCheck:
    def __init__(
        self,
        memory: Memory,
        learning: Learning,
        assets: range,
        acceptance_deg: Floats,
        has_one_axis: Bools,
        output_w: Floats,
    ) -> None:
        self._acceptance_deg, self._has_one_axis = acceptance_deg, has_one_axis
        self._output_w = output_w
        self._gauges = [
            Gauge(
                memory,
                learning,
                assets,
                Indicator(axis, _RAISE_AT, _RAISE_AT, _RAISE_AT, _RAISE_AT, memory_s=1200),
                prefix="tracker",
            )
            for axis in AXES
        ]
        check = Check("tracker.misaligned", "tracker_misaligned")
        self._latch = Latch(memory, check, assets, raise_after_s=1800, clear_after_s=3600)
        self._doubted = Stepwise(memory.ints("tracker.doubted", assets))

    def doubts(self, rows: Series) -> Bools:
        """The rows at which the aim is too poor to judge the receivers by their light."""
        return self._doubted.at(rows.local, rows.time_us) > 0

    def offsets_deg(self, rows: Series) -> list[Floats]:
        """For each axis, the error that was learned as healthy: the encoder's, not the light's."""
        acceptance_deg = self._acceptance_deg[rows.local]
        return [
            each.baseline.at(rows.local, rows.time_us) * acceptance_deg for each in self._gauges
        ]

    def learning(self) -> Bools:
        return self._gauges[0].is_learning | self._gauges[1].is_learning

    def settle(self) -> None:
        self._doubted.settle()
        for gauge in self._gauges:
            gauge.settle()

    def reset(self, local: int) -> None:
        for gauge in self._gauges:
            gauge.reset(local)
        self._latch.reset(local)
        self._doubted.now[local] = 0

    def judge(self, window: Window, verdicts: Verdicts) -> None:
        mean = window.mean
        if not (window.weight_s["first"].any() or window.weight_s["second"].any()):
            return
        follows = np.ones(len(self._acceptance_deg), dtype=bool)
        for axis in AXES:
            moved, wanted = np.abs(mean[f"{axis}.moved"]), np.abs(mean[f"{axis}.wanted"])
            # An axis that stands still is for the stall check, however slowly its error grows.
            follows &= ~(moved < FOLLOWED_SHARE * wanted)
            # One on its way back from stow has no steady error.
            follows &= ~(mean[f"{axis}.squared"] - mean[axis] ** 2 > _SLEWING_SCATTER**2)
        for gauge in self._gauges:
            gauge.update(window, follows)
        first, second = (np.nan_to_num(gauge.deviation) for gauge in self._gauges)
        error = np.hypot(first, second)
        noise = np.hypot(*(gauge.noise for gauge in self._gauges))
        weight_s = np.maximum(*(gauge.weight_s for gauge in self._gauges))
        bad, good = (
            error > np.maximum(_RAISE_AT, 3 * noise),
            error < np.maximum(_CLEAR_AT, 2 * noise),
        )
        told = self._latch.update(window.end_us, bad, good, weight_s, verdicts)
        doubted = (error > np.maximum(_DOUBT_AT, 2 * noise)) | self._latch.active
        self._doubted.follow(window.end_us, doubted)
        if not len(told):
            return
        axis_name = np.where(self._has_one_axis, "rotation", "azimuth")
        axis_name = np.where(np.abs(second) > np.abs(first), "elevation", axis_name)
        for cause in np.unique(axis_name[told]).tolist():
            local = told[axis_name[told] == cause]
            self._report(window, local, cause, error[local], verdicts)

    def _report(
        self, window: Window, local: Ints, cause: str, error: Floats, verdicts: Verdicts
    ) -> None:
        acceptance_deg, since_us = self._acceptance_deg[local], self._latch.since_us[local]
        lost = 1 - light_kept(TrackerDesign(acceptance_deg=1), error)

        def tell(n: int) -> Story:
            error_deg = error[n] * acceptance_deg[n]
            return Story(
                f"The tracker points {error_deg:.2f}° beside the sun in {cause}",
                f"In sunshine it is {error_deg:.2f}° off, against an acceptance angle of "
                f"{acceptance_deg[n]:g}°. Its receivers are not judged meanwhile.",
                "Clean the sun sensor and check its mount, then the encoder's zero and the clock.",
                int(since_us[n]),
                {"channel": f"{cause}_deg", "measured": error_deg, "expected": 0.0, "unit": "°"},
            )

        sun = np.nan_to_num(window.mean["dni"][local], nan=850) / 1000
        loss_w = lost * sun * self._output_w[local]
        verdicts.append(self._latch.report(window.end_us, local, cause, loss_w, tell))
