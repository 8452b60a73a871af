"""The light on a plane, from whichever irradiance channels a site has."""

from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.physics.sun import Sun

_SOLAR_CONSTANT_W_M2 = 1361.0
_ALBEDO = 0.2
# Dividing by a smaller cosine (the sun within 5° of a plane) would mostly magnify sensor error.
_MIN_COSINE = 0.087
_SUNSET_DEG = -1.0


class ApertureLight(NamedTuple):
    """Where only the sum is known, the beam is NaN and `diffuse_w_m2` holds all of the light."""

    beam_w_m2: Floats
    diffuse_w_m2: Floats
    incidence_deg: Floats


def aperture_light(
    sun: Sun,
    tilt_deg: Floats,
    facing_deg: Floats,
    dni_w_m2: Floats,
    ghi_w_m2: Floats,
    dhi_w_m2: Floats,
    poa_w_m2: Floats,
) -> ApertureLight:
    """Any reading may be NaN. `poa_w_m2` is taken to be measured in this plane.

    The beam needs DNI, or DHI with GHI or POA. The sum needs POA, GHI, or DNI with DHI.
    """
    # Thermopiles read a little below zero at night.
    dni, ghi, dhi, poa = (np.maximum(each, 0) for each in (dni_w_m2, ghi_w_m2, dhi_w_m2, poa_w_m2))
    cos_incidence = sun.cos_incidence(tilt_deg, facing_deg)
    plane = _Plane(
        lit=np.maximum(cos_incidence, 0),
        ground_lit=np.maximum(np.sin(np.radians(sun.elevation_deg)), 0),
        sky_view=(1 + np.cos(np.radians(tilt_deg))) / 2,
    )
    if np.isnan(dni).any():
        dni = _first(dni, plane.dni_from_horizontal(ghi, dhi), plane.dni_from_plane(poa, dhi))
    beam = dni * plane.lit
    dhi = _first(dhi, np.maximum(ghi - dni * plane.ground_lit, 0))
    diffuse = _first(np.maximum(poa - beam, 0), plane.diffuse(dni, dhi))
    unsplit = np.isnan(beam)
    if unsplit.any():
        diffuse = np.where(unsplit, _first(poa, plane.total_from_ghi(ghi)), diffuse)
    dark = np.where(sun.elevation_deg < _SUNSET_DEG, 0.0, np.nan)
    return ApertureLight(
        _first(beam, dark), _first(diffuse, dark), np.degrees(np.arccos(cos_incidence))
    )


def _first(*choices: Floats) -> Floats:
    """In each row, the first choice that is known."""
    chosen = choices[0]
    for choice in choices[1:]:
        chosen = np.where(np.isnan(chosen), choice, chosen)
    return chosen


class _Plane(NamedTuple):
    """The cosines of the beam on the plane and on the ground, and the share of sky in view."""

    lit: Floats
    ground_lit: Floats
    sky_view: Floats

    def diffuse(self, dni: Floats, dhi: Floats) -> Floats:
        """Hay and Davies' sky, brighter around a clear sun, and light from the ground."""
        clearness = np.minimum(dni / _SOLAR_CONSTANT_W_M2, 1)
        circumsolar = self.lit / np.maximum(self.ground_lit, _MIN_COSINE)
        sky = dhi * (clearness * circumsolar + (1 - clearness) * self.sky_view)
        ground = (dhi + dni * self.ground_lit) * _ALBEDO * (1 - self.sky_view)
        return np.asarray(sky + ground)

    def dni_from_horizontal(self, ghi: Floats, dhi: Floats) -> Floats:
        cosine = np.where(self.ground_lit >= _MIN_COSINE, self.ground_lit, np.nan)
        return np.clip((ghi - dhi) / cosine, 0, _SOLAR_CONSTANT_W_M2)

    def dni_from_plane(self, poa: Floats, dhi: Floats) -> Floats:
        """The sum on the plane is linear in DNI, so two points of it give the inverse."""
        overcast = self.diffuse(np.zeros_like(dhi), dhi)
        slope = self.lit + self.diffuse(np.ones_like(dhi), dhi) - overcast
        slope = np.where((self.lit >= _MIN_COSINE) & (slope >= _MIN_COSINE), slope, np.nan)
        return np.clip((poa - overcast) / slope, 0, _SOLAR_CONSTANT_W_M2)

    def total_from_ghi(self, ghi: Floats) -> Floats:
        """By Erbs' diffuse fraction: good enough for the sum, but not for a concentrator's beam."""
        cosine = np.maximum(self.ground_lit, _MIN_COSINE)
        clearness = np.minimum(ghi / (_SOLAR_CONSTANT_W_M2 * cosine), 0.8)
        fraction = np.polyval([12.336, -16.638, 4.388, -0.1604, 0.9511], clearness)
        fraction = np.where(clearness <= 0.22, 1 - 0.09 * clearness, fraction)
        dhi = ghi * np.where(self.ground_lit < _MIN_COSINE, 1, fraction)
        dni = (ghi - dhi) / cosine
        return dni * self.lit + self.diffuse(dni, dhi)
