"""What cannot wait for a window or a baseline: no flow, too hot, no power."""

from functools import reduce

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Bools, Floats
from heliotwin.diagnosis.latch import Trip
from heliotwin.diagnosis.receivers.exposure import Exposure
from heliotwin.diagnosis.receivers.ratings import Rating
from heliotwin.memory import Memory
from heliotwin.physics.constants import ONE_SUN_W_M2
from heliotwin.physics.receivers.base import Operation
from heliotwin.physics.receivers.measurements import either, power_w
from heliotwin.stream.series import Series

# Samples in a row to raise, and to clear.
_SAFETY = (3, 10)
_FLOW_CLEARS_AT, _TEMPERATURE_CLEARS_K = 1.1, 5.0
# A receiver needs its coolant from this share of full sun.
_LIT_SUNS = 0.2
_BRIGHT_SUNS = 0.85
_FULL_LIGHT_SUNS, _NO_OUTPUT_SHARE, _OUTPUT_BACK_SHARE = 0.4, 0.2, 0.4
_NO_OUTPUT_S = 600
# The coolant is never hotter than the cell, so any of these proves the cell to be as hot.
_AS_HOT_AS_THE_CELL = ("t_cell_c", "t_sink_c", "t_out_c")


class UrgentChecks:
    def __init__(self, memory: Memory, assets: range) -> None:
        self._flow = Trip(memory, Check("receiver.flow", "coolant_flow_low", "critical"), assets)
        self._hot = Trip(memory, Check("receiver.hot", "over_temperature", "critical"), assets)
        self._hot_suns = memory.floats("receiver.hot.suns", assets)
        self._dead = Trip(memory, Check("receiver.no_output", "no_output", "critical"), assets)

    def judge(
        self,
        rows: Series,
        exposure: Exposure,
        design: Operation,
        rating: Rating,
        verdicts: Verdicts,
    ) -> Bools:
        """Returns the rows with enough flow to be judged further."""
        power = power_w(rows.values)
        suns = exposure.light_w_m2 / ONE_SUN_W_M2
        cooled = self._judge_flow(rows, exposure, rating, power, suns, verdicts)
        self._judge_temperature(rows, design, rating, suns, verdicts)
        if power is not None and "p_dc_w" in design.channels:
            self._judge_output(rows, exposure, design, rating, power, verdicts)
        return cooled

    def reset(self, local: int) -> None:
        for trip in (self._flow, self._hot, self._dead):
            trip.reset(local)

    def _judge_flow(
        self,
        rows: Series,
        exposure: Exposure,
        rating: Rating,
        power: Floats | None,
        suns: Floats,
        verdicts: Verdicts,
    ) -> Bools:
        flow, least = exposure.flow_l_min, rating.min_flow_l_min
        low = flow < least
        lit = low
        if low.any():
            lit = (suns > _LIT_SUNS) & ~exposure.stowed
            if power is not None:
                lit |= power > _LIT_SUNS * rating.power_w
            # With neither of those to go by, a cell far above its inlet tells.
            hot = rows.column("t_cell_c") - rows.column("t_in_c") > rating.rise_k
            lit |= hot & np.isnan(suns)
        # A good reading ends a run of low ones even below the level that clears.
        good = (flow >= least) * np.where(flow >= _FLOW_CLEARS_AT * least, 1, 1e-9)
        good = np.where(low & ~lit, 1e-9, good)
        tripped = self._flow.update(rows, low & lit, good, _SAFETY, verdicts)
        if len(tripped.told):

            def tell(row: int) -> Story:
                return Story(
                    f"Coolant flow is only {flow[row]:.2f} l/min in sunlight",
                    f"The flow is {flow[row]:.2f} l/min; the receiver needs {least:g} l/min.",
                    "Defocus the receiver, then check its valve, filter and pump, and for air.",
                    int(tripped.since_us[row]),
                    _figures("flow_l_min", flow[row], least, "l/min"),
                )

            loss_w = np.nan_to_num(suns * rating.heat_w) * (1 - np.clip(flow / least, 0, 1))
            verdicts += self._flow.report(rows, tripped.told, None, loss_w, tell)
        return ~low

    def _judge_temperature(
        self, rows: Series, design: Operation, rating: Rating, suns: Floats, verdicts: Verdicts
    ) -> None:
        readings = {name: rows.values[name] for name in _AS_HOT_AS_THE_CELL if name in rows.values}
        if (unsensed_c := _unsensed_cell_c(rows, design, rating)) is not None:
            readings["t_junction_c"] = unsensed_c
        if not readings:
            return
        hottest_c, limit_c = reduce(np.fmax, readings.values()), rating.max_cell_c
        too_hot = hottest_c > limit_c
        if not (too_hot.any() or self._hot.is_stirring):
            return
        # Every night is cool: only light like that in which it overheated shows the fault gone.
        if (power := power_w(rows.values)) is not None:
            suns = either(suns, power / rating.power_w)
        hot_suns = rows.hold(np.fmin(suns, _BRIGHT_SUNS), too_hot, self._hot_suns)
        at_work = ~(suns < 0.95 * hot_suns)
        cool = at_work & (hottest_c < limit_c - _TEMPERATURE_CLEARS_K)
        good = np.where(cool, 1, 1e-9) * (hottest_c <= limit_c)
        tripped = self._hot.update(rows, too_hot, good, _SAFETY, verdicts)

        def tell(row: int) -> Story:
            name = next(each for each in readings if readings[each][row] == hottest_c[row])
            return Story(
                f"The receiver is at {hottest_c[row]:.0f} °C, above its limit",
                f"{name} reads {hottest_c[row]:.1f} °C; the limit is {limit_c:g} °C.",
                "Defocus the receiver, then check its flow and the inlet temperature.",
                int(tripped.since_us[row]),
                _figures(name, hottest_c[row], limit_c, "°C"),
            )

        verdicts += self._hot.report(rows, tripped.told, None, np.zeros(len(rows)), tell)

    def _judge_output(
        self,
        rows: Series,
        exposure: Exposure,
        design: Operation,
        rating: Rating,
        power: Floats,
        verdicts: Verdicts,
    ) -> None:
        due_w = design.channels["p_dc_w"]
        in_full_light = (due_w > _FULL_LIGHT_SUNS * rating.power_w) & exposure.is_telling
        weight_s = np.minimum(rows.span_s, _NO_OUTPUT_S / 3) * in_full_light
        bad = weight_s * (power < _NO_OUTPUT_SHARE * due_w)
        good = weight_s * (power > _OUTPUT_BACK_SHARE * due_w)
        tripped = self._dead.update(rows, bad, good, (_NO_OUTPUT_S, _NO_OUTPUT_S), verdicts)

        def tell(row: int) -> Story:
            return Story(
                "The receiver gives no power in full light",
                f"It gives {power[row]:.1f} W where {due_w[row]:.1f} W are due.",
                "Check its fuse, connectors and inverter input, and that light reaches it.",
                int(tripped.since_us[row]),
                _figures("p_dc_w", power[row], due_w[row], "W"),
            )

        if len(tripped.told):
            verdicts += self._dead.report(rows, tripped.told, None, due_w - power, tell)


def _unsensed_cell_c(rows: Series, design: Operation, rating: Rating) -> Floats | None:
    """Without a cell sensor: as hot as both the model and the voltage say, since a kink alone
    lowers the voltage too."""
    unsensed = np.isnan(rows.column("t_cell_c"))
    if not (unsensed.any() and "v_dc_v" in rows.values and rating.volts_per_k < 0):
        return None
    hotter_k = (rows.values["v_dc_v"] - design.channels["v_dc_v"]) / rating.volts_per_k
    return np.where(unsensed, design.channels["t_cell_c"] + np.minimum(hotter_k, 0), np.nan)


def _figures(channel: str, measured: float, expected: float, unit: str) -> dict[str, object]:
    return {"channel": channel, "measured": measured, "expected": expected, "unit": unit}
