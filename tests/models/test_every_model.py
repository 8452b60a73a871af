"""What all receiver models owe the engine, over seeded conditions that span their ranges."""

from dataclasses import fields, replace

import numpy as np
import pytest

from heliotwin.physics.fluids import liquid
from heliotwin.physics.reasons import Reason
from heliotwin.physics.receivers import (
    Datasheet,
    DishOil,
    HeatPipe,
    Holographic,
    Microchannel,
    Trough,
)
from heliotwin.physics.receivers.base import Health
from validation import steady

pytestmark = pytest.mark.filterwarnings("error")

ROWS = 4000
PVT = {
    "aperture_m2": 2,
    "light": "global",
    "efficiency": 0.18,
    "temperature_coefficient_per_k": -0.004,
}
COOLED = {
    "microchannel": Microchannel(),
    "microchannel, glycol": Microchannel(coolant="propylene-glycol-40"),
    "dish": DishOil(pressure_drop_kpa=40),
    "dish, water": DishOil(coolant="water"),
    "heat pipe": HeatPipe(),
    "heat pipe, line": HeatPipe(cell_count=16, heat_pipes=False, heat_loss_w_k=0.05),
    "trough": Trough(),
    "pv/t": Datasheet(
        **PVT,
        eta0=0.5,
        b0=0.1,
        a1_w_m2_k=7,
        a2_w_m2_k2=0.02,
        a3_j_m3_k=1,
        a4=0.4,
        a6_s_m=0.01,
        rated_flow_l_min=2,
    ),
}
UNCOOLED = {
    "holographic": Holographic(),
    "holographic, 2:1": Holographic(layout="2:1"),
    "holographic, by its mounting": Holographic(mounting="flat_on_roof"),
    "flat module": Datasheet(**PVT),
}
MODELS = COOLED | UNCOOLED


def each(models):
    return pytest.mark.parametrize("model", models.values(), ids=models)


def rated_flow(model):
    return getattr(model, "rated_flow_l_min", None) or 1


def anywhere(model, seed=0):
    rng = np.random.default_rng(seed)

    def between(low, high):
        return rng.uniform(low, high, ROWS)

    hottest_c = 200 if model.coolant == "therminol-66" else 95
    conditions = steady.conditions(
        model,
        np.maximum(between(-100, 1250), 0),
        between(-5, hottest_c),
        rated_flow(model) * np.exp(between(-4.5, 1.5)),
        t_air_c=between(-20, 48),
        wind_m_s=between(0, 20),
        diffuse_w_m2=between(0, 400),
        incidence_deg=between(0, 90),
        air_mass=between(1, 10),
    )
    return conditions, Health(**{field.name: between(0.7, 1.3) for field in fields(Health)})


def usual(model, beam_w_m2=800, **changes):
    conditions = steady.conditions(model, beam_w_m2, 40, rated_flow(model))
    return replace(conditions, **{name: np.array([float(v)]) for name, v in changes.items()})


@each(
    {name: model for name, model in MODELS.items() if "mounting" not in name and "flat" not in name}
)
@pytest.mark.parametrize("seed", range(3))
def test_energy_is_conserved(model, seed):
    conditions, health = anywhere(model, seed)
    operation = model.operate(conditions, health)
    good = operation.no_expectation == Reason.NONE
    assert good.mean() > 0.25
    values = {name: v[good] for name, v in (operation.internals | operation.channels).items()}
    carried_w = 0
    if model.coolant:
        # What a heat meter would read, rather than the model's own figure.
        enthalpy = liquid(model.coolant).enthalpy_j_kg
        gain_j_kg = enthalpy(values["t_out_c"]) - enthalpy(conditions.t_in_c[good])
        carried_w = conditions.flow_kg_s[good] * gain_j_kg
    # ISO 9806's gain is what is left after the electricity.
    taken_w = values["gain_w"] if "gain_w" in values else values["absorbed_w"] - values["p_dc_w"]
    # The microchannel's outlet uses one heat capacity, where the others invert the enthalpy.
    slack = 0.003 if isinstance(model, Microchannel) else 1e-9
    assert carried_w == pytest.approx(taken_w - values["loss_w"], rel=slack, abs=1e-6)
    light_w = (operation.light_w * health.optics)[good]
    assert (values.get("absorbed_w", taken_w) <= light_w + 1e-9).all()
    assert (values["p_dc_w"] >= 0).all()


@each(MODELS)
def test_a_row_lacks_a_value_exactly_when_it_has_a_reason(model):
    conditions, health = anywhere(model)
    rng = np.random.default_rng(5)
    holes = {
        name: np.where(rng.random(ROWS) < 0.08, np.nan, column)
        for name, column in vars(conditions).items()
        if name != "lag"
    }
    conditions = replace(conditions, **holes)
    operation = model.operate(conditions, health)
    table = np.array(list(operation.channels.values()))
    assert not np.isinf(table).any()
    assert (np.isnan(table).any(axis=0) == (operation.no_expectation != Reason.NONE)).all()
    measured = operation.channels | {"t_in_c": conditions.t_in_c}
    derived = model.derive(conditions, health, measured, operation)
    assert all(
        column.shape == (ROWS,) and not np.isinf(column).any() for column in derived.values()
    )


@each(MODELS)
def test_a_row_does_not_depend_on_the_others_and_inputs_are_left_alone(model):
    conditions, _ = anywhere(model)
    inputs = {name: column for name, column in vars(conditions).items() if name != "lag"}
    for column in inputs.values():
        column.flags.writeable = False
    together = model.operate(conditions, Health())
    for rows in (slice(0, 0), *(slice(n, n + 1) for n in range(25))):
        alone = replace(conditions, **{name: column[rows] for name, column in inputs.items()})
        for name, column in model.operate(alone, Health()).channels.items():
            np.testing.assert_allclose(column, together.channels[name][rows], rtol=1e-12)


@each(MODELS)
def test_health_moves_what_it_should(model):
    def with_health(**factors):
        return {k: v[0] for k, v in model.operate(usual(model), Health(**factors)).channels.items()}

    healthy, dirty = with_health(), with_health(optics=0.8)
    assert dirty["p_dc_w"] / healthy["p_dc_w"] == pytest.approx(0.81, abs=0.02)
    assert dirty["t_cell_c"] < healthy["t_cell_c"]
    for factor in ("current", "voltage"):
        assert with_health(**{factor: 0.9})["p_dc_w"] / healthy["p_dc_w"] == pytest.approx(
            0.9, abs=0.01
        )
    base_c = 40 if model.coolant and not isinstance(model, Trough) else 20
    rise = (with_health(r_th=1.2)["t_cell_c"] - base_c) / (healthy["t_cell_c"] - base_c)
    assert rise == pytest.approx(1.2, abs=0.02)
    if model.coolant:
        assert dirty["heat_w"] < 0.82 * healthy["heat_w"]
    if model.coolant and model != HeatPipe():  # the paper's simulated block loses nothing
        assert with_health(heat_loss=2)["heat_w"] < healthy["heat_w"]
    if "dp_kpa" in healthy:
        assert with_health(pressure_drop=1.5)["dp_kpa"] == pytest.approx(1.5 * healthy["dp_kpa"])


@each(MODELS)
def test_there_is_no_power_in_the_dark_whatever_else_is_unknown(model):
    unknown = dict.fromkeys(("t_air_c", "t_in_c", "wind_m_s", "air_mass"), np.nan)
    for flow_kg_s in (0, np.nan):
        operation = model.operate(usual(model, 0, flow_kg_s=flow_kg_s, **unknown), Health())
        assert operation.channels["p_dc_w"] == 0


@each(MODELS)
def test_without_light_there_is_no_expectation(model):
    operation = model.operate(usual(model, np.nan, diffuse_w_m2=np.nan), Health())
    assert operation.no_expectation == Reason.NO_LIGHT_READING
    assert np.isnan(operation.channels["p_dc_w"])


@each(MODELS)
def test_without_an_anemometer_a_light_wind_is_assumed(model):
    assert (
        model.operate(usual(model, wind_m_s=np.nan), Health()).channels
        == model.operate(usual(model), Health()).channels
    )


@each({name: model for name, model in COOLED.items() if name != "trough"})
@pytest.mark.parametrize(
    ("missing", "reason", "known", "unknown"),
    [
        ("t_air_c", None, ("p_dc_w", "t_cell_c"), ()),
        ("flow_kg_s", Reason.NO_FLOW_READING, ("p_dc_w", "t_cell_c", "heat_w"), ("t_out_c",)),
        ("t_in_c", Reason.NO_INLET_TEMPERATURE, ("p_dc_w",), ("t_cell_c", "heat_w", "t_out_c")),
    ],
)
def test_a_cooled_model_gives_what_it_can(model, missing, reason, known, unknown):
    whole = model.operate(usual(model), Health()).channels
    partial = model.operate(usual(model, **{missing: np.nan}), Health())
    assert reason is None or partial.no_expectation == reason
    for name in known:
        assert partial.channels[name] == pytest.approx(whole[name], rel=0.09)
    assert all(np.isnan(partial.channels[name]) for name in unknown)


@pytest.mark.parametrize(
    "model",
    [Microchannel(), DishOil(), HeatPipe(heat_loss_w_k=0.1)],
)
def test_a_concentrators_outlet_needs_no_air_temperature(model):
    flow = {"flow_kg_s": model.rated_flow_l_min / 60}
    hot_day = model.operate(usual(model, t_air_c=35, **flow), Health()).channels
    unknown = model.operate(usual(model, t_air_c=np.nan, **flow), Health())
    assert unknown.channels["t_out_c"] == pytest.approx(hot_day["t_out_c"], abs=0.2)
    assert np.isnan(unknown.channels["heat_w"])
    assert unknown.no_expectation == Reason.NO_AIR_TEMPERATURE


@each(COOLED)
def test_a_stopped_pump_carries_no_heat(model):
    operation = model.operate(usual(model, flow_kg_s=-1e-6), Health())
    assert operation.no_expectation == Reason.NO_FLOW
    assert operation.channels["heat_w"] == 0
    assert np.isnan(operation.channels["t_out_c"])


@each(COOLED)
def test_beyond_its_fluid_a_model_does_not_extrapolate(model):
    operation = model.operate(usual(model, t_in_c=liquid(model.coolant).max_c + 1), Health())
    assert operation.no_expectation == Reason.FLUID_OUT_OF_RANGE
    assert np.isnan(list(operation.channels.values())).all()
