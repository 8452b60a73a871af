"""A fixed glass-glass module: strips of bifacial cells between strips of holographic film."""

from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from heliotwin.arrays import Floats
from heliotwin.physics import air
from heliotwin.physics.constants import RATED_CELL_C
from heliotwin.physics.reasons import Reason, first_reason
from heliotwin.physics.receivers.base import Conditions, Health, Operation, ReceiverModel
from heliotwin.physics.receivers.laminate import cell_resistance_m2_k_w

Mounting = Literal[
    "well_cooled",
    "free_standing",
    "flat_on_roof",
    "not_so_well_cooled",
    "transparent",
    "facade_integrated",
    "on_sloped_roof",
]
ROSS_K_M2_W: dict[Mounting, float] = {
    "well_cooled": 0.0200,
    "free_standing": 0.0208,
    "flat_on_roof": 0.0260,
    "not_so_well_cooled": 0.0342,
    "transparent": 0.0455,
    "facade_integrated": 0.0538,
    "on_sloped_roof": 0.0563,
}
_ROSS_ABOVE_W_M2 = 400.0
_MAX_CELL_C = 120.0
_PACKED_GAP_MM = 2.0
# The paper's other two coupons.
_LAYOUTS = {
    "packed": {"hologram_mm": 0, "holographic_gain": 0, "aperture_m2": 0.028125},
    "2:1": {"cell_mm": 12.5, "holographic_gain": 0.18, "aperture_m2": 0.0703125},
}


class Holographic(ReceiverModel):
    FITTED = ("efficiency", "temperature_coefficient_per_k", "h_w_m2_k", "h_per_m_s", "lag_s")

    coolant: None = None
    layout: Literal["1:1", "2:1", "packed"] = "1:1"
    aperture_m2: float = Field(default=0.05625, gt=0)  # cells and holograms
    cell_mm: float = Field(default=25, gt=0)
    hologram_mm: float = Field(default=25, ge=0)
    holographic_gain: float = Field(default=0.12, ge=0, le=2)
    bifacial_gain: float = Field(default=0.25, ge=0, le=1)
    absorbed_share: float = Field(default=0.96 * 0.9 * 0.9, gt=0, le=1)

    efficiency: float = Field(default=0.15, gt=0, le=0.5)
    temperature_coefficient_per_k: float = Field(default=-0.004, ge=-0.01, le=0)

    glass_mm: float = Field(default=3.2, gt=0)
    glass_w_m_k: float = Field(default=1.0, gt=0)
    eva_mm: float = Field(default=0.25, gt=0)
    eva_w_m_k: float = Field(default=0.30, gt=0)
    # Of each face in still air, with radiation, and its growth with the wind.
    h_w_m2_k: float = Field(default=15, ge=2)
    h_per_m_s: float = Field(default=4, ge=0)
    # Takes the cell's temperature from that class's Ross coefficient instead of the layers.
    mounting: Mounting | None = None
    lag_s: float = Field(default=0, ge=0, le=7200)

    @model_validator(mode="before")
    @classmethod
    def _layout_sets_defaults(cls, data: Any) -> Any:
        if isinstance(data, dict):
            return _LAYOUTS.get(str(data.get("layout")), {}) | data
        return data

    @property
    def uses_diffuse(self) -> bool:
        return True

    @property
    def cell_share(self) -> float:
        return self.cell_mm / (self.cell_mm + self.hologram_mm)

    @property
    def relative_power(self) -> float:
        """Against a packed one-sided module of the same area and temperature (eq. 11 to 13)."""
        share = self.cell_share
        return share * (1 + self.bifacial_gain) + (1 - share) * self.holographic_gain

    def temperature_factor(self, t_cell_c: Floats) -> Floats:
        return 1 + self.temperature_coefficient_per_k * (t_cell_c - RATED_CELL_C)

    def operate(self, conditions: Conditions, health: Health) -> Operation:
        sunlight = conditions.global_w_m2
        light, t_air_c = sunlight * health.optics, conditions.t_air_c
        cells_m2 = self.aperture_m2 * self.cell_share
        gain = 1 + self.holographic_gain + self.bifacial_gain
        absorbed_w = light * (cells_m2 * self.absorbed_share * gain)
        at_25_w = light * (self.aperture_m2 * self.efficiency * self.relative_power)
        at_25_w = at_25_w * (health.current * health.voltage)

        if self.mounting is None:
            k_w = self._resistance_m2_k_w(conditions.wind_m_s, health) * (health.r_th / cells_m2)
            surplus_w = absorbed_w - at_25_w * self.temperature_factor(t_air_c)
            feedback = 1 + k_w * at_25_w * self.temperature_coefficient_per_k
            rise_k = surplus_w * k_w / np.maximum(feedback, 0.1)
            internals = {"absorbed_w": absorbed_w, "loss_w": rise_k / k_w}
        else:
            rise_k = light * ROSS_K_M2_W[self.mounting] * health.r_th / health.heat_loss
            internals = {}
        t_cell_c = t_air_c + rise_k
        if self.lag_s:
            t_cell_c = conditions.lag(t_cell_c, np.full_like(t_cell_c, self.lag_s))

        too_hot = t_cell_c > _MAX_CELL_C
        t_cell_c = np.where(too_hot, np.nan, t_cell_c)
        power_w = np.where(light == 0, 0.0, at_25_w * self.temperature_factor(t_cell_c))
        reasons = first_reason(
            (Reason.NO_LIGHT_READING, np.isnan(light)),
            (Reason.NO_AIR_TEMPERATURE, np.isnan(t_air_c)),
            (Reason.MODEL_OUT_OF_RANGE, np.isnan(t_cell_c)),
        )
        channels = {"p_dc_w": power_w, "t_cell_c": t_cell_c}
        return Operation(channels, sunlight * self.aperture_m2, reasons, internals)

    def _resistance_m2_k_w(self, wind_m_s: Floats, health: Health) -> Floats:
        layers = ((self.eva_mm / 1000, self.eva_w_m_k), (self.glass_mm / 1000, self.glass_w_m_k))
        h_w_m2_k = self.h_w_m2_k + self.h_per_m_s * air.wind_or_assumed(wind_m_s)
        gap_m = max(self.hologram_mm, _PACKED_GAP_MM) / 1000
        return cell_resistance_m2_k_w(
            self.cell_mm / 1000, gap_m, layers, h_w_m2_k * health.heat_loss
        )

    def derive(
        self, conditions: Conditions, health: Health, measured: dict[str, Floats], own: Operation
    ) -> dict[str, Floats]:
        derived = super().derive(conditions, health, measured, own)
        light = conditions.global_w_m2
        light = np.where(light > _ROSS_ABOVE_W_M2, light, np.nan)
        derived["expected_ross_k_m2_w"] = (own.channels["t_cell_c"] - conditions.t_air_c) / light
        if "t_cell_c" in measured:
            derived["ross_k_m2_w"] = (measured["t_cell_c"] - conditions.t_air_c) / light
        return derived
