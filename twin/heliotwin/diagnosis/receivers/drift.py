"""A receiver's sensor that has drifted, shown by the dark or by the sensors beside it."""

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.diagnosis.latch import Latch
from heliotwin.diagnosis.receivers.offsets import beyond_heat_loss
from heliotwin.diagnosis.receivers.resistance import Estimate
from heliotwin.diagnosis.receivers.vitals import Vitals
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory

_ACTION = "Calibrate or replace the sensor. The receiver itself is sound."
# Wind and the night sky move an uncooled module this much more than a coolant lets it move.
_UNCOOLED = 3
_MIN_GAIN_ERROR_K = 3.0


class DriftChecks:
    def __init__(self, memory: Memory, vitals: Vitals) -> None:
        self._vitals = vitals

        def latch(name: str, raise_after_s: float) -> Latch:
            check = Check(f"receiver.drift.{name}", "sensor_fault")
            return Latch(memory, check, vitals.assets, raise_after_s, 3 * 3600)

        self._zero, self._gain, self._meter = (
            latch("zero", 3600),
            latch("gain", 10_800),
            latch("flow", 7200),
        )
        self._sink_only = memory.ints("receiver.drift.sink_only", vitals.assets)

    @property
    def zero_is_off(self) -> Bools:
        return self._zero.active

    @property
    def temperatures_doubted(self) -> Bools:
        return self._zero.suspect | self._gain.active

    @property
    def heat_doubted(self) -> Bools:
        return self._zero.suspect | self._meter.suspect

    def judge_dark(self, window: Window, verdicts: Verdicts) -> None:
        """In the dark every sensor is at the inlet's temperature; the odd one out has drifted."""
        cell, outlet = self._vitals["cell_zero_k"], self._vitals["outlet_zero_k"]
        cell_limit = cell.limit * np.where(self._vitals.dark_is_telling, 1, _UNCOOLED)
        cell_off = np.abs(beyond_heat_loss(cell.deviation, window.mean["cell_drop_k"])) / cell_limit
        outlet_off = (
            np.abs(beyond_heat_loss(outlet.deviation, window.mean["outlet_drop_k"])) / outlet.limit
        )
        # A sensor that this window says nothing of can keep an alarm open, but not raise one.
        cell_off = np.where(cell.weight_s > 0, cell_off, cell_off * self._zero.active)
        outlet_off = np.where(outlet.weight_s > 0, outlet_off, outlet_off * self._zero.active)
        worst, weight_s = np.fmax(cell_off, outlet_off), np.maximum(cell.weight_s, outlet.weight_s)
        # A hot night on which heat loss could explain the error does not show it to be gone.
        gone = np.fmax(np.abs(cell.deviation) / cell_limit, np.abs(outlet.deviation) / outlet.limit)
        told = self._zero.update(window.end_us, worst > 1, gone < 0.5, weight_s, verdicts)
        if not len(told):
            return
        cell_k, outlet_k = cell.deviation[told], outlet.deviation[told]
        both = np.abs(cell_k - outlet_k) < 0.3 * np.abs(cell_k + outlet_k)
        is_outlet = (outlet_off > np.nan_to_num(cell_off))[told]
        channel = np.where(self._sink_only[told] > 0, "t_sink_c", "t_cell_c")
        channel = np.where(both, "t_in_c", np.where(is_outlet, "t_out_c", channel))
        error_k = np.where(both, -(cell_k + outlet_k) / 2, np.where(is_outlet, outlet_k, cell_k))
        witness = np.where(
            is_outlet & np.isnan(cell_k),
            "In the dark it should agree with t_in_c, which may be the one that is wrong.",
            "In the dark it should agree with the receiver's other temperatures.",
        )
        self._report(window, self._zero, told, channel, error_k, "K", witness, verdicts)

    def judge_light(self, window: Window, estimate: Estimate, verdicts: Verdicts) -> None:
        vitals = self._vitals
        np.copyto(
            self._sink_only, window.mean["has_cell_sensor"] < 0.5, where=window.weight_s["rise"] > 0
        )
        error_k = np.expm1(estimate.by_sensor) * estimate.rise_k
        off = np.abs(estimate.by_sensor) > np.maximum(
            vitals["rise"].limit, _MIN_GAIN_ERROR_K / estimate.rise_k
        )
        bad = off & estimate.denied & (self._sink_only == 0) & ~self._zero.suspect
        # Once the dark has shown the offset it is corrected for, which does not mend the sensor.
        good = (np.abs(estimate.by_sensor) < vitals["rise"].limit) & ~self._zero.suspect
        told = self._gain.update(window.end_us, bad, good, vitals["rise"].weight_s, verdicts)
        if len(told):
            witness = np.full(len(told), "The cell's voltage shows no such change of temperature.")
            channel = np.full(len(told), "t_cell_c")
            self._report(window, self._gain, told, channel, error_k[told], "K", witness, verdicts)

        # A meter that reads low shows too little heat, and too much pressure drop for its flow.
        heat, dp = vitals["heat"], vitals["dp"].deviation
        excess = heat.deviation - np.nan_to_num(vitals["light"].deviation)
        limit = 0.8 * vitals.heat_limit(window)
        bad = (np.abs(heat.deviation) > limit) & (np.abs(excess) > limit) & ~self._zero.suspect
        bad &= -dp * np.sign(excess) > 0.7 * np.abs(excess)
        # Fouling raises the pressure drop too, but it also warms the cell.
        bad &= ~((dp > 0) & (estimate.by_sensor > vitals["rise"].limit / 2))
        good = np.abs(excess) < limit / 2
        told = self._meter.update(window.end_us, bad, good, heat.weight_s, verdicts)
        if len(told):
            witness = np.full(len(told), "Both the heat and the pressure drop say so.")
            channel = np.full(len(told), "flow_l_min")
            self._report(
                window, self._meter, told, channel, 100 * excess[told], "%", witness, verdicts
            )

    def reset(self, local: int) -> None:
        for latch in (self._zero, self._gain, self._meter):
            latch.reset(local)

    def _report(
        self,
        window: Window,
        latch: Latch,
        told: Ints,
        channel: np.ndarray,
        error: Floats,
        unit: str,
        witness: np.ndarray,
        verdicts: Verdicts,
    ) -> None:
        since_us = latch.since_us[told]

        def tell(n: int) -> Story:
            reads = f"reads {abs(error[n]):.1f} {unit} too {'high' if error[n] > 0 else 'low'}"
            return Story(
                f"{channel[n]} has drifted: it {reads}",
                f"{channel[n]} {reads}. {witness[n]}",
                _ACTION,
                int(since_us[n]),
                {"channel": channel[n], "measured": error[n], "expected": 0.0, "unit": unit},
            )

        verdicts.append(latch.report(window.end_us, told, "drift", np.zeros(len(told)), tell))
