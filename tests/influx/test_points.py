"""What is written, as real InfluxDB reads it back."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from heliotwin.alarms.alarm import Alarm, AlarmEvent
from heliotwin.diagnosis.iv import IvAnalysis, Kink
from heliotwin.readings import Sweep
from heliotwin.results import Periods, Rejection, Step, SweepResult
from heliotwin.times import DAY_US, MINUTE_US
from heliotwin_services.stores.influx import DirectInfluxSink, InfluxSink
from heliotwin_services.stores.influx.sweep_points import CURVE_POINTS
from tests.support.results import NOON_US, results, small_plant

PLANT = small_plant()
ALARM = Alarm(
    *("a1", "graz", "R1", "sensor_fault", "stuck", "warning", NOON_US),
    *("t_in_c is stuck", {"text": "20.0 for an hour"}, "Check it", 12.0),
)
OPEN_ALARMS = """
    SELECT open FROM (SELECT max(revision), open FROM alarm_state WHERE time >= {}u GROUP BY id)
    WHERE open = 1
"""


@pytest.fixture
def store(target):
    def write(*steps, plant=PLANT):
        with closing(DirectInfluxSink(plant, target)) as sink:
            for step in steps:
                sink.write(step)
        assert sink.stats().refused_lines == 0, sink.stats().last_refusal

    return write


def totals(*minutes):
    return Periods(NOON_US + np.array(minutes) * MINUTE_US, {"rows": np.ones(len(minutes))})


def test_every_float_comes_back_exactly_and_as_a_float(store, query):
    awkward = [0.0, -0.0, 7.0, 0.1 + 0.2, 1e16, 1e-7, -1.5e300, 5e-324]
    power_w = np.append(awkward, np.random.default_rng(0).normal(0, 1e3, 6000))
    store(Step([results(PLANT, "R2", np.arange(len(power_w)) + 1e-6, p_dc_w=power_w)]))
    rows = query("SELECT * FROM receiver")
    assert [row["p_dc_w"] for row in rows] == power_w.tolist()
    assert rows[0] == {"time": NOON_US + 1, "site": "graz", "asset": "R2", "p_dc_w": 0}
    assert query("SHOW FIELD KEYS") == [{"fieldKey": "p_dc_w", "fieldType": "float"}]


def test_unknown_values_are_left_out_and_mode_is_text(store, query):
    nan = np.nan
    values = {"azimuth_deg": [nan, 180, np.inf, nan], "mode": [2, 7, nan, 0], "rotation_deg": nan}
    store(Step([results(PLANT, "T1", range(4), **values), results(PLANT, "R1", [0], p_dc_w=nan)]))
    rows = query("SELECT * FROM tracker")
    assert [(row["azimuth_deg"], row["mode"]) for row in rows] == [
        (None, "stow"),
        (180, None),
        (None, "sensor"),
    ]


def test_a_repeat_merges_into_its_reading_even_from_years_ago(store, query):
    long_ago_s = [-20 * 365 * 86_400]
    store(
        Step([results(PLANT, "R1", long_ago_s, p_dc_w=1, expected_p_dc_w=2)]),
        Step([results(PLANT, "R1", long_ago_s, fresh=False, p_dc_w=1, t_in_c=30)]),
    )
    (row,) = query("SELECT * FROM receiver")
    assert (row["p_dc_w"], row["expected_p_dc_w"], row["t_in_c"]) == (1, 2, 30)


@pytest.mark.parametrize(
    "text", ['say "hi", a=b', "ends in \\", '\\"', "Ölfilm ☀ <b>", '" 1\nreceiver p_dc_w=1']
)
def test_text_stays_text(store, query, text):
    event = AlarmEvent(NOON_US, "acknowledged", "R1", replace(ALARM, asset=text), text, text)
    store(Step(events=[event], rejections=[Rejection("bad row", text)]))
    (row,) = query("SELECT * FROM alarm_event")
    one_line = text.replace("\n", " ")
    assert (row["note"], row["by"]) == (one_line, one_line)
    assert row["asset"] == one_line.replace("\\", "/")
    assert query("SELECT * FROM rejected")[0]["detail"] == one_line
    assert not query("SELECT * FROM receiver")


def test_events_at_one_instant_stay_apart_and_repeats_do_not(store, query):
    events = [
        AlarmEvent(NOON_US, "raised", "R1", ALARM),
        AlarmEvent(NOON_US, "raised", "R1", replace(ALARM, id="a2")),
        AlarmEvent(NOON_US, "updated", "R1", replace(ALARM, revision=1)),
        AlarmEvent(NOON_US, "updated", "R1", replace(ALARM, revision=2)),
        AlarmEvent(NOON_US, "maintenance_started", "R1", by="ana"),
        AlarmEvent(NOON_US, "baseline_reset", "R1", by="ana"),
    ]
    store(Step(events=events))
    store(Step(events=events[2:]))
    assert len(query("SELECT * FROM alarm_event")) == len(events)


@pytest.mark.parametrize("at_once", [True, False])
def test_alarm_counts_follow_the_timeline_in_any_batching(store, query, at_once):
    raised = AlarmEvent(NOON_US + 6 * MINUTE_US, "raised", "R1", ALARM)
    ended = replace(ALARM, state="cleared", revision=1)
    cleared = AlarmEvent(NOON_US + 16 * MINUTE_US, "cleared", "R1", ended)
    if at_once:
        store(Step(events=[raised, cleared], totals=totals(0, 5, 10, 15)))
    else:
        timeline = {0: [], 5: [raised], 10: [], 15: [cleared]}
        store(*(Step(events=events, totals=totals(at)) for at, events in timeline.items()))
    assert [row["open_alarms"] for row in query("SELECT * FROM site_totals")] == [0, 1, 1, 0]
    assert not query(OPEN_ALARMS.format(NOON_US))


def test_an_old_open_alarm_stays_in_view_after_a_restart_and_in_silence(target, query, tmp_path):
    tomorrow = Step(totals=totals(24 * 60))
    with closing(InfluxSink(PLANT, target, tmp_path, alarms=[ALARM])) as sink:
        sink.write(tomorrow)
        sink.write_health(NOON_US + 3 * DAY_US, NOON_US + DAY_US, {"gw 1": {"online": False}})
    assert len(query("SELECT * FROM alarm_state")) == 2
    assert len(query(OPEN_ALARMS.format(NOON_US + 2 * DAY_US))) == 1
    assert query("SELECT * FROM twin")[0]["silent_s"] == 2 * 86_400
    assert [(row["gateway"], row["online"]) for row in query("SELECT * FROM gateway")] == [
        ("gw 1", 0)
    ]


def test_rejections_add_up_but_a_repeated_step_does_not(store, query):
    first = Step([results(PLANT, "R1", [0], p_dc_w=1)], rejections=[Rejection("unknown", "X", 2)])
    second = Step(rejections=[Rejection("unknown", "Y", 3)])
    store(first, second, second)
    assert query("SELECT sum(rows) FROM rejected")[0]["sum"] == 5


def test_rollup_mode_keeps_every_reading_only_for_receivers_in_alarm(store, query):
    plant = small_plant("storage: {receivers: rollup}")
    rows = [
        results(plant, "R1", [0, 60], p_dc_w=1, alarm="iv_kink"),
        results(plant, "R2", [0, 60], p_dc_w=2),
        results(plant, "met1", [0], dni_w_m2=900),
    ]
    means = Periods(
        np.full(2, NOON_US), {"p_dc_w": np.array([1.0, 2.0])}, rows[0].asset + np.arange(2)
    )
    store(Step(rows, rollups={"receiver": means}), plant=plant)
    stored = [(row["asset"], row["resolution"] or "") for row in query("SELECT * FROM receiver")]
    assert sorted(stored) == [("R1", ""), ("R1", ""), ("R1", "rollup"), ("R2", "rollup")]
    assert len(query("SELECT * FROM weather")) == 1


def test_the_last_points_of_iv_curve_are_the_latest_sweep_from_left_to_right(store, query):
    v = np.random.default_rng(0).permutation(np.linspace(0, 70, 4000))
    kinked = IvAnalysis(True, 9, 70, 400, 66, 0.6, 0.2, (Kink(67, 9, 0.3),))
    step_a = np.interp(v, [67, 67.2, 69, 70], [9, 6.3, 6.3, 0])
    sweeps = [
        SweepResult(Sweep(NOON_US, "R1", v, step_a / 2), kinked),
        SweepResult(Sweep(NOON_US + MINUTE_US, "R1", v, step_a), kinked, v, np.full(len(v), 9.0)),
        SweepResult(Sweep(NOON_US + DAY_US, "R1", v, v), replace(kinked, usable=False)),
    ]
    store(Step(sweeps=sweeps))
    rows = query(f"SELECT * FROM iv_curve ORDER BY time DESC LIMIT {CURVE_POINTS}")
    volts, amps = ([row[name] for row in rows] for name in "vi")
    assert volts == sorted(volts)
    assert (volts[0], volts[-1], amps[0], rows[0]["healthy_i"]) == (0, 70, 9, 9)
    assert 6.3 in amps
    assert [row["kink_depth"] for row in query("SELECT * FROM iv_sweep")] == [0.3, 0.3, None]
