"""An ORC that gives nothing although its source is hot: tripped, not starting, or idling."""

from typing import NamedTuple

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Bools, Floats
from heliotwin.diagnosis.latch import Trip, Tripped
from heliotwin.diagnosis.orc.running import Ratings, RunState
from heliotwin.memory import Memory
from heliotwin.stream.series import Series

NO_OUTPUT = Check("orc.no_output", "no_output", "critical")

# A stop with the source this far up its range is not the low-temperature cut-out.
_WELL_INSIDE = 0.25
# After a longer gap, the source may have fallen to the cut-out and risen again unseen.
_LONGEST_GAP_S = 360
_TRIPPED_S = 600
_IDLING_S = 1800
_NOT_STARTING_S = 1800
# Within a thermometer's error of the start temperature, the controller may rightly be waiting.
_START_ERROR_K = 0.5
_NEAR_START_S = 3 * 3600
_RECOVERY_S = 900
_LEAST_SAMPLES = 2


def is_due(rows: Series, ratings: Ratings) -> Bools:
    """Whether the source is hot enough that a stopped machine must start."""
    return rows.column("t_hot_in_c") >= ratings.start_c + _START_ERROR_K


class Downtime(NamedTuple):
    """A value a row. `missed` marks stopped rows at which a healthy machine would be running."""

    alarm: Tripped
    tripped: Bools
    missed: Bools


class Outage:
    def __init__(self, memory: Memory, assets: range) -> None:
        self._trip = Trip(memory, NO_OUTPUT, assets)
        self._tripped = memory.floats("orc.no_output.tripped", assets)
        self._after_trip = memory.ints("orc.no_output.after_trip", assets)
        self._source_c = memory.floats("orc.no_output.source", assets, np.nan)

    def follow(self, rows: Series, run: RunState, verdicts: Verdicts) -> Downtime:
        ratings, source_c = run.ratings, rows.column("t_hot_in_c")
        hot_c = ratings.low_c + _WELL_INSIDE * (ratings.high_c - ratings.low_c)
        hot, cooled = source_c > hot_c, source_c <= hot_c
        was_hot = rows.previous(source_c, self._source_c) > hot_c
        trips = run.just_stopped & was_hot & hot & (rows.dt_s <= _LONGEST_GAP_S)
        tripped = rows.hold(1.0 * trips, trips | cooled | run.producing, self._tripped) > 0
        due = is_due(rows, ratings)
        allowed_s = np.select(
            [
                tripped & hot,
                run.stopped & due,
                run.stopped & (source_c >= ratings.start_c - _START_ERROR_K),
                run.running & ~run.producing & hot,
            ],
            [_TRIPPED_S, _NOT_STARTING_S, _NEAR_START_S, _IDLING_S],
            np.inf,
        )
        bad = np.minimum(rows.span_s / allowed_s, 1 / _LEAST_SAMPLES)
        # A source that has cooled ends the wait, but only output clears the alarm.
        excused = (bad == 0) & ~np.isnan(source_c)
        good = np.where(run.producing, rows.span_s / _RECOVERY_S, excused * 1e-12)
        state = self._trip.update(rows, bad, good, (1, 1), verdicts)
        # A trip that outlasts its hot source is still a trip, and no failure to start.
        after_trip = rows.hold(tripped, tripped | ~state.active, self._after_trip) > 0
        return Downtime(state, after_trip, run.stopped & (due | (hot & (tripped | state.active))))

    def report(
        self, rows: Series, run: RunState, downtime: Downtime, expected_w: Floats
    ) -> Verdicts:
        source_c, (state, tripped, _) = rows.column("t_hot_in_c"), downtime
        loss_w = np.nan_to_num(expected_w)

        def tell(row: int) -> Story:
            if tripped[row]:
                summary = "The ORC stopped while its source was hot, and has not restarted"
                action = "Read the trip on the ORC's controller, mend its cause and restart."
            elif run.running[row]:
                summary = "The ORC says that it is running, but gives no power"
                action = "Check the generator's breaker, the expander's bypass and the feed pump."
            else:
                summary = "The ORC has not started although its source is hot enough"
                action = (
                    "Check that the ORC is enabled, then its interlocks and the source's pump. "
                    "If it is meant to start hotter, set start_c in the plant file."
                )
            evidence = f"The source is at {source_c[row]:.1f} °C"
            if loss_w[row] > 0:
                evidence += f", from which it should give {loss_w[row] / 1000:.1f} kW"
            figures = {"channel": "p_el_w", "measured": 0.0, "unit": "W"}
            figures["expected"] = round(float(loss_w[row]))
            return Story(summary, f"{evidence}.", action, int(state.since_us[row]), figures)

        return list(self._trip.report(rows, state.told, None, loss_w, tell))

    def reset(self, local: int) -> None:
        self._trip.reset(local)
        self._tripped[local] = self._after_trip[local] = 0
