import sqlite3
from dataclasses import replace

import numpy as np
import pytest

from heliotwin.alarms.alarm import Alarm, AlarmEvent
from heliotwin.diagnosis.iv import IvAnalysis, Kink
from heliotwin.errors import InputError
from heliotwin.plant.parse import parse_plant
from heliotwin.readings import Sweep
from heliotwin.results import Periods, Step, SweepResult
from heliotwin.times import DAY_US, MINUTE_US, NEVER_US
from heliotwin_services.stores.history import Archive, History
from tests.support.results import NOON_US, SMALL_PLANT, results, small_plant

PLANT = small_plant()
R1, R2 = PLANT.index["R1"], PLANT.index["R2"]
ALARM = Alarm(
    "a1", "graz", "R1", "rth_rise", None, "warning", NOON_US, "Hot", {"text": "x"}, "Look", 12.0
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a folder #1?" / "history.sqlite"


@pytest.fixture
def history(path):
    opened = History(path, PLANT)
    yield opened
    opened.close()


def column(rows, name):
    return rows.columns()[name].tolist()


def totals(minutes, **values):
    start_us = NOON_US + np.array(minutes) * MINUTE_US
    return Step(totals=Periods(start_us, {k: np.array(v, float) for k, v in values.items()}))


def test_readings_are_the_same_in_any_order_and_with_repeats(history):
    minutes = np.random.default_rng(1).permutation(np.r_[0:40, 0:40, 720:725])
    for minute in minutes:
        history.write(Step([results(PLANT, "R1 R2", [60 * minute], p_dc_w=[minute, -1])]))
    assert column(history.readings(R1), "p_dc_w") == [*range(40), *range(720, 725)]
    part = history.readings(R1, NOON_US + MINUTE_US, NOON_US + 3 * MINUTE_US)
    assert column(part, "p_dc_w") == [1, 2]
    assert history.latest("receiver", np.array([R1]))[1]["p_dc_w"] == [724]


def test_a_repeated_row_adds_its_channels_and_keeps_the_expectation(history):
    history.write(Step([results(PLANT, "R1", [0], p_dc_w=400, expected_p_dc_w=410)]))
    history.write(Step([results(PLANT, "R1", [0], fresh=False, p_dc_w=np.nan, t_in_c=30)]))
    wanted = {"p_dc_w": [400], "expected_p_dc_w": [410], "t_in_c": [30]}
    for values in (history.readings(R1).columns(), history.latest("receiver", np.array([R1]))[1]):
        assert {name: each.tolist() for name, each in values.items()} == wanted


def test_the_latest_reading_does_not_keep_a_channel_that_has_gone(history):
    history.write(Step([results(PLANT, "R1", [0], p_dc_w=400, t_in_c=30)]))
    history.write(Step([results(PLANT, "R1", [60], p_dc_w=410)]))
    time_us, values = history.latest("receiver", np.array([R1, R2]))
    assert time_us.tolist() == [NOON_US + MINUTE_US, NEVER_US]
    assert np.isnan(values["t_in_c"]).all()


def test_history_follows_an_asset_through_a_changed_plant_file(path):
    before = History(path, PLANT)
    before.write(Step([results(PLANT, "R1 R2", [0], p_dc_w=[1, 2])]))
    before.close()
    plant = parse_plant(SMALL_PLANT.replace("R{1..3}", "R{2..3000}").replace("..2", "..5"), "p")
    after = History(path, plant)
    assert column(after.readings(plant.index["R2"]), "p_dc_w") == [2]
    latest = after.latest("receiver", np.array([plant.index["R2"], plant.index["R3"]]))[1]
    np.testing.assert_equal(latest["p_dc_w"], [2, np.nan])
    after.close()


def test_a_period_of_totals_is_overwritten_whole_and_read_beside_the_writer(history, path):
    for count in range(1, 20):
        history.write(totals([0], heat_kwh=[count], rows=[count]))
    history.write(totals([0, 5], heat_kwh=[np.nan, 0.1 + 0.2]))
    archive = Archive(path)
    np.testing.assert_equal(archive.totals().values["heat_kwh"], [np.nan, 0.1 + 0.2])
    assert archive.totals_span_us() == (NOON_US, NOON_US + 5 * MINUTE_US)
    assert len(archive.totals(stop_us=NOON_US).start_us) == 0
    archive.close()


def test_the_file_is_bounded_while_totals_and_the_daily_trend_stay(path):
    history = History(path, PLANT, budget_bytes=60_000)
    seconds = np.arange(-4 * 3600, 4 * 3600, 60)
    for day in range(60):
        start_us = NOON_US + day * DAY_US + np.arange(-16, 16) * 15 * MINUTE_US
        means = {"r_th_k_cm2_w": 1 + day / 64, "expected_r_th_k_cm2_w": 1, "expected_p_dc_w": 400}
        rollups = Periods(
            start_us, {name: np.full(32, float(v)) for name, v in means.items()}, np.full(32, R1)
        )
        step = totals([day * 1440], heat_kwh=[day])
        step.results = [results(PLANT, "R1 R2", seconds + day * 86_400, p_dc_w=day)]
        step.rollups = {"receiver": rollups}
        history.write(step)
    assert set(column(history.readings(R1), "p_dc_w")) == {59}
    assert len(history.rollups(R1)) < 30 * 32
    assert column(history.daily_r_th(R1), "r_th_k_cm2_w") == [1 + day / 64 for day in range(60)]
    assert history.totals().values["heat_kwh"].tolist() == list(range(60))
    history.close()
    # The readings alone came to 920 kB.
    assert path.stat().st_size < 250_000


def test_a_large_site_keeps_in_full_only_what_is_in_alarm(path):
    plant = parse_plant(SMALL_PLANT.replace("R{1..3}", "R{1..2000}"), "p")
    history = History(path, plant)
    healthy = results(plant, "R1", [0], p_dc_w=1)
    history.write(Step([healthy, results(plant, "R2", [0], alarm="iv_kink", p_dc_w=2)]))
    assets = np.array([plant.index["R1"], plant.index["R2"]])
    assert [len(history.readings(asset)) for asset in assets] == [0, 1]
    assert history.latest("receiver", assets)[1]["p_dc_w"].tolist() == [1, 2]
    history.close()


def test_the_trail_takes_each_event_once_and_an_old_one_does_not_undo_a_newer(history):
    cleared = replace(ALARM, revision=1, state="cleared", cleared_us=NOON_US + DAY_US)
    events = [
        AlarmEvent(NOON_US, "raised", "R1", ALARM),
        AlarmEvent(NOON_US + 1, "baseline_reset", "R2", None, "Ada", "New cell"),
        AlarmEvent(NOON_US + DAY_US, "cleared", "R1", cleared),
    ]
    for repeated in (events, events, events[:1]):
        history.write(Step(events=repeated))
    trail = history.audit()
    assert [entry.change for entry in trail] == ["cleared", "baseline_reset", "raised"]
    assert [(each.by, each.note) for each in history.audit(asset="R2")] == [("Ada", "New cell")]
    assert history.audit(alarm="a1", before=trail[0].number) == trail[2:]
    assert history.alarm("a1") == cleared
    assert history.alarms(NOON_US + 1, NOON_US + 2) == [cleared]
    assert history.alarms(NOON_US + 2 * DAY_US) == []


def test_an_unusable_sweep_does_not_push_out_the_kinked_one(history):
    def sweep(minute, usable, *kinks):
        v = np.linspace(60, 0, 4000)
        analysis = IvAnalysis(usable, 8.0, 60.0, 400.0, 50.0, np.nan, 0.1, kinks)
        return SweepResult(Sweep(minute * MINUTE_US, "R1", v, 8 - v / 10), analysis)

    kink = Kink(40.0, 5.0, 0.3)
    history.write(Step(sweeps=[sweep(2, True, kink), sweep(3, False), sweep(4, False)]))
    history.write(Step(sweeps=[sweep(1, True, kink)]))
    unusable, kinked = history.sweeps("R1")
    assert (unusable.sweep.time_us, kinked.sweep.time_us) == (4 * MINUTE_US, 2 * MINUTE_US)
    assert kinked.analysis.kinks == (kink,)
    assert (len(kinked.sweep.v), kinked.sweep.v[0], kinked.sweep.v[-1]) == (400, 0, 60)


def test_a_missing_or_newer_file_is_refused_by_name(path):
    with pytest.raises(InputError, match=r"history\.sqlite: cannot be opened"):
        Archive(path)
    History(path, PLANT).close()
    newer = sqlite3.connect(path)
    newer.execute("PRAGMA user_version = 99")
    newer.close()
    for open_file in (Archive, lambda file: History(file, PLANT)):
        with pytest.raises(InputError, match="has schema 99"):
            open_file(path)
