"""A tracker against the computed sun: an axis that has stopped, or one that points beside it."""

from dataclasses import dataclass, fields

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.channels import Mode
from heliotwin.diagnosis.gauge import Gauge, Indicator
from heliotwin.diagnosis.latch import Latch
from heliotwin.diagnosis.learning import Learning
from heliotwin.diagnosis.monitor import Judgement
from heliotwin.diagnosis.receivers.ratings import output_on_trackers_w
from heliotwin.diagnosis.stall import Axis, StallCheck
from heliotwin.diagnosis.surroundings import STOW_WIND_M_S, Sky, Surroundings
from heliotwin.diagnosis.windows import Window, Windows
from heliotwin.memory import Memory
from heliotwin.physics.tracker import Aim, TrackerDesign, aim, light_kept
from heliotwin.plant.plant import Plant
from heliotwin.stream.rows import Rows
from heliotwin.stream.series import Series
from heliotwin.stream.stepwise import Stepwise

# Lower than this, trackers wait at their limits and refraction is uncertain.
_MIN_SUN_DEG = 8.0
# A sun sensor steers only in sunshine, so only sunshine shows what it does.
_SUNSHINE_W_M2 = 200.0
# Errors in units of the acceptance angle, at which a tenth of the light is lost.
_RAISE_AT, _CLEAR_AT, _DOUBT_AT, _ON_SUN_WITHIN = 0.7, 0.4, 0.35, 0.6
_AXES = ("first", "second")
_ANGLES = ("azimuth_deg", "elevation_deg", "rotation_deg")


@dataclass(frozen=True)
class _Pointing:
    aim: Aim
    sky: Sky
    stowed: Bools
    reported: Bools


class TrackerMonitor:
    """The first axis is the azimuth, or the rotation of a single-axis tracker."""

    def __init__(
        self, plant: Plant, memory: Memory, learning: Learning, surroundings: Surroundings
    ) -> None:
        self._surroundings = surroundings
        self._assets = assets = plant.assets["tracker"]
        self._designs = plant.designs(TrackerDesign)
        sizes = [len(members) for _, members in self._designs]
        self._acceptance_deg = np.repeat([d.acceptance_deg for d, _ in self._designs], sizes)
        self._has_one_axis = np.repeat([d.axes == 1 for d, _ in self._designs], sizes) > 0
        step_deg = np.repeat([d.step_deg for d, _ in self._designs], sizes)
        self._output_w, flat = output_on_trackers_w(plant)
        # A flat collector loses only the cosine: a few degrees are nothing to it.
        self._acceptance_deg = np.where(
            flat, np.fmax(self._acceptance_deg, 5), self._acceptance_deg
        )
        self._stall = StallCheck(memory, assets, self._acceptance_deg, step_deg, self._output_w)
        parts = [f"{axis}{part}" for axis in _AXES for part in ("", ".moved", ".wanted")]
        self._windows = Windows(plant, memory, "tracker.window", assets, [*parts, "dni"])
        self._gauges = [
            Gauge(
                memory,
                learning,
                assets,
                Indicator(axis, _RAISE_AT, _RAISE_AT, _RAISE_AT, _RAISE_AT, memory_s=1200),
                prefix="tracker",
            )
            for axis in _AXES
        ]
        check = Check("tracker.misaligned", "tracker_misaligned")
        self._misaligned = Latch(memory, check, assets, raise_after_s=1800, clear_after_s=3600)
        self._doubted = Stepwise(memory.ints("tracker.doubted", assets))

    def judge(self, rows: Series, clock_us: int) -> Judgement:
        verdicts: Verdicts = []
        pointing = self._point(rows)
        sky, error = pointing.sky, pointing.aim
        dni, mode = sky.column("dni_w_m2"), rows.column("mode")
        # Without a mode, a tracker off sun in a gale has most likely stowed.
        sheltering = np.isnan(mode) & (sky.column("wind_m_s") >= STOW_WIND_M_S)
        tracking = ~pointing.stowed & ~sheltering & sky.sun_is_above(_MIN_SUN_DEG)
        sunny = ~(dni < _SUNSHINE_W_M2)
        stalled = np.zeros(len(rows), dtype=bool)
        quantities = {"dni": np.where(tracking & sunny, dni, np.nan)}
        for name, axis in zip(_AXES, self._axes(rows, error), strict=True):
            should_move = tracking & (sunny | (mode == Mode.PROGRAM))
            motion = self._stall.judge(name, rows, axis, should_move, dni, verdicts)
            stalled |= motion.stalled
            seen = np.where(tracking & sunny & ~np.isnan(axis.angle_deg), 1.0, np.nan)
            quantities |= {
                name: seen * axis.error_deg / self._acceptance_deg[rows.local],
                f"{name}.moved": seen * motion.moved_deg,
                f"{name}.wanted": seen * motion.wanted_deg,
            }
        quantities = {name: np.where(stalled, np.nan, each) for name, each in quantities.items()}
        self._windows.add(rows, quantities)
        for window in self._windows.close(clock_us):
            self._judge_window(window, verdicts)
        doubted = stalled | (self._doubted.at(rows.local, rows.time_us) > 0)
        judgement = self._conclude(rows, pointing, doubted)
        for stepwise in (self._doubted, *(gauge.baseline for gauge in self._gauges)):
            stepwise.settle()
        return Judgement(judgement.values, judgement.no_expectation, verdicts)

    def expect(self, rows: Series) -> Judgement:
        return self._conclude(rows, self._point(rows), np.ones(len(rows), dtype=bool))

    def reset(self, local: int) -> None:
        for gauge in self._gauges:
            gauge.reset(local)
        for part in (self._windows, self._misaligned, self._stall):
            part.reset(local)
        self._doubted.now[local] = 0

    def learning(self) -> Bools:
        return self._gauges[0].is_learning | self._gauges[1].is_learning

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

    def _judge_window(self, window: Window, verdicts: Verdicts) -> None:
        mean = window.mean
        if not (window.weight_s["first"].any() or window.weight_s["second"].any()):
            return
        # An axis that stands still is for the stall check, however slowly its error grows.
        follows = np.ones(len(self._assets), dtype=bool)
        for axis in _AXES:
            follows &= ~(np.abs(mean[f"{axis}.moved"]) < 0.3 * np.abs(mean[f"{axis}.wanted"]))
        for gauge in self._gauges:
            gauge.update(window, follows)
        first, second = (np.nan_to_num(gauge.deviation) for gauge in self._gauges)
        error = np.hypot(first, second)
        noise = np.hypot(*(gauge.noise for gauge in self._gauges))
        weight_s = np.maximum(*(gauge.weight_s for gauge in self._gauges))
        bad, good = (
            error > np.maximum(_RAISE_AT, 3 * noise),
            error < np.maximum(_CLEAR_AT, 2 * noise),
        )
        told = self._misaligned.update(window.end_us, bad, good, weight_s, verdicts)
        doubted = (error > np.maximum(_DOUBT_AT, 2 * noise)) | self._misaligned.active
        self._doubted.follow(window.end_us, doubted)
        if not len(told):
            return
        axis_name = np.where(self._has_one_axis, "rotation", "azimuth")
        axis_name = np.where(np.abs(second) > np.abs(first), "elevation", axis_name)
        for cause in np.unique(axis_name[told]).tolist():
            local = told[axis_name[told] == cause]
            self._report(window, local, cause, error[local], verdicts)

    def _report(
        self, window: Window, local: Ints, cause: str, error: Floats, verdicts: Verdicts
    ) -> None:
        acceptance_deg, since_us = self._acceptance_deg[local], self._misaligned.since_us[local]
        lost = 1 - light_kept(TrackerDesign(acceptance_deg=1), error)

        def tell(n: int) -> Story:
            error_deg = error[n] * acceptance_deg[n]
            return Story(
                f"The tracker points {error_deg:.2f}° beside the sun in {cause}",
                f"In sunshine it is {error_deg:.2f}° off, against an acceptance angle of "
                f"{acceptance_deg[n]:g}°. Its receivers are not judged meanwhile.",
                "Clean the sun sensor and check its mount, then the encoder's zero and the clock.",
                int(since_us[n]),
                {"channel": f"{cause}_deg", "measured": error_deg, "expected": 0.0, "unit": "°"},
            )

        sun = np.nan_to_num(window.mean["dni"][local], nan=850) / 1000
        loss_w = lost * sun * self._output_w[local]
        verdicts.append(self._misaligned.report(window.end_us, local, cause, loss_w, tell))

    def _conclude(self, rows: Series, pointing: _Pointing, doubted: Bools) -> Judgement:
        error = pointing.aim
        # A constant offset that was learned as healthy is the encoder's, not the light's.
        acceptance_deg = self._acceptance_deg[rows.local]
        first, second = (
            gauge.baseline.at(rows.local, rows.time_us) * acceptance_deg for gauge in self._gauges
        )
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
