"""A rise of thermal resistance, told from more light, a drifting sensor and a kink."""

from dataclasses import dataclass

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.diagnosis.latch import Latch
from heliotwin.diagnosis.receivers.forecast import Forecast
from heliotwin.diagnosis.receivers.sweeps import SweepDesk
from heliotwin.diagnosis.receivers.vitals import Vitals
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory
from heliotwin.times import NEVER_US

# Down to this, a loss of current is too small to be a kink, and is a fair measure of the light.
_PLAIN_LIGHT = -0.03
# The share of a sensor's warming that the voltage must show as well.
_CONFIRMS = 0.4
_CLEAR_SIGMAS = 2.5
_LOW_INLET_K = 0.4

# The voltage also goes with the light, by a slope that is known only roughly.
_VOLTAGE_LIGHT_DOUBT = 0.5
_FLOW_EXPONENT_DOUBT = 0.7

_VOIDS, _FOULING, _UNKNOWN = range(3)
_CAUSES = {
    "solder_voids": (
        "voids in the solder",
        "The coolant side is unchanged, so the extra resistance is under the cell.",
        "Plan to replace the receiver. Until then, a cooler inlet or more flow buys time.",
    ),
    "channel_fouling": (
        "fouled channels",
        "The coolant side has worsened with it.",
        "Flush or descale the heat sink, and check the filter and the water's quality.",
    ),
    "unknown": (
        "cause unknown",
        "Without a pressure drop or a sink temperature, voids and fouling look the same.",
        "Flush the heat sink first. If that does not help, plan to replace the receiver.",
    ),
}


@dataclass(frozen=True)
class Estimate:
    """The log of R_th over its baseline, from each of the two thermometers."""

    by_sensor: Floats
    by_voltage: Floats
    # Where the voltage is quiet enough to confirm or deny what the sensor shows.
    voltage_can_tell: Bools
    light: Floats
    rise_k: Floats

    @property
    def denied(self) -> Bools:
        return self.voltage_can_tell & ~_agrees(self.by_voltage, self.by_sensor)


def _agrees(by_voltage: Floats, by_sensor: Floats) -> Bools:
    agrees: Bools = by_voltage * np.sign(by_sensor) >= _CONFIRMS * np.abs(by_sensor)
    return agrees


class ResistanceCheck:
    def __init__(self, memory: Memory, vitals: Vitals, sweeps: SweepDesk) -> None:
        self._vitals, self._sweeps = vitals, sweeps
        self._latch = Latch(memory, Check("receiver.r_th", "rth_rise"), vitals.assets, 3600, 7200)
        self._cause = memory.ints("receiver.r_th.cause", vitals.assets, _UNKNOWN)
        self._forecast = Forecast(memory, vitals.assets)
        self._zeroed_us = memory.ints("receiver.r_th.zeroed", vitals.assets, NEVER_US)
        self._since_dark_s = memory.floats("receiver.r_th.since_dark", vitals.assets)

    @property
    def active(self) -> Bools:
        return self._latch.active

    def note_darkness(self, window: Window) -> None:
        dark = window.weight_s["cell_zero_k"] > 0
        self._zeroed_us[dark], self._since_dark_s[dark] = window.end_us, 0

    def estimate(self, window: Window, kinked: Bools) -> Estimate:
        vitals = self._vitals
        light, junction, rise = vitals["light"].deviation, vitals["junction_k"], vitals["rise"]
        # Mismatch lowers the current far more than the heat: past a little, go by the heat.
        absorbed = np.fmax(light, np.nan_to_num(vitals["heat"].deviation))
        absorbed = np.where(light > _PLAIN_LIGHT, light, absorbed)
        rise_k = np.exp(rise.baseline.now) / window.mean["rise_per_k"]
        from_light = absorbed * vitals.rating["rise_exponent"]
        by_sensor = rise.deviation - from_light - vitals.possible_offset_k() / rise_k
        by_voltage = np.log(np.maximum(1 + junction.deviation / rise_k, 0.05)) - from_light
        by_voltage[kinked | (np.abs(light - absorbed) > -2 * _PLAIN_LIGHT)] = np.nan
        # An inlet that reads low makes the voltage seem hot too. In the dark, all others read high.
        warm_k = np.minimum(vitals["cell_zero_k"].deviation, vitals["outlet_zero_k"].deviation)
        by_voltage[warm_k > _LOW_INLET_K] = np.nan
        # Without neighbours, the model's errors at new set points exceed the learned noise.
        doubt_k = np.where(junction.is_alone, junction.limit, junction.noise)
        can_tell = ~np.isnan(by_voltage) & (doubt_k < _CONFIRMS * np.abs(by_sensor) * rise_k)
        # Cells differ in their temperature coefficient, so a new inlet temperature scatters them.
        rejected = np.where(_agrees(by_voltage, by_sensor), 0, by_sensor)
        can_tell &= np.abs(by_voltage - rejected) * rise_k > _CLEAR_SIGMAS * junction.peer_spread()
        # A fault from the first day is in the voltage's baseline too.
        can_tell &= ~rise.is_borrowed
        return Estimate(by_sensor, by_voltage, can_tell, absorbed, rise_k)

    def judge(
        self, window: Window, estimate: Estimate, sensors_doubted: Bools, verdicts: Verdicts
    ) -> None:
        rise, junction = self._vitals["rise"], self._vitals["junction_k"]
        # A sink sensor is blind to the solder, and a doubted one to everything.
        has_sensor = (rise.weight_s > 0) & ~sensors_doubted
        by_voltage = ~(has_sensor & (window.mean["has_cell_sensor"] > 0.5))
        by_voltage &= ~np.isnan(estimate.by_voltage) & (junction.weight_s > 0)
        growth = np.where(by_voltage, estimate.by_voltage, estimate.by_sensor)
        limit = np.where(
            by_voltage, np.fmax(rise.limit, junction.limit / estimate.rise_k), rise.limit
        )
        limit += by_voltage * _VOLTAGE_LIGHT_DOUBT * np.abs(estimate.light)
        weight_s = np.where(by_voltage, junction.weight_s, rise.weight_s * has_sensor)
        weight_s[np.isnan(growth)] = 0
        self._since_dark_s += weight_s
        self._forecast.update(window, growth, weight_s)
        bad = (growth > limit) & (by_voltage | ~estimate.denied)
        since_us, was_active = self._latch.since_us, self.active
        # Without a second thermometer, wait until the dark has shown the sensor to be true.
        checked = (self._zeroed_us > since_us) & (self._since_dark_s >= 3600)
        checked |= (self._zeroed_us == NEVER_US) | rise.is_borrowed
        ready = np.where(
            by_voltage, self._sweeps.has_spoken(since_us), estimate.voltage_can_tell | checked
        )
        told = self._latch.update(
            window.end_us, bad, growth < limit / 2, weight_s, verdicts, ready | was_active
        )
        if not len(told):
            return
        sigma = np.where(by_voltage, junction.noise / estimate.rise_k, rise.noise)
        causes = self._causes(window, estimate, growth)[told]
        # A cause once shown stands through hours that cannot show it.
        causes = np.where((causes == _UNKNOWN) & was_active[told], self._cause[told], causes)
        self._cause[told] = causes
        for number in np.unique(causes):
            local, cause = told[causes == number], list(_CAUSES)[number]
            self._report(window, local, cause, growth[local], sigma[local], estimate, verdicts)

    def reset(self, local: int) -> None:
        self._latch.reset(local)
        self._forecast.reset(local)

    def _causes(self, window: Window, estimate: Estimate, growth: Floats) -> Ints:
        dp, sink = self._vitals["dp"], self._vitals["sink"]
        sink_only = (window.mean["has_cell_sensor"] < 0.5) & ~np.isnan(estimate.by_voltage)
        in_sink = np.where(sink_only, estimate.by_sensor, sink.deviation)
        least_dp = np.maximum(dp.limit, 0.3 * growth)
        # Without neighbours, nothing shows how the pressure drop goes with a new flow.
        doubt = np.where(
            dp.is_alone, _FLOW_EXPONENT_DOUBT * np.abs(self._vitals["flow"].deviation), 0
        )
        fouled = (dp.deviation > least_dp + doubt) | (in_sink > 0.5 * growth)
        # A pressure drop says nothing of fouling that was there before its baseline.
        dp_can_tell = (
            (dp.deviation < least_dp)
            & (doubt < growth)
            & ~(self._vitals["rise"].overruled & dp.is_alone)
        )
        known = dp_can_tell | ~np.isnan(in_sink)
        return np.where(fouled, _FOULING, np.where(known, _VOIDS, _UNKNOWN))

    def _report(
        self,
        window: Window,
        local: Ints,
        cause: str,
        growth: Floats,
        sigma: Floats,
        estimate: Estimate,
        verdicts: Verdicts,
    ) -> None:
        vitals, rating = self._vitals, self._vitals.rating
        factor, baseline = np.exp(growth), np.exp(vitals["rise"].baseline.now[local])
        # In the paper's unit where the model has it; else as the cell's rise at full sun.
        has_r_th = ~np.isnan(rating["r_th_k_cm2_w"][local])
        healthy = baseline * np.where(
            has_r_th, rating["r_th_k_cm2_w"][local], rating["rise_k"][local]
        )
        outlooks = self._forecast.outlooks(
            window.end_us,
            local,
            growth,
            baseline * rating["rise_k"][local],
            rating["max_cell_c"][local],
        )
        hotter_k, since_us = (factor - 1) * estimate.rise_k[local], self._latch.since_us[local]
        dp = np.expm1(vitals["dp"].deviation[local])
        name, reason, action = _CAUSES[cause]

        def tell(n: int) -> Story:
            unit = "K·cm²/W" if has_r_th[n] else "K at full sun"
            now, spread = healthy[n] * factor[n], healthy[n] * factor[n] * max(sigma[n], 0.01)
            pressure = "" if np.isnan(dp[n]) else f" The pressure drop has moved by {dp[n]:+z.0%}."
            outlook = outlooks(n)
            limit = healthy[n] * outlook.limit_factor if has_r_th[n] else None
            return Story(
                f"Thermal resistance is up {factor[n] - 1:.0%}: {name}",
                f"R_th at rated flow is {now:.3g} ± {spread:.1g} {unit}, against {healthy[n]:.3g} "
                f"when healthy; the cell runs {hotter_k[n]:.1f} K hotter.{pressure} {reason} "
                f"{outlook.text}".strip(),
                action,
                int(since_us[n]),
                {
                    "channel": "r_th_k_cm2_w" if has_r_th[n] else "t_cell_c",
                    "measured": now,
                    "expected": healthy[n],
                    "uncertainty": spread,
                    "unit": unit,
                    "forecast": outlook.figures | {"r_th_limit_k_cm2_w": limit},
                },
            )

        loss_w = vitals.expected_w(window, "power")[local] * hotter_k * rating["power_per_k"][local]
        verdicts.append(self._latch.report(window.end_us, local, cause, loss_w, tell))
