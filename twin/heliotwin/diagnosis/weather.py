"""Passes the weather on to the other monitors, with how long the light has been steady."""

import numpy as np

from heliotwin.arrays import Bools, Floats
from heliotwin.diagnosis.learning import Learning
from heliotwin.diagnosis.monitor import Judgement
from heliotwin.diagnosis.surroundings import Surroundings
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.stream.series import Series

# The light counts as steady while it changes by less than this from one reading to the next.
_STEADY_SHARE, _STEADY_W_M2 = 0.06, 5.0
_SUNSHINE_W_M2 = 200.0


def _jumps(light: Floats, before: Floats) -> Bools:
    jumps: Bools = np.abs(light - before) > _STEADY_SHARE * np.abs(light) + _STEADY_W_M2
    return jumps


class WeatherMonitor:
    def __init__(
        self, plant: Plant, memory: Memory, _learning: Learning, surroundings: Surroundings
    ) -> None:
        self._surroundings = surroundings
        stations = plant.assets["weather"]
        self._light_w_m2 = memory.floats("weather.light", stations, np.nan)
        self._steady_s = memory.floats("weather.steady", stations)
        self._ghi_w_m2 = memory.floats("weather.ghi", stations, np.nan)
        self._frozen = memory.ints("weather.frozen", stations)

    def judge(self, rows: Series, _clock_us: int) -> Judgement:
        light = rows.column("dni_w_m2")
        for fallback in ("poa_w_m2", "ghi_w_m2"):
            light = np.where(np.isnan(light), rows.column(fallback), light)
        known = ~np.isnan(light)
        carry = self._light_w_m2.copy()
        before = rows.previous(rows.hold(light, known, self._light_w_m2), carry)
        broken = (known & np.isnan(before)) | _jumps(light, before) | (rows.dt_s > rows.span_s)
        broken |= self._is_frozen(rows, light, before)
        steady_s = rows.running_sum(rows.span_s, broken, self._steady_s).round(3)
        return self._pass_on(rows, np.where(known, steady_s, np.nan))

    def expect(self, rows: Series) -> Judgement:
        return self._pass_on(rows, np.full(len(rows), np.nan))

    def reset(self, local: int) -> None:
        """A station has no baseline of its own."""

    def learning(self) -> Bools:
        return np.zeros(len(self._steady_s), dtype=bool)

    def _is_frozen(self, rows: Series, light: Floats, before: Floats) -> Bools:
        """Sunshine that stands still while the global light jumps. Until the stuck check has
        caught up with it, a cloud would look like every receiver failing."""
        ghi = rows.column("ghi_w_m2")
        stands = (light == before) & (light > _SUNSHINE_W_M2)
        shown = stands & _jumps(ghi, rows.previous(ghi, self._ghi_w_m2))
        return rows.hold(shown, shown | ~stands, self._frozen) > 0

    def _pass_on(self, rows: Series, steady_s: Floats) -> Judgement:
        self._surroundings.add_weather(rows, steady_s)
        sky = self._surroundings.sky(rows.time_us)
        values = {
            "sun_azimuth_deg": sky.sun.azimuth_deg[sky.of_row],
            "sun_elevation_deg": sky.sun.elevation_deg[sky.of_row],
        }
        return Judgement(values, np.zeros(len(rows), dtype=np.int8))
