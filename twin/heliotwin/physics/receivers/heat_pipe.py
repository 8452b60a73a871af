"""Fresnel lenses on triple-junction cells, whose heat pipes share one insulated coolant line."""

from typing import Any, Self

import numpy as np
from pydantic import Field, TypeAdapter, model_validator

from heliotwin.physics import air
from heliotwin.physics.constants import ONE_SUN_W_M2
from heliotwin.physics.receivers.base import Conditions, Health, Operation
from heliotwin.physics.receivers.cells import CellString
from heliotwin.physics.receivers.concentrator import MAX_MODELLED_CELL_C, PointFocusReceiver

_WITHOUT_HEAT_PIPES = {"efficiency": 0.19, "thermal_efficiency": 0.75}
_FLAG = TypeAdapter(bool)


class HeatPipe(PointFocusReceiver):
    """Efficiencies are shares of the absorbed light. `t_cell_c` is the last and hottest cell's."""

    FITTED = (
        "efficiency",
        "efficiency_per_k",
        "segment_v",
        "segment_v_per_k",
        "series_drop_v",
        "transmittance",
        "heat_loss_w_k",
        "r_th_k_w",
    )

    # The cells are in series on the wire as well, so this is also the default of `segments`.
    cell_count: int = Field(default=1, ge=1, le=1000)
    heat_pipes: bool = True
    concentration: float = Field(default=400, ge=1, le=5000)
    cell_area_cm2: float = Field(default=1, gt=0)
    transmittance: float = Field(default=0.9, gt=0, le=1)
    absorptance: float = Field(default=0.9, gt=0, le=1)

    efficiency: float = Field(default=0.20, gt=0, le=0.6)
    efficiency_per_k: float = Field(default=-0.00016, ge=-0.005, le=0)
    segment_v: float = Field(default=2.75, ge=0.3, le=10)
    segment_v_per_k: float = Field(default=-0.0045, ge=-0.05, le=-0.0005)
    ideality: float = Field(default=3.5, ge=0.5, le=6)
    series_drop_v: float = Field(default=0.09, ge=0, le=0.2)

    # By default all that does not become electricity, as in the paper's simulation.
    thermal_efficiency: float | None = Field(default=None, gt=0, le=1)
    heat_loss_w_k: float = Field(default=0, ge=0)  # of each cell's block
    # From a block's inlet to its cell, for each watt of heat; calibrated at 400 suns.
    r_th_k_w: float = Field(default=0.494, gt=0)
    r_th_flow_share: float = Field(default=0.145, ge=0, le=1)
    rated_flow_l_min: float = Field(default=0.2, gt=0)
    rated_inlet_c: float = Field(default=20, ge=-40, le=400)

    @model_validator(mode="before")
    @classmethod
    def _defaults_that_follow(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        following = {"segments": data["cell_count"]} if "cell_count" in data else {}
        try:
            if not _FLAG.validate_python(data.get("heat_pipes", True)):
                following |= _WITHOUT_HEAT_PIPES
        except ValueError:
            pass  # the field's own check names the place
        return following | data

    @model_validator(mode="after")
    def _conserves_energy(self) -> Self:
        if self._stray_share < -1e-9:
            raise ValueError("efficiency and thermal_efficiency add up to more than 1")
        return self

    @property
    def aperture_m2(self) -> float:
        return super().aperture_m2 * self.cell_count

    @property
    def _stray_share(self) -> float:
        if self.thermal_efficiency is None:
            return 0.0
        return 1 - self.efficiency - self.thermal_efficiency

    @property
    def _rated_absorbed_w(self) -> float:
        return ONE_SUN_W_M2 * self.aperture_m2 * self.transmittance * self.absorptance

    @property
    def cells(self) -> CellString:
        return self._string(self.cell_count, self.efficiency * self._rated_absorbed_w)

    def operate(self, conditions: Conditions, health: Health) -> Operation:
        stream, count = self.stream(conditions), self.cell_count
        light = conditions.beam_w_m2 * (health.optics / ONE_SUN_W_M2)
        absorbed_w = light * self._rated_absorbed_w
        stray_w = absorbed_w * (self._stray_share * health.heat_loss)
        above_air_k = stream.t_in_c - air.air_or_assumed(conditions.t_air_c)

        # Kelvin over the inlet for each watt of the whole line's heat.
        share = self.r_th_flow_share
        block_k_w = self.r_th_k_w / count * (1 - share + share / stream.flow_share)
        upstream_k_w = (count - 1) / count / stream.capacity_w_k
        mean_k_w = (block_k_w + upstream_k_w / 2) * health.r_th
        loss_w_k = self.heat_loss_w_k * count * health.heat_loss
        # Power depends so little on the cells' temperature that two rounds settle it.
        power_w = absorbed_w * self.efficiency * health.current * health.voltage
        for _ in range(2):
            surplus_w = absorbed_w - stray_w - power_w - loss_w_k * above_air_k
            t_mean_c = stream.t_in_c + surplus_w * mean_k_w / (1 + loss_w_k * mean_k_w)
            channels = self.electric(light, t_mean_c, health)
            power_w = channels["p_dc_w"]

        loss_w = stray_w + loss_w_k * (above_air_k + t_mean_c - stream.t_in_c)
        heat_w = absorbed_w - power_w - loss_w
        t_cell_c = t_mean_c + heat_w * upstream_k_w / 2 * health.r_th
        channels |= {"t_cell_c": t_cell_c, "t_out_c": stream.outlet_c(heat_w), "heat_w": heat_w}
        return stream.conclude(
            channels | self.hydraulics(stream, health),
            conditions.beam_w_m2 * self.aperture_m2,
            {
                "absorbed_w": absorbed_w,
                "loss_w": loss_w,
                "hottest_over_mean_k": t_cell_c - t_mean_c,
            },
            beyond_model=t_cell_c > MAX_MODELLED_CELL_C,
            no_air=np.isnan(conditions.t_air_c) & (self.heat_loss_w_k > 0),
        )
