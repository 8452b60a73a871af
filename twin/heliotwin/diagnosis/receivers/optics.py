"""Lost light: uneven, even, or on every receiver of one tracker."""

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.diagnosis.latch import Latch
from heliotwin.diagnosis.receivers.siblings import SiblingCheck
from heliotwin.diagnosis.receivers.sweeps import SweepDesk
from heliotwin.diagnosis.receivers.vitals import Vitals
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory
from heliotwin.physics.receivers.measurements import either
from heliotwin.plant.plant import Plant

_KINK_ACTION = (
    "Look for a shadow, droppings or damage on the mirror, lens or homogeniser, "
    "and check that the receiver sits centred in the focus."
)
# A cell that loses current to mismatch runs at a higher voltage; an evenly dimmed one does not.
_KINKED_VOLTAGE = 0.015


class OpticsChecks:
    def __init__(self, plant: Plant, memory: Memory, vitals: Vitals, sweeps: SweepDesk) -> None:
        self._vitals, self._sweeps = vitals, sweeps
        assets = vitals.assets
        self._siblings = SiblingCheck(plant, memory, vitals)
        # Counted in sweeps.
        self._kink = Latch(memory, Check("receiver.kink", "iv_kink"), assets, 2, 3)
        self._uneven = Latch(memory, Check("receiver.uneven", "iv_kink"), assets, 3600, 5400)
        self._dim = Latch(memory, Check("receiver.dim", "optical_loss"), assets, 3600, 5400)

    @property
    def kinked(self) -> Bools:
        return self._kink.suspect | self._uneven.suspect

    @property
    def active(self) -> Bools:
        return self._kink.active | self._uneven.active | self._dim.active

    def judge(self, window: Window, verdicts: Verdicts) -> None:
        power, mismatch = self._vitals["power"], self._vitals["mismatch"]
        swept_bad = mismatch.deviation > mismatch.limit
        shared = self._siblings.judge(window, swept_bad, self.active, verdicts)
        if mismatch.weight_s.any():
            # Two sweeps are enough where the power bears them out; else it takes twice as many.
            borne_out = ~(power.deviation > -mismatch.limit / 2) | self._kink.active
            weight = mismatch.weight_s * np.where(borne_out | ~swept_bad, 1, 0.5)
            good = mismatch.deviation < mismatch.limit / 2
            told = self._kink.update(window.end_us, swept_bad & ~shared, good, weight, verdicts)
            if len(told):
                self._report_kink(window, told, verdicts)
        if not power.weight_s.any():
            return
        low, back = power.deviation < -power.limit, power.deviation > -power.limit / 2
        bypassed = self._is_bypassed() & ~self._sweeps.is_swept
        uneven = ((low & ~self._is_even()) | bypassed) & ~self._sweeps.is_swept
        uneven &= ~self._dim.active & ~self._kink.active & ~shared
        told = self._uneven.update(
            window.end_us, uneven, back & ~bypassed, power.weight_s, verdicts
        )
        if len(told):
            self._report_uneven(window, told, verdicts)
        dim = low & ~self.kinked & ~shared
        ready = self._sweeps.has_spoken(self._dim.since_us)
        told = self._dim.update(window.end_us, dim, back, power.weight_s, verdicts, ready)
        if len(told):
            self._report_dim(window, told, verdicts)

    def reset(self, local: int) -> None:
        for latch in (self._kink, self._uneven, self._dim):
            latch.reset(local)

    def reset_tracker(self, asset: int) -> None:
        self._siblings.reset(asset)

    def _is_bypassed(self) -> Bools:
        """A whole segment's voltage is missing, and no temperature sensor says that it is heat."""
        junction, rise = self._vitals["junction_k"], self._vitals["rise"]
        rating = self._vitals.rating
        missing = junction.residual - junction.common > 0.6 * rating["segment_k"]
        possible = junction.learned & (rating["segments"] > 1)
        costs_power = self._vitals["power"].deviation < 0
        bypassed: Bools = missing & possible & costs_power & ~(rise.deviation > 0.3)
        return bypassed

    def _is_even(self) -> Bools:
        """Without sweeps: even loss takes the heat down with the current, and mismatch does not."""
        vitals = self._vitals
        power, light = vitals["power"].deviation, vitals["light"].deviation
        heat = vitals["heat"]
        warmth = either(
            vitals["rise"].deviation / vitals.rating["rise_exponent"], heat.residual - heat.common
        )
        # Heat is the noisiest witness, so it is heard only where the others are absent.
        warmth[np.isnan(vitals["rise"].deviation) & (power != light)] = np.nan
        mismatched = (warmth > 0.5 * power) | (power - light > _KINKED_VOLTAGE)
        even: Bools = ~mismatched | (vitals.rating["segments"] == 1)
        return even

    def _shortfall(self, window: Window, told: Ints) -> tuple[Floats, Floats]:
        due_w = self._vitals.expected_w(window, "power")[told]
        return due_w, -np.expm1(self._vitals["power"].deviation[told])

    def _report_kink(self, window: Window, told: Ints, verdicts: Verdicts) -> None:
        loss, kinks, depth, dim, power_w = (
            window.mean[name][told]
            for name in ("mismatch", "kinks", "kink_depth", "dim_segments", "sweep_w")
        )
        before, since_us = self._vitals["mismatch"].baseline.now[told], self._kink.since_us[told]
        segments = self._vitals.rating["segments"][told]

        def tell(n: int) -> Story:
            where = f" on {dim[n]:.0f} of {segments[n]:.0f} segments" if dim[n] > 0 else ""
            return Story(
                f"Uneven light{where} costs {loss[n]:.0%} of the power",
                f"The I–V curve has {kinks[n]:.0f} kink{'s' * bool(kinks[n] >= 1.5)}, up to "
                f"{depth[n]:.0%} deep. Mismatch costs {loss[n]:.1%}, against {before[n]:.1%} "
                "when healthy.",
                _KINK_ACTION,
                int(since_us[n]),
                {
                    "channel": "mismatch_loss",
                    "measured": loss[n],
                    "expected": before[n],
                    "unit": "",
                    "kinks": round(kinks[n]),
                    "depth": depth[n],
                    "dim_segments": round(dim[n]) if dim[n] > 0 else None,
                },
            )

        loss_w = power_w * (loss - before) / np.maximum(1 - loss, 0.05)
        verdicts.append(self._kink.report(window.end_us, told, None, loss_w, tell))

    def _report_uneven(self, window: Window, told: Ints, verdicts: Verdicts) -> None:
        (due_w, lost), since_us = self._shortfall(window, told), self._uneven.since_us[told]

        def tell(n: int) -> Story:
            return Story(
                f"Uneven light costs {lost[n]:.0%} of the power",
                f"Power is {lost[n]:.0%} down, but heat or voltage have not followed as they would "
                "in evenly dimmed light. An I–V sweep would show which segments.",
                _KINK_ACTION,
                int(since_us[n]),
                _power_figures(due_w[n], lost[n]),
            )

        verdicts.append(self._uneven.report(window.end_us, told, None, due_w * lost, tell))

    def _report_dim(self, window: Window, told: Ints, verdicts: Verdicts) -> None:
        (due_w, lost), since_us = self._shortfall(window, told), self._dim.since_us[told]

        def tell(n: int) -> Story:
            return Story(
                f"The receiver has lost {lost[n]:.0%} of its light",
                f"It gives {due_w[n] * (1 - lost[n]):.1f} W where {due_w[n]:.1f} W are due, "
                "with no sign of uneven light.",
                "Clean the mirror or lens and the receiver's window, and look for damage.",
                int(since_us[n]),
                _power_figures(due_w[n], lost[n]),
            )

        loss_w = (due_w + self._vitals.expected_w(window, "heat")[told]) * lost
        verdicts.append(self._dim.report(window.end_us, told, None, loss_w, tell))


def _power_figures(due_w: float, lost: float) -> dict[str, object]:
    return {"channel": "p_dc_w", "measured": due_w * (1 - lost), "expected": due_w, "unit": "W"}
