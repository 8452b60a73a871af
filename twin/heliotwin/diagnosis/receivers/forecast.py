"""When a rising R_th will take the cell to its limit, if it goes on as it has lately."""

from collections.abc import Callable
from dataclasses import dataclass
from math import isnan, sqrt
from typing import Any

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory
from heliotwin.times import DAY_US, to_datetime, to_iso

# Of sunshine: the trend rests on the last two or three days.
_MEMORY_S = 12 * 3600
# Neighbouring windows share their errors, so the slope is never known better than this.
_LEAST_SLOPE_ERROR = 0.25
_HOUR_S = 3600
_HORIZON_DAYS = 3650


@dataclass(frozen=True)
class Outlook:
    limit_factor: float
    text: str
    figures: dict[str, Any]


class Forecast:
    """A straight line through R_th over its baseline, kept as running moments."""

    def __init__(self, memory: Memory, assets: range) -> None:
        self._moments = [
            memory.floats(f"receiver.forecast.{name}", assets)
            for name in ("weight", "day", "value", "day_day", "day_value", "value_value")
        ]
        self._hottest_c = memory.floats("receiver.forecast.hottest", assets, np.nan)

    def update(self, window: Window, growth: Floats, weight_s: Floats) -> None:
        np.fmax(self._hottest_c, window.mean["base_c"], out=self._hottest_c)
        total_s, day, value, day_day, day_value, value_value = self._moments
        total_s *= np.exp(weight_s / -_MEMORY_S)
        total_s += weight_s
        share = weight_s / np.maximum(total_s, 1e-9)
        later, higher = window.end_us / DAY_US - day, np.nan_to_num(np.exp(growth) - value)
        day += share * later
        value += share * higher
        for moment, product in (
            (day_day, later * later),
            (day_value, later * higher),
            (value_value, higher * higher),
        ):
            moment[:] = (1 - share) * (moment + share * product)

    def outlooks(
        self, now_us: int, local: Ints, growth: Floats, rise_k: Floats, limit_c: Floats
    ) -> Callable[[int], Outlook]:
        """`rise_k` is the healthy rise at full sun, taken over the hottest inlet seen so far."""
        total_s, _, _, day_day, day_value, value_value = (each[local] for each in self._moments)
        limit_factor = (limit_c - self._hottest_c[local]) / rise_k

        def outlook(n: int) -> Outlook:
            if isnan(limit_factor[n]):
                return Outlook(np.nan, "", _figures(None, None, None, None))
            spread = max(day_day[n], 1e-6)
            slope = day_value[n] / spread
            scatter = max(value_value[n] - slope * day_value[n], 0)
            error = sqrt(scatter / spread / max(total_s[n] / _HOUR_S - 2, 1))
            error = max(error, _LEAST_SLOPE_ERROR * abs(slope))
            headroom = limit_factor[n] - np.exp(growth[n])
            times = [_reached(now_us, headroom, slope + k * error) for k in (2, 0, -2)]
            return Outlook(
                limit_factor[n], _text(limit_c[n], headroom, *times), _figures(limit_c[n], *times)
            )

        return outlook

    def reset(self, local: int) -> None:
        for moment in self._moments:
            moment[local] = 0


def _reached(now_us: int, headroom: float, slope_per_day: float) -> int | None:
    if headroom <= 0:
        return now_us
    if slope_per_day * _HORIZON_DAYS <= headroom:
        return None
    return now_us + round(headroom / slope_per_day * 24) * (DAY_US // 24)


def _text(
    limit_c: float, headroom: float, earliest: int | None, likely: int | None, latest: int | None
) -> str:
    def day(time_us: int | None) -> str:
        return "never" if time_us is None else f"{to_datetime(time_us):%Y-%m-%d}"

    if headroom <= 0:
        return f"At full sun the cell can already reach its limit of {limit_c:g} °C."
    if likely is None:
        return f"It is not rising now, so the cell is not heading for its limit of {limit_c:g} °C."
    return (
        f"At this rate the cell reaches {limit_c:g} °C at full sun about {day(likely)} "
        f"(earliest {day(earliest)}, latest {day(latest)})."
    )


def _figures(limit_c: float | None, *times_us: int | None) -> dict[str, Any]:
    names = ("earliest", "likely", "latest")
    times = (None if each is None else to_iso(each) for each in times_us)
    return {"limit_c": limit_c, **dict(zip(names, times, strict=True))}
