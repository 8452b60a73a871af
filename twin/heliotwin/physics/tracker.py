"""Where a tracker should point, and the light that a pointing error costs."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field, model_validator

from heliotwin.arrays import Floats
from heliotwin.physics.sun import Sun
from heliotwin.settings import Settings

_KEPT_AT_ACCEPTANCE = 0.9
_LINE_FOCUS_ACCEPTANCE_DEG = 1.0


class TrackerDesign(Settings):
    """A single axis turns right-handed about `axis_azimuth_deg`: by default, west is positive."""

    axes: int = Field(default=2, ge=1, le=2)
    # The error at which a concentrator keeps 90 % of its light.
    acceptance_deg: float = Field(default=0.5, gt=0, le=90)
    step_deg: float = Field(default=0.072, gt=0, le=10)
    stow_azimuth_deg: float = Field(default=90, ge=0, le=360)
    stow_elevation_deg: float = Field(default=0, ge=-90, le=90)
    axis_azimuth_deg: float = Field(default=180, ge=0, le=360)
    axis_tilt_deg: float = Field(default=0, ge=0, le=90)
    max_rotation_deg: float = Field(default=90, gt=0, le=180)
    # Row width over row spacing, for single-axis rows that turn back so as not to shade each other.
    backtrack_ground_cover: float | None = Field(default=None, gt=0, le=1)

    @model_validator(mode="before")
    @classmethod
    def _line_focus_accepts_more(cls, data: Any) -> Any:
        if isinstance(data, dict) and str(data.get("axes")) == "1":
            return {"acceptance_deg": _LINE_FOCUS_ACCEPTANCE_DEG, **data}
        return data


@dataclass(frozen=True)
class Aim:
    """Angles that the tracker does not have are NaN. At night it is expected to be stowed."""

    expected_azimuth_deg: Floats
    expected_elevation_deg: Floats
    expected_rotation_deg: Floats
    # Two axes: the angle to the sun. One: the distance from the expected rotation.
    error_deg: Floats
    # Signed, actual less wanted. Azimuth is measured across the sky, so it shrinks near the zenith;
    # a single axis has its signed error here, and no elevation error.
    azimuth_error_deg: Floats
    elevation_error_deg: Floats
    # The aperture's plane.
    tilt_deg: Floats
    facing_deg: Floats
    # What the optics see: `error_deg`, except while a single axis backtracks or is at its limit.
    off_sun_deg: Floats


def aim(
    design: TrackerDesign,
    sun: Sun,
    azimuth_deg: Floats,
    elevation_deg: Floats,
    rotation_deg: Floats,
) -> Aim:
    """Compares the reported angles with the sun. A NaN angle means that its axis is on sun."""
    if design.axes == 1:
        return _aim_one_axis(design, sun, rotation_deg)
    return _aim_two_axes(design, sun, azimuth_deg, elevation_deg)


def light_kept(design: TrackerDesign, error_deg: Floats) -> Floats:
    """The share of the beam that a concentrator keeps: a flat top with steep shoulders.

    It does not apply to a flat collector (`uses_diffuse`), which loses only the cosine.
    """
    squared = np.square(error_deg / design.acceptance_deg)
    exponent = math.log(_KEPT_AT_ACCEPTANCE) * squared * squared
    # Far off sun there is no light at all, rather than 1e-200 of it.
    return np.where(exponent < -14, 0.0, np.exp(np.maximum(exponent, -14)))


def wrap_deg(angle_deg: Floats) -> Floats:
    """The same angle, between −180 and 180."""
    return np.asarray(angle_deg - 360 * np.rint(angle_deg / 360))


def _aim_two_axes(design: TrackerDesign, sun: Sun, azimuth: Floats, elevation: Floats) -> Aim:
    azimuth = np.where(np.isnan(azimuth), sun.azimuth_deg, azimuth)
    elevation = np.where(np.isnan(elevation), sun.elevation_deg, elevation)
    turned_deg = wrap_deg(azimuth - sun.azimuth_deg)
    raised_deg = elevation - sun.elevation_deg
    cos_sun = np.cos(np.radians(sun.elevation_deg))
    # The haversine form keeps its precision at small angles.
    haversine = (
        np.sin(np.radians(raised_deg) / 2) ** 2
        + cos_sun * np.cos(np.radians(elevation)) * np.sin(np.radians(turned_deg) / 2) ** 2
    )
    error_deg = np.degrees(2 * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))
    day = sun.elevation_deg > 0
    return Aim(
        expected_azimuth_deg=np.where(day, sun.azimuth_deg, design.stow_azimuth_deg),
        expected_elevation_deg=np.where(day, sun.elevation_deg, design.stow_elevation_deg),
        expected_rotation_deg=np.full_like(error_deg, np.nan),
        error_deg=error_deg,
        azimuth_error_deg=turned_deg * cos_sun,
        elevation_error_deg=raised_deg,
        tilt_deg=np.abs(90 - elevation),
        facing_deg=np.where(elevation > 90, azimuth + 180, azimuth) % 360,
        off_sun_deg=error_deg,
    )


def _aim_one_axis(design: TrackerDesign, sun: Sun, rotation: Floats) -> Aim:
    axis_deg, axis_tilt = design.axis_azimuth_deg, math.radians(design.axis_tilt_deg)
    sideways = sun.cos_incidence(90, axis_deg + 90)
    upwards = sun.cos_incidence(design.axis_tilt_deg, axis_deg)
    on_sun_deg = np.degrees(np.arctan2(sideways, upwards))
    wanted_deg = on_sun_deg
    if design.backtrack_ground_cover is not None:
        clearance = np.abs(np.cos(np.radians(on_sun_deg))) / design.backtrack_ground_cover
        back_deg = np.degrees(np.arccos(np.minimum(clearance, 1)))
        wanted_deg = on_sun_deg - np.sign(on_sun_deg) * back_deg
    wanted_deg = np.clip(wanted_deg, -design.max_rotation_deg, design.max_rotation_deg)
    rotation = np.where(np.isnan(rotation), wanted_deg, rotation)
    error_deg = wrap_deg(rotation - wanted_deg)
    sin_turn, cos_turn = np.sin(np.radians(rotation)), np.cos(np.radians(rotation))
    facing_deg = axis_deg + np.degrees(np.arctan2(sin_turn, cos_turn * math.sin(axis_tilt)))
    absent = np.full_like(error_deg, np.nan)
    return Aim(
        expected_azimuth_deg=absent,
        expected_elevation_deg=absent,
        expected_rotation_deg=np.where(sun.elevation_deg > 0, wanted_deg, 0.0),
        error_deg=np.abs(error_deg),
        azimuth_error_deg=error_deg,
        elevation_error_deg=np.zeros_like(error_deg),
        tilt_deg=np.degrees(np.arccos(cos_turn * math.cos(axis_tilt))),
        facing_deg=facing_deg % 360,
        off_sun_deg=np.abs(wrap_deg(rotation - on_sun_deg)),
    )
