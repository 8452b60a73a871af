from zoneinfo import ZoneInfo

import numpy as np
import pytest

from heliotwin.results import Periods, Step
from heliotwin.times import DAY_US, HOUR_US, MINUTE_US, to_iso
from heliotwin_services.console.figures.figure import axis_time
from heliotwin_services.console.figures.r_th_trend import r_th_figure
from heliotwin_services.console.figures.sankeys import balances, fault_losses, sankey_figure
from heliotwin_services.console.figures.timelines import MAX_POINTS, Timeline, Window
from heliotwin_services.console.formats import quantity
from heliotwin_services.console.tiles import energy_tiles
from heliotwin_services.stores.history import History
from tests.support.results import NOON_US, small_plant

UTC = ZoneInfo("UTC")


def traces(figure):
    return {trace["name"]: trace for trace in figure.traces}


def test_a_long_timeline_is_averaged_and_a_gap_stays_a_gap():
    minutes = np.r_[0:3000, 6000:10_080]
    window = Window(0, 7 * DAY_US, UTC)
    timeline = Timeline(window, minutes * MINUTE_US, {"p_dc_w": 2000.0 * (minutes % 2)}, 60)
    figure = timeline.figure("p_dc_w")
    y = traces(figure)["Measured"]["y"]
    assert (figure.unit, y.count(None), set(y)) == ("kW", 1, {1.0, None})
    assert len(y) <= MAX_POINTS


def test_the_axis_follows_the_site_through_a_clock_change():
    before_us = 1_743_294_600_000_000  # 2025-03-30T00:30Z
    shown_ms = axis_time([before_us, before_us + HOUR_US], ZoneInfo("Europe/Vienna"))
    assert (shown_ms / 3.6e6 % 24).tolist() == [1.5, 3.5]


@pytest.mark.parametrize(
    ("days", "drawn", "told"),
    [
        ((5, 10, 12), {"Range", "Forecast"}, "around 30 May 2025 (between 25 May 2025 and 01 Jun"),
        ((5, 10, None), {"Range", "Forecast"}, "(25 May 2025 at the earliest)"),
        ((5, None, None), {"Range"}, "unlikely to reach"),
        ((None, None, None), set(), "unlikely to reach"),
    ],
)
def test_a_forecast_is_drawn_as_far_as_it_is_known(tmp_path, days, drawn, told):
    plant = small_plant()
    history, asset = History(tmp_path / "history.sqlite", plant), plant.index["R1"]
    means = {"r_th_k_cm2_w": 0.4, "expected_r_th_k_cm2_w": 0.3, "expected_p_dc_w": 30}
    values = {name: np.array([mean]) for name, mean in means.items()}
    history.write(
        Step(rollups={"receiver": Periods(np.array([NOON_US]), values, np.array([asset]))})
    )
    dates = [day and to_iso(NOON_US + day * DAY_US) for day in days]
    forecast = dict(zip(("earliest", "likely", "latest"), dates, strict=True))
    forecast |= {"limit_c": 100, "r_th_limit_k_cm2_w": 0.8}
    figure = r_th_figure(history, asset, NOON_US, UTC, forecast)
    history.close()
    assert traces(figure).keys() & {"Range", "Forecast"} == drawn
    assert told in figure.caption.replace("\u00a0", " ")
    assert figure.caption.startswith("Latest daily mean: 33.3\u00a0% above")
    if "Forecast" in drawn:
        line = traces(figure)["Forecast"]
        assert (line["x"][-1], line["y"]) == ((NOON_US + 10 * DAY_US) / 1000, [0.4, 0.8])


def test_a_sankey_that_cannot_balance_says_so():
    (balance,) = balances({"metered_light_kwh": 10, "electric_kwh": 4, "heat_kwh": 8})
    assert "More came out than went in" in sankey_figure(balance).caption


@pytest.mark.parametrize(
    ("value", "unit", "shown"),
    [
        (4_812_000, "W", "4.81 MW"),
        (-0.2, "W", "0 W"),
        (0.977, "%", "97.7 %"),
        (-3.21, "°C", "−3.21 °C"),
        (0.0694, "°", "0.069°"),
        (float("inf"), "V", "–"),
    ],
)
def test_a_quantity_has_three_digits_and_a_fitting_unit(value, unit, shown):
    assert quantity(value, unit).replace("\u00a0", " ") == shown


def test_the_first_reading_of_a_site_can_be_seen():
    window = Window(0, DAY_US, UTC)
    figure = Timeline(window, np.array([DAY_US]), {"t_air_c": np.array([20.0])}, 60).figure(
        "t_air_c"
    )
    assert "markers" in figure.traces[0]["mode"]
    assert np.diff(figure.layout["xaxis"]["range"]) == 30 * MINUTE_US / 1000


def test_a_tripped_orc_is_a_loss_but_not_the_fields():
    sums = {"metered_light_kwh": 10, "electric_kwh": 2}
    sums |= {"lost_electric_kwh": 1, "lost_no_output_electric_kwh": 1}
    sums |= {"lost_orc_electric_kwh": 300, "lost_no_output_orc_electric_kwh": 300}
    (field,) = balances(sums)
    assert [(flow.target, flow.kwh) for flow in field.flows] == [
        ("Electricity", 2),
        ("Lost to faults", 1),
        ("Other losses", 7),
    ]
    assert fault_losses(sums) == {"no_output": (301, 0)}


def test_a_nights_loss_of_heat_does_not_spoil_the_share_of_expected():
    measured, expected = np.array([98.0, -102, np.nan]), np.array([100.0, -90, np.nan])
    columns = {"heat_kwh": measured, "compared_heat_kwh": measured}
    totals = Periods(np.arange(3), columns | {"compared_expected_heat_kwh": expected})
    assert energy_tiles(totals)["heat"].share == pytest.approx(0.98)
