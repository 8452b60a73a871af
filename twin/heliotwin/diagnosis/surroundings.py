"""The sun, the weather and the trackers' aim, at the time of any reading."""

from dataclasses import dataclass

import numpy as np

from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.channels import CHANNELS
from heliotwin.memory import Memory
from heliotwin.physics.sun import Sun, sun_position
from heliotwin.plant.plant import Plant
from heliotwin.stream.rows import Rows
from heliotwin.stream.series import Series
from heliotwin.stream.timeline import Timeline

AIM_COLUMNS = ("light_kept", "on_sun", "stowed", "tilt_deg", "facing_deg")
# Trackers commonly stow from about this wind.
STOW_WIND_M_S = 12.0
_WEATHER_COLUMNS = (*CHANNELS["weather"], "steady_s")
# How much is kept for late readings: a week of weather at 15 s, a day and a half of 130 trackers.
_WEATHER_ENTRIES = 40_000
_TRACKER_ENTRIES = 300_000
# A reading holds until this many of its successors are overdue.
_VALID_INTERVALS = 2.5
_MAX_INTERVAL_S = 900


@dataclass(frozen=True)
class Sky:
    """The sun and the weather at each distinct time; `of_row` leads from a row to its time."""

    sun: Sun
    weather: dict[str, Floats]
    of_row: Ints

    def column(self, name: str) -> Floats:
        """A weather channel, or `steady_s` (how long the light has been steady), a row each."""
        return self.weather[name][self.of_row]

    def sun_is_above(self, elevation_deg: float) -> Bools:
        return (self.sun.elevation_deg > elevation_deg)[self.of_row]


class Surroundings:
    """Where several stations give a channel, the first in the plant file that has it counts."""

    def __init__(self, plant: Plant, memory: Memory) -> None:
        self._plant = plant
        stations = plant.assets["weather"]
        self._weather = {
            name: Timeline(memory, f"sky.{name}", stations, ("value",), _WEATHER_ENTRIES)
            for name in _WEATHER_COLUMNS
        }
        self.aims = Timeline(memory, "aim", plant.assets["tracker"], AIM_COLUMNS, _TRACKER_ENTRIES)
        self._last: tuple[Ints, Sun, dict[str, Floats]] | None = None

    def valid_s(self, rows: Series) -> Floats:
        interval_s = np.minimum(rows.span_s, _MAX_INTERVAL_S)
        return _VALID_INTERVALS * np.maximum(interval_s, self._plant.sample_period_s)

    def add_weather(self, rows: Series, steady_s: Floats) -> None:
        self._last = None
        valid_s = self.valid_s(rows)
        for name, values in (rows.values | {"steady_s": steady_s}).items():
            entries = Rows(rows.time_us, rows.asset, {"value": values, "valid_s": valid_s})
            self._weather[name].add(entries.take(~np.isnan(values)))

    def sky(self, time_us: Ints) -> Sky:
        if len(time_us) and time_us.min() == time_us.max():
            times_us, of_row = time_us[:1], np.zeros(len(time_us), dtype=np.int64)
        else:
            times_us = np.unique(time_us)
            of_row = np.searchsorted(times_us, time_us)
        # Each kind of asset usually asks for the same times.
        if self._last is None or not np.array_equal(self._last[0], times_us):
            site = self._plant.site
            sun = sun_position(times_us, site.latitude, site.longitude, site.altitude_m)
            self._last = times_us, sun, {n: self._look_up(n, times_us) for n in _WEATHER_COLUMNS}
        return Sky(self._last[1], self._last[2], of_row)

    def source(self, channels: tuple[str, ...]) -> tuple[int, str] | None:
        """The station that gives the first of those channels that any station has given."""
        for name in channels:
            if len(stations := self._weather[name].reporting()):
                return int(stations[0]), name
        return None

    def settle(self) -> None:
        for timeline in (*self._weather.values(), self.aims):
            timeline.settle()

    def save(self) -> None:
        for timeline in (*self._weather.values(), self.aims):
            timeline.save()

    def _look_up(self, name: str, times_us: Ints) -> Floats:
        values = np.full(len(times_us), np.nan)
        for station in self._plant.assets["weather"]:
            missing = np.flatnonzero(np.isnan(values))
            if len(missing):
                found = self._weather[name].at(np.full(len(missing), station), times_us[missing])
                values[missing] = found["value"]
        return values
