"""Values that follow from a receiver's own sensors, whatever its model."""

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.physics.exergy import PETELA_FACTOR, heat_exergy_w
from heliotwin.physics.fluids import Liquid

# Ratios to the light are mostly noise below this irradiance.
MIN_LIGHT_W_M2 = 200.0
# The standard uncertainty of a cell sensor's rise over the inlet.
SENSOR_SIGMA_K = 0.5


def power_w(measured: dict[str, Floats]) -> Floats | None:
    """Measured power, or volts times amps where it is missing."""
    power = measured.get("p_dc_w")
    if "v_dc_v" in measured and "i_dc_a" in measured and (power is None or np.isnan(power).any()):
        return either(power, measured["v_dc_v"] * measured["i_dc_a"])
    return power


def cell_c(
    measured: dict[str, Floats], expected: dict[str, Floats], junction_c: Floats | None = None
) -> Floats:
    """From the cell's sensor, else its voltage, else the heat sink's, which is blind to solder."""
    t_cell_c = measured.get("t_cell_c", np.full_like(expected["t_cell_c"], np.nan))
    if junction_c is not None:
        t_cell_c = either(t_cell_c, junction_c)
    if "t_sink_c" in measured and "t_sink_c" in expected:
        above_sink_k = expected["t_cell_c"] - expected["t_sink_c"]
        t_cell_c = either(t_cell_c, measured["t_sink_c"] + above_sink_k)
    return t_cell_c


def either(preferred: Floats | None, fallback: Floats) -> Floats:
    """The result may be one of the arguments: do not change it in place."""
    if preferred is None:
        return fallback
    missing = np.isnan(preferred)
    return np.where(missing, fallback, preferred) if missing.any() else preferred


def energy_and_exergy(
    coolant: Liquid | None,
    flow_kg_s: Floats,
    measured: dict[str, Floats],
    light_w: Floats,
    has_cells: bool,
) -> dict[str, Floats]:
    """Heat, pump power, exergy and the second-law efficiency, as far as the channels allow."""
    derived = {} if coolant is None else _coolant_side(coolant, flow_kg_s, measured)
    outputs = [power_w(measured)] if has_cells else []
    if coolant is not None:
        outputs.append(derived.get("heat_exergy_w"))
    known = [output for output in outputs if output is not None]
    if len(known) < len(outputs):
        return derived
    exergy_w = sum(known, np.zeros_like(light_w))
    sun_w = light_w * PETELA_FACTOR
    spent_w = np.where(sun_w > 0, sun_w, np.nan) + np.fmax(derived.get("pump_w", 0.0), 0)
    efficiency = exergy_w / spent_w
    return derived | {
        "exergy_w": exergy_w,
        "sun_exergy_w": sun_w,
        # Beyond ±1 it is stored heat or sensor noise over a trace of light.
        "second_law_efficiency": np.where(np.abs(efficiency) <= 1, efficiency, np.nan),
    }


def _coolant_side(
    coolant: Liquid, flow_kg_s: Floats, measured: dict[str, Floats]
) -> dict[str, Floats]:
    if "t_in_c" not in measured:
        return {}
    derived = {}
    t_in_c, flow_kg_s = measured["t_in_c"], np.maximum(flow_kg_s, 0)
    if "dp_kpa" in measured:
        derived["pump_w"] = 1e3 * measured["dp_kpa"] * flow_kg_s / coolant.density_kg_m3(t_in_c)
    if "t_out_c" in measured:
        t_out_c = measured["t_out_c"]
        gain_j_kg = coolant.enthalpy_j_kg(t_out_c) - coolant.enthalpy_j_kg(t_in_c)
        heat_w = np.where(flow_kg_s == 0, 0.0, flow_kg_s * gain_j_kg)
        derived |= {"heat_w": heat_w, "heat_exergy_w": heat_exergy_w(heat_w, t_in_c, t_out_c)}
    return derived


def thermal_resistance(
    rise_k: Floats,
    rise_sigma_k: Floats | float,
    expected_rise_k: Floats,
    beam_w_m2: Floats,
    concentration: float,
) -> dict[str, Floats]:
    """R_th as the cell's rise over the inlet for each W/cm² of incident flux.

    Its uncertainty is that of one reading, with a pyrheliometer good to 10 W/m².
    """
    per_beam = 1 / np.where(beam_w_m2 >= MIN_LIGHT_W_M2, beam_w_m2, np.nan)
    per_flux = per_beam * (1e4 / concentration)
    return {
        "r_th_k_cm2_w": rise_k * per_flux,
        "r_th_sigma_k_cm2_w": np.sqrt(rise_sigma_k**2 + (10 * per_beam * rise_k) ** 2) * per_flux,
        "expected_r_th_k_cm2_w": expected_rise_k * per_flux,
    }
