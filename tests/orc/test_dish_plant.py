import numpy as np
import pytest

from heliotwin.physics.dish_plant import (
    DishPlant,
    field_flow_kg_s,
    orc_runs,
    run_water_cooled,
    run_with_orc,
)
from heliotwin.physics.fluids import liquid
from heliotwin.physics.tank import LAYERS, Stream, TankDesign, step_tank
from validation.orc_dish_plant import typical_year

OIL = liquid("therminol-66")


def stored_j(design, layers_c):
    return design.mass_kg * OIL.enthalpy_j_kg(layers_c).mean(axis=1)


def test_the_tank_keeps_its_energy_and_its_order():
    uniform, design = np.random.default_rng(3).uniform, TankDesign()
    layers_c = -np.sort(-uniform(70, 140, (200, LAYERS)))
    flows = uniform(0, 40, 200), uniform(0, 6, 200)
    charge = Stream(flows[0], flows[0] * uniform(0, 3e4, 200))
    draw = Stream(flows[1], flows[1] * -uniform(0, 8e4, 200))
    air_c = uniform(-10, 40, 200)
    after_c = step_tank(design, layers_c, 120, charge, draw, air_c)
    net_w = charge.heat_w + draw.heat_w - design.loss_w_k * (layers_c.mean(axis=1) - air_c)
    gained_j = stored_j(design, after_c) - stored_j(design, layers_c)
    assert gained_j / 120 == pytest.approx(net_w, abs=2)
    assert (np.diff(after_c) <= 0).all()


def test_charging_heats_the_top_and_leaves_the_bottom():
    design, flow = TankDesign(), np.array([5.0])
    charge = Stream(flow, flow * (OIL.enthalpy_j_kg(110) - OIL.enthalpy_j_kg(60)))
    air_c = np.array([60.0])
    after_c = step_tank(
        design, np.full((1, LAYERS), 60.0), 450, charge, Stream(0 * flow, 0 * flow), air_c
    )
    assert after_c[0, 0] == pytest.approx(110, abs=1)
    assert after_c[0, -1] == pytest.approx(60, abs=0.1)


def test_the_orc_starts_at_130_and_stops_below_90():
    running, states = np.array([False]), []
    for t_top_c in (100, 129.9, 130, 100, 90, 89.9, 120):
        running = orc_runs(running, np.array([t_top_c]), (90, 130))
        states.append(int(running[0]))
    assert states == [0, 0, 1, 1, 1, 0, 0]


def test_the_field_pump_aims_at_110_within_its_range():
    plant = DishPlant()
    flow = field_flow_kg_s(plant, np.array([6000.0, 100, 6000]), np.array([90.0, 90, 120]))
    assert OIL.temperature_c(OIL.enthalpy_j_kg(90) + 6000 / flow[0]) == pytest.approx(110)
    assert flow[1:] / plant.most_flow_kg_s == pytest.approx([plant.least_flow_share, 1])


@pytest.fixture(scope="module")
def year():
    weather = typical_year()
    return weather, run_water_cooled(DishPlant(), weather), run_with_orc(DishPlant(), weather)


def test_the_years_electrical_efficiencies_are_the_published_ones(year):
    _, cooled, coupled = year
    assert cooled.cells_w.sum() / cooled.beam_w.sum() == pytest.approx(0.2457, abs=0.015)
    assert coupled.cells_w.sum() / coupled.beam_w.sum() == pytest.approx(0.2142, abs=0.015)
    assert (coupled.cells_w + coupled.orc_w - coupled.orc_pump_w).sum() > cooled.cells_w.sum()


def test_the_years_heat_goes_to_the_orc_or_through_the_tanks_walls(year):
    weather, _, coupled = year
    used_w = coupled.orc_heat_w + coupled.tank_loss_w
    assert used_w.sum() == pytest.approx(coupled.heat_w.sum(), rel=3e-3)
    assert not coupled.heat_w[weather.dni_w_m2 <= 10].any()
