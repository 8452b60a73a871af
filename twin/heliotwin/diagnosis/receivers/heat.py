"""A collector that gets its light, yet delivers too little heat."""

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Bools
from heliotwin.diagnosis.latch import Latch
from heliotwin.diagnosis.receivers.vitals import Vitals
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory


class HeatCheck:
    def __init__(self, memory: Memory, vitals: Vitals) -> None:
        self._vitals = vitals
        # Longer than the other checks: a collector's stored heat comes and goes over hours.
        check = Check("receiver.heat", "heat_loss")
        self._latch = Latch(memory, check, vitals.assets, 3 * 3600, 4 * 3600)

    def judge(self, window: Window, sensors_doubted: Bools, verdicts: Verdicts) -> None:
        heat, light = self._vitals["heat"], self._vitals["light"].deviation
        # Light that the cells have lost too is an optical loss.
        short = np.fmin(np.expm1(light), 0) - heat.deviation
        limit = self._vitals.heat_limit(window)
        bad, good = (short > limit) & ~sensors_doubted, short < limit / 2
        told = self._latch.update(window.end_us, bad, good, heat.weight_s, verdicts)
        if not len(told):
            return
        loss_w = (short * window.mean["suns"] * self._vitals.rating["heat_w"])[told]
        share, since_us, has_cells = short[told], self._latch.since_us[told], ~np.isnan(light[told])

        def tell(n: int) -> Story:
            optics = "" if has_cells[n] else " Clean the glazing or the mirror."
            return Story(
                f"The collector loses {share[n]:.0%} of the heat that its light should give",
                f"It delivers {loss_w[n]:,.0f} W less than at these conditions when healthy.",
                "Look for wet or missing insulation, a broken cover, a leak, air in the loop "
                f"or an open bypass.{optics}",
                int(since_us[n]),
                {"channel": "heat_w", "measured": 1 - share[n], "expected": 1.0, "unit": ""},
            )

        verdicts.append(self._latch.report(window.end_us, told, None, loss_w, tell))

    def reset(self, local: int) -> None:
        self._latch.reset(local)
