"""Properties of a working fluid, from tables that CoolProp fills once.

A pressure is named by its saturation temperature throughout: that axis is evenly spaced, so a
look-up needs no search.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.physics.constants import ZERO_C_K
from heliotwin.physics.orc.fluid_tables import MAX_SUPERHEAT_K, load_tables


class Vapour(NamedTuple):
    """A state at or beyond the dew line, or a wet one just inside it."""

    t_sat_c: Floats
    t_c: Floats
    p_pa: Floats
    h_j_kg: Floats
    s_j_kg_k: Floats
    v_m3_kg: Floats


class Saturation:
    """The fluid at some saturation temperatures. NaN outside the tables."""

    def __init__(self, tables: dict[str, Floats], t_c: Floats) -> None:
        self.t_c = t_c
        self._tables = tables
        axis = tables["t_c"]
        self._row, self._share = _locate((t_c - axis[0]) / (axis[-1] - axis[0]), len(axis))

    def __getitem__(self, name: str) -> Floats:
        """A column of `fluid_tables.load_tables`, such as `p_pa` or `h_liquid`."""
        column = self._tables[name]
        below = column[self._row]
        return below + self._share * (column[self._row + 1] - below)

    def superheated(self, superheat_k: Floats | float) -> Vapour:
        depth = np.broadcast_to(superheat_k / MAX_SUPERHEAT_K, self.t_c.shape)
        rise_h, rise_s, swell = self._beyond_dew(depth, "rise_h", "rise_s", "swell")
        return Vapour(
            self.t_c,
            self.t_c + superheat_k,
            self["p_pa"],
            self["h_vapour"] + rise_h,
            self["s_vapour"] + rise_s,
            self["v_vapour"] * swell,
        )

    def at_entropy(self, s_j_kg_k: Floats) -> Vapour:
        rise = s_j_kg_k - self["s_vapour"]
        dry = self._invert(rise, "rise_s")
        return self._wetted(dry, np.minimum(rise, 0) * (self.t_c + ZERO_C_K))

    def at_enthalpy(self, h_j_kg: Floats) -> Vapour:
        rise = h_j_kg - self["h_vapour"]
        wetted = self._wetted(self._invert(rise, "rise_h"), np.minimum(rise, 0))
        return wetted._replace(h_j_kg=h_j_kg)

    def _invert(self, rise: Floats, name: str) -> Vapour:
        depth = np.maximum(rise, 0) / self[f"most_{name}"]
        return self.superheated(self._beyond_dew(depth, f"superheat_by_{name}")[0])

    def _wetted(self, dry: Vapour, condensed_j_kg: Floats) -> Vapour:
        if not (condensed_j_kg < 0).any():
            return dry
        wetness = -condensed_j_kg / self["latent"]
        return dry._replace(
            h_j_kg=dry.h_j_kg + condensed_j_kg,
            s_j_kg_k=dry.s_j_kg_k + condensed_j_kg / (self.t_c + ZERO_C_K),
            v_m3_kg=dry.v_m3_kg - wetness * (dry.v_m3_kg - self["v_liquid"]),
        )

    def _beyond_dew(self, depth: Floats, *names: str) -> list[Floats]:
        """Bilinear look-up; `depth` runs from 0 at the dew line to 1 at the table's edge."""
        width = self._tables[names[0]].shape[1]
        column, across = _locate(depth, width)
        corner = self._row * width + column
        found = []
        for name in names:
            table = self._tables[name].ravel()
            low, high = table[corner], table[corner + width]
            low = low + across * (table[corner + 1] - low)
            high = high + across * (table[corner + width + 1] - high)
            found.append(low + self._share * (high - low))
        return found


@dataclass(frozen=True, eq=False)
class WorkingFluid:
    name: str
    tables: dict[str, Floats]

    @property
    def t_min_c(self) -> float:
        return float(self.tables["t_c"][0])

    @property
    def t_max_c(self) -> float:
        """Just below the critical point: the cycle is subcritical."""
        return float(self.tables["t_c"][-1])

    def saturated(self, t_c: Floats) -> Saturation:
        return Saturation(self.tables, t_c)

    def at_pressure(self, p_pa: Floats) -> Saturation:
        t_c = np.interp(p_pa, self.tables["p_pa"], self.tables["t_c"], left=np.nan, right=np.nan)
        return self.saturated(t_c)


@cache
def working_fluid(name: str) -> WorkingFluid:
    """Raises `InputError` for a name that CoolProp does not know."""
    return WorkingFluid(name, load_tables(name))


def _locate(position: Floats, points: int) -> tuple[Ints, Floats]:
    """The node below each position on an even axis from 0 to 1, and the way on to the next."""
    inside = (position >= 0) & (position <= 1)
    scaled = position * (points - 1)
    node = np.minimum(np.where(inside, scaled, 0).astype(np.int64), points - 2)
    return node, np.where(inside, scaled - node, np.nan)
