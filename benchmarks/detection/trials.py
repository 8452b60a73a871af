"""One simulated run of a site through the real engine, scored against what was injected."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from benchmarks.detection.sites import Probe, Site
from heliotwin.alarms.alarm import Alarm
from heliotwin.arrays import Bools
from heliotwin.engine import Engine
from heliotwin.plant.parse import parse_plant
from heliotwin.plant.plant import Plant
from heliotwin.times import DAY_US, SECOND_US, to_iso
from heliotwin_edge.records import Batch
from heliotwin_services.intake import feed_batches
from heliotwin_services.simulator import Fault, Scenario, Simulator, parse_fault
from heliotwin_services.simulator.files import write_run
from heliotwin_services.simulator.signals import random_stream
from heliotwin_services.simulator.sky import sky_at

DAYS = 10
PERIOD_S = 120
SUN_W_M2 = 400
_FIRST_FAULT_DAY = 4.5
_NEW_YEAR_2025_US = 1_735_689_600_000_000


@dataclass(frozen=True)
class Case:
    probe: Probe
    size: float | None
    fault: Fault


@dataclass(frozen=True)
class Outcome:
    """`delay_s` is None for a miss; `alarm` is the one that named the fault's kind."""

    case: Case
    alarm: Alarm | None
    delay_s: float | None
    # Of another kind, or a second one, on the same asset or on what it carries.
    extra: list[Alarm]


@dataclass
class Score:
    trial: str
    outcomes: list[Outcome] = field(default_factory=list)
    false_alarms: list[Alarm] = field(default_factory=list)
    healthy_asset_days: float = 0


@dataclass(frozen=True)
class Trial:
    name: str
    plant_text: str
    scenario: Scenario
    cases: list[Case]


def trials(site: Site, seed: int) -> Iterator[Trial]:
    """The seed picks the place, the week, the weather, the units, and who gets which fault when."""
    rng = random_stream(seed, "benchmark", site.name)
    text = (
        f"site: {{id: trial, latitude: {rng.uniform(25, 45):.1f}, longitude: 0}}\n"
        f"sample_period_s: {PERIOD_S}\nweather: [{{id: met}}]\n{site.assets}"
    )
    scenario = Scenario(
        start_us=_NEW_YEAR_2025_US + int(rng.integers(365)) * DAY_US,
        seed=seed,
        climate=("greensboro", "miami")[seed % 2],
        without=site.without,
        sweep_period_s=Scenario.sweep_period_s if site.sweeps else None,
    )
    cases = _cases(site, parse_plant(text), rng)
    runs = [[], *([case] for case in cases)] if site.one_at_a_time else [cases]
    for number, run in enumerate(runs):
        name = f"{site.name}-{seed}" + (f"-{number}" if site.one_at_a_time else "")
        yield Trial(name, text, replace(scenario, faults=tuple(c.fault for c in run)), run)


def _cases(site: Site, plant: Plant, rng: np.random.Generator) -> list[Case]:
    """No asset gets two faults, and a faulty tracker carries only sound receivers."""
    free = rng.permutation(len(plant.ids)).tolist()
    cases = []
    for probe in sorted(site.probes, key=lambda probe: probe.on != "tracker"):
        for size in probe.sizes:
            asset = next(each for each in free if plant.kind_of(each) == probe.on)
            if not site.one_at_a_time:
                free = [each for each in free if asset not in (each, plant.tracker_of[each])]
            at_s = round((_FIRST_FAULT_DAY + rng.random()) * 86_400)
            fault = parse_fault(f"{plant.ids[asset]}:{probe.fault}")
            cases.append(Case(probe, size, replace(fault, at_s=at_s, size=size)))
    return cases


def run(trial: Trial, save: Path | None = None) -> Score:
    plant = parse_plant(trial.plant_text)
    simulator, engine = Simulator(plant, trial.scenario), Engine(plant)
    start_us, end_us = trial.scenario.start_us, trial.scenario.start_us + DAYS * DAY_US
    time_us = np.arange(start_us, end_us, PERIOD_S * SECOND_US)
    running = {
        c.fault.assets: np.zeros(len(time_us), bool)
        for c in trial.cases
        if c.probe.clock == "running"
    }
    if save:
        (save / trial.name).mkdir(parents=True, exist_ok=True)
        (save / trial.name / "plant.yaml").write_text(trial.plant_text, encoding="utf-8")
    batches = (
        write_run(simulator, end_us, save / trial.name)
        if save
        else simulator.run(end_us, DAYS * DAY_US)
    )
    for batch in batches:
        feed_batches(engine, [("", batch)])
        _note_running(batch, running, start_us)
    engine.flush(final=True)

    sky = sky_at(time_us, plant.site, trial.scenario)
    clocks = {"sun": (sky.dni_w_m2 > SUN_W_M2) & ~sky.storm, "any": np.ones(len(time_us), bool)}
    alarms = sorted(engine.alarms(), key=lambda alarm: alarm.raised_us)
    score = Score(trial.name, healthy_asset_days=len(plant.ids) * DAYS)
    for case in trial.cases:
        onset_us = start_us + round(case.fault.at_s * SECOND_US)
        affected = _affected(plant, case.fault.assets)
        score.healthy_asset_days -= len(affected) * (end_us - onset_us) / DAY_US
        own = [a for a in alarms if a.asset in affected and a.raised_us >= onset_us]
        alarms = [alarm for alarm in alarms if alarm not in own]
        named = next(
            (a for a in own if (a.asset, a.kind) == (case.fault.assets, case.fault.kind)), None
        )
        delay_s = None
        if named:
            clock = case.probe.clock
            ticking = running[case.fault.assets] if clock == "running" else clocks[clock]
            waited = (time_us >= onset_us) & (time_us <= named.raised_us) & ticking
            delay_s = float(PERIOD_S * waited.sum())
        score.outcomes.append(Outcome(case, named, delay_s, [a for a in own if a is not named]))
    score.false_alarms = alarms
    return score


def _affected(plant: Plant, asset: str) -> set[str]:
    number = plant.index[asset]
    if plant.kind_of(number) == "weather":
        return set(plant.ids)
    return {asset, *(plant.ids[each] for each in np.flatnonzero(plant.tracker_of == number))}


def _note_running(batch: Batch, running: dict[str, Bools], start_us: int) -> None:
    for table in batch.tables:
        for asset in running.keys() & table.asset_ids:
            on = (table.asset == table.asset_ids.index(asset)) & (table.values["running"] > 0)
            running[asset][(table.time_us[on] - start_us) // (PERIOD_S * SECOND_US)] = True


def wrong_cause(outcome: Outcome) -> bool:
    """`unknown` is an honest answer, and any cause will do for a fault that has none."""
    causes = (outcome.alarm.cause if outcome.alarm else None, outcome.case.fault.cause)
    return causes[0] != causes[1] and not {None, "unknown"} & set(causes)


def complaints(score: Score) -> Iterator[str]:
    """Every wrong alarm, and every miss of a fault at its largest size."""

    def describe(alarm: Alarm) -> str:
        return f"{alarm.asset} {alarm.kind}/{alarm.cause} {to_iso(alarm.raised_us)} {alarm.summary}"

    for alarm in score.false_alarms:
        yield f"{score.trial} false: {describe(alarm)}"
    for each in score.outcomes:
        if not each.alarm and each.case.size == each.case.probe.sizes[-1]:
            yield f"{score.trial} missed: {each.case.fault}"
        for alarm in [*each.extra, *([each.alarm] if each.alarm and wrong_cause(each) else [])]:
            yield f"{score.trial} misnamed: {each.case.fault} as {describe(alarm)}"
