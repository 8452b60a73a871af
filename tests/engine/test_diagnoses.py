"""One alarm for each fault, with its cause. The simulator shares the twin's equations, so these
show the logic; the independent plants of test_independent_plants.py show the thresholds."""

from datetime import datetime

import numpy as np
import pytest

from heliotwin.alarms.actions import Action
from heliotwin.engine import Engine
from heliotwin.plant.parse import parse_plant
from heliotwin.times import DAY_US, to_datetime
from heliotwin_services.intake import feed_batches
from tests.support.runs import FIELD, MIDNIGHT_US, named, run, simulated

LONE = FIELD.replace("T{1..6}", "T1").replace("R{1..3}", "R1")
ANGLES = frozenset({"azimuth_deg", "elevation_deg", "mode"})


def column(steps, engine, asset, name, from_day):
    (results,) = (each for each in steps[0].results if engine.plant.index[asset] in each.asset)
    own = results.asset == engine.plant.index[asset]
    return results.values[name][own & (results.time_us > MIDNIGHT_US + from_day * DAY_US)]


@pytest.mark.parametrize("plant", [FIELD, LONE], ids=["field", "lone"])
def test_a_healthy_plant_raises_nothing(plant):
    assert named(run(plant=plant, days=8, cloudiness=1, seed=3)[0]) == []


def test_look_alikes_are_told_apart():
    engine, _ = run(
        [
            "T1-R1:rth_rise/solder_voids,at=2.5d,over=1d",
            "T1-R2:rth_rise/channel_fouling,at=2.5d,over=1d",
            "T2-R1:sensor_fault/drift,at=2.3d,over=2d,channel=t_cell_c",
            "T2-R2:iv_kink,at=2.5d",
            "T3-R1:optical_loss,at=2.5d",
            "T3-R2:sensor_fault/stuck,at=2.9d,channel=t_out_c",
            "T4-R1:sensor_fault/drift,at=2.5d,over=1d,channel=t_in_c",
            "T4-R2:sensor_fault/drift,at=2.5d,channel=flow_l_min,size=-25",
            "T4-R3:sensor_fault/drift,at=2.3d,over=2d,channel=t_in_c,size=-3",
            "T5:tracker_misaligned/azimuth,at=2.5d,over=1d",
            "T6:tracker_stalled/elevation,at=2.5d",
        ]
    )
    assert named(engine) == [
        ("T1-R1", "rth_rise", "solder_voids"),
        ("T1-R2", "rth_rise", "channel_fouling"),
        ("T2-R1", "sensor_fault", "drift"),
        ("T2-R2", "iv_kink", None),
        ("T3-R1", "optical_loss", None),
        ("T3-R2", "sensor_fault", "stuck"),
        ("T4-R1", "sensor_fault", "drift"),
        ("T4-R2", "sensor_fault", "drift"),
        ("T4-R3", "sensor_fault", "drift"),
        ("T5", "tracker_misaligned", "azimuth"),
        ("T6", "tracker_stalled", "elevation"),
    ]
    channels = {a.asset: a.evidence["channel"] for a in engine.alarms() if a.kind == "sensor_fault"}
    assert channels == {
        "T2-R1": "t_cell_c",
        "T3-R2": "t_out_c",
        "T4-R1": "t_in_c",
        "T4-R2": "flow_l_min",
        "T4-R3": "t_in_c",
    }
    assert all(alarm.state == "active" for alarm in engine.alarms())


def test_the_voltage_stands_in_for_a_cell_sensor_and_for_sweeps():
    faults = ["T1-R1:rth_rise,at=2.5d", "T2-R1:iv_kink,at=2.5d", "T3-R1:optical_loss,at=2.5d"]
    without = frozenset({"t_cell_c", "t_sink_c", "dp_kpa"})
    assert named(run(faults, without=without, sweep_period_s=None)[0]) == [
        ("T1-R1", "rth_rise", "unknown"),
        ("T2-R1", "iv_kink", None),
        ("T3-R1", "optical_loss", None),
    ]


def test_a_tracker_without_encoders_is_found_by_its_receivers():
    engine, _ = run(["T2:tracker_misaligned,at=2.5d"], without=ANGLES, storms=False)
    assert named(engine) == [("T2", "tracker_misaligned", "unknown")]


def test_a_dirty_pyrheliometer_is_one_alarm_and_expectations_carry_on():
    engine, steps = run(["met:sensor_fault/drift,at=2.9d,channel=dni_w_m2,size=-20"])
    assert named(engine) == [("met", "sensor_fault", "drift")]
    measured, expected = (
        np.nansum(column(steps, engine, "T1-R1", name, 4)) for name in ("p_dc_w", "expected_p_dc_w")
    )
    assert measured == pytest.approx(expected, rel=0.03)


def test_dust_on_the_whole_field_overnight_is_one_alarm():
    (alarm,) = run(["T{1..6}-R{1..3}:optical_loss,at=2.9d,size=0.25"])[0].alarms()
    assert (alarm.asset, alarm.kind, len(alarm.assets)) == ("field", "optical_loss", 18)


def test_slow_soiling_of_the_whole_field_is_none():
    assert named(run(["T{1..6}-R{1..3}:optical_loss,at=2d,over=10d,size=0.17"], days=12)[0]) == []


@pytest.mark.parametrize(("plant", "size"), [(FIELD, 0.45), (LONE, 0.8)], ids=["field", "lone"])
def test_a_fault_from_the_first_day_is_not_learned_as_normal(plant, size):
    engine, _ = run([f"T1-R1:rth_rise,at=0d,size={size}"], plant)
    assert [(asset, kind) for asset, kind, _ in named(engine)] == [("T1-R1", "rth_rise")]


def test_an_alarm_outlasts_the_night_and_clears_on_health():
    (alarm,) = run(["T1-R1:optical_loss,at=2.3d,for=2d"], days=6)[0].alarms()
    assert 4.3 < (alarm.cleared_us - MIDNIGHT_US) / DAY_US < 5.5


def test_r_th_is_estimated_and_its_forecast_brackets_the_true_date():
    per_day = 0.1
    engine, steps = run(
        [f"T1-R1:rth_rise,at=2d,over=10d,size={10 * per_day}"], days=7, cloudiness=0
    )
    (alarm,) = engine.alarms()
    evidence, forecast = alarm.evidence, alarm.evidence["forecast"]
    assert evidence["measured"] / evidence["expected"] == pytest.approx(1 + 4.6 * per_day, abs=0.06)
    assert 0 < evidence["uncertainty"] < 0.05
    hottest_c = column(steps, engine, "T1-R1", "t_in_c", 0).max()
    limit = (100 - hottest_c) / 50 / evidence["expected"]
    true = to_datetime(MIDNIGHT_US + int((2 + (limit - 1) / per_day) * DAY_US))
    assert (
        datetime.fromisoformat(forecast["earliest"])
        < true
        < datetime.fromisoformat(forecast["latest"])
    )


def test_baselines_outlive_a_changed_plant_file_but_not_a_retyping_or_a_reset():
    engine, _ = run(days=3)
    before = dict(zip(engine.plant.ids, engine.status().r_th_baseline, strict=True))
    changed = (
        FIELD.replace("T{1..6}", "T{0..5}")
        .replace("max_cell_c: 100}", "max_cell_c: 90}\n  new: {model: microchannel, segments: 20}")
        .replace('R{1..3}", type: dish}', "R{1..2}\", type: dish}, {id: '{tracker}-R3', type: new}")
    )
    engine = Engine(parse_plant(changed), engine.snapshot())
    engine.act(Action("reset_baseline", "T2-R1", "technician", engine.clock_us))
    after = dict(zip(engine.plant.ids, engine.status().r_th_baseline, strict=True))
    assert after["T1-R1"] == before["T1-R1"] != after["T5-R2"] == before["T5-R2"]
    assert np.isnan([after["T0-R1"], after["T1-R3"], after["T2-R1"]]).all()


def test_a_reset_makes_the_present_state_the_baseline():
    engine = Engine(parse_plant(FIELD))
    days = simulated(engine.plant, ["T1-R1:optical_loss,at=2.2d,size=0.2"], 8, cloudiness=0.3)
    feed_batches(engine, [("", day) for day in days[:4]])
    engine.act(Action("reset_baseline", "T1-R1", "technician", engine.clock_us))
    feed_batches(engine, [("", day) for day in days[4:]])
    assert [(alarm.kind, alarm.state) for alarm in engine.alarms()] == [("optical_loss", "cleared")]
    assert not engine.status().learning.any()


def test_nothing_is_learned_during_maintenance():
    engine = Engine(parse_plant(FIELD))
    until_us = MIDNIGHT_US + DAY_US
    engine.act(Action("start_maintenance", "T1", "technician", MIDNIGHT_US, until_us=until_us))
    faults = ["T1-R1:rth_rise,at=0d,for=1d,size=0.3"]
    feed_batches(engine, [("", day) for day in simulated(engine.plant, faults, 3, cloudiness=0.5)])
    learned = [each.status().r_th_baseline for each in (engine, run(days=3)[0])]
    assert np.nanmax(np.abs(learned[0] / learned[1] - 1)) < 0.05


def test_the_loss_of_a_tracker_that_stalled_at_dawn_grows_with_the_sun():
    _, steps = run(["T1:tracker_stalled,at=0.22d"], LONE, days=0.5, cloudiness=0, storms=False)
    alarms = [event.alarm for step in steps for event in step.events]
    assert {alarm.id for alarm in alarms} == {alarms[0].id}
    assert alarms[-1].loss_w > 1.3 * alarms[0].loss_w
    assert abs(alarms[-1].evidence["measured"] - alarms[-1].evidence["expected"]) > 20


def test_a_stall_takes_over_from_a_misalignment():
    faults = ["T1:tracker_misaligned,at=0.2d", "T1:tracker_stalled,at=0.5d"]
    plant = LONE.replace("learn_days: 2", "learn_days: 0")
    earlier, stall = run(faults, plant, days=0.7, cloudiness=0, storms=False)[0].alarms()
    assert (earlier.state, stall.state) == ("cleared", "active")
    assert [effect["kind"] for effect in stall.consequences] == ["tracker_misaligned"]
