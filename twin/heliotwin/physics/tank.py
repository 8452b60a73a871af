"""A stratified storage tank: layers of equal mass, the hottest on top."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from heliotwin.arrays import Floats
from heliotwin.physics.fluids import LiquidName, liquid
from heliotwin.settings import Settings

LAYERS = 10
_FILLED_AT_C = 60.0


class TankDesign(Settings):
    """The dish paper's tank: 5 l/m² for 1,560 m². It gives no shape or insulation, so a cylinder
    twice as high as wide, under about 5 cm of mineral wool, is assumed."""

    volume_m3: float = Field(default=7.8, gt=0)
    fluid: LiquidName = "therminol-66"
    loss_w_m2_k: float = Field(default=0.8, gt=0)
    # Replaces `loss_w_m2_k`, for a tank whose whole loss is known.
    ua_w_k: float | None = Field(default=None, gt=0)
    # For a tank indoors, or a site without an air temperature.
    ambient_c: float | None = Field(default=None, ge=-60, le=65)

    @property
    def loss_w_k(self) -> float:
        diameter_m = float(np.cbrt(2 * self.volume_m3 / np.pi))
        return self.ua_w_k or self.loss_w_m2_k * 2.5 * np.pi * diameter_m**2

    @property
    def mass_kg(self) -> float:
        return self.volume_m3 * float(liquid(self.fluid).density_kg_m3(_FILLED_AT_C))

    def cooling_per_s(self, t_c: Floats) -> Floats:
        """The share of its excess over the air that a standing tank loses each second."""
        return self.loss_w_k / (self.mass_kg * liquid(self.fluid).cp_j_kg_k(t_c))


class Stream(NamedTuple):
    """Liquid that leaves one end of each tank and comes back at the other, `heat_w` warmer."""

    flow_kg_s: Floats
    heat_w: Floats


def step_tank(
    design: TankDesign,
    layers_c: Floats,
    seconds: float,
    charge: Stream,
    draw: Stream,
    t_air_c: Floats,
    heat_loss: Floats | float = 1.0,
) -> Floats:
    """The temperatures, tanks × layers from the top down, `seconds` later.

    `charge` runs from the bottom to the top, `draw` (with negative heat) the other way.
    `heat_loss` is a factor on the design's loss.
    """
    fluid = liquid(design.fluid)
    layer_kg = design.mass_kg / layers_c.shape[1]
    enthalpy = fluid.enthalpy_j_kg(layers_c)
    kept = np.exp(-seconds * design.cooling_per_s(layers_c) * np.reshape(heat_loss, (-1, 1)))
    excess_k = layers_c - t_air_c[:, None]
    enthalpy = enthalpy - fluid.cp_j_kg_k(layers_c) * excess_k * (1 - kept)

    # No more than one layer may move at a time.
    most_kg = seconds * np.maximum(charge.flow_kg_s, draw.flow_kg_s).max(initial=0)
    parts = max(int(np.ceil(most_kg / layer_kg)), 1)
    scale = seconds / parts / layer_kg
    charged, drawn = charge.flow_kg_s * scale, draw.flow_kg_s * scale
    sinking, rising = (
        np.maximum(charged - drawn, 0)[:, None],
        np.maximum(drawn - charged, 0)[:, None],
    )
    for _ in range(parts):
        across = enthalpy[:, 0] - enthalpy[:, -1]
        drop = enthalpy[:, :-1] - enthalpy[:, 1:]
        enthalpy[:, 1:] += sinking * drop
        enthalpy[:, :-1] -= rising * drop
        enthalpy[:, 0] += charge.heat_w * scale - charged * across
        enthalpy[:, -1] += draw.heat_w * scale + drawn * across
        enthalpy = -np.sort(-enthalpy, axis=1)  # what is warmer rises
    return fluid.temperature_c(enthalpy)
