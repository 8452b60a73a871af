"""Each reading against the design model, in the rows where that comparison means something."""

import numpy as np

from heliotwin.arrays import Bools, Floats
from heliotwin.diagnosis.receivers.exposure import Exposure
from heliotwin.diagnosis.receivers.ratings import Rating
from heliotwin.physics.constants import ONE_SUN_W_M2
from heliotwin.physics.receivers.base import Operation
from heliotwin.physics.receivers.measurements import either, power_w
from heliotwin.stream.rows import Rows

QUANTITIES = (
    "light",  # log of current, or else power, over design
    "power",  # log of power over design
    "heat",  # heat less design, as a share of the light's heat
    "rise",  # cell (or else sink) temperature less design, as a share of the cell's design rise
    "sink",  # the same for a sink sensor beside a cell sensor
    "junction_k",  # how much warmer than design the voltage says that the cell is
    "dp",  # log of pressure drop over design
    "cell_zero_k",  # in the dark: cell (or else sink) less design
    "outlet_zero_k",  # in the dark: outlet less design
    "outlet_bias_k",  # the same, only where no heat is being lost: the two sensors' mismatch
    "blind",  # 1 where the receiver works while the irradiance sensor sees nothing
    # What it takes to put these into watts and kelvin again.
    "suns",
    "cell_suns",  # the light by the cell's own current
    "flow",  # log of l/min, beside a pressure drop
    "air_mass",
    "loss",  # the design heat loss, as a share of the light's heat
    "rise_per_k",
    "heat_per_k",
    "base_c",
    "has_cell_sensor",
)

_MIN_LIGHT_W_M2 = 300.0
_DARK_FOR_S = 300
_DARK_W_M2 = 5.0
# Less than this of the design output is no output: a fault of its own, and no measure of light.
_WORKING_SHARE = 0.2
_MIN_RISE_K = 2.0
# With the pump off, sensors can be compared only once all is at the air's temperature.
_SETTLED_K = 3.0
_AT_REST_K = 0.1


def indicators(
    rows: Rows, exposure: Exposure, design: Operation, rating: Rating, cooled: Bools
) -> dict[str, Floats]:
    """NaN where a row says nothing. `cooled` is false while the flow is below its limit."""
    sky, power = exposure.sky, power_w(rows.values)
    steady_s = sky.column("steady_s")
    lit = (exposure.light_w_m2 >= _MIN_LIGHT_W_M2) & exposure.is_telling & cooled
    dark = (exposure.light_w_m2 < _DARK_W_M2) & ~(steady_s < _DARK_FOR_S)
    found = {}
    if power is not None and "p_dc_w" in design.channels:
        lit &= ~(power < _WORKING_SHARE * design.channels["p_dc_w"])
        dark &= ~(power > 0.01 * rating.power_w)
        working = power > 0.3 * rating.power_w
        if working.any():
            seen_w_m2 = exposure.light_w_m2 + exposure.missed_w_m2
            known = working & ~np.isnan(seen_w_m2)
            found["blind"] = np.where(known, seen_w_m2 < 0.1 * ONE_SUN_W_M2, np.nan)
    with np.errstate(all="ignore"):
        if lit.any():
            in_light = _in_light(rows, exposure, design, rating, power)
            gate = np.where(lit, 0.0, np.nan)
            found |= {name: values + gate for name, values in in_light.items()}
        if dark.any():
            found |= _in_the_dark(rows, exposure, design, rating, dark)
    return found


def _in_light(
    rows: Rows, exposure: Exposure, design: Operation, rating: Rating, power: Floats | None
) -> dict[str, Floats]:
    measured, model, conditions = rows.values, design.channels, exposure.conditions
    suns = design.light_w / rating.light_w
    found = {"suns": suns, "air_mass": conditions.air_mass}

    def has(name: str) -> bool:
        return name in measured and name in model

    if power is not None and "p_dc_w" in model:
        found["light"] = found["power"] = np.log(power / model["p_dc_w"])
    if has("i_dc_a"):
        current = np.log(measured["i_dc_a"] / model["i_dc_a"])
        found["light"] = current if "light" not in found else either(current, found["light"])
        found["power"] = either(found.get("power"), current)
    if has("t_out_c"):
        capacity_w_k = model["heat_w"] / (model["t_out_c"] - conditions.t_in_c)
        found["heat_per_k"] = capacity_w_k / (suns * rating.heat_w)
        found["heat"] = (measured["t_out_c"] - model["t_out_c"]) * found["heat_per_k"]
        if "loss_w" in design.internals:
            found["loss"] = design.internals["loss_w"] / (suns * rating.heat_w)
    if has("dp_kpa"):
        found["dp"] = np.log(measured["dp_kpa"] / model["dp_kpa"])
        found["flow"] = np.log(exposure.flow_l_min)
    if "t_cell_c" not in model:
        return found
    found["base_c"] = conditions.t_in_c if rating.is_cooled else conditions.t_air_c
    rise_k = model["t_cell_c"] - found["base_c"]
    found["rise_per_k"] = per_k = np.where(rise_k >= _MIN_RISE_K, 1 / rise_k, np.nan)
    if has("t_sink_c"):
        found["rise"] = sink = (measured["t_sink_c"] - model["t_sink_c"]) * per_k
        found["has_cell_sensor"] = 0 * sink
    if has("t_cell_c"):
        cell = (measured["t_cell_c"] - model["t_cell_c"]) * per_k
        found["has_cell_sensor"] = either(0 * cell + 1, found.get("has_cell_sensor", cell))
        if "rise" in found:
            found["sink"] = found["rise"] + 0 * cell
        found["rise"] = either(cell, found.get("rise", cell))
    if has("v_dc_v") and rating.volts_per_k < 0:
        light = np.nan_to_num(found.get("light", 0.0))
        found["cell_suns"], from_light_v = suns * np.exp(light), rating.volts_per_light * light
        found["junction_k"] = (
            measured["v_dc_v"] - model["v_dc_v"] - from_light_v
        ) / rating.volts_per_k
    return found


def _in_the_dark(
    rows: Rows, exposure: Exposure, design: Operation, rating: Rating, dark: Bools
) -> dict[str, Floats]:
    measured, model, conditions = rows.values, design.channels, exposure.conditions
    found: dict[str, Floats] = {}
    base_c = conditions.t_in_c if rating.is_cooled else conditions.t_air_c
    settled = ~exposure.sky.sun_is_above(-6) & (np.abs(base_c - conditions.t_air_c) < _SETTLED_K)
    for name in ("t_sink_c", "t_cell_c"):
        if name in measured and name in model:
            expected_c = either(model[name], np.where(settled, base_c, np.nan))
            zero_k = np.where(dark, measured[name] - expected_c, np.nan)
            found["cell_zero_k"] = either(zero_k, found.get("cell_zero_k", zero_k))
    if "t_out_c" in measured and "t_out_c" in model:
        # Not while a collector gives off much heat, which the model knows less well than a sensor.
        expected_c = np.where(np.abs(model["t_out_c"] - base_c) < 1, model["t_out_c"], np.nan)
        if "cell_zero_k" in found:
            # Only a receiver small enough for one cell sensor settles to one temperature.
            compact = settled & ~np.isnan(found["cell_zero_k"]) & (rating.r_th_k_cm2_w > 0)
            expected_c = either(expected_c, np.where(compact, base_c, np.nan))
        found["outlet_zero_k"] = np.where(dark, measured["t_out_c"] - expected_c, np.nan)
        at_rest = np.abs(expected_c - base_c) < _AT_REST_K
        found["outlet_bias_k"] = np.where(at_rest, found["outlet_zero_k"], np.nan)
    return found
