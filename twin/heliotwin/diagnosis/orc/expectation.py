"""What a healthy ORC would read, with its baseline applied."""

from collections.abc import Mapping

import numpy as np

from heliotwin.arrays import Codes, Floats
from heliotwin.physics.orc.bench import bench
from heliotwin.physics.orc.conditions import Drive, OrcHealth
from heliotwin.physics.orc.cycle import solve_cycle, with_design_values
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.orc.inference import infer
from heliotwin.physics.reasons import Reason

Columns = Mapping[str, Floats]

DERIVED = ("heat_in_w", "efficiency", "load", "ua_evap_w_k", "ua_cond_w_k", "expander_efficiency")


def expected_running(
    design: OrcDesign, measured: Columns, baseline: Columns
) -> tuple[dict[str, Floats], Codes]:
    """Channels and derived values, by their plain names. `baseline` holds each indicator's."""
    drive = with_design_values(design, Drive(*(measured[name] for name in Drive._fields)))
    # A source that seems to give more than the fluid gains has a meter that reads high, or loses
    # heat on the way: either way, less of it counts.
    useful = np.exp(-baseline["source_balance"])
    # The output's own baseline is only learned where the expander's cannot be.
    expander = np.where(baseline["expander"] == 0, baseline["output"], baseline["expander"])
    health = OrcHealth(
        evaporator=np.exp(baseline["evaporator"]) * useful,
        condenser=np.exp(baseline["condenser"]),
        expander=np.exp(expander),
        swallowing=np.exp(baseline["swallowing"]),
        pump=np.exp(baseline["pump"]),
        extra_superheat_k=baseline["superheat"],
    )
    cycle = solve_cycle(design, drive._replace(m_hot_kg_s=drive.m_hot_kg_s * useful), health)
    values = cycle.channels | {name: cycle.derived[name] for name in DERIVED}
    values["heat_in_w"] /= useful
    values["ua_evap_w_k"] /= useful
    values["efficiency"] *= useful
    values["t_cold_out_c"] += baseline["sink_balance"]
    reason = cycle.no_expectation
    if (blind := reason == Reason.NO_SOURCE_OR_SINK_READING).any():
        alone = _expander_alone(design, measured, health)
        blind &= alone["p_el_w"] > 0
        reason[blind] = Reason.NONE
        for name, column in alone.items():
            values[name] = np.where(blind, column, values[name])
    values["t_exp_out_c"] += baseline["exhaust"]
    return values, reason


def _expander_alone(design: OrcDesign, measured: Columns, health: OrcHealth) -> dict[str, Floats]:
    """Without the source's or the sink's temperature, the two pressures are the inputs."""
    designed = bench(design, measured)
    flow = designed["m_fluid_kg_s"] * health.swallowing
    power_w = designed["p_el_w"] * health.swallowing * health.expander
    unknown = np.full_like(flow, np.nan)
    healthy = {**measured, "m_fluid_kg_s": flow, "p_el_w": power_w, "m_hot_kg_s": unknown}
    derived = infer(design, healthy).derived
    return {
        "m_fluid_kg_s": flow,
        "p_el_w": power_w,
        "load": power_w / (design.rated_kw * 1000),
        **{name: derived[name] for name in ("heat_in_w", "efficiency", "expander_efficiency")},
    }
