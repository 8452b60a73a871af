"""The coolant's side of a receiver, and what can still be said when one of its sensors is absent.

Without a flow reading the rated flow stands in for all but the outlet temperature and the pressure
drop. Without an inlet temperature the rated one stands in, for power and current only. Without an
air temperature no heat is expected, since what it is judged by is its loss to the air.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from heliotwin.arrays import Bools, Floats
from heliotwin.physics.constants import L_MIN_PER_M3_S
from heliotwin.physics.fluids import Liquid, LiquidName, liquid
from heliotwin.physics.reasons import Reason, first_reason
from heliotwin.physics.receivers.base import Conditions, Health, Operation, ReceiverModel

# A meter's noise around zero: less than this share of the rated flow is a stopped pump.
_STOPPED = 0.02
_METER_C = 40.0  # where no sensor tells
_WATER_25C_PA_S = 0.89e-3
_WATER_25C_KG_M3 = 997.0
# The power of cells at an assumed temperature is near enough; their voltage is not.
_NEED_INLET = ("v_dc_v", "t_cell_c", "t_sink_c", "t_out_c", "heat_w", "dp_kpa")
_NEED_FLOW = ("t_out_c", "dp_kpa")
_ELECTRIC = ("p_dc_w", "v_dc_v", "i_dc_a")


@dataclass(frozen=True)
class Stream:
    """The coolant at the inlet. Its flow is NaN where the pump is stopped."""

    fluid: Liquid
    t_in_c: Floats
    flow_kg_s: Floats
    flow_share: Floats  # of the rated volume flow
    capacity_w_k: Floats
    density_kg_m3: Floats
    viscosity_pa_s: Floats
    stopped: Bools
    inlet_assumed: Bools
    flow_assumed: Bools

    @classmethod
    def of(
        cls, coolant: str, conditions: Conditions, rated_l_min: float, rated_inlet_c: float
    ) -> "Stream":
        fluid = liquid(coolant)
        inlet_assumed, flow_assumed = np.isnan(conditions.t_in_c), np.isnan(conditions.flow_kg_s)
        t_in_c = replace_where(inlet_assumed, rated_inlet_c, conditions.t_in_c)
        density, cp, viscosity = fluid.flow_properties(t_in_c)
        rated_m3_s = rated_l_min / L_MIN_PER_M3_S
        stopped = conditions.flow_kg_s < _STOPPED * rated_m3_s * _WATER_25C_KG_M3
        rated_kg_s = density * rated_m3_s
        flow_kg_s = replace_where(flow_assumed, rated_kg_s, conditions.flow_kg_s)
        flow_kg_s = replace_where(stopped, np.nan, flow_kg_s)
        return cls(
            fluid=fluid,
            t_in_c=t_in_c,
            flow_kg_s=flow_kg_s,
            flow_share=flow_kg_s / rated_kg_s,
            capacity_w_k=flow_kg_s * cp,
            density_kg_m3=density,
            viscosity_pa_s=viscosity,
            stopped=stopped,
            inlet_assumed=inlet_assumed,
            flow_assumed=flow_assumed,
        )

    def outlet_c(self, heat_w: Floats) -> Floats:
        """NaN beyond the fluid's range."""
        gain_j_kg = heat_w / self.flow_kg_s
        return self.fluid.temperature_c(self.fluid.enthalpy_j_kg(self.t_in_c) + gain_j_kg)

    def quick_outlet_c(self, heat_w: Floats) -> Floats:
        """By the heat capacity halfway, which is exact enough for a rise of tens of kelvin."""
        halfway_c = self.t_in_c + heat_w / (2 * self.capacity_w_k)
        return self.t_in_c + heat_w / (self.flow_kg_s * self.fluid.cp_j_kg_k(halfway_c))

    def pressure_drop_kpa(self, rated_kpa: float, viscous_share: float) -> Floats:
        """Laminar friction plus the losses of bends; `rated_kpa` is for water at 25 °C."""
        viscous = self.viscosity_pa_s * (rated_kpa * viscous_share / _WATER_25C_PA_S)
        inertial = self.density_kg_m3 * (rated_kpa * (1 - viscous_share) / _WATER_25C_KG_M3)
        return self.flow_share * (viscous + inertial * self.flow_share)

    def conclude(
        self,
        channels: dict[str, Floats],
        light_w: Floats,
        internals: dict[str, Floats],
        *,
        beyond_model: Bools,
        no_air: Bools,
        need_inlet: tuple[str, ...] = _NEED_INLET,
    ) -> Operation:
        """Takes back what rests on an assumption or lies out of range, and says why."""
        beyond_fluid = np.isnan(self.density_kg_m3)
        if "t_out_c" in channels:
            t_out_c = channels["t_out_c"]
            inside = (t_out_c >= self.fluid.min_c) & (t_out_c <= self.fluid.max_c)
            beyond_fluid |= ~inside & ~np.isnan(channels["heat_w"])
        _overwrite(channels, tuple(channels), beyond_model | beyond_fluid, np.nan)
        _overwrite(channels, need_inlet, self.inlet_assumed, np.nan)
        _overwrite(channels, ("heat_w",), no_air, np.nan)
        _overwrite(channels, _NEED_FLOW, self.flow_assumed, np.nan)
        _overwrite(channels, ("heat_w", "dp_kpa"), self.stopped, 0.0)
        _overwrite(channels, _ELECTRIC, light_w == 0, 0.0)
        reasons = first_reason(
            (Reason.NO_LIGHT_READING, np.isnan(light_w)),
            (Reason.NO_FLOW, self.stopped),
            (Reason.FLUID_OUT_OF_RANGE, beyond_fluid),
            (Reason.MODEL_OUT_OF_RANGE, beyond_model),
            (Reason.NO_INLET_TEMPERATURE, self.inlet_assumed),
            (Reason.NO_AIR_TEMPERATURE, no_air),
            (Reason.NO_FLOW_READING, self.flow_assumed),
        )
        return Operation(channels, light_w, reasons, internals)


class CooledReceiver(ReceiverModel):
    """A model that always has a coolant. Subclasses give the rated values their defaults."""

    coolant: LiquidName = "water"
    rated_flow_l_min: float = Field(gt=0)
    rated_inlet_c: float = Field(default=45, ge=-40, le=400)
    # At the rated flow of water at 25 °C, and the part of it that grows with viscosity.
    pressure_drop_kpa: float | None = Field(default=None, gt=0)
    viscous_share: float = Field(default=0.6, ge=0, le=1)

    def stream(self, conditions: Conditions) -> Stream:
        return Stream.of(self.coolant, conditions, self.rated_flow_l_min, self.rated_inlet_c)

    def hydraulics(self, stream: Stream, health: Health) -> dict[str, Floats]:
        if self.pressure_drop_kpa is None:
            return {}
        design_kpa = stream.pressure_drop_kpa(self.pressure_drop_kpa, self.viscous_share)
        return {"dp_kpa": design_kpa * health.pressure_drop}


def mass_flow_kg_s(coolant: str | None, measured: Mapping[str, Floats], rows: int) -> Floats:
    """From either flow channel. A volume is taken to be measured at the inlet."""
    flow_kg_s = measured.get("flow_kg_s", np.full(rows, np.nan))
    if coolant is None or "flow_l_min" not in measured:
        return flow_kg_s
    fluid = liquid(coolant)
    t_in_c = np.nan_to_num(measured.get("t_in_c", np.nan), nan=_METER_C)
    density = fluid.density_kg_m3(np.clip(t_in_c, fluid.min_c, fluid.max_c))
    return replace_where(
        np.isnan(flow_kg_s), measured["flow_l_min"] * density / L_MIN_PER_M3_S, flow_kg_s
    )


def replace_where(rows: Bools, value: Floats | float, values: Floats) -> Floats:
    """`np.where`, without the copy in the usual case that no row is chosen."""
    return np.where(rows, value, values) if rows.any() else values


def _overwrite(
    channels: dict[str, Floats], names: tuple[str, ...], rows: Bools, value: float
) -> None:
    if rows.any():
        for name in names:
            if name in channels:
                channels[name] = np.where(rows, value, channels[name])
