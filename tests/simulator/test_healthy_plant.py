import numpy as np
import pytest

from heliotwin.channels import CHANNELS, Mode
from heliotwin.physics.sun import sun_position
from heliotwin.plant.parse import parse_plant
from heliotwin.plant.schema import Site
from heliotwin.times import DAY_US, HOUR_US, MINUTE_US
from heliotwin_services.simulator import Scenario
from heliotwin_services.simulator.climates import CLIMATES
from heliotwin_services.simulator.sky import sky_at
from tests.support.simulated import PLANT, START_US, simulate

YEAR_US = START_US + np.arange(0, 365 * DAY_US, 17 * MINUTE_US)


def test_every_reading_of_every_model_is_one_that_a_sensor_can_give():
    run, plant = simulate(hours=48, cloudiness=1, storms=True), parse_plant(PLANT)
    assert {name.split(".")[0] for name in run.series} == set(plant.ids)
    for name, values in run.series.items():
        asset, channel = name.split(".")
        if channel != "time_us":
            low, high = CHANNELS[plant.kind_of(plant.index[asset])][channel]
            assert len(values) == 48 * 12
            assert ((values >= low) & (values <= high)).all(), name


def test_a_run_is_the_same_however_it_is_cut():
    faults = ("M1:sensor_fault/stuck,channel=t_out_c,at=3h", "T:tracker_stalled,at=6h,for=2h")
    whole, cut = (simulate(*faults, cloudiness=1, block_us=us) for us in (DAY_US, 35 * MINUTE_US))
    for name, values in whole.series.items():
        np.testing.assert_array_equal(cut[name], values, name)
    whole_sweeps, cut_sweeps = (
        {(c.asset, c.time_us): list(c.i) for c in r.curves} for r in (whole, cut)
    )
    assert whole_sweeps == cut_sweeps != {}


def test_another_seed_gives_other_units():
    assert simulate(seed=1).at("M1.p_dc_w", 8) != simulate().at("M1.p_dc_w", 8)


def test_a_perfect_receiver_gives_its_papers_efficiency_and_r_th():
    run = simulate(imperfection=0)
    flux_w_cm2 = run.at("met.dni_w_m2", 8) * 500 / 1e4
    assert run.at("M1.p_dc_w", 8) / (flux_w_cm2 * 4.41) == pytest.approx(0.20, abs=0.007)
    rise_k = run.at("M1.t_cell_c", 8) - run.at("M1.t_in_c", 8)
    assert rise_k / flux_w_cm2 == pytest.approx(0.30, abs=0.01)


def test_the_orc_starts_at_the_top_of_its_range_and_stops_below_the_bottom():
    run = simulate(hours=24, imperfection=0)
    for orc in ("O1", "O2"):
        running, source_c = run[f"{orc}.running"] > 0, run[f"{orc}.t_hot_in_c"]
        assert source_c[running][0] >= 130
        assert 90 <= source_c[running].min() < 110
        assert source_c.max() <= 131
        assert not running[-1]
        assert 45e3 < run.at(f"{orc}.p_el_w", 8) < 65e3
    np.testing.assert_array_equal(run["O1.t_hot_in_c"], run["TK.t_top_c"])


def test_channels_and_sweeps_can_be_left_out():
    run = simulate(without=frozenset({"t_cell_c"}), sweep_period_s=None)
    assert run.curves == []
    assert set(simulate().series) - set(run.series) == {
        f"{asset}.t_cell_c" for asset in ("M1", "M2", "D", "L", "TR", "H", "F")
    }


@pytest.mark.parametrize("latitude", [-34, 0, 70])
def test_the_light_follows_the_sites_own_sun(latitude):
    # A day in June and one in December.
    time_us = np.concatenate([YEAR_US[:85], YEAR_US[17_000:17_085]])
    sky = sky_at(time_us, Site(id="s", latitude=latitude, longitude=140), Scenario(START_US))
    elevation_deg = sun_position(time_us, latitude, 140).elevation_deg
    assert not sky.ghi_w_m2[elevation_deg < 0].any()
    assert not sky.dni_w_m2[elevation_deg < 0].any()
    assert sky.dni_w_m2.max() < 1100
    assert sky.dhi_w_m2[elevation_deg > 5].min() > 0
    june_warmer = sky.t_air_c[:85].mean() > sky.t_air_c[85:].mean()
    assert june_warmer == (latitude >= 0)


@pytest.mark.parametrize(
    ("climate", "latitude", "year_kwh_m2"),
    # The sums of DNI in pvlib's files.
    [("greensboro", 36.1, 1477), ("miami", 25.8, 1505), ("sand-point", 55.3, 819)],
)
def test_clouds_keep_the_typical_years_beam(climate, latitude, year_kwh_m2):
    assert climate in CLIMATES
    site = Site(id="s", latitude=latitude, longitude=0)
    sky = sky_at(YEAR_US, site, Scenario(START_US, climate=climate))
    assert sky.dni_w_m2.mean() * 8.76 == pytest.approx(year_kwh_m2, rel=0.07)
    assert 0.03 < sky.storm.mean() * 24 / 3 < 0.15


def test_trackers_stow_for_a_storm():
    site = parse_plant(PLANT).site
    noon_us = np.array([START_US + 8 * HOUR_US])
    seed = next(n for n in range(999) if sky_at(noon_us, site, Scenario(0, n)).wind_m_s[0] > 19)
    run = simulate(seed=seed, storms=True)
    assert (run.at("T.mode", 8), run.at("T.elevation_deg", 8)) == (Mode.STOW, 0)
    assert run.at("M1.p_dc_w", 8) == 0 < run.at("H.p_dc_w", 8)
