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
    "cell_drop_k",  # in the dark: what heat loss takes off each of the two by design
    "outlet_drop_k",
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
            found |= (
                in_light if lit.all() else {name: each + gate for name, each in in_light.items()}
            )
        if dark.any():
            found |= _in_the_dark(rows, exposure, design, rating, dark)
    return found


def _in_light(
    rows: Rows, exposure: Exposure, design: Operation, rating: Rating, power: Floats | None
) -> dict[str, Floats]:
    measured, model, conditions = rows.values, design.channels, exposure.conditions
    has = measured.keys() & model.keys()
    suns = design.light_w / rating.light_w
    found = {"suns": suns, "air_mass": conditions.air_mass}
    if power is not None and "p_dc_w" in model:
        found["power"] = np.log(power / model["p_dc_w"])
        if "t_cell_c" in has:
            # What a hot cell loses is not light.
            hotter_k = np.fmax(measured["t_cell_c"] - model["t_cell_c"], 0)
            found["power"] -= np.log1p(-rating.power_per_k * hotter_k)
        found["light"] = found["power"]
    if "i_dc_a" in has:
        current = np.log(measured["i_dc_a"] / model["i_dc_a"])
        found["light"] = either(current, found.get("light", current))
        found["power"] = either(found.get("power"), current)
    if "t_out_c" in has:
        capacity_w_k = model["heat_w"] / (model["t_out_c"] - conditions.t_in_c)
        found["heat_per_k"] = capacity_w_k / (suns * rating.heat_w)
        found["heat"] = (measured["t_out_c"] - model["t_out_c"]) * found["heat_per_k"]
        if "loss_w" in design.internals:
            found["loss"] = design.internals["loss_w"] / (suns * rating.heat_w)
    if "dp_kpa" in has:
        found["dp"] = np.log(measured["dp_kpa"] / model["dp_kpa"])
        found["flow"] = np.log(exposure.flow_l_min)
    if "v_dc_v" in has and rating.volts_per_k < 0:
        light = np.nan_to_num(found.get("light", 0.0))
        found["cell_suns"] = suns * np.exp(light)
        from_light_v = rating.volts_per_light * light
        from_light_v += rating.volts_per_light_per_sun * (found["cell_suns"] - suns)
        found["junction_k"] = (
            measured["v_dc_v"] - model["v_dc_v"] - from_light_v
        ) / rating.volts_per_k
    if "t_cell_c" in model:
        found |= _cell_rise(rows, design, _base_c(exposure, rating))
    return found


def _base_c(exposure: Exposure, rating: Rating) -> Floats:
    conditions = exposure.conditions
    return conditions.t_in_c if rating.follows_inlet else conditions.t_air_c


def _cell_rise(rows: Rows, design: Operation, base_c: Floats) -> dict[str, Floats]:
    rise_k = design.channels["t_cell_c"] - base_c
    per_k = np.where(rise_k >= _MIN_RISE_K, 1 / rise_k, np.nan)
    found = {"base_c": base_c, "rise_per_k": per_k}
    cell, sink = (
        (rows.values[name] - design.channels[name]) * per_k
        if name in rows.values and name in design.channels
        else None
        for name in ("t_cell_c", "t_sink_c")
    )
    if cell is not None:
        found |= {"rise": cell, "has_cell_sensor": 0 * cell + 1}
    if sink is not None:
        found["rise"] = either(cell, sink)
        found["has_cell_sensor"] = either(found.get("has_cell_sensor"), 0 * sink)
        if cell is not None:
            found["sink"] = sink + 0 * cell
    return found


def _in_the_dark(
    rows: Rows, exposure: Exposure, design: Operation, rating: Rating, dark: Bools
) -> dict[str, Floats]:
    measured, model, conditions = rows.values, design.channels, exposure.conditions
    has = measured.keys() & model.keys()
    found: dict[str, Floats] = {}
    base_c, gate = _base_c(exposure, rating), np.where(dark, 0.0, np.nan)
    settled = ~exposure.sky.sun_is_above(-6) & (np.abs(base_c - conditions.t_air_c) < _SETTLED_K)
    for name in sorted(has & {"t_cell_c", "t_sink_c"}):
        expected_c = either(model[name], np.where(settled, base_c, np.nan)) + gate
        zero_k = measured[name] - expected_c
        found["cell_zero_k"] = either(found.get("cell_zero_k"), zero_k)
        found["cell_drop_k"] = either(found.get("cell_drop_k"), expected_c - base_c + 0 * zero_k)
    if "t_out_c" in has:
        expected_c = model["t_out_c"] + gate
        if "cell_zero_k" in found and rating.r_th_k_cm2_w > 0:
            # Only a point-focus receiver is small enough to settle to one temperature.
            expected_c = either(expected_c, np.where(settled, base_c + gate, np.nan))
        found["outlet_zero_k"] = zero_k = measured["t_out_c"] - expected_c
        found["outlet_drop_k"] = drop_k = expected_c - conditions.t_in_c + 0 * zero_k
        found["outlet_bias_k"] = np.where(np.abs(drop_k) < _AT_REST_K, zero_k, np.nan)
    return found
