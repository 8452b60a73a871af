import numpy as np

from heliotwin.engine import Engine
from heliotwin.plant.parse import parse_plant
from heliotwin.readings import Readings
from tests.support.rig import PLANT, WEATHER, Rig, at

STATION = "site: {id: farm, latitude: 37, longitude: 0}\nweather: [{id: met}]"


def test_a_silent_asset_is_raised_after_ten_minutes_and_clears_on_return():
    rig = Rig()
    rig.run(10)
    rig.run(30, {"T1-R2": None})
    rig.run(5)
    (alarm,) = rig.engine.alarms()
    assert (alarm.asset, alarm.kind) == ("T1-R2", "data_missing")
    assert (alarm.raised_us, alarm.cleared_us) == (at(19), at(40))


def test_an_asset_that_reports_hourly_is_not_missed_between_readings():
    rig = Rig()
    for _ in range(5):
        rig.run(1)
        rig.run(59, {"met": None})
    assert rig.events == []


def test_wall_time_shows_that_a_whole_site_is_silent():
    rig = Rig()
    rig.run(10)
    assert rig.engine.notice_silence(300).events == []
    (event,) = rig.engine.notice_silence(700).events
    assert (event.alarm.asset, len(event.alarm.assets)) == ("farm", 7)
    assert rig.engine.notice_silence(900).events == []
    rig.run(30)
    assert rig.open == []


def days_of(hours_of_day, days):
    """Minutes from the rig's start, which is at 10:00."""
    return [
        (day * 1440 + minute - 600, "met", WEATHER)
        for day in range(days)
        for minute in range(hours_of_day[0] * 60, hours_of_day[1] * 60)
    ]


def test_a_logger_that_sleeps_at_night_is_missed_only_in_the_morning():
    rig = Rig(STATION)
    rig.feed(days_of((5, 19), days=3))
    rig.flush()
    assert rig.events == []
    assert rig.engine.notice_silence(9 * 3600).events == []
    assert len(rig.engine.notice_silence(13 * 3600).events) == 1


def test_one_that_works_at_night_is_missed_at_dusk():
    rig = Rig(STATION)
    rig.feed(days_of((0, 19), days=1))
    rig.flush()
    assert len(rig.engine.notice_silence(700).events) == 1


def test_a_silent_gateway_and_a_stopped_pump_are_one_alarm_each_at_130_000_receivers():
    plant = parse_plant(PLANT.replace("T{1..2}", "T{0001..1300}").replace("1..3", "1..100"))
    engine, half = Engine(plant), 65_000
    ids = plant.ids[plant.assets["receiver"].start :]

    def frame(minute, gateway, flow_l_min):
        own = ids[:half] if gateway == "east" else ids[half:]
        values = {"flow_l_min": np.full(half, flow_l_min), "p_dc_w": np.full(half, 39.0)}
        return Readings(np.full(half, at(minute)), np.arange(half), own, values, gateway)

    for minute in (0, 1):
        engine.feed([frame(minute, "east", 1.0), frame(minute, "west", 1.0)])
    engine.feed([frame(minute, "west", 0.0) for minute in (2, 3, 4, 12)])
    engine.flush()
    found = {(alarm.kind, alarm.asset, len(alarm.assets)) for alarm in engine.alarms()}
    assert found == {("data_missing", "east", half), ("coolant_flow_low", "farm", half)}
