"""A tracker against the computed sun: an axis that has stopped, or one that points beside it."""

from dataclasses import dataclass, fields

import numpy as np

from heliotwin.alarms.finding import Verdicts
from heliotwin.arrays import Bools
from heliotwin.channels import Mode
from heliotwin.diagnosis.learning import Learning
from heliotwin.diagnosis.misalignment import QUANTITIES, MisalignmentCheck
from heliotwin.diagnosis.monitor import Judgement
from heliotwin.diagnosis.receivers.ratings import output_on_trackers_w
from heliotwin.diagnosis.stall import AXES, Axis, StallCheck
from heliotwin.diagnosis.surroundings import STOW_WIND_M_S, Sky, Surroundings
from heliotwin.diagnosis.windows import Windows
from heliotwin.memory import Memory
from heliotwin.physics.tracker import Aim, TrackerDesign, aim, light_kept
from heliotwin.plant.plant import Plant
from heliotwin.stream.rows import Rows
from heliotwin.stream.series import Series

# Lower than this, trackers wait at their limits and refraction is uncertain.
_MIN_SUN_DEG = 8.0
# A sun sensor steers only in sunshine, so only sunshine shows what it does.
_SUNSHINE_W_M2, _STRONG_SUN_W_M2 = 200.0, 400.0
# In units of the acceptance angle.
_ON_SUN_WITHIN = 0.6
_ANGLES = ("azimuth_deg", "elevation_deg", "rotation_deg")


@dataclass(frozen=True)
class _Pointing:
    aim: Aim
    sky: Sky
    stowed: Bools
    reported: Bools


class TrackerMonitor:
    def __init__(
        self, plant: Plant, memory: Memory, learning: Learning, surroundings: Surroundings
    ) -> None:
        self._surroundings = surroundings
        assets = plant.assets["tracker"]
        self._designs = plant.designs(TrackerDesign)
        sizes = [len(members) for _, members in self._designs]
        self._acceptance_deg = np.repeat([d.acceptance_deg for d, _ in self._designs], sizes)
        self._has_one_axis = np.repeat([d.axes == 1 for d, _ in self._designs], sizes) > 0
        step_deg = np.repeat([d.step_deg for d, _ in self._designs], sizes)
        output_w, flat = output_on_trackers_w(plant)
        # A flat collector loses only the cosine: a few degrees are nothing to it.
        self._acceptance_deg = np.where(
            flat, np.fmax(self._acceptance_deg, 5), self._acceptance_deg
        )
        self._stall = StallCheck(memory, assets, self._acceptance_deg, step_deg, output_w)
        self._windows = Windows(plant, memory, "tracker.window", assets, QUANTITIES)
        self._misalignment = MisalignmentCheck(
            memory, learning, assets, self._acceptance_deg, self._has_one_axis, output_w
        )

    def judge(self, rows: Series, clock_us: int) -> Judgement:
        verdicts: Verdicts = []
        pointing = self._point(rows)
        sky, error = pointing.sky, pointing.aim
        dni, mode = sky.column("dni_w_m2"), rows.column("mode")
        # Without a mode, a tracker off sun in a gale has most likely stowed.
        sheltering = np.isnan(mode) & (sky.column("wind_m_s") >= STOW_WIND_M_S)
        at_work = ~pointing.stowed & ~sheltering
        tracking = at_work & sky.sun_is_above(_MIN_SUN_DEG)
        # Refraction does not move the azimuth, and a sensor that steers has the sun in sight.
        turning = at_work & (mode == Mode.SENSOR) & (dni >= _STRONG_SUN_W_M2)
        turning &= ~self._has_one_axis[rows.local]
        sunny = ~(dni < _SUNSHINE_W_M2)
        stalled = np.zeros(len(rows), dtype=bool)
        quantities = {"dni": np.where(tracking & sunny, dni, np.nan)}
        for name, axis in zip(AXES, self._axes(rows, error), strict=True):
            should_move = tracking & (sunny | (mode == Mode.PROGRAM))
            if name == AXES[0]:
                should_move |= turning
            motion = self._stall.judge(name, rows, axis, should_move, dni, verdicts)
            stalled |= motion.stalled
            seen = np.where(tracking & sunny & ~np.isnan(axis.angle_deg), 1.0, np.nan)
            off = seen * axis.error_deg / self._acceptance_deg[rows.local]
            quantities |= {
                name: off,
                f"{name}.squared": off**2,
                f"{name}.moved": seen * motion.moved_deg,
                f"{name}.wanted": seen * motion.wanted_deg,
            }
        quantities = {name: np.where(stalled, np.nan, each) for name, each in quantities.items()}
        self._windows.add(rows, quantities)
        for window in self._windows.close(clock_us):
            self._misalignment.judge(window, verdicts)
        judgement = self._conclude(rows, pointing, stalled | self._misalignment.doubts(rows))
        self._misalignment.settle()
        return Judgement(judgement.values, judgement.no_expectation, verdicts)

    def expect(self, rows: Series) -> Judgement:
        return self._conclude(rows, self._point(rows), np.ones(len(rows), dtype=bool))

    def reset(self, local: int) -> None:
        for part in (self._windows, self._misalignment, self._stall):
            part.reset(local)

    def learning(self) -> Bools:
        return self._misalignment.learning()

    def _point(self, rows: Series) -> _Pointing:
        sky = self._surroundings.sky(rows.time_us)
        angles = [rows.column(name) for name in _ANGLES]
        parts = [
            aim(design, sky.sun.take(sky.of_row[part]), *(angle[part] for angle in angles))
            for design, members in self._designs
            for part in [rows.of(members)]
        ]
        joined = (np.concatenate([getattr(each, f.name) for each in parts]) for f in fields(Aim))
        reported = ~(np.isnan(angles[0]) & np.isnan(angles[1]) & np.isnan(angles[2]))
        return _Pointing(Aim(*joined), sky, rows.column("mode") == Mode.STOW, reported)

    def _axes(self, rows: Series, error: Aim) -> tuple[Axis, Axis]:
        single = self._has_one_axis[rows.local]
        return (
            Axis(
                np.where(single, rows.column("rotation_deg"), rows.column("azimuth_deg")),
                np.where(single, error.expected_rotation_deg, error.expected_azimuth_deg),
                error.azimuth_error_deg,
                np.where(single, 1, np.cos(np.radians(error.expected_elevation_deg))),
                {"rotation": single, "azimuth": ~single},
            ),
            Axis(
                np.where(single, np.nan, rows.column("elevation_deg")),
                error.expected_elevation_deg,
                error.elevation_error_deg,
                1.0,
                {"elevation": ~single},
            ),
        )

    def _conclude(self, rows: Series, pointing: _Pointing, doubted: Bools) -> Judgement:
        error = pointing.aim
        acceptance_deg = self._acceptance_deg[rows.local]
        first, second = self._misalignment.offsets_deg(rows)
        own_deg = np.hypot(error.azimuth_error_deg - first, error.elevation_error_deg - second)
        near = error.error_deg < 5 * acceptance_deg + np.hypot(first, second)
        off_deg = np.where(
            near & (error.off_sun_deg == error.error_deg), own_deg, error.off_sun_deg
        )
        kept = np.empty(len(rows))
        for design, members in self._designs:
            kept[rows.of(members)] = light_kept(design, off_deg[rows.of(members)])
        on_sun = ~doubted & ~pointing.stowed & (own_deg < _ON_SUN_WITHIN * acceptance_deg)
        aims = {
            "light_kept": np.where(pointing.stowed & ~pointing.reported, 0.0, kept),
            "on_sun": 1.0 * on_sun,
            "stowed": 1.0 * pointing.stowed,
            "tilt_deg": error.tilt_deg,
            "facing_deg": error.facing_deg,
            "valid_s": self._surroundings.valid_s(rows),
        }
        self._surroundings.aims.add(Rows(rows.time_us, rows.asset, aims))
        aiming = pointing.reported & ~pointing.stowed & pointing.sky.sun_is_above(0)
        values = {f"expected_{name}": getattr(error, f"expected_{name}") for name in _ANGLES}
        values["pointing_error_deg"] = np.where(aiming, error.error_deg, np.nan)
        return Judgement(values, np.zeros(len(rows), dtype=np.int8))
