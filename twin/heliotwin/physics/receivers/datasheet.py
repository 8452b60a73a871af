"""Any CPV, PV/T or thermal collector, from its efficiency and its ISO 9806 coefficients."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from heliotwin.arrays import Floats
from heliotwin.physics import air
from heliotwin.physics.constants import ONE_SUN_W_M2, RATED_CELL_C, ZERO_C_K
from heliotwin.physics.fluids import LiquidName
from heliotwin.physics.reasons import Reason, first_reason
from heliotwin.physics.receivers.base import Conditions, Health, Operation, ReceiverModel
from heliotwin.physics.receivers.cooling import Stream, replace_where

_MAX_CELL_C = 150.0
_RATED_FLOW_L_MIN_M2 = 0.6
_RATED_INLET_C = 40.0
_COOLED_RISE_K_M2_W = 0.012
_UNCOOLED_RISE_K_M2_W = 0.03
# Keeps a collector with no stated loss from a stagnation temperature of infinity.
_LEAST_LOSS_W_M2_K = 1e-3
_THERMAL_KEYS = ("a1_w_m2_k", "a2_w_m2_k2", "a3_j_m3_k", "a4", "a5_j_m2_k", "a6_s_m")


class _Thermal(NamedTuple):
    t_mean_c: Floats
    heat_w: Floats
    internals: dict[str, Floats]


class Datasheet(ReceiverModel):
    """It has cells if `efficiency` is above 0, and gives heat if it has an `eta0`."""

    aperture_m2: float = Field(gt=0)
    light: Literal["direct", "global"]
    coolant: LiquidName | None = None
    rated_flow_l_min: float | None = Field(default=None, gt=0)
    max_incidence_deg: float = Field(default=90, gt=0, le=90)

    # At 1,000 W/m², a 25 °C cell and `best_air_mass`.
    efficiency: float = Field(default=0, ge=0, le=0.6)
    temperature_coefficient_per_k: float = Field(default=0, ge=-0.01, le=0.01)
    # For each W/m²: over the air, or over the mean of a coolant that is as warm as the air.
    cell_rise_k_m2_w: float = Field(default=_UNCOOLED_RISE_K_M2_W, ge=0, le=0.2)
    # The share of power lost for each unit of air mass above the best, and below it.
    air_mass_loss: float = Field(default=0, ge=0, le=1)
    low_air_mass_loss: float = Field(default=0, ge=0, le=1)
    best_air_mass: float = Field(default=1.5, ge=0.5, le=10)
    low_light_loss: float = Field(default=0, ge=0, le=0.3)  # for each e-fold less light
    electric_b0: float = Field(default=0, ge=0, le=2)

    eta0: float | None = Field(default=None, gt=0, le=1)
    b0: float = Field(default=0, ge=0, le=2)
    diffuse_modifier: float = Field(default=1, ge=0, le=2)
    a1_w_m2_k: float = Field(default=0, ge=0)
    a2_w_m2_k2: float = Field(default=0, ge=0)
    a3_j_m3_k: float = Field(default=0, ge=0)
    a4: float = Field(default=0, ge=0, le=2)
    a5_j_m2_k: float = Field(default=0, ge=0)
    a6_s_m: float = Field(default=0, ge=0, le=0.2)

    @model_validator(mode="before")
    @classmethod
    def _cooling_sets_defaults(cls, data: Any) -> Any:
        cooling = ("eta0", "coolant", "min_flow_l_min", "rated_flow_l_min")
        if isinstance(data, dict) and any(data.get(key) is not None for key in cooling):
            return {"coolant": "water", "cell_rise_k_m2_w": _COOLED_RISE_K_M2_W} | data
        return data

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.eta0 is None:
            if stated := [key for key in _THERMAL_KEYS if getattr(self, key)]:
                raise ValueError(f"{stated[0]} needs eta0, the zero-loss thermal efficiency")
            if not self.efficiency:
                raise ValueError("give an efficiency, or eta0 for a collector without cells")
        elif self.coolant is None:
            raise ValueError("eta0 needs a coolant")
        elif self.eta0 + self.efficiency > 1:
            raise ValueError("efficiency and eta0 add up to more than 1")
        return self

    @property
    def uses_diffuse(self) -> bool:
        return self.light == "global"

    def operate(self, conditions: Conditions, health: Health) -> Operation:
        sunlight = conditions.global_w_m2 if self.uses_diffuse else conditions.beam_w_m2
        light_w = self._light_w_m2(conditions, 0, 1) * self.aperture_m2
        if self.coolant is None:
            t_air_c = conditions.t_air_c
            rise_k = sunlight * (self.cell_rise_k_m2_w * health.optics * health.r_th)
            channels = self._cells(conditions, health, t_air_c + rise_k / health.heat_loss)
            reasons = first_reason(
                (Reason.NO_LIGHT_READING, np.isnan(sunlight)),
                (Reason.NO_AIR_TEMPERATURE, np.isnan(t_air_c)),
                (Reason.MODEL_OUT_OF_RANGE, np.isnan(channels["t_cell_c"])),
            )
            return Operation(channels, light_w, reasons)
        rated_l_min = self.rated_flow_l_min or _RATED_FLOW_L_MIN_M2 * self.aperture_m2
        stream = Stream.of(self.coolant, conditions, rated_l_min, _RATED_INLET_C)
        return self._operate_cooled(conditions, health, stream, light_w)

    def _operate_cooled(
        self, conditions: Conditions, health: Health, stream: Stream, light_w: Floats
    ) -> Operation:
        channels: dict[str, Floats] = {}
        internals: dict[str, Floats] = {}
        driving_w = light_w * health.optics
        t_mean_c = replace_where(stream.stopped, np.nan, stream.t_in_c)
        no_air = np.isnan(conditions.t_air_c) & (self.eta0 is not None)
        if self.eta0 is not None:
            t_air_c = replace_where(no_air & ~stream.stopped, air.ASSUMED_AIR_C, conditions.t_air_c)
            known = replace(conditions, t_air_c=t_air_c)
            t_mean_c, heat_w, internals = self._collect(self.eta0, known, health, stream)
            heat_w = replace_where(no_air, np.nan, heat_w)
            channels = {"heat_w": heat_w, "t_out_c": stream.outlet_c(heat_w)}
            # The cell drives the net heat into the coolant, so losses bring it nearer to it.
            driving_w = (internals["gain_w"] - internals["loss_w"]) / self.eta0
        too_hot = np.zeros_like(stream.stopped)
        if self.efficiency:
            rise_k = driving_w * (self.cell_rise_k_m2_w / self.aperture_m2)
            inlet_c = replace_where(stream.stopped, t_mean_c, stream.t_in_c)
            t_cell_c = inlet_c + (t_mean_c - inlet_c + rise_k) * health.r_th
            too_hot = t_cell_c > _MAX_CELL_C
            channels |= self._cells(conditions, health, t_cell_c)
        return stream.conclude(channels, light_w, internals, beyond_model=too_hot, no_air=no_air)

    def _light_w_m2(self, conditions: Conditions, b0: float, diffuse_modifier: float) -> Floats:
        """The light that counts, after the incidence angle modifiers."""
        beam, incidence_deg = conditions.beam_w_m2, conditions.incidence_deg
        if b0:
            slant = 1 / np.maximum(np.cos(np.radians(np.fmax(incidence_deg, 0))), 1e-3) - 1
            beam = beam * np.maximum(1 - b0 * slant, 0)
        beam = replace_where(incidence_deg > self.max_incidence_deg, beam * 0, beam)
        if not self.uses_diffuse:
            return beam
        return np.fmax(beam, 0) + diffuse_modifier * conditions.diffuse_w_m2

    def _cells(self, conditions: Conditions, health: Health, t_cell_c: Floats) -> dict[str, Floats]:
        light = self._light_w_m2(conditions, self.electric_b0, 1) * health.optics
        power_w = light * (self.aperture_m2 * self.efficiency * health.current * health.voltage)
        t_cell_c = np.where(t_cell_c > _MAX_CELL_C, np.nan, t_cell_c)
        if self.temperature_coefficient_per_k:
            warmer_k = t_cell_c - RATED_CELL_C
            power_w = power_w * np.maximum(1 + self.temperature_coefficient_per_k * warmer_k, 0)
        if self.air_mass_loss or self.low_air_mass_loss:
            # The air mass is unknown only once the sun has set.
            beyond = np.nan_to_num(conditions.air_mass, nan=40) - self.best_air_mass
            lost = np.maximum(self.air_mass_loss * beyond, -self.low_air_mass_loss * beyond)
            power_w = power_w * np.maximum(1 - lost, 0)
        if self.low_light_loss:
            folds = np.log(np.maximum(light, 1) / ONE_SUN_W_M2)
            power_w = power_w * np.maximum(1 + self.low_light_loss * folds, 0)
        return {"p_dc_w": np.where(light == 0, 0.0, power_w), "t_cell_c": t_cell_c}

    def _collect(
        self, eta0: float, conditions: Conditions, health: Health, stream: Stream
    ) -> _Thermal:
        """ISO 9806's balance for each m², solved for the coolant's mean temperature."""
        wind, t_air_c = air.wind_or_assumed(conditions.wind_m_s), conditions.t_air_c
        light = self._light_w_m2(conditions, self.b0, self.diffuse_modifier) * health.optics
        gain = light * np.maximum(eta0 - self.a6_s_m * wind, 0)
        if self.a4:
            air_k = t_air_c + ZERO_C_K
            sky_k = air.clear_sky_k(air_k)
            gain = gain + self.a4 * air.radiation_w_m2_k(air_k, sky_k) * (sky_k - air_k)
        linear = (self.a1_w_m2_k + self.a3_j_m3_k * wind) * health.heat_loss + _LEAST_LOSS_W_M2_K
        square = self.a2_w_m2_k2 * health.heat_loss

        # A stopped collector stagnates, and gives up that heat when the pump starts.
        flowing = np.where(stream.stopped, 0.0, stream.capacity_w_k / self.aperture_m2)
        inlet_k = np.where(stream.stopped, 0.0, stream.t_in_c - t_air_c)
        # The mean lies halfway to the outlet, unless a trickle would then leave beyond stagnation.
        loss_per_flow = (linear + 2 * np.sqrt(square * np.abs(gain))) / np.maximum(flowing, 1e-9)
        carried = flowing * (1 + 1 / np.maximum(loss_per_flow - 1, 1))
        drive, slope = gain + carried * inlet_k, linear + carried
        mean_k = 2 * drive / (slope + np.sqrt(slope * slope + 4 * square * np.abs(drive)))
        t_mean_c = t_air_c + mean_k
        if self.a5_j_m2_k:
            t_mean_c = conditions.lag(t_mean_c, self.a5_j_m2_k / (slope + square * np.abs(mean_k)))
        mean_k = t_mean_c - t_air_c
        internals = {
            "gain_w": gain * self.aperture_m2,
            "loss_w": (linear + square * np.abs(mean_k)) * mean_k * self.aperture_m2,
            "t_mean_c": t_mean_c,
        }
        heat_w = carried * (mean_k - inlet_k) * self.aperture_m2
        return _Thermal(t_mean_c, replace_where(stream.stopped, np.nan, heat_w), internals)
