"""Hourly weather from the typical years that pvlib ships, freed of each station's own sun."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.physics.sun import Sun, sun_position
from heliotwin.physics.table_cache import cached_tables
from heliotwin.times import HOUR_US

CLIMATES = {"greensboro": "723170TYA.CSV", "miami": "12839.tm2", "sand-point": "703165TY.csv"}
HOURS_A_YEAR = 8760
# 2001, since a typical year has no leap day.
_NEW_YEAR_US = 978_307_200_000_000
_MIN_ELEVATION_DEG = 8.0


class Climate(NamedTuple):
    """A year of hourly means, at `hour` of mean solar time since the new year."""

    hour: Floats
    # DNI over `clear_dni_w_m2`, and DHI over `horizontal_top_w_m2`.
    beam_index: Floats
    diffuse_index: Floats
    t_air_c: Floats
    wind_m_s: Floats


def clear_dni_w_m2(sun: Sun) -> Floats:
    """Meinel's clear sky."""
    return np.nan_to_num(1353 * 0.7 ** (sun.air_mass**0.678))


def horizontal_top_w_m2(sun: Sun) -> Floats:
    """On a level plane above the atmosphere."""
    return np.asarray(1361 * np.maximum(np.sin(np.radians(sun.elevation_deg)), 0))


@cache
def climate(name: str) -> Climate:
    return Climate(**cached_tables(f"climate-1-{name}", lambda: _tabulate(name)._asdict()))


def _tabulate(name: str) -> Climate:
    from pvlib import iotools  # takes seconds

    path = str(files("pvlib") / "data" / CLIMATES[name])
    if path.endswith(".tm2"):
        year, station = iotools.read_tmy2(path)
        columns = year[["DNI", "DHI", "DryBulb", "Wspd"]] / [1, 1, 10, 10]
    else:
        year, station = iotools.read_tmy3(path, map_variables=True)
        columns = year[["dni", "dhi", "temp_air", "wind_speed"]]
    dni, dhi, t_air_c, wind_m_s = columns.to_numpy(float).T

    utc_hour = np.arange(HOURS_A_YEAR) + 0.5 - station["TZ"]
    time_us = _NEW_YEAR_US + (utc_hour * HOUR_US).astype(np.int64)
    sun = sun_position(time_us, station["latitude"], station["longitude"], station["altitude"])
    hour = utc_hour + station["longitude"] / 15
    # Another site's day may be longer, so the sky of the night is filled in from dusk and dawn.
    day = sun.elevation_deg > _MIN_ELEVATION_DEG
    beam_index = np.interp(hour, hour[day], dni[day] / clear_dni_w_m2(sun)[day])
    diffuse_index = np.interp(hour, hour[day], dhi[day] / horizontal_top_w_m2(sun)[day])
    return Climate(hour, beam_index, diffuse_index, t_air_c, wind_m_s)
