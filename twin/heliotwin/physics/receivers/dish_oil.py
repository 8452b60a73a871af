"""A 12 m² dish on triple-junction cells, cooled by oil: five coupled energy balances.

They are those of the whole receiver, the coolant, the substrate, the insulated top and the mirror
(the paper's eq. 12 to 16).
"""

import math
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from heliotwin.arrays import Floats
from heliotwin.physics import air
from heliotwin.physics.constants import ZERO_C_K
from heliotwin.physics.fluids import LiquidName
from heliotwin.physics.receivers import measurements
from heliotwin.physics.receivers.base import Conditions, Health, Operation
from heliotwin.physics.receivers.cooling import CooledReceiver, Stream

_MAX_CELL_C = 240.0
_EFFICIENCY_REFERENCE_K = 298.0
# Only radiation is not linear. Three rounds leave each balance within 1 W of closing.
_ROUNDS = 3


class DishOil(CooledReceiver):
    FITTED = ("optical_efficiency", "module_efficiency", "r_cell_m2_k_w", "convection_factor")

    coolant: LiquidName = "therminol-66"
    rated_flow_l_min: float = Field(default=20, gt=0)
    rated_inlet_c: float = Field(default=100, ge=-40, le=400)

    aperture_m2: float = Field(default=12, gt=0)
    receiver_m2: float = Field(default=0.36, gt=0)
    optical_efficiency: float = Field(default=0.9, gt=0, le=1)
    module_efficiency: float = Field(default=0.9, gt=0, le=1)
    inverter_efficiency: float = Field(default=0.9, gt=0, le=1)

    cell_reflectance: float = Field(default=0.03, ge=0, le=0.5)
    cell_emissivity: float = Field(default=0.2, ge=0, le=1)
    top_absorptance: float = Field(default=0.3, ge=0, le=1)
    top_emissivity: float = Field(default=0.2, ge=0, le=1)
    mirror_absorptance: float = Field(default=0.03, ge=0, le=1)
    mirror_emissivity: float = Field(default=0.3, ge=0, le=1)
    convection_factor: float = Field(default=1, gt=0)

    r_cell_m2_k_w: float = Field(default=3.8e-4, gt=0)
    r_top_m2_k_w: float = Field(default=3.75, gt=0)
    channel_diameter_m: float = Field(default=0.02, gt=0)
    channel_share: float = Field(default=0.5, gt=0, le=1)  # of the receiver's width

    @model_validator(mode="after")
    def _concentrates(self) -> Self:
        if self.aperture_m2 < self.receiver_m2:
            raise ValueError("aperture_m2 is smaller than receiver_m2")
        return self

    @property
    def concentration(self) -> float:
        return self.aperture_m2 / self.receiver_m2

    @property
    def cell_efficiency_per_k(self) -> float:
        return -715e-6 + 6769e-8 * math.log(self.concentration)

    def cell_efficiency(self, t_cell_c: Floats) -> Floats:
        """Eq. 9, before the losses of the optics, the module and the inverter."""
        warmer_k = t_cell_c + (ZERO_C_K - _EFFICIENCY_REFERENCE_K)
        return 0.298 + 0.0142 * math.log(self.concentration) + self.cell_efficiency_per_k * warmer_k

    def effectiveness(self, stream: Stream) -> Floats:
        """Of one channel that winds across the receiver, its flow developing anew in each pass."""
        diameter_m, pass_m = self.channel_diameter_m, math.sqrt(self.receiver_m2)
        conductivity = stream.fluid.conductivity_w_m_k(stream.t_in_c)
        reynolds = stream.flow_kg_s / stream.viscosity_pa_s * (4 / (math.pi * diameter_m))
        peclet = stream.capacity_w_k / conductivity * (4 / (math.pi * diameter_m))
        laminar = np.maximum(1.86 * np.cbrt(peclet * (diameter_m / pass_m)), 3.66)
        nusselt = np.maximum(laminar, _gnielinski(reynolds, peclet / reynolds))
        length_m = self.receiver_m2 * self.channel_share / diameter_m
        return -np.expm1(-nusselt * conductivity * (math.pi * length_m) / stream.capacity_w_k)

    def operate(self, conditions: Conditions, health: Health) -> Operation:
        stream = self.stream(conditions)
        t_air_c = air.air_or_assumed(conditions.t_air_c)
        state = self._balance(conditions, health, stream, t_air_c + ZERO_C_K)
        channels = {name: state.pop(name) for name in ("p_dc_w", "t_cell_c", "t_sink_c", "heat_w")}
        channels["t_out_c"] = stream.outlet_c(channels["heat_w"])
        operation = stream.conclude(
            channels | self.hydraulics(stream, health),
            conditions.beam_w_m2 * self.aperture_m2,
            state,
            beyond_model=channels["t_cell_c"] > _MAX_CELL_C,
            no_air=np.isnan(conditions.t_air_c),
        )
        operation.internals["p_ac_w"] = operation.channels["p_dc_w"] * self.inverter_efficiency
        return operation

    def _balance(
        self, conditions: Conditions, health: Health, stream: Stream, air_k: Floats
    ) -> dict[str, Floats]:
        """Each round fixes the radiation's conductances, and solves the linear balances left."""
        area_m2, in_k = self.receiver_m2, stream.t_in_c + ZERO_C_K
        focused_w = conditions.beam_w_m2 * (
            self.aperture_m2 * self.optical_efficiency * health.optics
        )
        absorbed_w = focused_w * (1 - self.cell_reflectance)
        electric_w = focused_w * (self.module_efficiency * health.current * health.voltage)
        sunlight_w_m2 = conditions.beam_w_m2 + np.fmax(conditions.diffuse_w_m2, 0)
        sky_k = air.clear_sky_k(air_k)
        wind = air.convection_w_m2_k(conditions.wind_m_s) * self.convection_factor
        face_w_k = area_m2 * wind * health.heat_loss
        top_w_k = area_m2 / self.r_top_m2_k_w * health.heat_loss
        r_cell = self.r_cell_m2_k_w / area_m2 * health.r_th * health.r_solder
        r_sink = health.r_th * health.r_sink / (self.effectiveness(stream) * stream.capacity_w_k)
        cell_per_sink_k = 1 + r_cell * top_w_k
        cell_k = sink_k = in_k
        top_k = mirror_k = air_k
        for _ in range(_ROUNDS):
            glow_w_k = air.radiation_w_m2_k(cell_k, mirror_k) * (
                area_m2 * self.cell_emissivity * health.heat_loss
            )
            top_k = _settle_k(
                self.top_absorptance * sunlight_w_m2,
                (top_w_k / area_m2, sink_k),
                (wind, air_k),
                (self.top_emissivity * air.radiation_w_m2_k(top_k, sky_k), sky_k),
            )
            mirror_k = _settle_k(
                self.mirror_absorptance * sunlight_w_m2,
                (glow_w_k / self.aperture_m2, cell_k),
                (2 * wind, air_k),
                (self.mirror_emissivity * air.radiation_w_m2_k(mirror_k, sky_k), sky_k),
            )
            # The whole receiver's surplus if the coolant took no heat, and its fall for each watt.
            idle_k = in_k + r_cell * top_w_k * (in_k - top_k)
            surplus_w = (
                absorbed_w
                - electric_w * self.cell_efficiency(idle_k - ZERO_C_K)
                - face_w_k * (idle_k - air_k)
                - glow_w_k * (idle_k - mirror_k)
                - top_w_k * (in_k - top_k)
            )
            cell_k_w = r_cell + r_sink * cell_per_sink_k
            shed_w_k = face_w_k + glow_w_k + electric_w * self.cell_efficiency_per_k
            heat_w = surplus_w / (1 + shed_w_k * cell_k_w + top_w_k * r_sink)
            sink_k, cell_k = in_k + heat_w * r_sink, idle_k + heat_w * cell_k_w
        loss_w = face_w_k * (cell_k - air_k) + glow_w_k * (cell_k - mirror_k)
        return {
            "p_dc_w": electric_w * self.cell_efficiency(cell_k - ZERO_C_K),
            "heat_w": heat_w,
            "t_cell_c": cell_k - ZERO_C_K,
            "t_sink_c": sink_k - ZERO_C_K,
            "t_top_c": top_k - ZERO_C_K,
            "t_mirror_c": mirror_k - ZERO_C_K,
            "absorbed_w": absorbed_w,
            "loss_w": loss_w + top_w_k * (sink_k - top_k),
        }

    def derive(
        self, conditions: Conditions, health: Health, measured: dict[str, Floats], own: Operation
    ) -> dict[str, Floats]:
        derived = super().derive(conditions, health, measured, own)
        return derived | measurements.thermal_resistance(
            measurements.cell_c(measured, own.channels) - conditions.t_in_c,
            measurements.SENSOR_SIGMA_K,
            own.channels["t_cell_c"] - conditions.t_in_c,
            conditions.beam_w_m2,
            self.concentration,
        )


def _settle_k(gain_w_m2: Floats, *paths: tuple[Floats | float, Floats]) -> Floats:
    """The temperature of a surface with that gain, and these conductances to these temperatures."""
    pulls = sum((conductance * t_k for conductance, t_k in paths), gain_w_m2)
    return pulls / sum(conductance for conductance, _ in paths)


def _gnielinski(reynolds: Floats, prandtl: Floats) -> Floats:
    """The turbulent Nusselt number, which falls to zero as the flow turns laminar."""
    reynolds = np.maximum(reynolds, 1000)
    friction = 1 / (8 * (0.79 * np.log(reynolds) - 1.64) ** 2)
    damping = 1 + 12.7 * np.sqrt(friction) * (np.cbrt(prandtl) ** 2 - 1)
    return np.asarray(friction * (reynolds - 1000) * prandtl / damping)
