"""Whether each ORC runs, and for how long it has."""

from dataclasses import dataclass

import numpy as np

from heliotwin.arrays import Bools, Floats
from heliotwin.memory import Memory
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.plant.plant import Plant
from heliotwin.stream.series import Series, relax

# Of the rating: less than this is a meter's offset, not output.
NO_POWER = 0.02
_SETTLING_S = 240
# A source that moves further than this from its own two-minute average is ahead of the cycle.
_STEADY_K, _STEADY_OVER_S = 4.0, 120.0
_TURNING = 0.1


@dataclass(frozen=True)
class Ratings:
    """Of each ORC, or of each row's."""

    rated_w: Floats
    low_c: Floats
    high_c: Floats
    start_c: Floats
    speed_rpm: Floats

    @staticmethod
    def of(plant: Plant) -> "Ratings":
        table = [
            (design.rated_kw * 1000, *design.source_range_c, design.starts_at_c, design.speed_rpm)
            for design, assets in plant.designs(OrcDesign)
            for _ in assets
        ]
        return Ratings(*np.array(table, dtype=np.float64).reshape(-1, 5).T)

    def for_rows(self, rows: Series) -> "Ratings":
        return Ratings(*(column[rows.local] for column in vars(self).values()))


@dataclass(frozen=True)
class RunState:
    """A value a row. One that is neither `running` nor `stopped` has no channel that tells."""

    ratings: Ratings
    running: Bools
    stopped: Bools
    just_stopped: Bools
    running_s: Floats
    producing: Bools
    # Past its start-up, with the source slow enough for the steady equations.
    settled: Bools


def is_running(rows: Series, ratings: Ratings) -> Floats:
    """1, 0 or NaN: the machine's own word, or else what its power or its speed says."""
    state = rows.column("running").round()
    for channel, least in (
        ("p_el_w", NO_POWER * ratings.rated_w),
        ("speed_rpm", _TURNING * ratings.speed_rpm),
    ):
        value = rows.column(channel)
        state = np.where(np.isnan(state) & ~np.isnan(value), value > least, state)
    return state


class RunTracker:
    def __init__(self, plant: Plant, memory: Memory) -> None:
        assets = plant.assets["orc"]
        self.ratings = Ratings.of(plant)
        self._state = memory.floats("orc.run.state", assets, np.nan)
        self._before = memory.floats("orc.run.before", assets, np.nan)
        self._running_s = memory.floats("orc.run.seconds", assets)
        self._source_c = memory.floats("orc.run.source", assets, np.nan)

    def follow(self, rows: Series) -> RunState:
        ratings = self.ratings.for_rows(rows)
        told = is_running(rows, ratings)
        state = rows.hold(told, ~np.isnan(told), self._state)
        running, stopped = state == 1, state == 0
        was_running = rows.previous(state, self._before) == 1
        # Counted from its first reading, since the start may have come just before that.
        running_s = rows.running_sum(rows.span_s * was_running, ~running, self._running_s).round(3)
        source_c = rows.column("t_hot_in_c")
        average_c = relax(rows, source_c, np.full(len(rows), _STEADY_OVER_S), self._source_c)
        power_w, least_w = rows.column("p_el_w"), NO_POWER * ratings.rated_w
        return RunState(
            ratings,
            running,
            stopped,
            just_stopped=stopped & was_running,
            running_s=running_s,
            producing=running & ~(power_w <= least_w),
            settled=(running_s > _SETTLING_S) & ~(np.abs(source_c - average_c) > _STEADY_K),
        )
