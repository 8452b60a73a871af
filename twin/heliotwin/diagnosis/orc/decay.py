"""Slow faults of an ORC's components and sensors, judged once a window."""

from math import exp

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Bools, Floats
from heliotwin.diagnosis.gauge import Gauge
from heliotwin.diagnosis.latch import Latch
from heliotwin.diagnosis.learning import Learning
from heliotwin.diagnosis.orc.attribution import FAULTS, MEASURES, Drift, Explanation, explain
from heliotwin.diagnosis.orc.expectation import expected_running
from heliotwin.diagnosis.orc.habit import CONDITIONS, SENSORS, Habit
from heliotwin.diagnosis.orc.indicators import INDICATORS, NAMES, RESTS_ON
from heliotwin.diagnosis.orc.stories import Values, drift_story, fault_story
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.orc.inference import infer
from heliotwin.plant.plant import Plant

DRIFT = Check("orc.drift", "sensor_fault")

# Both count running time.
_RAISE_AFTER_S, _CLEAR_AFTER_S = 1800, 3 * 3600
# In limits.
_CLEAR_BELOW = 0.5

_CAUSES = {
    fault.cause: [name for name, other in FAULTS.items() if other.cause == fault.cause]
    for fault in FAULTS.values()
}
_WORSE = np.array([each.worse for each in INDICATORS])
_RESTS_ON = np.array([[name in RESTS_ON[each] for each in NAMES] for name in CONDITIONS])


class Decay:
    def __init__(
        self, plant: Plant, memory: Memory, learning: Learning, designs: list[OrcDesign]
    ) -> None:
        assets = plant.assets["orc"]
        peers = [group for _, group in plant.designs(OrcDesign)]
        self._designs = designs
        self.gauges = {
            each.name: Gauge(memory, learning, assets, each, peers, prefix="orc")
            for each in INDICATORS
        }
        checks = {cause: Check(f"orc.{cause}", "orc_off_design") for cause in _CAUSES}
        self._latches = {
            cause: Latch(memory, check, assets, _RAISE_AFTER_S, _CLEAR_AFTER_S)
            for cause, check in (checks | {"drift": DRIFT}).items()
        }
        # For each open alarm, the indicator that must come back for it to clear.
        self._witness = {
            cause: memory.ints(f"orc.{cause}.witness", assets) for cause in self._latches
        }

    def judge(self, window: Window, means: Floats, habit: Habit, verdicts: Verdicts) -> None:
        """`means` is the window as assets × `CONDITIONS`."""
        usual = habit.usual
        usable = ~((np.isnan(means) != np.isnan(usual)) @ _RESTS_ON)
        deviations, limits = np.full((2, *usable.shape), np.nan)
        weight_s = np.zeros(usable.shape)
        for number, gauge in enumerate(self.gauges.values()):
            if gauge.update(window, usable[:, number]):
                deviations[:, number] = np.where(gauge.weight_s > 0, gauge.deviation, np.nan)
                limits[:, number], weight_s[:, number] = gauge.limit, gauge.weight_s
        limits *= habit.leeway[:, None]
        seen = deviations / limits
        beyond = (np.abs(seen) >= 1).any(axis=1)
        if not beyond.any() and not any(latch.suspect.any() for latch in self._latches.values()):
            return
        explained = {
            local: explain(self._designs[local], usual[local], deviations[local], limits[local])
            for local in np.flatnonzero(beyond).tolist()
        }
        for cause in self._latches:
            self._decide(cause, window, explained, seen, weight_s, verdicts)

    def learning(self) -> Bools:
        return np.asarray(np.any([gauge.is_learning for gauge in self.gauges.values()], axis=0))

    def reset(self, local: int) -> None:
        for gauge in self.gauges.values():
            gauge.reset(local)
        for latch in self._latches.values():
            latch.reset(local)

    def _decide(
        self,
        cause: str,
        window: Window,
        explained: dict[int, Explanation],
        seen: Floats,
        weight_s: Floats,
        verdicts: Verdicts,
    ) -> None:
        latch, witness = self._latches[cause], self._witness[cause]
        found = {n: fault for n, each in explained.items() if (fault := _worst(cause, each))}
        if not found and not latch.suspect.any():
            return
        bad = np.zeros(len(seen), dtype=bool)
        for local, fault in found.items():
            bad[local] = True
            witness[local] = fault.witness if isinstance(fault, Drift) else MEASURES[fault]
        everyone = np.arange(len(seen))
        worse = _WORSE[witness] * (cause != "drift")
        moved = seen[everyone, witness]
        good = np.where(worse == 0, np.abs(moved), worse * moved) < _CLEAR_BELOW
        told = latch.update(window.end_us, bad, good, weight_s[everyone, witness], verdicts)
        if len(told):
            since_us = latch.since_us
            stories, loss_w = zip(
                *(self._tell(found[n], n, window, int(since_us[n])) for n in told.tolist()),
                strict=True,
            )
            verdicts.append(
                latch.report(window.end_us, told, cause, np.array(loss_w), stories.__getitem__)
            )

    def _tell(
        self, fault: str | Drift, local: int, window: Window, since_us: int
    ) -> tuple[Story, float]:
        measured, expected = self._readings(local, window)
        if isinstance(fault, Drift):
            return drift_story(fault, measured, since_us), 0.0
        gauge = self.gauges[NAMES[MEASURES[fault]]]
        change = float(gauge.deviation[local])
        unlearned = bool(gauge.is_borrowed[local])
        story = fault_story(
            fault, change, exp(min(change, 10)), (measured, expected), since_us, unlearned
        )
        if fault == "pump":
            return story, float(np.fmax(measured["p_pump_w"] - expected["p_pump_w"], 0))
        return story, float(np.fmax(expected["p_el_w"] - measured["p_el_w"], 0))

    def _readings(self, local: int, window: Window) -> tuple[Values, Values]:
        """The window's means with what follows from them, and what a healthy unit would read."""
        design, row = self._designs[local], slice(local, local + 1)
        measured = {name: window.mean[name][row] for name in SENSORS}
        baseline = {name: gauge.baseline.now[row] for name, gauge in self.gauges.items()}
        expected = expected_running(design, measured, baseline)[0]
        measured |= infer(design, measured).derived
        return (
            {name: float(column[0]) for name, column in measured.items()},
            {name: float(column[0]) for name, column in expected.items()},
        )


def _worst(cause: str, explanation: Explanation) -> str | Drift | None:
    """The largest fault of that cause that is past its limit."""
    if cause == "drift":
        drift = explanation.drift
        return drift if drift is not None and drift.size >= 1 else None
    size, name = max((explanation.faults.get(name, 0.0), name) for name in _CAUSES[cause])
    return name if size >= 1 else None
