"""Readings that no healthy plant gives raise no warning, and no alarm that reads as nonsense."""

import json
import re

import numpy as np
import pytest

from heliotwin.channels import CHANNELS
from heliotwin.engine import Engine
from heliotwin.plant.parse import parse_plant
from heliotwin.readings import Readings, Sweep
from heliotwin.times import HOUR_US, MINUTE_US
from tests.support.rig import RECEIVER, START_US, WEATHER

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

MODELS = ("microchannel", "dish_oil", "heat_pipe", "trough", "holographic")
PLANT = f"""
site: {{id: odd, latitude: 37, longitude: 0}}
sample_period_s: 300
learn_days: 0.05
receiver_types: {{{", ".join(f"{name}: {{model: {name}}}" for name in MODELS)}}}
weather: [{{id: met}}]
trackers:
  - id: "T{{1..6}}"
    receivers: [{", ".join(f"{{id: '{{tracker}}-{name}', type: {name}}}" for name in MODELS)}]
tanks: [{{id: "TK{{1..6}}"}}]
orcs: [{{id: "O{{1..6}}"}}]
"""
SOUND = WEATHER | RECEIVER | {
    **{"v_dc_v": 13, "i_dc_a": 3, "dp_kpa": 12, "t_sink_c": 38, "t_top_c": 80, "t_bottom_c": 60},
    **{"running": 1, "t_hot_in_c": 120, "t_hot_out_c": 80, "m_hot_kg_s": 6, "t_cold_in_c": 20},
    **{"t_cold_out_c": 26, "m_cold_kg_s": 20, "p_evap_kpa": 800, "p_cond_kpa": 200},
    **{"t_exp_in_c": 90, "t_exp_out_c": 55, "m_fluid_kg_s": 2, "p_el_w": 40_000},
}  # fmt: skip
TIMES_US = START_US - 3 * HOUR_US + 5 * MINUTE_US * np.arange(12 * 16)
SOUND_ROWS = 30


def feed_odd_values(engine, random):
    """Constant at first. Then some channels of each asset take an odd value and keep it."""
    plant, batch = engine.plant, []
    for number, asset in enumerate(plant.ids):
        values = {}
        for name, (low, high) in CHANNELS[plant.kind_of(number)].items():
            sound = SOUND.get(name, np.nan)
            values[name] = np.full(len(TIMES_US), sound, dtype=float)
            if asset != "met" and random.random() < 0.25:
                odd = (0, -0.5, np.nan, low, high, 1e-300, 1e300, -9999, sound / 2, sound * 2)
                values[name][random.choice([0, SOUND_ROWS]) :] = random.choice(odd)
            if plant.kind_of(number) == "tracker" and number > 1:
                values[name][:] = np.nan
        batch.append(Readings(TIMES_US, np.zeros(len(TIMES_US), dtype=int), [asset], values))
    return [engine.feed(batch), engine.flush(final=True)]


@pytest.mark.parametrize("seed", range(2))
def test_odd_values_give_alarms_that_make_sense(seed):
    engine = Engine(parse_plant(PLANT))
    steps = feed_odd_values(engine, np.random.default_rng(seed))
    alarms = [event.alarm for step in steps for event in step.events]
    assert len(alarms) > 10
    for alarm in alarms:
        json.dumps(alarm.to_json(), allow_nan=False)
        words = f"{alarm.summary} {alarm.evidence['text']} {alarm.action}"
        assert not re.search(r"\b(nan|inf)\b|\d{16}", words), words
    assert Engine(engine.plant, engine.snapshot()).alarms() == engine.alarms()


def test_a_single_row_is_judged():
    engine = Engine(parse_plant(PLANT))
    engine.feed([Readings(TIMES_US[:1], np.zeros(1, dtype=int), ["O1"], {"p_el_w": np.zeros(1)})])
    assert [len(each) for each in engine.flush().results] == [1]


def test_a_site_that_sends_only_sweeps_has_them_analysed():
    engine, v = Engine(parse_plant(PLANT)), np.linspace(0, 15, 80)
    sweeps = [
        Sweep(int(t), "T1-microchannel", v, 3 - 3 * np.exp(2 * v - 30)) for t in TIMES_US[::6]
    ]
    steps = [engine.feed(sweeps=sweeps), engine.flush()]
    assert [each.analysis.usable for step in steps for each in step.sweeps] == [True] * len(sweeps)
    assert engine.alarms() == []
