"""Fills a working fluid's tables from CoolProp, which nothing else in the cycle imports."""

import re
from difflib import get_close_matches
from typing import Any

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.errors import InputError
from heliotwin.physics.constants import ZERO_C_K
from heliotwin.physics.table_cache import cached_tables

MAX_SUPERHEAT_K = 150.0

_SATURATION_POINTS = 256
_SUPERHEAT_POINTS = 61
_COLDEST_C = -40.0
_SHARE_OF_CRITICAL = 0.98
# Typical of organic liquids, for the fluids whose transport properties CoolProp lacks.
_CONDUCTIVITY_W_M_K = 0.1
_VISCOSITY_PA_S = 3.5e-4


def load_tables(name: str) -> dict[str, Floats]:
    """Columns along the saturation line, and surfaces over it and the superheat, in SI units."""
    if not re.fullmatch(r"[\w(),.-]{1,40}", name, re.ASCII):
        raise InputError(f"{name!r} is not the name of one CoolProp fluid, such as R245fa or MM")
    return cached_tables(f"working-fluid-1-{name}", lambda: _tabulate(name))


def _tabulate(name: str) -> dict[str, Floats]:
    import CoolProp  # takes seconds

    known = {fluid.lower(): fluid for fluid in CoolProp.__fluids__}
    try:
        state = CoolProp.AbstractState("HEOS", known.get(name.lower(), name))
        coldest_k = max(state.Tmin() + 1, ZERO_C_K + _COLDEST_C)
        hottest_k = state.T_critical() * _SHARE_OF_CRITICAL
    except ValueError:
        near = get_close_matches(name.lower(), known, n=1)
        hint = f"did you mean {known[near[0]]}?" if near else "use a name such as R245fa or MM"
        raise InputError(f"{name!r} is not a CoolProp fluid: {hint}") from None
    if hottest_k < coldest_k + 30:
        raise InputError(f"{name} cannot condense above {_COLDEST_C:.0f} °C, so it drives no ORC")

    axis_k = np.linspace(coldest_k, hottest_k, _SATURATION_POINTS)
    try:
        rows = [_row(CoolProp, state, t_k) for t_k in axis_k]
    except ValueError as error:
        raise InputError(f"CoolProp cannot tabulate {name}: {error}") from None
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def _row(coolprop: Any, state: Any, t_k: float) -> dict[str, Any]:
    state.unspecify_phase()
    state.update(coolprop.QT_INPUTS, 1, t_k)
    p_pa, h_vapour, s_vapour, v_vapour = (
        state.p(),
        state.hmass(),
        state.smass(),
        1 / state.rhomass(),
    )
    state.update(coolprop.QT_INPUTS, 0, t_k)
    row = {
        "t_c": t_k - ZERO_C_K,
        "p_pa": p_pa,
        "reduced_pressure": p_pa / state.p_critical(),
        "h_vapour": h_vapour,
        "s_vapour": s_vapour,
        "v_vapour": v_vapour,
        "h_liquid": state.hmass(),
        "s_liquid": state.smass(),
        "v_liquid": 1 / state.rhomass(),
        "latent": h_vapour - state.hmass(),
        "film": _film_group(state, 1 / v_vapour, h_vapour - state.hmass()),
    }

    state.specify_phase(coolprop.iphase_gas)
    superheats = np.linspace(0, MAX_SUPERHEAT_K, _SUPERHEAT_POINTS)
    beyond = [(0.0, 0.0, 1.0)]
    for superheat in superheats[1:]:
        state.update(coolprop.PT_INPUTS, p_pa, t_k + superheat)
        beyond.append(
            (state.hmass() - h_vapour, state.smass() - s_vapour, 1 / state.rhomass() / v_vapour)
        )
    row["rise_h"], row["rise_s"], row["swell"] = np.transpose(beyond)
    for rise in ("rise_h", "rise_s"):
        row[f"most_{rise}"] = row[rise][-1]
        even = np.linspace(0, row[rise][-1], _SUPERHEAT_POINTS)
        row[f"superheat_by_{rise}"] = np.interp(even, row[rise], superheats)
    return row


def _film_group(liquid: Any, vapour_kg_m3: float, latent_j_kg: float) -> float:
    """The fluid's part of Nusselt's film condensation: g ρ (ρ − ρ_v) h_lv k³ / μ."""
    try:
        conductivity, viscosity = liquid.conductivity(), liquid.viscosity()
    except ValueError:
        conductivity, viscosity = _CONDUCTIVITY_W_M_K, _VISCOSITY_PA_S
    density = liquid.rhomass()
    weight = 9.81 * density * (density - vapour_kg_m3)
    return float(weight * latent_j_kg * conductivity**3 / viscosity)
