"""An expander alone, between measured pressures: for a table of operating points."""

from collections.abc import Mapping

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.physics.orc.components import expansion
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.orc.expander import Turbine
from heliotwin.physics.orc.working_fluid import Saturation, Vapour, working_fluid


def bench(design: OrcDesign, columns: Mapping[str, Floats]) -> dict[str, Floats]:
    """`m_fluid_kg_s`, `p_el_w` and `t_exp_out_c` from `p_evap_kpa` and `p_cond_kpa`, with
    `t_exp_in_c` and `speed_rpm` where they are known."""
    supply, condensing, speed_rpm = _states(design, columns)
    with np.errstate(all="ignore"):
        flow, work, _ = expansion(design, supply, condensing, speed_rpm)
    return {
        "m_fluid_kg_s": flow,
        "p_el_w": flow * work * design.generator_efficiency,
        "t_exp_out_c": condensing.at_enthalpy(supply.h_j_kg - work).t_c,
    }


def first_guess(design: OrcDesign, columns: Mapping[str, Floats]) -> dict[str, float]:
    """Where a fit of the expander's parameters can start: the size from the measured flow (or
    power), and a few per cent for each loss."""
    supply, condensing, speed_rpm = _states(design, columns)
    ideal_j_kg = supply.h_j_kg - condensing.at_entropy(supply.s_j_kg_k).h_j_kg
    flow = columns["m_fluid_kg_s"] if "m_fluid_kg_s" in columns else columns["p_el_w"] / ideal_j_kg
    choked_mm2 = float(np.nanmedian(flow / np.sqrt(supply.p_pa / supply.v_m3_kg))) * 1e6 / 0.62
    power_w = float(np.nanmedian(flow * ideal_j_kg))
    if isinstance(design.expander, Turbine):
        return {
            "throat_mm2": choked_mm2,
            "efficiency": design.expander.efficiency,
            "design_pressure_ratio": float(np.nanmax(supply.p_pa / condensing["p_pa"])),
            "friction_w": 0.05 * power_w,
        }
    usual_rpm = float(np.nanmedian(speed_rpm))
    torque_nm = power_w / (usual_rpm * np.pi / 30)
    return {
        "intake_cm3": float(np.nanmedian(flow * supply.v_m3_kg / speed_rpm)) * 60e6,
        "volume_ratio": design.expander.volume_ratio,
        "mechanical_efficiency": design.expander.mechanical_efficiency,
        "supply_port_mm2": 1.5 * choked_mm2,
        "leak_mm2": 0.1 * choked_mm2,
        "friction_nm": 0.03 * torque_nm,
        "drag_nm_per_krpm": 0.03 * torque_nm * 1000 / usual_rpm,
    }


def supply_vapour(boiling: Saturation, t_exp_in_c: Floats, usual_k: Floats | float) -> Vapour:
    """The expander's supply; with `usual_k` of superheat where its temperature is not known."""
    superheat_k = np.where(np.isnan(t_exp_in_c), usual_k, t_exp_in_c - boiling.t_c)
    return boiling.superheated(np.maximum(superheat_k, 0))


def _states(design: OrcDesign, columns: Mapping[str, Floats]) -> tuple[Vapour, Saturation, Floats]:
    fluid = working_fluid(design.fluid)
    boiling = fluid.at_pressure(columns["p_evap_kpa"] * 1000)
    unknown = np.full_like(boiling.t_c, np.nan)
    speed_rpm = columns.get("speed_rpm", unknown)
    return (
        supply_vapour(boiling, columns.get("t_exp_in_c", unknown), design.superheat_k),
        fluid.at_pressure(columns["p_cond_kpa"] * 1000),
        np.where(np.isnan(speed_rpm), design.speed_rpm, speed_rpm),
    )
