import numpy as np
import pytest

from heliotwin.times import DAY_US
from tests.support.rig import RECEIVER, WEATHER, Rig, at

YEAR_MIN = 365 * 1440


@pytest.fixture
def rig():
    rig = Rig()
    rig.run(10)
    return rig


def test_a_moment_is_judged_as_soon_as_its_last_asset_reports(rig):
    *most, last = rig.rows([10])
    assert rig.feed(most).results == []
    assert sum(map(len, rig.feed([last]).results)) == 7
    assert (rig.engine.pending, rig.engine.clock_us) == (0, at(10))


def test_a_silent_asset_holds_the_others_up_for_the_allowance_only(rig):
    rig.feed(rig.rows(range(10, 14), {"met": None}))
    assert rig.engine.clock_us == at(9)
    rig.feed(rig.rows([14], {"met": None}))
    assert rig.engine.clock_us == at(14)


def test_the_clock_waits_for_a_gateway_with_a_backlog(rig):
    rig.feed([(10, "met", WEATHER)], "mast")
    rig.feed(rig.rows(range(10, 60), {"met": None}), "field", awaited=["mast"])
    assert rig.engine.clock_us < at(11)
    rig.feed([(minute, "met", WEATHER) for minute in range(11, 60)], "mast")
    assert (rig.engine.clock_us, rig.events) == (at(59), [])


def test_a_reading_in_two_messages_is_one_row(rig):
    rig.feed(rig.rows([10], {"T1-R1": None}))
    rig.feed([(10, "T1-R1", {"p_dc_w": 39})])
    rig.feed([(10, "T1-R1", {k: v for k, v in RECEIVER.items() if k != "p_dc_w"})])
    assert rig.counted == 11 * 7
    assert rig.column("T1-R1", "p_dc_w")[10] == 39
    assert rig.column("T1-R1", "heat_w")[10] == pytest.approx(111, abs=1)


def test_channels_that_come_seconds_apart_are_judged_together():
    rig = Rig()
    for minute in range(5):
        rig.feed([(minute, "T1-R1", {"t_in_c": 30, "t_out_c": 31.6})])
        rig.feed([(minute + 0.25, "T1-R1", {"flow_l_min": 1})])
    rig.flush()
    assert rig.column("T1-R1", "heat_w")[4.25] == pytest.approx(111, abs=1)


def test_repeats_are_stored_but_never_counted(rig):
    rig.feed(rig.rows(range(10)) * 2)
    step = rig.flush()
    assert sum(map(len, step.results)) == 70
    assert rig.counted == 70


def test_a_reading_that_fills_a_gap_counts_once(rig):
    rig.run(3, {"T1-R1": None})
    rig.run(3)
    for _ in range(2):
        rig.feed([(11, "T1-R1", RECEIVER)])
        rig.flush()
        rig.restart()
    assert rig.counted == 16 * 7 - 2
    assert rig.column("T1-R1", "expected_p_dc_w")[11] == pytest.approx(39, rel=0.05)


def test_a_day_old_backlog_is_judged_against_its_own_weather(rig):
    rig.run(20, {"T1-R1": None, "met": {"dni_w_m2": 450}})
    rig.run(1440, {"T1-R1": None, "met": {"dni_w_m2": 0}} | dark())
    rig.restart()
    rig.feed([(minute, "T1-R1", RECEIVER | {"flow_l_min": 0.2}) for minute in range(10, 30)])
    rig.flush()
    expected_w = rig.column("T1-R1", "expected_p_dc_w")
    assert expected_w[20] == pytest.approx(expected_w[5] / 2, rel=0.05)
    assert [(a.kind, a.raised_us) for a in rig.open if a.asset == "T1-R1"] == [
        ("coolant_flow_low", at(12))
    ]


def dark():
    others = ("T1-R2", "T1-R3", "T2-R1", "T2-R2", "T2-R3")
    return {name: {"p_dc_w": 0, "t_cell_c": 30, "t_out_c": 30} for name in others}


def test_one_reading_dated_next_year_is_stored_but_does_not_move_the_clock(rig):
    rig.feed([(YEAR_MIN, "T1-R1", RECEIVER)])
    rig.flush()
    rig.run(5, {"T1-R1": {"flow_l_min": 0.1}})
    assert rig.engine.clock_us == at(14)
    assert YEAR_MIN in rig.column("T1-R1", "p_dc_w")
    assert [alarm.kind for alarm in rig.engine.alarms()] == ["coolant_flow_low"]


def test_the_clock_follows_a_site_that_comes_back_after_a_week(rig):
    rig.minute += 7 * 1440
    rig.run(5)
    assert rig.engine.clock_us == at(rig.minute - 1)
    assert [(alarm.kind, alarm.state) for alarm in rig.engine.alarms()] == [
        ("data_missing", "cleared")
    ]


def test_bad_rows_are_set_aside_with_their_reason_and_the_good_ones_kept(rig):
    bad = [
        (10, "nobody", RECEIVER),
        (-at(0) / 60e6, "T1-R1", RECEIVER),
        (YEAR_MIN, "T1-R2", RECEIVER),
        (10, "T1", {"p_dc_w": 3}),
        (11, "met", {"dni_w_m2": np.inf}),
    ]
    step = rig.feed(rig.rows([10]) + bad, now_us=at(10) + DAY_US)
    counts = {}
    for rejection in step.rejections:
        counts[rejection.reason] = counts.get(rejection.reason, 0) + rejection.count
    assert counts == {"unknown asset": 1, "out of time": 2, "no values": 2}
    assert rig.counted == 11 * 7


def test_expectations_come_from_the_first_reading_for_channels_not_measured():
    rig = Rig()
    rig.feed([(0, "met", {"dni_w_m2": 920, "t_air_c": 20})])
    rig.feed([(0, "T1-R1", {"t_in_c": 25, "flow_l_min": 1})])
    rig.flush()
    assert rig.column("T1-R1", "expected_t_cell_c")[0] == pytest.approx(38.8, abs=0.5)
    assert rig.column("T1-R1", "expected_t_out_c")[0] == pytest.approx(26.6, abs=0.3)


def test_stale_weather_gives_no_expectation(rig):
    rig.run(8, {"met": None})
    expected_w = rig.column("T1-R1", "expected_p_dc_w")
    assert expected_w[11] > 0
    assert np.isnan(expected_w[12])


@pytest.mark.parametrize("meter_first", [True, False])
@pytest.mark.parametrize("lag_min", [0, 2])
def test_a_part_that_always_comes_after_an_idle_spell_is_waited_for(meter_first, lag_min):
    rig = Rig()
    meter = {"p_dc_w": 39}
    logger = {k: v for k, v in RECEIVER.items() if k != "p_dc_w"} | {"t_cell_c": 120}
    first, second = (meter, logger) if meter_first else (logger, meter)
    for minute in range(12):
        rig.feed([*rig.rows([minute], {"T1-R1": None}), (minute, "T1-R1", first)])
        rig.flush()
        rig.feed([(minute - lag_min, "T1-R1", second)] * (minute >= lag_min))
        rig.flush()
        rig.restart()
    assert rig.column("T1-R1", "p_dc_w")[8] == 39
    assert rig.column("T1-R1", "heat_w")[8] == pytest.approx(111, abs=1)
    assert [alarm.kind for alarm in rig.open] == ["over_temperature"]


def test_a_part_that_never_comes_is_not_waited_for_past_the_allowance(rig):
    rig.feed([*rig.rows([10], {"T1-R1": None}), (10, "T1-R1", {"p_dc_w": 39})])
    rig.flush()
    rig.feed([(10, "T1-R1", {"t_in_c": 30})])
    rig.feed([*rig.rows([11], {"T1-R1": None}), (11, "T1-R1", {"p_dc_w": 39})])
    rig.flush()
    assert rig.engine.notice_silence(5).results == []
    assert sum(map(len, rig.engine.notice_silence(rig.engine.plant.late_after_s).results)) == 7


def test_the_clock_does_not_leap_to_a_stray_date_as_it_draws_near(rig):
    rig.feed([(100, "T1-R1", RECEIVER)])
    for _ in range(12):
        rig.run(5)
        assert rig.engine.clock_us == at(rig.minute - 1)
    assert rig.events == []


def test_a_gateway_in_the_wrong_time_zone_does_not_drag_a_live_site_along(rig):
    for minute in range(10, 25):
        rig.feed([(minute + 60, "T1-R1", RECEIVER)], now_us=at(minute))
        rig.feed(rig.rows([minute], {"T1-R1": None}), now_us=at(minute))
        rig.flush()
    assert rig.engine.clock_us == at(24)
    assert [(alarm.asset, alarm.kind) for alarm in rig.engine.alarms()] == [
        ("T1-R1", "data_missing")
    ]


def test_a_whole_site_whose_clock_jumps_is_followed_after_some_minutes(rig):
    for minute in range(10, 25):
        rig.feed(rig.rows([minute + 120]), now_us=at(minute))
        rig.flush()
    assert rig.engine.clock_us == at(144)


def test_a_stray_date_in_the_first_batch_does_not_use_up_the_learning_days():
    rig = Rig()
    rig.feed([(-YEAR_MIN, "T1-R1", RECEIVER), *rig.rows(range(10))])
    rig.flush()
    assert rig.engine.clock_us == at(9)
    rig.minute = 10
    rig.run(120)
    assert np.isnan(rig.engine.status().r_th_baseline).all()
