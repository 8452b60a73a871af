"""A collector that gets its light, yet delivers too little heat."""

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.diagnosis.latch import Latch
from heliotwin.diagnosis.receivers.drift import DriftChecks
from heliotwin.diagnosis.receivers.vitals import Vitals
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory

# A rise of the coolant that is short by less than this may be the thermometers' doing.
_SENSOR_ERROR_K = 2.0


class HeatCheck:
    def __init__(self, memory: Memory, vitals: Vitals) -> None:
        self._vitals = vitals
        # Longer than the other checks: a collector's stored heat comes and goes over hours.
        check = Check("receiver.heat", "heat_loss")
        self._latch = Latch(memory, check, vitals.assets, 3 * 3600, 4 * 3600)

    def judge(self, window: Window, drift: DriftChecks, verdicts: Verdicts) -> None:
        """A slow drift looks like heat loss at first: once it is shown, its alarm takes over."""
        heat, light = self._vitals["heat"], self._vitals["light"].deviation
        # Light that the cells have lost too is an optical loss.
        short = np.fmin(np.expm1(light), 0) - heat.deviation
        limit = self._vitals.heat_limit(window)
        bad, good = (short > limit) & ~drift.heat_doubted, (short < limit / 2) | drift.zero_is_off
        told = self._latch.update(window.end_us, bad, good, heat.weight_s, verdicts)
        if not len(told):
            return
        share, since_us = np.minimum(short[told], 1), self._latch.since_us[told]
        loss_w = share * (window.mean["suns"] * self._vitals.rating["heat_w"])[told]
        has_cells, short_k = ~np.isnan(light[told]), (short / window.mean["heat_per_k"])[told]

        def tell(n: int) -> Story:
            optics = "" if has_cells[n] else " Clean the glazing or the mirror."
            sensors = f" An error of {short_k[n]:.1f} K in t_in_c or t_out_c would look the same."
            return Story(
                f"The collector loses {share[n]:.0%} of the heat that its light should give",
                f"It delivers {loss_w[n]:,.0f} W less than at these conditions when healthy.",
                "Look for wet or missing insulation, a broken cover, a leak, air in the loop "
                f"or an open bypass.{optics}{sensors if short_k[n] < _SENSOR_ERROR_K else ''}",
                int(since_us[n]),
                {"channel": "heat_w", "measured": 1 - share[n], "expected": 1.0, "unit": ""},
            )

        verdicts.append(self._latch.report(window.end_us, told, None, loss_w, tell))

    def reset(self, local: int) -> None:
        self._latch.reset(local)
