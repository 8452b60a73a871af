"""An ORC that runs on a source outside its range."""

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Bools, Floats
from heliotwin.diagnosis.latch import Trip, Tripped
from heliotwin.diagnosis.orc.running import RunState
from heliotwin.memory import Memory
from heliotwin.stream.series import Series

TOO_COLD = Check("orc.source_cold", "orc_off_design")
TOO_HOT = Check("orc.source_hot", "orc_off_design")

# A controller's overshoot and a thermometer's error.
_MARGIN_K = 3.0
_USUAL_SINK_C = 25.0
_HOLD_S, _HOLD_SAMPLES = 240, 3
# A machine that starts with a cold source has this long to reach its range.
_WARM_UP_S = 3600
# Either limit is only tested now and then, so only a test that it passed shows health: so many
# stops at the low one, or so long held at the high one. So, more slowly, does running in range.
_GOOD_STOPS = 2
_HELD_AT_TOP_S = 12 * 3600
_IN_RANGE_S = 120 * 3600


class Envelope:
    def __init__(self, memory: Memory, assets: range) -> None:
        self._cold, self._hot = Trip(memory, TOO_COLD, assets), Trip(memory, TOO_HOT, assets)
        self._in_range_rows = memory.floats("orc.source.in_range", assets)

    def judge(self, rows: Series, run: RunState, imbalance: Floats, verdicts: Verdicts) -> None:
        """`imbalance` is the `source_balance` indicator less its baseline."""
        doubt_k = _doubt_k(rows, imbalance)
        source_c, low_c, high_c = rows.column("t_hot_in_c"), run.ratings.low_c, run.ratings.high_c
        above = source_c > high_c + _MARGIN_K + np.maximum(doubt_k, 0)
        below = source_c < low_c - _MARGIN_K + np.minimum(doubt_k, 0)
        inside = ~np.isnan(source_c) & ~above & ~below
        arrived = rows.running_sum(inside.astype(float), ~run.running, self._in_range_rows) > 0
        warm = arrived | (run.running_s > _WARM_UP_S)
        weight = np.minimum(rows.span_s / _HOLD_S, 1 / _HOLD_SAMPLES + 1e-6)
        in_range = (run.running & inside) * rows.span_s / _IN_RANGE_S

        cut_out = run.just_stopped & inside & (source_c < low_c + _MARGIN_K)
        good = in_range + cut_out / _GOOD_STOPS
        cold = self._cold.update(rows, (warm & below) * weight, good, (1, 1), verdicts)
        held = run.running & inside & (source_c > high_c - _MARGIN_K)
        good = in_range + held * rows.span_s / _HELD_AT_TOP_S
        hot = self._hot.update(rows, (run.running & above) * weight, good, (1, 1), verdicts)

        for trip, tripped in ((self._cold, cold), (self._hot, hot)):
            if len(tripped.told):
                verdicts += _report(trip, tripped, rows, run, above)

    def reset(self, local: int) -> None:
        self._cold.reset(local)
        self._hot.reset(local)


def _doubt_k(rows: Series, imbalance: Floats) -> Floats:
    """How high the source's thermometer may read, by the heat that the fluid does not receive."""
    error_k = imbalance * (rows.column("t_hot_in_c") - rows.column("t_hot_out_c"))
    # Generous, since a drift has its own alarm.
    return np.where(np.abs(error_k) > _MARGIN_K / 2, 1.5 * error_k, 0)


def _report(trip: Trip, tripped: Tripped, rows: Series, run: RunState, above: Bools) -> Verdicts:
    source_c, ratings = rows.column("t_hot_in_c"), run.ratings

    def tell(row: int) -> Story:
        low_c, high_c = float(ratings.low_c[row]), float(ratings.high_c[row])
        if above[row]:
            summary = f"The ORC is running on a source hotter than its {high_c:g} °C limit"
            action = (
                "Check the field's defocusing, the mixing valve and the high-temperature limit. "
                "Overheating ages the oil and the working fluid, and strains the expander."
            )
        else:
            summary = f"The ORC keeps running on a source colder than its {low_c:g} °C limit"
            action = (
                "Check the low-temperature cut-out, its set point and its sensor. Running this "
                "cold drains the tank for little power, and can carry liquid into the expander."
            )
        return Story(
            summary,
            f"The source is at {source_c[row]:.1f} °C; the range is {low_c:g} to {high_c:g} °C.",
            action,
            int(tripped.since_us[row]),
            {
                "channel": "t_hot_in_c",
                "measured": round(float(source_c[row]), 1),
                "expected": high_c if above[row] else low_c,
                "unit": "°C",
            },
        )

    # The same heat would give more at the bottom of the range, roughly as its Carnot factor does.
    sink_c = np.nan_to_num(rows.column("t_cold_in_c"), nan=_USUAL_SINK_C)
    gain = (ratings.low_c - sink_c) / np.maximum(source_c - sink_c, 1) - 1
    loss_w = np.fmax(rows.column("p_el_w") * np.maximum(gain, 0), 0)
    return list(trip.report(rows, tripped.told, "source_temperature", loss_w, tell))
