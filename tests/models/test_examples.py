"""Each model's example plant, simulated and then judged by the engine."""

from pathlib import Path

import numpy as np
import pytest

from heliotwin.physics.receivers import MODELS
from heliotwin.times import HOUR_US
from heliotwin_services.plant_files import load_plant
from heliotwin_services.simulator import Scenario, Simulator
from validation.replay import replay

ROOT = Path(__file__).parents[2]
MIDNIGHT_US = 1_748_736_000_000_000  # 2025-06-01


@pytest.mark.parametrize("name", MODELS)
def test_an_example_gives_its_expected_values_and_no_alarm(name):
    plant = load_plant(ROOT / "examples" / f"{name.replace('_', '-')}.yaml")
    assert {type(g.design) for g in plant.groups if g.kind == "receiver"} == {MODELS[name]}
    start_us = MIDNIGHT_US + round(7 - plant.site.longitude / 15) * HOUR_US
    scenario = Scenario(start_us, cloudiness=0, storms=False, imperfection=0, sweep_period_s=None)
    replayed = replay(plant, Simulator(plant, scenario).run(start_us + 5 * HOUR_US, 5 * HOUR_US))
    table = replayed.tables["receiver"].dropna(subset=["p_dc_w", "expected_p_dc_w"])
    assert len(table) > 100
    assert np.abs(table["expected_p_dc_w"] - table["p_dc_w"]).sum() < 0.02 * table["p_dc_w"].sum()
    assert replayed.alarms == []


@pytest.mark.parametrize("name", MODELS)
def test_the_manual_names_every_parameter(name):
    manual = (ROOT / "docs" / "models.md").read_text(encoding="utf-8")
    assert [key for key in MODELS[name].model_fields if f"`{key}`" not in manual] == []
