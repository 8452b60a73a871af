"""The sun's apparent position, by pvlib's implementation of NREL's SPA.

The algorithm's long series cost milliseconds a call and change slowly, so they are evaluated
every three hours and interpolated. That adds less than 0.0001° to its error.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import import_module
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

import numpy as np

from heliotwin.arrays import Bools, Floats, Ints

_DAY_US = 86_400_000_000
_KNOT_US = _DAY_US // 8
_KNOTS_A_BLOCK = 512
_DELTA_T_S = 67.0  # terrestrial less universal time; a minute's error moves the sun 0.0007°
_PARALLAX_DEG = 8.794 / 3600
_AIR_C = 12.0
_REFRACTION_AT_HORIZON_DEG = 0.5667
_SEA_LEVEL_HPA = 1013.25


@dataclass(frozen=True)
class Sun:
    """Azimuth is north 0, east 90. `air_mass` allows for altitude, and is NaN at night."""

    azimuth_deg: Floats
    elevation_deg: Floats
    air_mass: Floats

    def take(self, index: Ints | Bools | slice) -> "Sun":
        return Sun(self.azimuth_deg[index], self.elevation_deg[index], self.air_mass[index])

    def cos_incidence(self, tilt_deg: Floats | float, facing_deg: Floats | float) -> Floats:
        """The cosine of the angle to a plane's normal: negative with the sun behind it."""
        elevation, tilt = np.radians(self.elevation_deg), np.radians(tilt_deg)
        across = np.cos(np.radians(self.azimuth_deg - facing_deg))
        cosine = np.sin(elevation) * np.cos(tilt) + np.cos(elevation) * np.sin(tilt) * across
        return np.asarray(np.clip(cosine, -1, 1))


def sun_position(time_us: Ints, latitude: float, longitude: float, altitude_m: float = 0) -> Sun:
    """The sun at Unix microseconds, refracted by the standard atmosphere at that altitude."""
    greenwich_deg, declination_deg = _geocentric(np.asarray(time_us, dtype=np.int64))
    spa = _spa()
    hour_angle_deg = greenwich_deg + longitude
    elevation = spa.topocentric_elevation_angle_without_atmosphere(
        latitude, declination_deg, hour_angle_deg
    )
    elevation -= _PARALLAX_DEG * np.cos(np.radians(elevation))
    pressure_hpa = ((44331.514 - altitude_m) / 11880.516) ** (1 / 0.1902632)
    elevation += spa.atmospheric_refraction_correction(
        pressure_hpa, _AIR_C, elevation, _REFRACTION_AT_HORIZON_DEG
    )
    azimuth = spa.topocentric_azimuth_angle(
        spa.topocentric_astronomers_azimuth(hour_angle_deg, declination_deg, latitude)
    )
    return Sun(azimuth, elevation, _kasten_young(elevation) * (pressure_hpa / _SEA_LEVEL_HPA))


def _kasten_young(elevation_deg: Floats) -> Floats:
    """Relative air mass (Kasten and Young, 1989)."""
    risen_deg = np.where(elevation_deg >= 0, elevation_deg, np.nan)
    return np.asarray(
        1 / (np.sin(np.radians(risen_deg)) + 0.50572 * (risen_deg + 6.07995) ** -1.6364)
    )


def _geocentric(time_us: Ints) -> tuple[Floats, Floats]:
    """The Greenwich hour angle and the declination, in degrees."""
    if not time_us.size:
        return np.empty(time_us.shape), np.empty(time_us.shape)
    knot, past_us = np.divmod(time_us, _KNOT_US)
    block, row = np.divmod(knot, _KNOTS_A_BLOCK)
    blocks = np.unique(block)
    tables = np.stack([_block(int(each)) for each in blocks], axis=1)
    which = np.searchsorted(blocks, block)
    before, after = tables[:, which, row], tables[:, which, row + 1]
    lead_deg, declination_deg = before + (after - before) * (past_us / _KNOT_US)
    return _mean_hour_angle_deg(time_us) + lead_deg, declination_deg


@lru_cache(maxsize=256)
def _block(number: int) -> Floats:
    """At each knot of 64 days: the true sun's lead on the mean sun, and its declination."""
    time_us = (number * _KNOTS_A_BLOCK + np.arange(_KNOTS_A_BLOCK + 1)) * _KNOT_US
    sidereal_deg, ascension_deg, declination_deg = _spa().solar_position(
        time_us / 1e6, 0, 0, 0, 0, 0, _DELTA_T_S, 0, numthreads=1, sst=True
    )[:3]
    lead_deg = (sidereal_deg - ascension_deg - _mean_hour_angle_deg(time_us) + 180) % 360 - 180
    return np.stack([lead_deg, declination_deg])


def _mean_hour_angle_deg(time_us: Ints) -> Floats:
    return (time_us % _DAY_US) * (360 / _DAY_US) - 180


@cache
def _spa() -> ModuleType:
    """`pvlib.spa` needs only NumPy, whereas its package imports pandas and SciPy for seconds."""
    package = find_spec("pvlib")
    if package and package.origin:
        spec = spec_from_file_location("pvlib_spa", Path(package.origin).with_name("spa.py"))
        if spec and spec.loader:
            module = module_from_spec(spec)
            try:
                spec.loader.exec_module(module)
            except (ImportError, OSError):
                pass  # a later pvlib may lay itself out otherwise
            else:
                return module
    return import_module("pvlib.spa")
