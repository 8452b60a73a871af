"""All receivers of one tracker dim together: it points wrong, whatever its encoders say."""

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Bools, Floats
from heliotwin.diagnosis.latch import Latch
from heliotwin.diagnosis.receivers.vitals import Vitals
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant

# The least share of the mean loss that each receiver must have.
_ALIKE = 0.6


class SiblingCheck:
    def __init__(self, plant: Plant, memory: Memory, vitals: Vitals) -> None:
        self._vitals = vitals
        self._trackers = trackers = plant.assets["tracker"]
        tracker = plant.tracker_of[vitals.assets.start : vitals.assets.stop]
        concentrating = (tracker >= 0) & (vitals.rating["uses_diffuse"] == 0)
        # Receivers that no tracker can dim are counted in a spare last place.
        self._tracker = np.where(concentrating, tracker - trackers.start, len(trackers))
        self._size = self._count(np.ones(len(tracker)))
        check = Check("tracker.dim_receivers", "tracker_misaligned")
        self._latch = Latch(memory, check, trackers, 2700, 5400)

    def judge(self, window: Window, kinked: Bools, alarmed: Bools, verdicts: Verdicts) -> Bools:
        """Returns the receivers whose loss is their tracker's."""
        power = self._vitals["power"]
        dimmed = (power.deviation < -power.limit / 2) | kinked
        if not (dimmed.any() or self._latch.suspect.any()):
            return dimmed
        size, own_loss = np.maximum(self._size, 1), -np.expm1(np.nan_to_num(power.deviation))
        lost = self._count(own_loss) / size
        # Pointing costs them all alike: one that has lost far more has a fault of its own.
        alike = (own_loss >= _ALIKE * np.append(lost, 0)[self._tracker]) | kinked
        all_dimmed = (self._count(dimmed & alike & ~alarmed) == self._size) & (self._size > 1)
        all_kinked = self._count(kinked) == self._size
        # Without other trackers to compare with, even dimming may as well be dirt.
        together = all_dimmed & (all_kinked | (self._size * 2 < len(self._tracker)))
        bad = together & (all_kinked | (lost > self._count(power.limit) / size))
        good = self._count(dimmed) * 2 < self._size
        weight_s = self._count(np.maximum(power.weight_s, 900 * self._vitals["mismatch"].weight_s))
        told = self._latch.update(window.end_us, bad, good, weight_s / size, verdicts)
        if len(told):
            due_w = sum(self._vitals.expected_w(window, name) for name in ("power", "heat"))
            loss_w, count = (self._count(np.asarray(due_w)) * lost)[told], self._size[told]
            share, since_us = lost[told], self._latch.since_us[told]

            def tell(n: int) -> Story:
                return Story(
                    f"All {count[n]:.0f} receivers of the tracker have lost light together",
                    f"They are {share[n]:.0%} down in power, and its angles do not explain that.",
                    "Check the alignment against the sun itself: sun sensor, encoder couplings, "
                    "foundation. If it is true, look for dirt or shade on this tracker.",
                    int(since_us[n]),
                    {"measured": 1 - share[n], "expected": 1.0, "unit": ""},
                )

            verdicts.append(self._latch.report(window.end_us, told, "unknown", loss_w, tell))
        return np.append(together | self._latch.active, False)[self._tracker]

    def reset(self, asset: int) -> None:
        if asset in self._trackers:
            self._latch.reset(asset - self._trackers.start)

    def _count(self, values: Floats | Bools) -> Floats:
        return np.bincount(self._tracker, values, len(self._trackers) + 1)[:-1].astype(np.float64)
