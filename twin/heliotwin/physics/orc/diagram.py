"""The cycle on the temperature-entropy plane, for plots."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.physics.orc.bench import supply_vapour
from heliotwin.physics.orc.components import expansion
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.orc.working_fluid import working_fluid


class StatePoint(NamedTuple):
    name: str
    s_j_kg_k: float
    t_c: float
    p_kpa: float


def saturation_dome(design: OrcDesign) -> tuple[Floats, Floats]:
    """Entropy and temperature up the liquid line and down the vapour line."""
    tables = working_fluid(design.fluid).tables
    liquid, vapour, t_c = (tables[name][::5] for name in ("s_liquid", "s_vapour", "t_c"))
    return np.concatenate([liquid, vapour[::-1]]), np.concatenate([t_c, t_c[::-1]])


def state_points(design: OrcDesign, channels: Mapping[str, float | None]) -> list[StatePoint]:
    """The corners of the cycle in the order of the flow, from one row of measured or expected
    channels; empty unless both pressures are known and the machine is working between them."""

    def channel(name: str) -> Floats:
        return np.array([channels.get(name)], dtype=np.float64)

    fluid = working_fluid(design.fluid)
    boiling = fluid.at_pressure(channel("p_evap_kpa") * 1000)
    condensing = fluid.at_pressure(channel("p_cond_kpa") * 1000)
    if not boiling.t_c[0] > condensing.t_c[0] or channel("running")[0] == 0:
        return []
    supply = supply_vapour(boiling, channel("t_exp_in_c"), design.superheat_k)
    if np.isnan(channel("t_exp_out_c")[0]):
        work = expansion(design, supply, condensing, np.array([design.speed_rpm])).work_j_kg
        exhaust = condensing.at_enthalpy(supply.h_j_kg - work)
    else:
        exhaust = supply_vapour(condensing, channel("t_exp_out_c"), 0.0)
    dew_entropy = np.minimum(condensing["s_vapour"], exhaust.s_j_kg_k)
    corners = (
        ("pump inlet", condensing["s_liquid"], condensing.t_c, condensing),
        ("boiling starts", boiling["s_liquid"], boiling.t_c, boiling),
        ("boiling ends", boiling["s_vapour"], boiling.t_c, boiling),
        ("expander inlet", supply.s_j_kg_k, supply.t_c, boiling),
        ("expander outlet", exhaust.s_j_kg_k, exhaust.t_c, condensing),
        ("condensing starts", dew_entropy, condensing.t_c, condensing),
    )
    points = [
        StatePoint(name, float(s[0]), float(t_c[0]), float(side["p_pa"][0]) / 1000)
        for name, s, t_c, side in corners
    ]
    return points if np.isfinite([point[1:] for point in points]).all() else []
