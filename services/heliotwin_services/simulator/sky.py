"""The weather at a site: a typical year's hours under the site's own sun, with passing clouds."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import expit, ndtri

from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.physics.sun import Sun, sun_position
from heliotwin.plant.schema import Site
from heliotwin.times import DAY_US, HOUR_US, SECOND_US
from heliotwin_services.simulator.climates import (
    HOURS_A_YEAR,
    clear_dni_w_m2,
    climate,
    horizontal_top_w_m2,
)
from heliotwin_services.simulator.scenario import Scenario
from heliotwin_services.simulator.signals import random_stream

# An hour with this much of the clear-sky beam had haze, but no cloud.
_CLOUDLESS_INDEX = 0.85
_CLEAR_DIFFUSE_INDEX = 0.085
# Seconds between the random knots of the cloud field, and each scale's weight.
_CLOUD_SCALES = ((1500, 1.0), (400, 0.7), (100, 0.35))
_CLOUD_EDGE = 0.07
_STORM_M_S = 17.0
_STORMS_A_DAY = 0.08
_STORM_HOURS = 3.0
_DAY_S = np.arange(0, 86_401, 10.0)


@dataclass(frozen=True)
class Sky:
    """True values, an element a sample time. `elapsed_s` counts from the scenario's start."""

    time_us: Ints
    elapsed_s: Floats
    sun: Sun
    dni_w_m2: Floats
    dni_w_m2_s: Floats
    ghi_w_m2: Floats
    dhi_w_m2: Floats
    t_air_c: Floats
    wind_m_s: Floats
    storm: Bools

    def sun_column(self) -> Sun:
        """Shaped to broadcast against times × assets."""
        sun = self.sun
        return Sun(sun.azimuth_deg[:, None], sun.elevation_deg[:, None], sun.air_mass[:, None])


def sky_at(time_us: Ints, site: Site, scenario: Scenario) -> Sky:
    """Depends on nothing but its arguments: any run with the same seed sees the same clouds."""
    sun = sun_position(time_us, site.latitude, site.longitude, site.altitude_m)
    solar_us = time_us + round(site.longitude / 15 * HOUR_US)
    year = climate(scenario.climate)
    new_year_us = solar_us.astype("M8[us]").astype("M8[Y]").astype("M8[us]").astype(np.int64)
    # All three stations are northern.
    hour = (solar_us - new_year_us) / HOUR_US + (182 * 24 if site.latitude < 0 else 0)
    beam_index, diffuse_index, t_air_c, wind_m_s = (
        np.interp(hour % HOURS_A_YEAR, year.hour, hourly) for hourly in year[1:]
    )

    cover = scenario.cloudiness * np.clip(1 - beam_index / _CLOUDLESS_INDEX, 0, 1)
    clear_w_m2 = clear_dni_w_m2(sun) * np.clip(beam_index, _CLOUDLESS_INDEX, 1.05)
    cloud, gust, storm = _weather_fields(solar_us, scenario.seed)
    cloud_next = _weather_fields(solar_us + SECOND_US, scenario.seed)[0]
    # The field is a unit normal, so it lies below this level for the share `cover` of the time.
    level = ndtri(cover)
    dni, dni_next = (clear_w_m2 * expit((c - level) / _CLOUD_EDGE) for c in (cloud, cloud_next))

    top_w_m2 = horizontal_top_w_m2(sun)
    dhi = top_w_m2 * (
        _CLEAR_DIFFUSE_INDEX + scenario.cloudiness * (diffuse_index - _CLEAR_DIFFUSE_INDEX)
    )
    storm = storm * scenario.storms
    return Sky(
        time_us=time_us,
        elapsed_s=(time_us - scenario.start_us) / SECOND_US,
        sun=sun,
        dni_w_m2=dni,
        dni_w_m2_s=dni_next - dni,
        ghi_w_m2=dhi + dni * np.maximum(np.sin(np.radians(sun.elevation_deg)), 0),
        dhi_w_m2=dhi,
        t_air_c=t_air_c,
        wind_m_s=(np.maximum(wind_m_s, 0.3) + storm * _STORM_M_S) * np.exp(0.15 * gust),
        storm=storm > 0.5,
    )


def _weather_fields(solar_us: Ints, seed: int) -> Floats:
    day, past_us = np.divmod(solar_us, DAY_US)
    fields = np.empty((3, len(day)))
    for number in np.unique(day).tolist():
        today = day == number
        for field, table in zip(fields, _day_of_fields(seed, number), strict=True):
            field[today] = np.interp(past_us[today] / SECOND_US, _DAY_S, table)
    return fields


@lru_cache(maxsize=8)
def _day_of_fields(seed: int, day: int) -> tuple[Floats, Floats, Floats]:
    """Cloud and gusts as unit normals, and the strength of a storm from 0 to 1."""
    rng = random_stream(seed, "sky", day)
    cloud = sum(weight * _smooth_noise(rng, knot_s) for knot_s, weight in _CLOUD_SCALES)
    cloud = cloud / np.sqrt(sum(weight**2 for _, weight in _CLOUD_SCALES))
    gust = _smooth_noise(rng, 60)
    hours_from_peak = np.abs(_DAY_S / 3600 - rng.uniform(4, 20))
    storm = np.clip((_STORM_HOURS / 2 - hours_from_peak) * 3 + 0.5, 0, 1)
    return cloud, gust, storm * (rng.random() < _STORMS_A_DAY)


def _smooth_noise(rng: np.random.Generator, knot_s: float) -> Floats:
    """Blends random knots by sine and cosine, which keeps the variance at one between them."""
    knot, past = np.divmod(_DAY_S / knot_s, 1)
    index = knot.astype(np.int64)
    values = rng.standard_normal(index[-1] + 2)
    angle = past * (np.pi / 2)
    return np.asarray(values[index] * np.cos(angle) + values[index + 1] * np.sin(angle))
