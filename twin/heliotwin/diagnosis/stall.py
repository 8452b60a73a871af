"""An axis that stands while the sun moves on."""

from dataclasses import dataclass

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Bools, Floats
from heliotwin.diagnosis.latch import Trip
from heliotwin.memory import Memory
from heliotwin.physics.tracker import wrap_deg
from heliotwin.stream.series import Series

# The first is the azimuth, or the rotation of a single-axis tracker.
AXES = ("first", "second")
# Off sun, the axis must miss at least this much travel, and more than a few of its steps.
_MIN_TRAVEL_DEG, _MIN_STEPS = 0.5, 4
_MIN_SAMPLES = 3
# More than an encoder jitters.
_CLEAR_MOVE_DEG = 0.15
FOLLOWED_SHARE = 0.3


@dataclass(frozen=True)
class Axis:
    """`names` tells, for each name that the axis can have, the rows in which it has it."""

    angle_deg: Floats
    wanted_deg: Floats
    error_deg: Floats
    # The angle across the sky for each degree of this axis.
    across_sky: Floats | float
    names: dict[str, Bools]


@dataclass(frozen=True)
class Motion:
    """Since the row before: how far the axis moved, and how far it should have."""

    moved_deg: Floats
    wanted_deg: Floats
    stalled: Bools


class StallCheck:
    def __init__(
        self,
        memory: Memory,
        assets: range,
        acceptance_deg: Floats,
        step_deg: Floats,
        output_w: Floats,
    ) -> None:
        self._acceptance_deg, self._output_w = acceptance_deg, output_w
        self._travel_deg = np.maximum(_MIN_TRAVEL_DEG, _MIN_STEPS * step_deg)
        self._trips, self._carries = {}, {}
        for axis in AXES:
            check = Check(f"tracker.stalled.{axis}", "tracker_stalled", "critical")
            self._trips[axis] = Trip(memory, check, assets)
            self._carries[axis] = {
                part: memory.floats(f"{check.name}.{part}", assets, fill)
                for part, fill in (("angle", np.nan), ("wanted", np.nan), ("done", 0), ("due", 0))
            }

    def judge(
        self,
        name: str,
        rows: Series,
        axis: Axis,
        should_move: Bools,
        dni: Floats,
        verdicts: Verdicts,
    ) -> Motion:
        carry, trip = self._carries[name], self._trips[name]
        moved = wrap_deg(axis.angle_deg - rows.previous(axis.angle_deg, carry["angle"]))
        wanted = wrap_deg(axis.wanted_deg - rows.previous(axis.wanted_deg, carry["wanted"]))
        seen = should_move & ~np.isnan(moved) & (rows.dt_s <= rows.span_s)
        acceptance_deg = self._acceptance_deg[rows.local]
        off = np.abs(axis.error_deg) > acceptance_deg
        # Net travel while off sun, in which an encoder's jitter cancels.
        moving = np.abs(moved) > np.maximum(0.5 * np.abs(wanted), _CLEAR_MOVE_DEG)
        fresh_start = ~seen | ~off | moving
        done = rows.running_sum(np.nan_to_num(moved), fresh_start, carry["done"])
        due = rows.running_sum(np.nan_to_num(wanted), fresh_start, carry["due"])
        standing = np.abs(done) < FOLLOWED_SHARE * np.abs(due)
        bad = standing & (np.abs(due) >= self._travel_deg[rows.local])
        across_deg = np.abs(wanted) * axis.across_sky
        # The sun passes a stuck axis once a day, so it must be followed for longer than that takes.
        good = np.where(seen & ~off, across_deg, 0) / (4 * acceptance_deg + 0.5)
        recovering = np.where(seen & off & ~standing & moving, across_deg, 0) / 5
        good = np.minimum(good + recovering, 1 / _MIN_SAMPLES)
        tripped = trip.update(rows, bad, good, (_MIN_SAMPLES, 0.999), verdicts)
        loss_w = self._output_w[rows.local] * np.nan_to_num(dni, nan=850) / 1000
        for cause, named in axis.names.items():

            def tell(row: int, cause: str = cause) -> Story:
                angle_deg, wanted_deg = axis.angle_deg[row], axis.wanted_deg[row]
                return Story(
                    f"The {cause} drive has stopped",
                    f"It stands at {angle_deg:.2f}° and should be at {wanted_deg:.2f}°.",
                    "Check the drive's fuse, motor, limit switch and gear. The focus is walking "
                    "off the receivers: stow the tracker if you can.",
                    int(tripped.since_us[row]),
                    {
                        "channel": f"{cause}_deg",
                        "measured": angle_deg,
                        "expected": wanted_deg,
                        "unit": "°",
                    },
                )

            told = tripped.told[named[tripped.told]]
            verdicts += trip.report(rows, told, cause, loss_w, tell)
        return Motion(moved, wanted, tripped.active)

    def reset(self, local: int) -> None:
        for trip in self._trips.values():
            trip.reset(local)
