"""A dish on a segmented GaAs module, cooled through microchannels."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from heliotwin.arrays import Floats
from heliotwin.physics import air, exergy
from heliotwin.physics.constants import CM2_PER_M2, ONE_SUN_W_M2
from heliotwin.physics.receivers import measurements
from heliotwin.physics.receivers.base import Conditions, Health, Operation
from heliotwin.physics.receivers.cells import CellString
from heliotwin.physics.receivers.concentrator import MAX_MODELLED_CELL_C, PointFocusReceiver


class Microchannel(PointFocusReceiver):
    """Resistances are the paper's kind: kelvin for each W/cm² of incident flux, not of heat."""

    FITTED = (
        "efficiency",
        "efficiency_per_k",
        "segment_v",
        "segment_v_per_k",
        "series_drop_v",
        "r_solder_k_cm2_w",
        "r_sink_k_cm2_w",
        "absorptance",
        "heat_loss_w_k",
        "pressure_drop_kpa",
        "viscous_share",
    )

    concentration: float = Field(default=500, ge=1, le=5000)
    cell_area_cm2: float = Field(default=4.41, gt=0)
    segments: int = Field(default=23, ge=1, le=1000)

    # In even light, at 1,000 W/m² and a 25 °C cell. Uneven light left the paper's module 15 %.
    efficiency: float = Field(default=0.20, gt=0, le=0.6)
    efficiency_per_k: float = Field(default=-0.0002, ge=-0.005, le=0)
    segment_v: float = Field(default=0.98, ge=0.3, le=10)
    segment_v_per_k: float = Field(default=-0.0016, ge=-0.05, le=-0.0005)
    ideality: float = Field(default=1.2, ge=0.5, le=6)
    series_drop_v: float = Field(default=0.035, ge=0, le=0.2)

    r_cell_k_cm2_w: float = Field(default=0.091, ge=0)
    r_solder_k_cm2_w: float = Field(default=0.107, ge=0)
    # At the rated flow; `sink_flow_share` of it goes with 1 / flow, as the coolant warms.
    r_sink_k_cm2_w: float = Field(default=0.102, gt=0)
    sink_flow_share: float = Field(default=0.42, ge=0, le=1)
    rated_flow_l_min: float = Field(default=1.0, gt=0)
    pressure_drop_kpa: float | None = Field(default=15, gt=0)

    # Calibrated on the 25 °C and 70 °C rows of the paper's Table 1, in 20 °C air.
    absorptance: float = Field(default=0.80, gt=0, le=1)
    heat_loss_w_k: float = Field(default=0.6, ge=0)

    # For the EEVC: the efficiency that it is measured against, and heat's price over power's.
    best_efficiency: float = Field(default=0.20, gt=0, le=0.6)
    heat_price_ratio: float = Field(default=0.5, ge=0)

    @model_validator(mode="after")
    def _conserves_energy(self) -> Self:
        if self.efficiency > self.absorptance:
            raise ValueError("efficiency is above absorptance")
        return self

    @property
    def cells(self) -> CellString:
        return self._string(self.segments, self.efficiency * ONE_SUN_W_M2 * self.aperture_m2)

    def operate(self, conditions: Conditions, health: Health) -> Operation:
        stream = self.stream(conditions)
        light = conditions.beam_w_m2 * (health.optics / ONE_SUN_W_M2)
        kelvin_per_r = light * (health.r_th * (self.concentration * ONE_SUN_W_M2 / CM2_PER_M2))
        r_sink = (self.r_sink_k_cm2_w * health.r_sink) * (
            1 - self.sink_flow_share + self.sink_flow_share / stream.flow_share
        )
        r_package = self.r_cell_k_cm2_w + self.r_solder_k_cm2_w * health.r_solder
        t_sink_c = stream.t_in_c + kelvin_per_r * r_sink
        t_cell_c = t_sink_c + kelvin_per_r * r_package
        channels = self.electric(light, t_cell_c, health) | self.hydraulics(stream, health)

        absorbed_w = light * (self.absorptance * ONE_SUN_W_M2 * self.aperture_m2)
        # In series with the stream, so that a trickle is never cooled below the air.
        loss_w_k = self.heat_loss_w_k * health.heat_loss
        above_air_k = t_cell_c - air.air_or_assumed(conditions.t_air_c)
        loss_w = above_air_k * loss_w_k / (1 + loss_w_k / stream.capacity_w_k)
        heat_w = absorbed_w - channels["p_dc_w"] - loss_w
        channels |= {
            "t_cell_c": t_cell_c,
            "t_sink_c": t_sink_c,
            "t_out_c": stream.quick_outlet_c(heat_w),
            "heat_w": heat_w,
        }
        return stream.conclude(
            channels,
            conditions.beam_w_m2 * self.aperture_m2,
            {"absorbed_w": absorbed_w, "loss_w": loss_w},
            beyond_model=t_cell_c > MAX_MODELLED_CELL_C,
            no_air=np.isnan(conditions.t_air_c),
        )

    def derive(
        self, conditions: Conditions, health: Health, measured: dict[str, Floats], own: Operation
    ) -> dict[str, Floats]:
        derived = super().derive(conditions, health, measured, own)
        power_w = measurements.power_w(measured)
        if power_w is None or "heat_w" not in derived:
            return derived
        lit = conditions.beam_w_m2 >= measurements.MIN_LIGHT_W_M2
        best_w = np.where(lit, own.light_w * self.best_efficiency, np.nan)
        for use in exergy.HEAT_USES_C:
            useful_w = derived["heat_w"] * exergy.utility(measured["t_out_c"], use)
            derived[f"eevc_{use}"] = exergy.eevc(power_w, useful_w, best_w, self.heat_price_ratio)
        return derived
