"""A report's figures against sums that share no code with it."""

import numpy as np
import pandas as pd
import pytest

from tests.support.commands import as_json
from tests.support.flat_site import write_site
from tests.support.shared_data import shared


def test_totals_agree_with_sums_of_the_input():
    folder = shared("test-plants") / "may"
    names = ("receivers", "orcs", "weather", "trackers")
    paths = [folder / f"{name}.csv.gz" for name in names]
    report = as_json("report", folder / "plant.yaml", *paths, "--period", "2017-05")
    total, tables = report["total"], list(map(pd.read_csv, paths))
    receivers, orcs, weather, _ = tables

    def kwh(watts):
        return watts.sum() / 60_000

    # A sample that is missed here and there is bridged by the next one.
    assert total["cells_kwh"] == pytest.approx(kwh(receivers.p_dc_w), rel=0.003)
    assert total["orc_kwh"] == pytest.approx(kwh(orcs.p_el_w), rel=0.003)
    assert total["dni_kwh_m2"] == pytest.approx(kwh(weather.dni_w_m2.clip(lower=0)), rel=0.003)
    rows = sum(map(len, tables))
    assert total["coverage"] == pytest.approx(rows / (46 * 31 * 1440), rel=0.003)

    water_w_k = receivers.flow_l_min.clip(lower=0) / 60 * (1.008 - 0.0004 * receivers.t_in_c) * 4183
    heat_w = water_w_k * (receivers.t_out_c - receivers.t_in_c)
    # One outlet sensor sticks, and would take a third off the plant's heat if it were believed.
    (stuck,) = (alarm for alarm in report["alarms"] if alarm["cause"] == "stuck")
    heat_w[(receivers.asset == stuck["asset"]) & (receivers.timestamp >= stuck["raised_at"])] = None
    assert total["heat_kwh"] == pytest.approx(kwh(heat_w), rel=0.005)
    assert total["usable_heat_kwh"] == pytest.approx(kwh(heat_w[receivers.t_out_c > 40]), rel=0.005)
    carnot = 1 - 293 / (273.15 + (receivers.t_in_c + receivers.t_out_c) / 2)
    assert total["exergy_kwh"] == pytest.approx(kwh(receivers.p_dc_w + heat_w * carnot), rel=0.005)

    day = pd.to_datetime(receivers.timestamp).dt.tz_convert("Europe/Vienna").dt.day
    for number, watts in receivers.p_dc_w.groupby(day):
        ours_kwh = report["intervals"][number - 1]["cells_kwh"]
        assert ours_kwh == pytest.approx(kwh(watts), rel=0.005, abs=0.001)
    assert [each["cells_kwh"] for each in report["intervals"][:18]] == [None] * 18

    *causes, no_alarm = report["losses"]
    assert no_alarm["cause"] == "no_alarm"
    assert {"orc_off_design", "tracker_stalled", "iv_kink"} <= {each["cause"] for each in causes}
    assert sum(each["value"] for each in causes) == pytest.approx(total["lost_value"])
    # These ORCs are a fifth weaker than the default design, which three days of learning show.
    assert total["learning_shortfall_electricity_kwh"] > 1000
    assert abs(no_alarm["electricity_kwh"]) < 0.01 * total["electricity_kwh"]
    assert any("less electricity" in note for note in report["notes"])


def test_figures_that_are_known_by_construction(tmp_path):
    total = as_json("report", *write_site(tmp_path, "2025-06-01", "2025-06-02"))["total"]
    assert total["electricity_kwh"] == pytest.approx(24 * 0.19)
    assert total["value"] == pytest.approx(24 * 0.19 * 0.25)
    assert total["coverage"] == total["availability"] == 1
    assert total["performance_ratio"] == pytest.approx(0.95)
    assert total["lost_no_alarm_electricity_kwh"] == pytest.approx(24 * 0.01)
    assert total["lost_value"] == 0
    assert total["heat_kwh"] is None


def test_a_dead_panel_loses_its_output_from_the_alarm_on(tmp_path):
    plant, log = write_site(tmp_path, "2025-06-01 08:00", "2025-06-01 16:00")
    log.write_text(log.read_text().replace("R2,,,95", "R2,,,0"))
    report = as_json("report", plant, log)
    (alarm,) = (each for each in report["alarms"] if each["kind"] == "no_output")
    hours = (pd.Timestamp("2025-06-01T14:00Z") - pd.Timestamp(alarm["raised_at"])).seconds / 3600
    loss = report["losses"][0]
    assert loss["cause"] == "no_output"
    assert loss["electricity_kwh"] == pytest.approx(0.1 * hours, abs=0.009)
    assert loss["value"] == pytest.approx(0.25 * loss["electricity_kwh"], abs=1e-5)
    assert report["total"]["availability"] == pytest.approx(1 - hours / 16, abs=0.006)


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Vienna", "2025-03-30", 23),
        ("Europe/Vienna", "2025-10-26", 25),
        ("Asia/Kathmandu", "2025-10-26", 24),
        ("America/Santiago", "2025-09-07", 23),
    ],
)
def test_a_day_is_the_sites_own(tmp_path, zone, day, hours):
    start, stop = (pd.Timestamp(day) + pd.Timedelta(hours=each) for each in (-3, 27))
    report = as_json("report", *write_site(tmp_path, start, stop, zone=zone), "--period", day)
    assert [each["cells_kwh"] for each in report["intervals"]] == pytest.approx([0.19] * hours)
    assert report["total"]["cells_kwh"] == pytest.approx(0.19 * hours)
    assert report["total"]["coverage"] == 1
    assert report["gaps"] == []


def test_a_gap_is_shown_and_not_filled(tmp_path):
    gap = ("2025-06-01 10:00", "2025-06-01 13:00")
    report = as_json("report", *write_site(tmp_path, "2025-06-01", "2025-06-02", without=gap))
    assert report["total"]["cells_kwh"] == pytest.approx(21 * 0.19)
    assert report["total"]["coverage"] == pytest.approx(21 / 24)
    assert report["total"]["daylight_coverage"] == pytest.approx(1 - 3 / 15.7, abs=0.01)
    assert [each["cells_kwh"] for each in report["intervals"][10:13]] == [None] * 3
    assert report["gaps"] == [
        {
            "start": "2025-06-01T10:00:00+02:00",
            "end": "2025-06-01T13:00:00+02:00",
            "daylight_h": 3,
            "kinds": ["weather", "receiver"],
        }
    ]


@pytest.mark.parametrize("period_s", [420, 900, 3600])
def test_slow_sampling_is_no_gap(tmp_path, period_s):
    report = as_json("report", *write_site(tmp_path, "2025-06-01", "2025-06-02", period_s=period_s))
    assert report["gaps"] == []
    assert report["total"]["coverage"] == pytest.approx(1, abs=0.01)


def test_a_year_has_months_that_add_up(tmp_path):
    files = write_site(tmp_path, "2024-02-28", "2024-03-02", period_s=900)
    report = as_json("report", *files, "--period", "2024")
    monthly = np.array([each["cells_kwh"] for each in report["intervals"]], float)
    assert monthly == pytest.approx([np.nan, 48 * 0.19, 24 * 0.19, *[np.nan] * 9], nan_ok=True)
    assert report["total"]["coverage"] == pytest.approx(3 / 366, abs=1e-6)
