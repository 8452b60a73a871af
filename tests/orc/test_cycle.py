import subprocess
import sys

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from heliotwin.channels import CHANNELS
from heliotwin.physics.fluids import liquid
from heliotwin.physics.orc.bench import bench
from heliotwin.physics.orc.conditions import OrcHealth
from heliotwin.physics.orc.cycle import solve_cycle
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.orc.diagram import saturation_dome, state_points
from heliotwin.physics.orc.inference import infer
from heliotwin.physics.orc.working_fluid import working_fluid
from heliotwin.physics.reasons import Reason
from tests.support.orc_rig import drive

LOSSY = {"supply_port_mm2": 4000, "leak_mm2": 100, "friction_nm": 5, "drag_nm_per_krpm": 1}
DESIGNS = {
    "paper": {},
    "given UA": {"evaporator": {"ua_w_k": 20e3}, "condenser": {"ua_w_k": 100e3}},
    "lossy": {"expander": LOSSY, "superheat_k": 8, "generator_efficiency": 0.9},
    "turbine": {"expander": {"kind": "turbine"}, "fluid": "MM", "pump_efficiency": 0.5},
    "wet fluid": {"fluid": "R134a"},
}


def random_points(count=400, seed=1):
    uniform = np.random.default_rng(seed).uniform
    spans = ((100, 160), (3.5, 7), (5, 30), (20, 60), (3000, 5000))
    health = OrcHealth(*(uniform(0.7, 1.05, count) for _ in range(4)))
    return drive(*(uniform(*span, count) for span in spans)), health


@pytest.mark.parametrize("name", ["R245fa", "MM", "R134a"])
def test_the_tables_agree_with_coolprop(name):
    rng = np.random.default_rng(0)
    boiling_c, superheat_k = rng.uniform(50, 90, 30), rng.uniform(0.5, 60, 30)
    fluid = working_fluid(name)
    supply = fluid.saturated(boiling_c).superheated(superheat_k)
    p_pa = PropsSI("P", "T", boiling_c + 273.15, "Q", 1, name)
    h, s, density = PropsSI(["H", "S", "D"], "P", p_pa, "T", supply.t_c + 273.15, name).T
    assert supply.p_pa == pytest.approx(p_pa, rel=1e-3)
    assert supply.v_m3_kg == pytest.approx(1 / density, rel=3e-3)
    drop = supply.h_j_kg - fluid.at_pressure(p_pa / 3).at_entropy(supply.s_j_kg_k).h_j_kg
    assert drop == pytest.approx(h - PropsSI("H", "P", p_pa / 3, "S", s, name), rel=5e-3)


@pytest.mark.parametrize("p_evap_kpa", [400, 550, 1200])
def test_the_screw_expands_to_its_volume_ratio_and_then_at_constant_volume(p_evap_kpa):
    h, s, density = PropsSI(["H", "S", "D"], "P", p_evap_kpa * 1e3, "Q", 1, "R245fa")
    h_open, p_open = PropsSI(["H", "P"], "D", density / 3, "S", s, "R245fa")
    work = h - h_open + 3 / density * (p_open - 180e3)
    flow = density * 1400e-6 * 4000 / 60
    found = bench(
        OrcDesign(), {"p_evap_kpa": np.array([p_evap_kpa]), "p_cond_kpa": np.array([180])}
    )
    assert found["m_fluid_kg_s"][0] == pytest.approx(flow, rel=2e-3)
    assert found["p_el_w"][0] == pytest.approx(0.9 * flow * work, rel=0.015)


@pytest.mark.parametrize("keys", DESIGNS.values(), ids=DESIGNS)
def test_energy_balances_between_the_three_streams(keys):
    design, (inputs, health) = OrcDesign(**keys), random_points()
    cycle = solve_cycle(design, inputs, health)
    out, solved = cycle.channels, cycle.no_expectation == Reason.NONE
    assert solved.mean() > 0.9
    oil, water = liquid("therminol-66").enthalpy_j_kg, liquid("water").enthalpy_j_kg
    given = inputs.m_hot_kg_s * (oil(inputs.t_hot_in_c) - oil(out["t_hot_out_c"]))
    taken = inputs.m_cold_kg_s * (water(out["t_cold_out_c"]) - water(inputs.t_cold_in_c))
    shaft = out["p_el_w"] / design.generator_efficiency
    assert (given + out["p_pump_w"])[solved] == pytest.approx((taken + shaft)[solved], rel=4e-3)
    carnot = 1 - (inputs.t_cold_in_c + 273.15) / (out["t_exp_in_c"] + 273.15)
    assert (((shaft - out["p_pump_w"]) / given) < carnot)[solved].all()


@pytest.mark.parametrize("keys", DESIGNS.values(), ids=DESIGNS)
def test_inference_finds_the_health_that_the_cycle_was_solved_with(keys):
    design, (inputs, health) = OrcDesign(**keys), random_points()
    found = infer(
        design, solve_cycle(design, inputs, health).channels | inputs._asdict()
    ).indicators
    for name in ("evaporator", "condenser", "expander", "swallowing"):
        error = np.abs(found[name] - np.log(getattr(health, name)))
        assert np.isfinite(error).mean() > 0.5, name
        assert np.nanmax(error) < 0.04, name


def test_a_row_does_not_depend_on_the_others():
    inputs, _ = random_points(12)
    health = OrcHealth(feed=np.resize([1, 0.8], 12))
    together = solve_cycle(OrcDesign(), inputs, health).channels
    for row in np.arange(12)[:, None]:
        alone = solve_cycle(OrcDesign(), inputs.take(row), health.take(row)).channels
        for name, value in alone.items():
            assert value == pytest.approx(together[name][row], rel=1e-12), name


@pytest.mark.parametrize(
    ("inputs", "reason"),
    [
        (drive(np.nan), Reason.NO_SOURCE_OR_SINK_READING),
        (drive(130, t_cold_in_c=np.nan), Reason.NO_SOURCE_OR_SINK_READING),
        (drive(130, m_hot_kg_s=0), Reason.NO_FLOW),
        (drive(130, speed_rpm=0), Reason.NO_FLOW),
        (drive(420), Reason.FLUID_OUT_OF_RANGE),
        (drive(130, t_cold_in_c=-10), Reason.FLUID_OUT_OF_RANGE),
        (drive(50), Reason.NO_CYCLE_SOLUTION),
        (drive(20), Reason.NO_CYCLE_SOLUTION),
        (drive(350, speed_rpm=500), Reason.NO_CYCLE_SOLUTION),  # it would boil past critical
    ],
)
def test_outside_its_range_there_is_a_reason_and_no_number(inputs, reason):
    cycle = solve_cycle(OrcDesign(), inputs)
    assert cycle.no_expectation[0] == reason
    assert np.isnan(list((cycle.channels | cycle.derived).values())).all()


@pytest.mark.parametrize("rated_kw", [2, 1000])
@pytest.mark.parametrize("fluid", ["R245fa", "MM", "R134a"])
def test_the_defaults_give_about_the_rating(fluid, rated_kw):
    cycle = solve_cycle(OrcDesign(fluid=fluid, rated_kw=rated_kw), drive(130))
    assert cycle.derived["load"][0] == pytest.approx(1, abs=0.12)


def test_every_channel_is_an_input_or_an_output():
    inputs = drive(130)
    outputs = solve_cycle(OrcDesign(), inputs).channels
    assert {*inputs._fields, *outputs, "running"} == CHANNELS["orc"].keys()


def test_a_weak_pump_lowers_flow_and_pressure_and_superheats():
    out = solve_cycle(OrcDesign(), drive([130, 130]), OrcHealth(feed=np.array([1, 0.8]))).channels
    assert out["m_fluid_kg_s"][1] / out["m_fluid_kg_s"][0] == pytest.approx(0.8, abs=0.005)
    assert out["p_evap_kpa"][1] < 0.9 * out["p_evap_kpa"][0]
    assert out["t_exp_in_c"][1] > out["t_exp_in_c"][0] + 10


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fluid": "R245"}, "did you mean R245"),
        ({"fluid": "../R245fa"}, "not the name of one CoolProp fluid"),
        ({"fluid": "Nitrogen"}, "cannot condense"),
        ({"source_range_c": [130, 90]}, "lowest, highest"),
        ({"start_c": 80}, "start_c must not be below"),
        ({"expander": {"kind": "screw"}}, "volumetric or turbine"),
        ({"evaporator": {"wall_mm": 9}}, "less than half"),
    ],
)
def test_a_wrong_design_says_why(keys, message):
    with pytest.raises(ValueError, match=message):
        OrcDesign(**keys)


def test_the_diagram_goes_round_the_cycle():
    design = OrcDesign()
    row = {name: value[0] for name, value in solve_cycle(design, drive(130)).channels.items()}
    points = {point.name: point for point in state_points(design, row)}
    inlet, outlet = points["expander inlet"], points["expander outlet"]
    assert (inlet.t_c, outlet.t_c) == pytest.approx((row["t_exp_in_c"], row["t_exp_out_c"]))
    assert 0 < outlet.s_j_kg_k - inlet.s_j_kg_k < 15
    entropy, t_c = np.array(saturation_dome(design))[:, :52]
    start = points["boiling starts"]
    assert np.interp(start.t_c, t_c, entropy) == pytest.approx(start.s_j_kg_k, abs=1)
    assert state_points(design, row | {"running": 0}) == state_points(design, {}) == []


def test_with_its_tables_on_disk_the_cycle_does_not_import_coolprop():
    solve_cycle(OrcDesign(), drive(130))
    script = (
        "import sys, numpy; from heliotwin.physics.orc import cycle as c\n"
        "c.solve_cycle(c.OrcDesign(fluid='R245fa'), c.Drive(*numpy.c_[[130., 4, 25, 40, 4000]]))\n"
        "sys.exit('CoolProp' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
