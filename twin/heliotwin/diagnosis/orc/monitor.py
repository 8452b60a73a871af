"""Expectations and alarms for every ORC of a plant."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from heliotwin.alarms.finding import Verdicts
from heliotwin.arrays import Bools, Codes, Floats, Ints
from heliotwin.diagnosis.learning import Learning
from heliotwin.diagnosis.monitor import Judgement
from heliotwin.diagnosis.orc.decay import Decay
from heliotwin.diagnosis.orc.envelope import Envelope
from heliotwin.diagnosis.orc.expectation import DERIVED, expected_running
from heliotwin.diagnosis.orc.habit import CONDITIONS, SENSORS, Habit
from heliotwin.diagnosis.orc.indicators import NAMES, output_indicator
from heliotwin.diagnosis.orc.outage import Outage, is_due
from heliotwin.diagnosis.orc.part_load import PartLoad
from heliotwin.diagnosis.orc.running import Ratings, RunState, RunTracker, is_running
from heliotwin.diagnosis.surroundings import Surroundings
from heliotwin.diagnosis.windows import Window, Windows
from heliotwin.memory import Memory
from heliotwin.physics.orc.cycle import CHANNELS
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.orc.inference import infer
from heliotwin.plant.plant import Plant
from heliotwin.stream.series import Series

# What a machine that is rightly stopped reads as zero.
_AT_REST = ("p_el_w", "p_pump_w", "m_fluid_kg_s", "heat_in_w", "load")
_FLOWS = ("m_hot_kg_s", "m_cold_kg_s", "speed_rpm")


class OrcMonitor:
    def __init__(
        self, plant: Plant, memory: Memory, learning: Learning, surroundings: Surroundings
    ) -> None:
        assets = plant.assets["orc"]
        self._groups = plant.designs(OrcDesign)
        designs = [design for design, group in self._groups for _ in group]
        self._runs = RunTracker(plant, memory)
        self._windows = Windows(
            plant, memory, "orc.window", assets, ("running", *CONDITIONS, *NAMES)
        )
        self._habit = Habit(memory, learning, assets)
        self._decay = Decay(plant, memory, learning, designs)
        self._part_load = PartLoad(memory, assets, designs)
        self._envelope = Envelope(memory, assets)
        self._outage = Outage(memory, assets)

    def judge(self, rows: Series, clock_us: int) -> Judgement:
        verdicts: Verdicts = []
        if len(rows):
            run = self._runs.follow(rows)
            inferred = self._infer(rows, run.running, run.ratings)
            self._gather(rows, run, inferred)
        for window in self._windows.close(clock_us):
            self._judge_window(window, verdicts)
        values: dict[str, Floats] = {}
        reason = np.empty(0, dtype=np.int8)
        if len(rows):
            downtime = self._outage.follow(rows, run, verdicts)
            values, reason = self._columns(rows, run.stopped, downtime.missed, inferred)
            verdicts += self._outage.report(rows, run, downtime, values["expected_p_el_w"])
            usual = self._decay.gauges["source_balance"].baseline.at(rows.local, rows.time_us)
            # A baseline of exactly 0 has not been learned, and the design's is no witness.
            imbalance = np.where(usual == 0, np.nan, inferred["source_balance"] - usual)
            self._envelope.judge(rows, run, imbalance, verdicts)
        for gauge in self._decay.gauges.values():
            gauge.baseline.settle()
        return Judgement(values, reason, verdicts)

    def expect(self, rows: Series) -> Judgement:
        ratings = self._runs.ratings.for_rows(rows)
        state = is_running(rows, ratings)
        stopped = state == 0
        inferred = self._infer(rows, state == 1, ratings)
        return Judgement(*self._columns(rows, stopped, stopped & is_due(rows, ratings), inferred))

    def reset(self, local: int) -> None:
        parts = (self._windows, self._habit, self._decay, self._part_load)
        for part in (*parts, self._envelope, self._outage):
            part.reset(local)

    def learning(self) -> Bools:
        return self._decay.learning()

    def _by_design(
        self, rows: Series, which: Bools
    ) -> Iterator[tuple[OrcDesign, Ints, dict[str, Floats]]]:
        """The chosen rows of each design: their positions, and every channel."""
        for design, assets in self._groups:
            where = rows.of(assets)
            if len(chosen := where.start + np.flatnonzero(which[where])):
                yield design, chosen, {name: rows.column(name)[chosen] for name in SENSORS}

    def _infer(self, rows: Series, running: Bools, ratings: Ratings) -> dict[str, Floats]:
        """Indicators and derived values, by name; NaN for any other name and where stopped."""
        columns: dict[str, Floats] = defaultdict(lambda: np.full(len(rows), np.nan))
        for design, chosen, measured in self._by_design(rows, running):
            indicators, derived, lift_k = infer(design, measured)
            output = output_indicator(design, measured, indicators)
            for name, column in (
                indicators | derived | {"lift_k": lift_k, "output": output}
            ).items():
                columns[name][chosen] = column
        columns["load"] = rows.column("p_el_w") / ratings.rated_w
        return columns

    def _gather(self, rows: Series, run: RunState, inferred: dict[str, Floats]) -> None:
        judged = run.settled & run.producing
        if judged.any():
            quantities = {name: rows.values[name] for name in SENSORS if name in rows.values}
            quantities |= {name: inferred[name] for name in ("lift_k", *NAMES)}
            quantities["running"] = np.ones(len(rows))
            kept = {name: np.where(judged, column, np.nan) for name, column in quantities.items()}
            self._windows.add(rows, kept)

    def _judge_window(self, window: Window, verdicts: Verdicts) -> None:
        if not window.weight_s["running"].any():
            return
        means = np.column_stack([window.mean[name] for name in CONDITIONS])
        gauges = self._decay.gauges
        self._habit.update(window, means)
        self._decay.judge(window, means, self._habit, verdicts)
        scale = np.exp(gauges["expander"].baseline.now)
        self._part_load.judge(window, means, self._habit, scale, verdicts)

    def _columns(
        self, rows: Series, stopped: Bools, missed: Bools, inferred: dict[str, Floats]
    ) -> tuple[dict[str, Floats], Codes]:
        """`missed` marks the stopped rows at which a healthy machine would be running."""
        resting = stopped & ~missed
        expected = {name: np.full(len(rows), np.nan) for name in (*CHANNELS, *DERIVED)}
        reason = np.zeros(len(rows), dtype=np.int8)
        for design, chosen, measured in self._by_design(rows, ~resting):
            for name in _FLOWS:  # it would run with its design's flows, not a stopped pump's
                measured[name][missed[chosen]] = np.nan
            baseline = {
                name: gauge.baseline.at(rows.local[chosen], rows.time_us[chosen])
                for name, gauge in self._decay.gauges.items()
            }
            found, reason[chosen] = expected_running(design, measured, baseline)
            for name, column in found.items():
                expected[name][chosen] = column
        for name in _AT_REST:
            expected[name][resting] = 0
        values = {name: inferred[name] for name in DERIVED}
        values["heat_in_w"] = np.where(stopped, 0, values["heat_in_w"])
        return values | {f"expected_{name}": column for name, column in expected.items()}, reason
