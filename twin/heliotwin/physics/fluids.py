"""Coolants: water, glycol mixes and thermal oils, as tables built once from CoolProp.

A loop is taken to be pressurised enough to stay liquid. Outside a table every property is NaN.
"""

import math
import re
from difflib import get_close_matches
from functools import cache
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator

from heliotwin.arrays import Floats, Ints
from heliotwin.physics.constants import ZERO_C_K
from heliotwin.physics.table_cache import cached_tables

# Our names, and those of CoolProp's incompressible liquids.
OILS = {
    "therminol-66": "T66",
    "therminol-72": "T72",
    "therminol-d12": "TD12",
    "therminol-vp1": "TVP1",
    "syltherm-800": "S800",
    "syltherm-xlt": "XLT",
    "dowtherm-j": "DowJ",
    "dowtherm-q": "DowQ",
    "paratherm-nf": "PNF",
    "texatherm-22": "TX22",
}
GLYCOLS = {"ethylene-glycol": "MEG", "propylene-glycol": "MPG"}
MAX_GLYCOL_PERCENT = 60

_STEP_K = 0.25
_WATER_RANGE_C = (0.0, 200.0)
_PRESSURE_PA = 3e6  # above the vapour pressure at the top of every table


class FlowProperties(NamedTuple):
    density_kg_m3: Floats
    cp_j_kg_k: Floats
    viscosity_pa_s: Floats


class Liquid:
    """Properties against temperature in °C, for arrays or single numbers.

    Enthalpy and entropy are zero at `min_c`: only their differences mean anything.
    """

    def __init__(self, name: str, table: Floats) -> None:
        t_c, density, cp, viscosity, conductivity = table
        self.name = name
        self.min_c, self.max_c = float(t_c[0]), float(t_c[-1])
        self._t_c = t_c
        self._enthalpies = _integral(cp)
        self._density = _Column(density)
        self._cp = _Column(cp)
        self._viscosity = _Column(viscosity)
        self._conductivity = _Column(conductivity)
        self._enthalpy = _Column(self._enthalpies)
        self._entropy = _Column(_integral(cp / (t_c + ZERO_C_K)))

    def density_kg_m3(self, t_c: ArrayLike) -> Floats:
        return self._density.at(*self._locate(t_c))

    def cp_j_kg_k(self, t_c: ArrayLike) -> Floats:
        return self._cp.at(*self._locate(t_c))

    def enthalpy_j_kg(self, t_c: ArrayLike) -> Floats:
        return self._enthalpy.at(*self._locate(t_c))

    def entropy_j_kg_k(self, t_c: ArrayLike) -> Floats:
        return self._entropy.at(*self._locate(t_c))

    def viscosity_pa_s(self, t_c: ArrayLike) -> Floats:
        return self._viscosity.at(*self._locate(t_c))

    def conductivity_w_m_k(self, t_c: ArrayLike) -> Floats:
        return self._conductivity.at(*self._locate(t_c))

    def flow_properties(self, t_c: ArrayLike) -> FlowProperties:
        """Three properties for the cost of one search of the table."""
        place = self._locate(t_c)
        return FlowProperties(
            self._density.at(*place), self._cp.at(*place), self._viscosity.at(*place)
        )

    def temperature_c(self, enthalpy_j_kg: ArrayLike) -> Floats:
        """The inverse of `enthalpy_j_kg`."""
        enthalpy = np.asarray(enthalpy_j_kg, dtype=np.float64)
        t_c = np.interp(enthalpy, self._enthalpies, self._t_c, left=np.nan, right=np.nan)
        return np.asarray(t_c)

    def _locate(self, t_c: ArrayLike) -> tuple[Ints, Floats]:
        """The row at or below each temperature, and the way on to the next: NaN off the table."""
        steps = (np.asarray(t_c, dtype=np.float64) - self.min_c) * (1 / _STEP_K)
        if steps.ndim and steps.size and steps.min() >= 0 and steps.max() <= len(self._t_c) - 1:
            row = steps.astype(np.int64)
            steps -= row
            return row, steps
        inside = np.fmin(np.fmax(steps, 0), len(self._t_c) - 1)
        row = inside.astype(np.int64)
        fraction: Floats = np.where(inside == steps, inside - row, np.nan)
        return row, fraction


class _Column:
    def __init__(self, values: Floats) -> None:
        self._values = np.ascontiguousarray(values)
        self._rises = np.diff(values, append=values[-1])

    def at(self, row: Ints, fraction: Floats) -> Floats:
        return self._values.take(row) + self._rises.take(row) * fraction


def _integral(values: Floats) -> Floats:
    return np.concatenate(([0.0], np.cumsum(values[1:] + values[:-1]) * (_STEP_K / 2)))


def liquid_name(text: str) -> str:
    """The usual spelling of a liquid's name. Raises `ValueError` with a suggestion."""
    squeezed = re.sub(r"[\s_%-]", "", text.lower())
    for name in ("water", *OILS):
        if squeezed == name.replace("-", ""):
            return name
    for glycol in GLYCOLS:
        if mix := re.fullmatch(glycol.replace("-", "") + r"([0-9]{0,3})", squeezed):
            if not 1 <= int(mix[1] or 0) <= MAX_GLYCOL_PERCENT:
                raise ValueError(
                    f"{text!r} needs its percentage by mass, from 1 to {MAX_GLYCOL_PERCENT}, "
                    f"as in '{glycol}-40'"
                )
            return f"{glycol}-{int(mix[1])}"
    known = ["water", *(f"{glycol}-40" for glycol in GLYCOLS), *OILS]
    near = get_close_matches(text.lower(), known, n=1, cutoff=0.5)
    hint = f"did you mean {near[0]!r}?" if near else f"known: {', '.join(known)}"
    raise ValueError(f"unknown liquid {text!r}; {hint}")


# The type of a plant-file key that names a liquid.
LiquidName = Annotated[str, AfterValidator(liquid_name)]


@cache
def liquid(name: str) -> Liquid:
    name = liquid_name(name)
    tables = cached_tables(f"liquid-1-{name}", lambda: {"table": _tabulate(name)})
    return Liquid(name, tables["table"])


def _tabulate(name: str) -> Floats:
    from CoolProp.CoolProp import PropsSI  # takes seconds

    if name == "water":
        fluid, (low_c, high_c) = "Water", _WATER_RANGE_C
        state = ("Q", 0.0)
    else:
        glycol, _, percent = name.rpartition("-")
        fluid = "INCOMP::" + (OILS.get(name) or f"{GLYCOLS[glycol]}-{percent}%")
        low_c = PropsSI("Tmin" if name in OILS else "T_freeze", fluid) - ZERO_C_K
        high_c = PropsSI("Tmax", fluid) - ZERO_C_K
        state = ("P", _PRESSURE_PA)
    first, last = math.ceil(low_c / _STEP_K - 1e-6), math.floor(high_c / _STEP_K + 1e-6)
    t_c = np.arange(first, last + 1) * _STEP_K
    # CoolProp answers inf at the very ends of a range.
    t_k = np.clip(t_c, low_c + 0.02, high_c - 0.02) + ZERO_C_K
    return np.vstack([t_c, PropsSI(["D", "C", "V", "L"], "T", t_k, *state, fluid).T])
