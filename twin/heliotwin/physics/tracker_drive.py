"""A tracker's controller: light sensors in sunshine, the computed sun under cloud, stow at night.

It shows what error a healthy tracker has. The twin itself never commands one.
"""

import numpy as np

from heliotwin.arrays import Bools, Floats
from heliotwin.channels import Mode
from heliotwin.physics.sun import Sun
from heliotwin.physics.tracker import TrackerDesign, aim, wrap_deg

MOVE_PAST_V = 0.01
_SUPPLY_V = 5.0
_SHADOW_DEG = 1.0  # the error at which the pillar's shadow covers a sensor
# Assumed: the light that halves the divider, the skylight on a shaded sensor, and "cloudy".
_HALF_SUPPLY_W_M2 = 500.0
_SKYLIGHT_W_M2 = 60.0
_CLOUDY_W_M2 = 150.0


class TrackerDrive:
    """`count` trackers of one design, which start stowed and move in whole motor steps."""

    def __init__(
        self, design: TrackerDesign, count: int, rng: np.random.Generator | None = None
    ) -> None:
        """With `rng`, each sensor errs by up to 0.2 % of its supply."""
        self._design, self._count, self._rng = design, count, rng
        self._stowed = (
            {"azimuth_deg": design.stow_azimuth_deg, "elevation_deg": design.stow_elevation_deg}
            if design.axes == 2
            else {"rotation_deg": 0.0}
        )
        self._angles = {axis: np.full(count, float(at)) for axis, at in self._stowed.items()}

    def step(self, sun: Sun, dni_w_m2: float, stow: Bools | bool = False) -> dict[str, Floats]:
        """The channels of each tracker once it has moved for one position of the sun."""
        unknown = np.full(1, np.nan)
        on_sun = aim(self._design, sun, unknown, unknown, unknown)
        stowed = np.broadcast_to(stow | (sun.elevation_deg <= 0), self._count)
        sunny = dni_w_m2 >= _CLOUDY_W_M2 and self._design.axes == 2
        mode = np.where(stowed, Mode.STOW, Mode.SENSOR if sunny else Mode.PROGRAM)
        moves = dict.fromkeys(self._angles, np.ones(self._count, dtype=bool))
        if sunny:
            volts = self._sensors(sun, dni_w_m2)
            moves = {
                axis: stowed | (np.abs(volts[one] - volts[other]) > MOVE_PAST_V)
                for axis, one, other in (
                    ("azimuth_deg", "sun_east_v", "sun_west_v"),
                    ("elevation_deg", "sun_north_v", "sun_south_v"),
                )
            }
        for axis, angle in self._angles.items():
            wanted = np.where(stowed, self._stowed[axis], getattr(on_sun, f"expected_{axis}"))
            steps = np.rint(wrap_deg(wanted - angle) / self._design.step_deg) * moves[axis]
            moved = angle + steps * self._design.step_deg
            self._angles[axis] = moved % 360 if axis == "azimuth_deg" else moved
        sensors = self._sensors(sun, dni_w_m2) if self._design.axes == 2 else {}
        return {**self._angles, "mode": mode.astype(np.float64), **sensors}

    def _sensors(self, sun: Sun, dni_w_m2: float) -> dict[str, Floats]:
        azimuth, elevation = self._angles["azimuth_deg"], self._angles["elevation_deg"]
        pointing = aim(self._design, sun, azimuth, elevation, np.full(1, np.nan))
        volts = sun_sensor_volts(
            pointing.azimuth_error_deg,
            pointing.elevation_error_deg,
            dni_w_m2,
            sun.elevation_deg > 0,
        )
        if self._rng is not None:
            for each in volts.values():
                each += self._rng.uniform(-0.002, 0.002, self._count) * _SUPPLY_V
        return volts


def sun_sensor_volts(
    azimuth_error_deg: Floats, elevation_error_deg: Floats, dni_w_m2: Floats | float, day: Bools
) -> dict[str, Floats]:
    """Four photoresistors in voltage dividers, around a pillar that shades one of each pair."""
    # The sun moves west, which shades the east sensor of a tracker that lags behind it.
    shaded_deg = {
        "sun_east_v": -azimuth_error_deg,
        "sun_west_v": azimuth_error_deg,
        "sun_north_v": -elevation_error_deg,
        "sun_south_v": elevation_error_deg,
    }
    sky_w_m2 = np.where(day, _SKYLIGHT_W_M2, 0.0)
    volts = {}
    for name, angle_deg in shaded_deg.items():
        light = sky_w_m2 + np.fmax(dni_w_m2, 0) * (1 - np.clip(angle_deg / _SHADOW_DEG, 0, 1))
        volts[name] = _SUPPLY_V * light / (light + _HALF_SUPPLY_W_M2)
    return volts
