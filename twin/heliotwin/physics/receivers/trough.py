"""A line-focus module of 60 triple-junction cells, by two fits to its measurements."""

import numpy as np
from pydantic import Field, PositiveFloat, field_validator

from heliotwin.arrays import Bools, Floats
from heliotwin.physics.constants import CM2_PER_M2
from heliotwin.physics.receivers.base import Conditions, Health, Operation
from heliotwin.physics.receivers.cooling import CooledReceiver


class Trough(CooledReceiver):
    """With S the flux in kW/m² and temperatures in °C:

        T_cell = T_air + rise_per_log_flux_k · ln S + rise_offset_k
        P = power_per_flux · S + power_by_cell_w_c / T_cell

    The fits hold only inside the ranges of S and T_cell that they were made on.
    """

    FITTED = (
        "rise_per_log_flux_k",
        "rise_offset_k",
        "power_per_flux",
        "power_by_cell_w_c",
        "tube_area_cm2",
        "heat_loss_w_k",
    )

    segments: int = Field(default=60, ge=1, le=10_000)
    concentration: float = Field(default=90, ge=1, le=1000)
    rise_per_log_flux_k: float = 12.481
    rise_offset_k: float = 0.9794
    power_per_flux: float = Field(default=1.4193, gt=0)
    power_by_cell_w_c: float = 500.51
    valid_flux_kw_m2: tuple[PositiveFloat, PositiveFloat] = (9.0, 83.7)
    valid_cell_c: tuple[PositiveFloat, PositiveFloat] = (35.0, 95.0)

    # Assumed: the paper gives neither.
    tube_area_cm2: float = Field(default=60, gt=0)
    heat_loss_w_k: float = Field(default=1, ge=0)
    usable_above_c: float = 40
    rated_flow_l_min: float = Field(default=1, gt=0)

    @field_validator("valid_flux_kw_m2", "valid_cell_c")
    @classmethod
    def _rises(cls, ends: tuple[float, float]) -> tuple[float, float]:
        if ends[0] >= ends[1]:
            raise ValueError("give the low end first")
        return ends

    @property
    def aperture_m2(self) -> float:
        return self.concentration * self.tube_area_cm2 / CM2_PER_M2

    def flux_kw_m2(self, beam_w_m2: Floats) -> Floats:
        return beam_w_m2 * (self.concentration / 1000)

    def operate(self, conditions: Conditions, health: Health) -> Operation:
        stream = self.stream(conditions)
        flux = self.flux_kw_m2(conditions.beam_w_m2 * health.optics)
        flux_outside = _outside(flux, self.valid_flux_kw_m2)
        # The fits were made with the coolant running.
        flux = np.where(flux_outside | stream.stopped, np.nan, flux)
        design_rise_k = self.rise_per_log_flux_k * np.log(flux) + self.rise_offset_k
        t_cell_c = conditions.t_air_c + design_rise_k * health.r_th
        cell_outside = _outside(t_cell_c, self.valid_cell_c)
        t_cell_c = np.where(cell_outside, np.nan, t_cell_c)
        power_w = self.power_per_flux * flux + self.power_by_cell_w_c / t_cell_c
        power_w = power_w * (health.current * health.voltage)

        absorbed_w = flux * (1000 * self.tube_area_cm2 / CM2_PER_M2)
        loss_w = self.heat_loss_w_k * health.heat_loss * design_rise_k
        heat_w = absorbed_w - power_w - loss_w
        channels = {
            "p_dc_w": power_w,
            "t_cell_c": t_cell_c,
            "heat_w": heat_w,
            "t_out_c": stream.outlet_c(heat_w),
        }
        usable_w = np.where(t_cell_c <= self.usable_above_c, 0.0, np.maximum(heat_w, 0))
        return stream.conclude(
            channels | self.hydraulics(stream, health),
            conditions.beam_w_m2 * self.aperture_m2,
            {"absorbed_w": absorbed_w, "loss_w": loss_w, "usable_heat_w": usable_w},
            beyond_model=flux_outside | cell_outside,
            no_air=np.isnan(conditions.t_air_c),
            need_inlet=("t_out_c", "dp_kpa"),
        )

    def derive(
        self, conditions: Conditions, health: Health, measured: dict[str, Floats], own: Operation
    ) -> dict[str, Floats]:
        derived = super().derive(conditions, health, measured, own)
        if "heat_w" in derived:
            too_cold = measured["t_out_c"] <= self.usable_above_c
            derived["usable_heat_w"] = np.where(too_cold, 0.0, derived["heat_w"])
        return derived


def _outside(values: Floats, ends: tuple[float, float]) -> Bools:
    return (values < ends[0]) | (values > ends[1])
