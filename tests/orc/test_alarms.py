"""Each fault lasts from noon of day 1 to noon of day 3, after one day of learning."""

import json
import re
from itertools import pairwise

import numpy as np
import pytest

from heliotwin.alarms.actions import Action
from heliotwin.engine import Engine
from heliotwin.physics.reasons import Reason
from tests.support.orc_rig import (
    alarms_of,
    between,
    orc_log,
    plant_of,
    readings_of,
    run,
    timeline,
    to_day,
    to_us,
)

DAY = timeline(7)
PRESSURES = ["p_evap_kpa", "p_cond_kpa"]
METERS = ["m_fluid_kg_s", "m_hot_kg_s", "m_cold_kg_s", "speed_rpm", "running"]


def faulty(value, usual=1.0):
    return between(DAY, 1.5, 3.5, value, usual)


def drifted(channel, error):
    log, share = orc_log(DAY), np.interp(DAY, [1.3, 2.3, 3.5, 3.501], [0, 1, 1, 0])
    log[channel] += share * error * (1 if channel.endswith("_c") else log[channel])
    return log


def idling():
    log = orc_log(DAY)
    return log.assign(p_el_w=log.p_el_w * faulty(0))


# The log, and the cause of the one `orc_off_design` that it must raise.
OFF_DESIGN = {
    "evaporator": (lambda: orc_log(DAY, evaporator=faulty(0.7)), "evaporator"),
    "condenser": (lambda: orc_log(DAY, condenser=faulty(0.5)), "condenser"),
    "expander": (lambda: orc_log(DAY, expander=faulty(0.88)), "expander"),
    "generator": (lambda: orc_log(DAY, generator=faulty(0.75)), "expander"),
    "leak": (lambda: orc_log(DAY, swallowing=faulty(1.25), expander=faulty(0.8)), "expander"),
    "worn-pump": (lambda: orc_log(DAY, pump=faulty(0.6)), "pump"),
    "starved": (lambda: orc_log(DAY, feed=faulty(0.75)), "pump"),
    "throttled": (lambda: orc_log(DAY, source_flow=faulty(0.5)), "part_load"),
    "too-hot": (lambda: orc_log(DAY, top_c=faulty(145, 131)), "source_temperature"),
    "too-cold": (lambda: orc_log(DAY, stop_c=faulty(75, 90)), "source_temperature"),
    "no-meters": (lambda: orc_log(DAY, condenser=faulty(0.5)).drop(columns=METERS), "condenser"),
    "no-gauges": (lambda: orc_log(DAY, expander=faulty(0.8)).drop(columns=PRESSURES), "unknown"),
}
OUTAGES = {
    "tripped": (lambda: orc_log(DAY, allowed=faulty(False, True)), "stopped while"),
    "locked-out": (
        lambda: orc_log(DAY, allowed=between(DAY, 1.9, 3.5, False, True)),
        "not started",
    ),
    "idling": (idling, "gives no power"),
}
DRIFTS = {
    "t_hot_in_c": 8,
    "t_hot_out_c": 8,
    "t_cold_in_c": -2,
    "t_exp_in_c": 8,
    "t_exp_out_c": 6,
    "m_hot_kg_s": -0.15,
    "m_fluid_kg_s": 0.15,
    "p_evap_kpa": 0.15,
}
HARMLESS = {
    "healthy": lambda: orc_log(DAY, evaporator=0.85, expander=0.9, extra_superheat_k=3.0),
    "lower-set-point": lambda: orc_log(DAY, top_c=faulty(112, 131)),
    "less-flow": lambda: orc_log(DAY, source_flow=faulty(0.85)),
    "cleaned": lambda: orc_log(DAY, condenser=faulty(1.3, 0.7), evaporator=faulty(1.1, 0.8)),
    "power-only": lambda: orc_log(DAY)[["p_el_w"]],
    "meter-lost": lambda: orc_log(DAY, swallowing=1.15).assign(
        m_fluid_kg_s=lambda log: log.m_fluid_kg_s * faulty(np.nan, 1.1)
    ),
}


@pytest.fixture(scope="module")
def site():
    logs = {name: make() for name, (make, _) in (OFF_DESIGN | OUTAGES).items()}
    logs |= {name: make() for name, make in HARMLESS.items()}
    logs |= {channel: drifted(channel, error) for channel, error in DRIFTS.items()}
    logs["two"] = orc_log(DAY, evaporator=faulty(0.6), expander=faulty(0.85))
    return run(plant_of(logs), logs)


@pytest.mark.parametrize("name", OFF_DESIGN)
def test_one_fault_is_one_alarm_that_outlasts_the_nights_and_clears_after_repair(site, name):
    (alarm,) = alarms_of(site[0], name)
    assert (alarm.kind, alarm.cause) == ("orc_off_design", OFF_DESIGN[name][1])
    assert 1.5 < to_day(alarm.raised_us) < 1.7
    assert to_day(alarm.cleared_us) > 3.5
    assert alarm.evidence["measured"] != alarm.evidence["expected"]
    assert alarm.loss_w > 0 or name == "too-hot"


@pytest.mark.parametrize("name", OUTAGES)
def test_no_output_says_which_way_and_what_is_lost(site, name):
    (alarm,) = alarms_of(site[0], name)
    assert alarm.kind == "no_output"
    assert OUTAGES[name][1] in alarm.summary
    assert to_day(alarm.cleared_us) == pytest.approx(3.51, abs=0.01)
    assert 45e3 < alarm.loss_w < 60e3


@pytest.mark.parametrize("channel", DRIFTS)
def test_a_drifting_sensor_is_named_and_no_component_is_blamed(site, channel):
    (alarm,) = alarms_of(site[0], channel)
    assert (alarm.kind, alarm.cause, alarm.evidence["channel"]) == (
        "sensor_fault",
        "drift",
        channel,
    )
    assert to_day(alarm.cleared_us) > 3.5


@pytest.mark.parametrize("name", HARMLESS)
def test_what_is_no_fault_raises_nothing(site, name):
    assert alarms_of(site[0], name) == []


def test_two_faults_of_one_machine_are_two_alarms(site):
    assert sorted(alarm.cause for alarm in alarms_of(site[0], "two")) == ["evaporator", "expander"]


def test_expectations_are_the_designs_until_the_baseline_is_learned(site):
    rows = site[1]["healthy"].query("running == 1")
    first, later = rows[rows.index < to_us(1)], rows[rows.index > to_us(2)]
    assert (first.p_el_w / first.expected_p_el_w).mean() < 0.88
    for name in ("p_el_w", "p_evap_kpa", "t_exp_in_c", "heat_in_w", "ua_evap_w_k", "efficiency"):
        assert (later[name] / later[f"expected_{name}"]).mean() == pytest.approx(1, abs=0.01), name


def test_a_stopped_machine_is_expected_to_give_power_only_when_it_should_run(site):
    rows = site[1]["tripped"]
    assert rows.expected_p_el_w[to_us(1.55)] > 45e3
    assert rows.expected_p_el_w[to_us(1.9)] == 0
    blind = site[1]["power-only"].loc[to_us(1.55)]
    assert blind.reason == Reason.NO_SOURCE_OR_SINK_READING
    assert blind.load == pytest.approx(blind.p_el_w / 50e3)


def test_a_fault_from_the_first_day_is_reported_and_a_reset_accepts_it():
    day = timeline(5)
    logs = {"far": orc_log(day, evaporator=0.45)}
    engine = Engine(plant_of(logs))
    engine.feed(readings_of(logs, until_us=to_us(2)))
    (alarm,) = engine.alarms()
    assert alarm.cause == "evaporator"
    assert "No healthy baseline" in alarm.action
    engine.act(Action("reset_baseline", "far", "operator", int(to_us(2))))
    engine.feed(readings_of(logs, since_us=to_us(2)))
    assert [each.state for each in engine.alarms()] == ["cleared"]


def test_a_weak_expander_among_five_that_differ_is_reported_from_the_first_day():
    shares = (1.0, 1.025, 0.975, 1.01, 0.85)
    logs = {f"O{n}": orc_log(timeline(2), seed=n, expander=s) for n, s in enumerate(shares)}
    engine = Engine(plant_of(logs, alike=True))
    engine.feed(readings_of(logs))
    assert [(each.asset, each.cause) for each in engine.alarms()] == [("O4", "expander")]


def test_neighbours_show_an_odd_one_but_do_not_excuse_a_fault_that_all_share():
    day = timeline(3)
    fouling = between(day, 2, 9, 0.5)
    logs = {
        f"O{n}": orc_log(day, seed=n, condenser=fouling, expander=0.8 if n == 0 else 1.0)
        for n in range(3)
    }
    alarms = run(plant_of(logs, alike=True), logs)[0].alarms()
    found = {(asset, alarm.cause) for alarm in alarms for asset in alarm.assets or [alarm.asset]}
    assert found == {("O0", "expander"), *((name, "condenser") for name in logs)}


def test_without_learning_only_a_large_departure_from_design_counts():
    day = timeline(1)
    logs = {"near": orc_log(day, condenser=0.75, expander=0.85), "far": orc_log(day, condenser=0.4)}
    alarms = run(plant_of(logs, learn_days=0), logs)[0].alarms()
    assert [(alarm.asset, alarm.cause) for alarm in alarms] == [("far", "condenser")]


def test_a_cold_start_is_not_a_cold_source():
    day = timeline(1)
    log = orc_log(day)
    log["t_hot_in_c"] -= np.interp(day * 24, [0, 8, 8.75], [70, 70, 0])
    assert run(plant_of({"O": log}), {"O": log})[0].alarms() == []


def test_batching_and_restarts_change_neither_alarms_nor_expectations():
    names = ("condenser", "throttled", "too-cold", "tripped", "no-gauges")
    logs = {name: (OFF_DESIGN | OUTAGES)[name][0]() for name in names}
    logs["drift"] = drifted("t_hot_in_c", 8)
    plant = plant_of(logs)
    whole, tables = run(plant, logs)
    cuts = to_us([0, *np.sort(np.random.default_rng(5).uniform(0, 5, 40)), 7])
    engine, expected_w = Engine(plant), 0
    for since_us, until_us in pairwise(cuts):
        engine = Engine(plant, engine.snapshot())
        for results in engine.feed(readings_of(logs, since_us, until_us)).results:
            expected_w += np.nansum(results.values["expected_p_el_w"])
    engine.flush()
    assert len(whole.alarms()) == len(logs)
    assert engine.alarms() == whole.alarms()
    assert expected_w == pytest.approx(sum(t.expected_p_el_w.sum() for t in tables.values()), 1e-9)


@pytest.mark.filterwarnings("error")
def test_readings_that_make_no_sense_give_alarms_that_can_still_be_sent():
    day, rng = timeline(3), np.random.default_rng(8)
    logs = {}
    for n in range(16):
        log = orc_log(day, seed=n)
        for channel in rng.choice(log.columns, 3, replace=False):
            log[channel] *= between(
                day, rng.choice([0, 1.4]), 9, rng.choice([0, -0.01, 0.3, 3, np.nan])
            )
        logs[f"O{n}"] = log
    engine, tables = run(plant_of(logs), logs)
    assert len(engine.alarms()) > 8
    for alarm in engine.alarms():
        assert not re.search(r"\b(nan|inf)\b", json.dumps(alarm.to_json(), allow_nan=False))
    assert not any(np.isinf(table.to_numpy(float)).any() for table in tables.values())
