"""Trackers that step after the sun, slew, stow for night and wind, stall and mispoint."""

from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Bools, Floats
from heliotwin.channels import Mode
from heliotwin.physics.tracker import TrackerDesign, aim, light_kept, wrap_deg
from heliotwin.physics.tracker_drive import sun_sensor_volts
from heliotwin.plant.plant import Group
from heliotwin_services.simulator.injection import GroupFaults
from heliotwin_services.simulator.scenario import Scenario
from heliotwin_services.simulator.signals import random_stream
from heliotwin_services.simulator.sky import Sky

_SLEW_DEG_S = 0.5
_SENSOR_NEEDS_W_M2 = 150
_ALIGNMENT_DEG = 0.025


class Pose(NamedTuple):
    """Times × mounts. `kept` is the share of the beam that reaches a concentrator's focus."""

    tilt_deg: Floats
    facing_deg: Floats
    kept: Floats


class Trackers:
    def __init__(
        self,
        design: TrackerDesign,
        group: Group,
        scenario: Scenario,
        faults: GroupFaults,
        period_s: float,
    ) -> None:
        self._design, self._faults = design, faults
        self._axes = ("rotation",) if design.axes == 1 else ("azimuth", "elevation")
        rng = random_stream(scenario.seed, "trackers", group.name)
        shape = (len(self._axes), len(group.assets))
        self._sensor_bias_deg = rng.normal(0, _ALIGNMENT_DEG * scenario.imperfection, shape)
        self._slew_deg = _SLEW_DEG_S * period_s
        self._position_deg: Floats | None = None

    def advance(self, sky: Sky) -> tuple[dict[str, Floats], Pose]:
        design, sun = self._design, sky.sun_column()
        unknown = np.full((len(sky.time_us), 1), np.nan)
        wanted = aim(design, sun, unknown, unknown, unknown)
        stowed = (sky.storm | (sky.sun.elevation_deg <= 0))[:, None]
        sunny = (sky.dni_w_m2 > _SENSOR_NEEDS_W_M2)[:, None]
        stow_deg = {"azimuth": design.stow_azimuth_deg, "elevation": design.stow_elevation_deg}

        targets, pulls, stalls = [], {}, []
        for axis, bias_deg in zip(self._axes, self._sensor_bias_deg, strict=True):
            pulls[axis] = bias_deg + self._faults.size(f"tracker_misaligned/{axis}", sky.elapsed_s)
            pull_deg = pulls[axis] * sunny
            if axis == "azimuth":
                pull_deg /= np.maximum(np.cos(np.radians(sun.elevation_deg)), 0.1)
            on_sun_deg = getattr(wanted, f"expected_{axis}_deg") + pull_deg
            stepped_deg = np.rint(on_sun_deg / design.step_deg) * design.step_deg
            targets.append(np.where(stowed, stow_deg.get(axis, 0.0), stepped_deg))
            stalled = self._faults.size(f"tracker_stalled/{axis}", sky.elapsed_s) > 0
            stalls.append(np.broadcast_to(stalled, stepped_deg.shape))
        target_deg = np.stack(targets, axis=1)
        position_deg = self._drive(target_deg, np.stack(stalls, axis=1))

        channels = {f"{axis}_deg": position_deg[:, n] for n, axis in enumerate(self._axes)}
        if "azimuth_deg" in channels:
            channels["azimuth_deg"] = channels["azimuth_deg"] % 360
        angles = (channels.get(f"{a}_deg", unknown) for a in ("azimuth", "elevation", "rotation"))
        actual = aim(design, sun, *angles)
        steering = np.where(sunny & (actual.error_deg < 5), Mode.SENSOR, Mode.PROGRAM)
        channels["mode"] = np.where(stowed, Mode.STOW, steering).astype(float)
        if design.axes == 2:
            # A sensor that pulls the tracker off sun reads balanced there.
            channels |= sun_sensor_volts(
                actual.azimuth_error_deg - pulls["azimuth"],
                actual.elevation_error_deg - pulls["elevation"],
                sky.dni_w_m2[:, None],
                sun.elevation_deg > 0,
            )
        kept = light_kept(design, actual.off_sun_deg)
        return channels, Pose(actual.tilt_deg, actual.facing_deg, kept)

    def _drive(self, target_deg: Floats, stalled: Bools) -> Floats:
        """Times × axes × trackers."""
        now_deg = target_deg[0] if self._position_deg is None else self._position_deg
        reach_deg = self._slew_deg * ~stalled
        position_deg = np.empty_like(target_deg)
        for n, (target, reach) in enumerate(zip(target_deg, reach_deg, strict=True)):
            move_deg = np.minimum(np.maximum(wrap_deg(target - now_deg), -reach), reach)
            now_deg = position_deg[n] = now_deg + move_deg
        self._position_deg = now_deg
        return position_deg
