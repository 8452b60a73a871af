"""The same readings give the same alarms and results, however they arrive."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from heliotwin.engine import Engine
from heliotwin.plant.parse import parse_plant
from heliotwin.readings import Readings, Sweep
from heliotwin.stream.rows import Rows, concatenate, sort_and_merge
from heliotwin.times import DAY_US, MINUTE_US
from tests.support.runs import FIELD, MIDNIGHT_US, simulated

DAYS = 3
PLANT = FIELD.replace("learn_days: 2", "learn_days: 1").replace("1..6", "1..4") + (
    "tanks: [{id: TK}]\norcs: [{id: 'O{1..2}'}]\n"
)
FAULTS = (
    "T1-R1:rth_rise/solder_voids,at=1.2d,over=6h",
    "T1-R2:iv_kink,at=1.4d",
    "T2-R1:coolant_flow_low,at=1.45d,for=2h",
    "T2-R2:data_missing,at=1.5d,for=3h",
    "T2-R3:sensor_fault/stuck,at=1.6d,channel=t_out_c",
    "T3:tracker_stalled,at=1.5d,for=3h",
    "T4:tracker_misaligned,at=2.3d",
    "O1:orc_off_design/condenser,at=1.3d",
)


@cache
def everything():
    plant = parse_plant(PLANT)
    batches = simulated(plant, FAULTS, DAYS, cloudiness=0.5)
    tables = [table for batch in batches for table in batch.tables]
    rows = concatenate(
        [
            Rows(t.time_us, np.array([plant.index[n] for n in t.asset_ids])[t.asset], t.values)
            for t in tables
        ]
    )
    sweeps = [Sweep(c.time_us, c.asset, c.v, c.i) for batch in batches for c in batch.curves]
    return plant, rows, sweeps


def outcome(steps):
    events = [(e.time_us, e.change, e.alarm.to_json()) for step in steps for e in step.events]
    fresh = [
        Rows(each.time_us, each.asset, each.values | {"alarm": 1.0 * each.alarm_kind}).take(
            each.fresh
        )
        for step in steps
        for each in step.results
    ]
    return sorted(events, key=str), sum(map(len, fresh)), sort_and_merge(concatenate(fresh))


def feed(engine, rows, sweeps):
    return engine.feed([Readings(rows.time_us, rows.asset, engine.plant.ids, rows.values)], sweeps)


@cache
def all_at_once():
    plant, rows, sweeps = everything()
    engine = Engine(plant)
    return outcome([feed(engine, rows, sweeps), engine.flush()])


def test_the_run_has_every_fault_to_lose():
    raised = {alarm["asset"] for _, change, alarm in all_at_once()[0] if change == "raised"}
    assert raised == {fault.split(":")[0] for fault in FAULTS}


@pytest.mark.parametrize("seed", range(4))
def test_any_batching_duplication_and_restart_give_the_same(seed):
    random = np.random.default_rng(seed)
    plant, rows, sweeps = everything()
    # Out of order by up to a sample period, and cut anywhere: also within one moment.
    arrival_us = rows.time_us + random.integers(0, 2 * MINUTE_US, len(rows))
    cuts = MIDNIGHT_US + random.integers(0, DAYS * DAY_US, 60)
    around_a_fault = MIDNIGHT_US + int(1.45 * DAY_US) + MINUTE_US * np.arange(-2, 10)
    cuts = np.unique([0, *cuts, *around_a_fault, 2**62])
    engine, steps = Engine(plant), []
    for start, stop in pairwise(cuts):
        new = (arrival_us >= start) & (arrival_us < stop)
        again = (arrival_us < stop) & (random.random(len(rows)) < 0.01)
        batch = random.permutation(np.concatenate([np.flatnonzero(new), np.flatnonzero(again)]))
        curves = [
            s
            for s in sweeps
            if start <= s.time_us < stop or (s.time_us < start and random.random() < 0.003)
        ]
        steps.append(feed(engine, rows.take(batch), curves))
        if random.random() < 0.3:
            engine = Engine(plant, engine.snapshot())
    events, count, results = outcome([*steps, engine.flush()])

    wanted_events, wanted_count, wanted = all_at_once()
    assert events == wanted_events
    assert count == wanted_count == len(rows)
    for name, column in wanted.values.items():
        np.testing.assert_allclose(results.column(name), column, 1e-6, 1e-6, err_msg=name)
