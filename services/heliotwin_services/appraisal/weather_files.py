"""A typical year of hourly weather, from a TMY3, EPW or PVGIS file."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pvlib import iotools

from heliotwin.arrays import Floats, Ints
from heliotwin.errors import InputError
from heliotwin.physics.sun import Sun, sun_position
from heliotwin.times import HOUR_US
from heliotwin_edge.text import read_text
from heliotwin_services.appraisal.yields import solar_month
from heliotwin_services.simulator.climates import CLIMATES

_HOURS_A_YEAR = (8760, 8784)
# By pvlib's names. Each format marks a missing value with one far outside these.
_RANGES = {
    "dni": (-10, 1400),
    "ghi": (-10, 1600),
    "dhi": (-10, 1200),
    "temp_air": (-90, 65),
    "wind_speed": (-1, 75),
}
_TMY2_NAMES = {
    "DNI": "dni",
    "GHI": "ghi",
    "DHI": "dhi",
    "DryBulb": "temp_air",
    "Wspd": "wind_speed",
}


class _Table(NamedTuple):
    """`middle_h` leads from a row's label to the time that its values stand for."""

    hours: pd.DataFrame
    place: Mapping[str, Any]
    middle_h: float


@dataclass(frozen=True)
class TypicalYear:
    """An element an hour. `month` counts from 0; the sun is that of the weather's own place."""

    name: str
    latitude: float
    longitude: float
    month: Ints
    sun: Sun
    dni_w_m2: Floats
    ghi_w_m2: Floats
    dhi_w_m2: Floats
    t_air_c: Floats
    wind_m_s: Floats
    # By how much the file's times had to be moved to fit its sunlight.
    moved_h: int

    def monthly_kwh(self, power_w: Floats) -> Floats:
        return np.asarray(np.bincount(self.month, power_w, 12) / 1000)


def read_typical_year(name: str) -> TypicalYear:
    """`name` is a file, or one of `CLIMATES`."""
    table = _read_table(name)
    if len(table.hours) not in _HOURS_A_YEAR:
        raise InputError(f"{name}: has {len(table.hours):,} rows, and a year has 8,760 hours")
    dni, ghi, dhi, t_air_c, wind_m_s = (_column(name, table.hours, each) for each in _RANGES)
    middle = pd.DatetimeIndex(table.hours.index) + pd.Timedelta(hours=table.middle_h)
    if np.bincount(middle.month, minlength=13)[1:].min() < 27 * 24:
        raise InputError(f"{name}: its hours do not cover every month of the year")
    latitude, longitude = float(table.place["latitude"]), float(table.place["longitude"])
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError(f"{name}: its header puts it at {latitude:g}, {longitude:g}: not on Earth")
    time_us = middle.tz_convert(None).to_numpy("M8[us]").astype(np.int64)

    def sun(moved_h: int) -> Sun:
        return sun_position(time_us + moved_h * HOUR_US, latitude, longitude)

    def misfit(moved_h: int) -> float:
        height = np.maximum(np.sin(np.radians(sun(moved_h).elevation_deg)), 0)
        return float(np.abs(dni * height + dhi - ghi).sum())

    # Some files name one time zone and keep another. Only with the right sun do their parts add up.
    moved_h = min(sorted(range(-12, 13), key=abs), key=misfit)
    month = solar_month(time_us + moved_h * HOUR_US, longitude)
    dni, ghi, dhi, wind_m_s = np.maximum([dni, ghi, dhi, wind_m_s], 0)
    return TypicalYear(
        name, latitude, longitude, month, sun(moved_h), dni, ghi, dhi, t_air_c, wind_m_s, moved_h
    )


def _read_table(name: str) -> _Table:
    path = Path(str(files("pvlib") / "data" / CLIMATES[name]) if name in CLIMATES else name)
    if not path.exists():
        raise InputError(f"{name}: no such file, and not one of {', '.join(CLIMATES)}")
    try:
        return _parse(path)
    except InputError:
        raise
    # pvlib's readers take a well-formed file for granted, and fail in any way on another.
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(
            f"{name}: not a whole typical-year file as it was downloaded ({cause})"
        ) from None


def _parse(path: Path) -> _Table:
    text = read_text(path).lstrip()
    if text.startswith("LOCATION,"):
        hours, place = iotools.read_epw(io.StringIO(text))
        return _Table(hours, place, 0.5)
    if "Date (MM/DD/YYYY)" in text[:2000]:
        hours, place = iotools.read_tmy3(io.StringIO(text), map_variables=True)
        return _Table(hours, place, -0.5)
    if text.startswith("Latitude (decimal degrees)"):
        hours, about = iotools.read_pvgis_tmy(io.BytesIO(text.encode()), "csv")
        return _Table(hours, about["inputs"], about["inputs"].get("irradiance time offset", 0))
    if text.startswith("{") and '"tmy_hourly"' in text:
        hours, about = iotools.read_pvgis_tmy(io.StringIO(text), "json")
        place = about["inputs"]["location"]
        return _Table(hours, place, place.get("irradiance_time_offset", 0))
    if path.suffix.lower() == ".tm2":
        hours, place = iotools.read_tmy2(str(path))
        in_units = hours[list(_TMY2_NAMES)] / [1, 1, 1, 10, 10]
        return _Table(in_units.rename(columns=_TMY2_NAMES), place, 0.5)
    raise InputError(f"{path}: not a typical year in TMY3, TMY2, EPW or PVGIS (CSV, JSON) form")


def _column(name: str, hours: pd.DataFrame, column: str) -> Floats:
    if column not in hours:
        raise InputError(f"{name}: has no column for {column}")
    values = pd.to_numeric(hours[column], errors="coerce").to_numpy(np.float64)
    low, high = _RANGES[column]
    if len(bad := np.flatnonzero(~((values >= low) & (values <= high)))):
        raise InputError(
            f"{name}, hour {bad[0] + 1}: {column} is {hours[column].iloc[bad[0]]}, which is "
            f"missing or impossible ({len(bad):,} such hours); gaps are not filled"
        )
    return values
