"""Receivers of every model: what they should read, and what is wrong when they do not."""

from dataclasses import replace
from functools import partial

import numpy as np

from heliotwin.alarms.finding import Verdicts
from heliotwin.arrays import Bools, Floats
from heliotwin.diagnosis.learning import Learning
from heliotwin.diagnosis.monitor import Judgement
from heliotwin.diagnosis.receivers import indicators, sweeps
from heliotwin.diagnosis.receivers.drift import DriftChecks
from heliotwin.diagnosis.receivers.expectation import blank_voltage_thermometer, expectations
from heliotwin.diagnosis.receivers.exposure import Exposure, Mounts
from heliotwin.diagnosis.receivers.field import FieldCheck
from heliotwin.diagnosis.receivers.heat import HeatCheck
from heliotwin.diagnosis.receivers.optics import OpticsChecks
from heliotwin.diagnosis.receivers.ratings import rate
from heliotwin.diagnosis.receivers.resistance import ResistanceCheck
from heliotwin.diagnosis.receivers.urgent import UrgentChecks
from heliotwin.diagnosis.receivers.vitals import Vitals
from heliotwin.diagnosis.surroundings import Surroundings
from heliotwin.diagnosis.windows import Window, Windows
from heliotwin.memory import Memory
from heliotwin.physics.receivers.base import Health, ReceiverModel
from heliotwin.plant.plant import Plant
from heliotwin.readings import Sweep
from heliotwin.results import SweepResult
from heliotwin.stream.rows import Rows, concatenate
from heliotwin.stream.series import Series, relax
from heliotwin.stream.stepwise import Stepwise


class ReceiverMonitor:
    def __init__(
        self, plant: Plant, memory: Memory, learning: Learning, surroundings: Surroundings
    ) -> None:
        assets = plant.assets["receiver"]
        self._designs = plant.designs(ReceiverModel)
        self._mounts = Mounts(plant, surroundings)
        quantities = (*indicators.QUANTITIES, *sweeps.QUANTITIES)
        self._windows = Windows(plant, memory, "receiver.window", assets, quantities)
        self._vitals = vitals = Vitals(plant, memory, learning)
        self._sweeps = sweeps.SweepDesk(plant, memory, self._mounts, self._windows)
        self._urgent = UrgentChecks(memory, assets)
        self._optics = OpticsChecks(plant, memory, vitals, self._sweeps)
        self._kinked = Stepwise(memory.ints("receiver.kinked", assets))
        self._resistance = ResistanceCheck(memory, vitals, self._sweeps)
        self._drift = DriftChecks(memory, vitals)
        self._heat = HeatCheck(memory, vitals)
        self._fields = {
            flat: FieldCheck(plant, memory, vitals, surroundings, flat)
            for flat in sorted({model.uses_diffuse for model, _ in self._designs})
        }
        # The temperature of a model's thermal mass, by design and with its baseline.
        self._design_mass_c = memory.floats("receiver.mass.design", assets, np.nan)
        self._own_mass_c = memory.floats("receiver.mass.own", assets, np.nan)

    def take_sweeps(self, curves: list[Sweep], clock_us: int) -> list[SweepResult]:
        """Call it before `judge`, which closes their windows."""
        return self._sweeps.take(curves, clock_us)

    def judge(self, rows: Series, clock_us: int) -> Judgement:
        verdicts: Verdicts = []
        groups = self._expose(rows)
        for model, own, exposure in groups:
            lag = partial(relax, own, carry=self._design_mass_c)
            design = model.operate(replace(exposure.conditions, lag=lag), Health())
            cooled = self._urgent.judge(own, exposure, design, rate(model), verdicts)
            self._windows.add(
                own, indicators.indicators(own, exposure, design, rate(model), cooled)
            )
        for window in self._windows.close(clock_us):
            self._judge_window(window, verdicts)
        judgement = self._expect(groups, self._own_mass_c)
        self._vitals.settle()
        self._kinked.settle()
        for field in self._fields.values():
            field.factor.settle()
        return replace(judgement, verdicts=verdicts)

    def expect(self, rows: Series) -> Judgement:
        return self._expect(self._expose(rows), None)

    def reset(self, local: int) -> None:
        parts = (self._urgent, self._optics, self._resistance, self._drift, self._heat)
        for part in (self._windows, self._vitals, *parts):
            part.reset(local)

    def reset_shared(self, asset: int) -> None:
        """Forget what the receivers have shown about a tracker, a weather station or the field."""
        self._optics.reset_tracker(asset)
        for field in self._fields.values():
            field.reset(asset)

    def learning(self) -> Bools:
        return self._vitals.learning()

    def r_th_baseline(self) -> Floats:
        rise = self._vitals["rise"]
        return np.where(rise.learned, np.exp(rise.baseline.now), np.nan)

    def _expose(self, rows: Series) -> list[tuple[ReceiverModel, Series, Exposure]]:
        parts = ((model, rows.part(rows.of(members))) for model, members in self._designs)
        return [(model, own, self._mounts.expose(model, own)) for model, own in parts if len(own)]

    def _judge_window(self, window: Window, verdicts: Verdicts) -> None:
        """Causes before effects: sensors, then optics, then R_th and heat."""
        sound = ~(self._optics.active | self._resistance.active)
        seen = self._vitals.update(window, sound)
        if seen & {"cell_zero_k", "outlet_zero_k"}:
            self._drift.judge_dark(window, verdicts)
            self._resistance.note_darkness(window)
        lit = window.weight_s["suns"].any()
        if lit or window.weight_s["blind"].any():
            for field in self._fields.values():
                field.judge(window, sound, verdicts)
        if lit or "mismatch" in seen:
            self._sweeps.note(window)
            self._optics.judge(window, verdicts)
            self._kinked.follow(window.end_us, self._optics.kinked)
        if lit:
            estimate = self._resistance.estimate(window, self._optics.kinked)
            self._drift.judge_light(window, estimate, verdicts)
            self._resistance.judge(window, estimate, self._drift.temperatures_doubted, verdicts)
            self._heat.judge(window, self._drift, verdicts)

    def _expect(
        self, groups: list[tuple[ReceiverModel, Series, Exposure]], mass_c: Floats | None
    ) -> Judgement:
        parts, reasons = [], [np.empty(0, dtype=np.int8)]
        for model, rows, exposure in groups:
            factor, correction = self._fields[model.uses_diffuse].factor, None
            if factor.may_be_set:
                correction = np.exp(factor.at(np.zeros_like(rows.local), rows.time_us))
            lag = partial(relax, rows, carry=mass_c)
            values, reason = expectations(
                model,
                rows,
                exposure,
                self._vitals.baseline(rows, exposure.conditions.air_mass),
                correction,
                lag,
            )
            if self._kinked.may_be_set:
                blank_voltage_thermometer(
                    values, rows, self._kinked.at(rows.local, rows.time_us) > 0
                )
            parts.append(Rows(rows.time_us, rows.asset, values))
            reasons.append(reason)
        return Judgement(concatenate(parts).values, np.concatenate(reasons))
