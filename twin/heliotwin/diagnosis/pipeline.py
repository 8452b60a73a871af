"""Runs the monitors in the order of causes: sensors, weather, trackers, then what they feed."""

from collections.abc import Callable

import numpy as np

from heliotwin.alarms.finding import Verdicts
from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.channels import KINDS, Kind
from heliotwin.diagnosis.learning import Learning
from heliotwin.diagnosis.monitor import Judgement, Monitor
from heliotwin.diagnosis.orc import OrcMonitor
from heliotwin.diagnosis.receivers.monitor import ReceiverMonitor
from heliotwin.diagnosis.sensors import SensorMonitor, without_impossible
from heliotwin.diagnosis.silence import Silence
from heliotwin.diagnosis.surroundings import Surroundings
from heliotwin.diagnosis.tank import TankMonitor
from heliotwin.diagnosis.trackers import TrackerMonitor
from heliotwin.diagnosis.weather import WeatherMonitor
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.results import Results, SweepResult
from heliotwin.stream.aligner import Released
from heliotwin.stream.novelty import Novelty
from heliotwin.stream.rows import Rows, concatenate, pair_keys

_MONITORS: dict[Kind, Callable[[Plant, Memory, Learning, Surroundings], Monitor]] = {
    "weather": WeatherMonitor,
    "tracker": TrackerMonitor,
    "tank": TankMonitor,
    "orc": OrcMonitor,
}


class Diagnosis:
    # These checks have no baseline, and clear by themselves as soon as a repair shows.
    OUTLIVE_A_RESET = ("sensor.", "silence")

    def __init__(self, plant: Plant, memory: Memory, maintenance_until_us: Ints) -> None:
        self._plant = plant
        self._kinds = [kind for kind in KINDS if plant.assets[kind]]
        self._learning = Learning(plant, memory, maintenance_until_us)
        self._surroundings = Surroundings(plant, memory)
        self.silence = Silence(plant, memory, self._surroundings)
        self._novelty = {kind: Novelty(plant, memory, kind) for kind in self._kinds}
        self._sensors = {kind: SensorMonitor(plant, memory, kind) for kind in self._kinds}
        parts = (plant, memory, self._learning, self._surroundings)
        self.receivers = ReceiverMonitor(*parts)
        self._monitors: dict[Kind, Monitor] = {
            kind: self.receivers if kind == "receiver" else _MONITORS[kind](*parts)
            for kind in self._kinds
        }

    def run(
        self, released: Released, since_us: int, clock_us: int
    ) -> tuple[list[Results], list[SweepResult], Verdicts]:
        """Judge what was released while the clock went from `since_us` to `clock_us`."""
        verdicts: Verdicts = []
        results, sweeps = [], []
        for kind in self._kinds:
            rows = self._novelty[kind].sort(released.rows[kind], clock_us)
            current, monitor = rows.current, self._monitors[kind]
            self._learning.note(current)
            self.silence.hear(current, rows.cadence_s, since_us, verdicts)
            parts = []
            if len(rows.backfill):
                expected = monitor.expect(without_impossible(kind, rows.backfill))
                parts.append(_Part(rows.backfill, rows.backfill.span_s, expected))
            if kind == "receiver":
                sweeps = self.receivers.take_sweeps(released.sweeps, clock_us)
            screened = self._sensors[kind].screen(current, clock_us, verdicts)
            judgement = monitor.judge(screened, clock_us)
            verdicts += judgement.verdicts
            parts += [_Part(current, current.span_s, judgement)]
            parts += [_Part.repeated(rows.repeats, self._plant.sample_period_s)]
            if parts := [part for part in parts if len(part.rows)]:
                results.append(_results(kind, parts, self._learning))
        self.silence.judge(clock_us, verdicts)
        self._surroundings.settle()
        return results, sweeps, verdicts

    def reset(self, asset: int) -> None:
        kind = self._plant.kind_of(asset)
        self._learning.restart(asset)
        self._monitors[kind].reset(asset - self._plant.assets[kind].start)
        self.receivers.reset_shared(asset)

    def last_seen_us(self) -> Ints:
        return np.concatenate([self._novelty[kind].last_us for kind in self._kinds])

    def learning(self, clock_us: int) -> Bools:
        found = np.zeros(len(self._plant.ids), dtype=bool)
        for kind, monitor in self._monitors.items():
            assets = self._plant.assets[kind]
            if kind != "weather" and self._learning.length_us:
                young = ~self._learning.is_over(assets, clock_us)
                found[assets.start : assets.stop] = young | monitor.learning()
        return found

    def save(self) -> None:
        self._surroundings.save()
        for novelty in self._novelty.values():
            novelty.save()


class _Part:
    def __init__(
        self, rows: Rows, span_s: Floats, judgement: Judgement, fresh: bool = True
    ) -> None:
        self.rows = Rows(rows.time_us, rows.asset, rows.values | judgement.values)
        self.span_s, self.no_expectation = span_s, judgement.no_expectation
        self.fresh = np.full(len(rows), fresh)

    @staticmethod
    def repeated(rows: Rows, period_s: float) -> "_Part":
        nothing = Judgement({}, np.zeros(len(rows), dtype=np.int8))
        return _Part(rows, np.full(len(rows), period_s), nothing, fresh=False)


def _results(kind: Kind, parts: list[_Part], learning: Learning) -> Results:
    rows = concatenate([part.rows for part in parts])
    order = slice(None) if len(parts) == 1 else np.argsort(pair_keys(rows.asset, rows.time_us))
    rows = rows.take(order)
    return Results(
        kind,
        rows.time_us,
        rows.asset,
        rows.values,
        np.concatenate([part.fresh for part in parts])[order],
        np.concatenate([part.span_s for part in parts])[order],
        np.concatenate([part.no_expectation for part in parts])[order],
        np.empty(len(rows), dtype=np.int8),
        learning.covers(rows.asset, rows.time_us),
    )
