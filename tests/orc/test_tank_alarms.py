from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from heliotwin.engine import Engine
from heliotwin.physics.reasons import Reason
from heliotwin.physics.tank import TankDesign
from tests.support.orc_rig import (
    PERIOD_S,
    alarms_of,
    between,
    plant_of,
    readings_of,
    run,
    timeline,
    to_day,
    to_us,
)

DAY = timeline(9)
HOUR = DAY % 1 * 24


def tank_log(loss=1.0, drawn_k_h=0.0, bottom_error_k=0.0):
    """Charged to 120 °C by day; from 17:00 it cools towards air at 15 °C."""
    rate = TankDesign().cooling_per_s(np.array([118.0]))[0] * loss * np.ones_like(DAY)
    fall_k = np.broadcast_to(drawn_k_h * PERIOD_S / 3600, DAY.shape)
    mean_c = np.full(len(DAY), 120.0)
    for n in np.flatnonzero((HOUR < 8) | (HOUR > 17))[1:]:
        mean_c[n] = mean_c[n - 1] - rate[n] * PERIOD_S * (mean_c[n - 1] - 15) - fall_k[n]
    noise = np.random.default_rng(2).normal(0, 0.1, (2, len(DAY)))
    ends = {"t_top_c": mean_c + 0.5 + noise[0], "t_bottom_c": mean_c - 0.5 + noise[1]}
    ends["t_bottom_c"] += bottom_error_k
    return pd.DataFrame(ends, index=to_us(DAY))


@pytest.fixture(scope="module")
def site():
    logs = {
        "healthy": tank_log(loss=1.5),
        "wet": tank_log(loss=between(DAY, 3.5, 6.5, 2.0)),
        "bare": tank_log(loss=5),
        "drawn": tank_log(drawn_k_h=between(HOUR, 22, 23, 30, 0) * (DAY > 3)),
        "sipped": tank_log(drawn_k_h=between(HOUR, 1, 1.3, 2, 0) * (DAY > 3)),
        "top-only": tank_log(loss=between(DAY, 3.5, 6.5, 3.0))[["t_top_c"]],
        "drifting": tank_log(bottom_error_k=np.interp(DAY, [3, 6], [0, 6])),
    }
    plant = plant_of(logs, learn_days=2, kind="tanks", more="weather: [{id: met}]")
    air_c = 15 + np.random.default_rng(1).normal(0, 0.1, len(DAY))
    logs["met"] = pd.DataFrame({"t_air_c": air_c}, index=to_us(DAY))
    return *run(plant, logs), logs


@pytest.mark.parametrize("name", ["wet", "top-only"])
def test_lost_insulation_is_one_alarm_within_two_nights(site, name):
    (alarm,) = alarms_of(site[0], name)
    assert alarm.kind == "heat_loss"
    assert 3.5 < to_day(alarm.raised_us) < 5.3
    assert to_day(alarm.cleared_us) > 6.5
    assert 900 < alarm.loss_w < 4000


def test_a_loss_far_from_design_is_not_learned(site):
    (alarm,) = alarms_of(site[0], "bare")
    assert alarm.evidence["measured"] / alarm.evidence["expected"] == pytest.approx(5, rel=0.1)


@pytest.mark.parametrize("name", ["healthy", "drawn", "sipped"])
def test_using_the_heat_is_no_loss(site, name):
    assert alarms_of(site[0], name) == []


def test_a_bottom_hotter_than_the_top_is_a_sensor_fault(site):
    (alarm,) = alarms_of(site[0], "drifting")
    assert (alarm.kind, alarm.cause) == ("sensor_fault", "drift")


def test_only_a_standing_tank_has_an_expected_temperature(site):
    dawn, noon = to_us(5.15), to_us(5.5)
    healthy, wet = site[1]["healthy"], site[1]["wet"]
    assert healthy.expected_t_top_c[dawn] == pytest.approx(healthy.t_top_c[dawn], abs=0.6)
    assert wet.expected_t_top_c[dawn] > wet.t_top_c[dawn] + 2.5
    assert np.isnan(healthy.expected_t_top_c[noon])
    assert healthy.reason[noon] == Reason.NO_FLOW_READING


def test_batching_and_restarts_do_not_change_the_alarms(site):
    whole, _, logs = site
    engine = Engine(whole.plant)
    for cut in pairwise(to_us([0, *np.sort(np.random.default_rng(4).uniform(0, 9, 25)), 9])):
        engine = Engine(whole.plant, engine.snapshot())
        engine.feed(readings_of(logs, *cut))
    engine.flush()
    assert engine.alarms() == whole.alarms()
