"""Expectations and alarms for storage tanks.

Nothing meters what goes in and out of a tank, so it is judged only while it stands: at night,
when its temperature moves no faster than its walls can explain.
"""

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Bools, Floats
from heliotwin.diagnosis.gauge import Gauge
from heliotwin.diagnosis.indicator import Indicator
from heliotwin.diagnosis.latch import Latch
from heliotwin.diagnosis.learning import Learning
from heliotwin.diagnosis.monitor import Judgement
from heliotwin.diagnosis.surroundings import Surroundings
from heliotwin.diagnosis.windows import Window, Windows
from heliotwin.memory import Memory
from heliotwin.physics.fluids import liquid
from heliotwin.physics.reasons import Reason
from heliotwin.physics.tank import TankDesign
from heliotwin.plant.plant import Plant
from heliotwin.stream.series import Series, relax

HEAT_LOSS = Check("tank.heat_loss", "heat_loss")
UPSIDE_DOWN = Check("tank.upside_down", "sensor_fault")

_ENDS = ("t_top_c", "t_bottom_c")
# The log of the cooling rate over the design's. Real insulation often loses twice its rating.
_LOSS = Indicator("loss", 0.35, 0.35, 1.1, 0.6, worse=1, memory_s=7200, min_learning_s=4 * 3600)
# A rate is taken over at least this long, and this much cooling, to rise above the noise.
_SPAN_S, _SPAN_K = 7200, 0.3
_LEAST_EXCESS_K = 15
# A tank that moves further from its own average than noise and this many times its design's loss
# can explain is being charged or drawn.
_AVERAGE_S, _NOISE_K, _MOST_LOSS = 600.0, 0.5, 10
_LONGEST_GAP_S = 3600
# Warm liquid cannot stand under cold.
_INVERSION_K = 3.0


class TankMonitor:
    def __init__(
        self, plant: Plant, memory: Memory, learning: Learning, surroundings: Surroundings
    ) -> None:
        assets = plant.assets["tank"]
        self._groups, self._surroundings = plant.designs(TankDesign), surroundings
        quantities = ("cooling", "design_cooling", "design_loss_w", "inversion_k")
        self._windows = Windows(plant, memory, "tank.window", assets, quantities)
        peers = [group for _, group in self._groups]
        self._gauge = Gauge(memory, learning, assets, _LOSS, peers, prefix="tank")
        self._loss = Latch(memory, HEAT_LOSS, assets, 2 * _SPAN_S, 3 * _SPAN_S)
        self._inverted = Latch(memory, UPSIDE_DOWN, assets, _SPAN_S, _SPAN_S)
        self._average, self._before, self._last_ratio = (
            memory.floats(f"tank.{name}", assets, np.nan)
            for name in ("average", "before", "last_ratio")
        )
        self._anchors = {end: memory.floats(f"tank.{end}.anchor", assets, np.nan) for end in _ENDS}
        self._decay = memory.floats("tank.decay", assets)
        # Of the span being gathered: seconds, and kelvin of measured and of design cooling.
        self._span = memory.floats("tank.span", assets, shape=(3,))

    def judge(self, rows: Series, clock_us: int) -> Judgement:
        verdicts: Verdicts = []
        if len(rows):
            state = self._state(rows)
            standing = self._gather(rows, state)
        for window in self._windows.close(clock_us):
            self._judge_loss(window, verdicts)
            self._judge_inversion(window, verdicts)
        judgement = Judgement({}, np.empty(0, dtype=np.int8), verdicts)
        if len(rows):
            plain = self._values(rows, state)
            factor = np.exp(self._gauge.baseline.at(rows.local, rows.time_us))
            step = np.where(standing, state["rate_per_s"] * factor * rows.span_s, 0)
            lost = -np.expm1(-rows.running_sum(step, ~standing, self._decay))
            for end in _ENDS:
                anchor_c = rows.hold(rows.column(end), ~standing, self._anchors[end])
                cooled_c = anchor_c - lost * (anchor_c - state["air_c"])
                plain.values[f"expected_{end}"] = np.where(standing, cooled_c, np.nan)
            plain.no_expectation[standing] = Reason.NONE
            judgement = Judgement(plain.values, plain.no_expectation, verdicts)
        self._gauge.baseline.settle()
        return judgement

    def expect(self, rows: Series) -> Judgement:
        return self._values(rows, self._state(rows))

    def reset(self, local: int) -> None:
        for part in (self._windows, self._gauge, self._loss, self._inverted):
            part.reset(local)
        self._span[local], self._last_ratio[local] = 0, np.nan

    def learning(self) -> Bools:
        return self._gauge.is_learning

    def _state(self, rows: Series) -> dict[str, Floats]:
        top_c, bottom_c = (rows.column(end) for end in _ENDS)
        mean_c = (np.fmax(top_c, bottom_c) + np.fmin(top_c, bottom_c)) / 2
        sky = self._surroundings.sky(rows.time_us)
        air_c = sky.column("t_air_c")
        rate_per_s, loss_w_k, stored_j = np.full((3, len(rows)), np.nan)
        for design, assets in self._groups:
            own = rows.of(assets)
            if design.ambient_c is not None:
                air_c[own] = design.ambient_c
            rate_per_s[own], loss_w_k[own] = design.cooling_per_s(mean_c[own]), design.loss_w_k
            enthalpy = liquid(design.fluid).enthalpy_j_kg
            cold_c = np.maximum(air_c[own], liquid(design.fluid).min_c)
            stored_j[own] = design.mass_kg * (enthalpy(mean_c[own]) - enthalpy(cold_c))
        return {
            "mean_c": mean_c,
            "air_c": air_c,
            "night": 1.0 * ~sky.sun_is_above(0),
            "rate_per_s": rate_per_s,
            "design_loss_w": loss_w_k * (mean_c - air_c),
            "stored_heat_kwh": stored_j / 3.6e6,
        }

    def _values(self, rows: Series, state: dict[str, Floats]) -> Judgement:
        factor = np.exp(self._gauge.baseline.at(rows.local, rows.time_us))
        reason = np.full(len(rows), Reason.NO_FLOW_READING, dtype=np.int8)
        reason[np.isnan(state["rate_per_s"]) & ~np.isnan(state["mean_c"])] = (
            Reason.FLUID_OUT_OF_RANGE
        )
        reason[np.isnan(state["air_c"])] = Reason.NO_AIR_TEMPERATURE
        values = {
            "stored_heat_kwh": state["stored_heat_kwh"],
            "expected_wall_loss_w": state["design_loss_w"] * factor,
        }
        return Judgement(values, reason)

    def _gather(self, rows: Series, state: dict[str, Floats]) -> Bools:
        """Adds the rows at which the tank stands to the windows, and marks them."""
        mean_c = state["mean_c"]
        excess_k = mean_c - state["air_c"]
        design_k_s = state["rate_per_s"] * excess_k
        average_c = relax(rows, mean_c, np.full(len(rows), _AVERAGE_S), self._average)
        drop_k = rows.previous(mean_c, self._before) - mean_c
        loss_k_s = _MOST_LOSS * np.abs(design_k_s)
        standing = (
            (state["night"] > 0)
            & (rows.dt_s <= np.minimum(_LONGEST_GAP_S, 1.5 * rows.span_s))
            & (np.abs(mean_c - average_c) < _NOISE_K + loss_k_s * _AVERAGE_S)
            & (np.abs(drop_k) < 2 * _NOISE_K + loss_k_s * rows.span_s)
        )
        hot = standing & (excess_k > _LEAST_EXCESS_K)
        inversion_k = rows.column("t_bottom_c") - rows.column("t_top_c")
        self._windows.add(
            rows,
            {
                "cooling": np.where(hot, drop_k / rows.span_s, np.nan),
                "design_cooling": np.where(hot, design_k_s, np.nan),
                "design_loss_w": np.where(hot, state["design_loss_w"], np.nan),
                "inversion_k": np.where(standing, inversion_k, np.nan),
            },
        )
        return np.asarray(standing)

    def _judge_loss(self, window: Window, verdicts: Verdicts) -> None:
        weight_s, gauge, latch = window.weight_s["cooling"], self._gauge, self._loss
        rates = (np.ones(len(weight_s)), window.mean["cooling"], window.mean["design_cooling"])
        self._span += np.nan_to_num(np.column_stack(rates)) * weight_s[:, None]
        span_s, cooled_k, design_k = self._span.T.copy()
        whole = (span_s >= _SPAN_S) & (design_k >= _SPAN_K)
        if not whole.any():
            return
        self._span[whole] = 0
        # A tank that hardly cooled was being heated.
        ratio = np.where(whole & (cooled_k > design_k / 10), cooled_k, np.nan) / np.fmax(
            design_k, 1e-9
        )
        # A small draw can hide in one span, so the slower of two counts.
        slower = np.minimum(ratio, self._last_ratio)
        np.copyto(self._last_ratio, ratio, where=~np.isnan(ratio))
        span_s = np.where(np.isnan(slower), 0, span_s)
        if not gauge.update(Window(window.end_us, {"loss": np.log(slower)}, {"loss": span_s})):
            return
        bad, good = gauge.deviation > gauge.limit, gauge.deviation < gauge.limit / 2
        told = latch.update(window.end_us, bad, good, gauge.weight_s, verdicts)
        if len(told):
            expected_w = (window.mean["design_loss_w"] * np.exp(gauge.baseline.now))[told]
            measured_w = expected_w * np.exp(gauge.deviation[told])
            since_us = latch.since_us[told]

            def tell(n: int) -> Story:
                return _loss_story(float(measured_w[n]), float(expected_w[n]), int(since_us[n]))

            verdicts.append(latch.report(window.end_us, told, None, measured_w - expected_w, tell))

    def _judge_inversion(self, window: Window, verdicts: Verdicts) -> None:
        inversion_k, latch = window.mean["inversion_k"], self._inverted
        bad, good = inversion_k > _INVERSION_K, np.abs(inversion_k) < _INVERSION_K / 2
        told = latch.update(window.end_us, bad, good, window.weight_s["inversion_k"], verdicts)
        if len(told):
            stories = [
                _inversion_story(float(inversion_k[n]), int(latch.since_us[n])) for n in told
            ]
            no_loss = np.zeros(len(told))
            verdicts.append(
                latch.report(window.end_us, told, "drift", no_loss, stories.__getitem__)
            )


def _loss_story(measured_w: float, expected_w: float, since_us: int) -> Story:
    return Story(
        f"The tank loses heat {measured_w / expected_w:.1f} times as fast as it should",
        f"Standing at night it loses {measured_w:,.0f} W against {expected_w:,.0f} W expected.",
        "Look for wet or missing insulation, and for a check valve that lets the liquid circulate "
        "through the field at night. Check volume_m3 and ua_w_k in the plant file too.",
        since_us,
        {"measured": round(measured_w), "expected": round(expected_w), "unit": "W"},
    )


def _inversion_story(inversion_k: float, since_us: int) -> Story:
    return Story(
        "The tank's bottom reads hotter than its top",
        f"While the tank stands, t_bottom_c is {inversion_k:.1f} K above t_top_c. Warm liquid "
        "rises, so one of the two is wrong.",
        "Check both sensors against a reference, and that they are not swapped.",
        since_us,
        {"channel": "t_bottom_c", "measured": round(inversion_k, 1), "expected": 0, "unit": "K"},
    )
