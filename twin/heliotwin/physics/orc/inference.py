"""The cycle read backwards: what measured states say about each component, taken alone.

Because each component is judged between its own measured ends, a fault in one leaves the others'
indicators where they were.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.physics.orc.bench import supply_vapour
from heliotwin.physics.orc.components import (
    condenser_needs,
    evaporator_needs,
    expansion,
    pump_work_j_kg,
    split_rejected_heat,
)
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.orc.working_fluid import working_fluid

# Closer than this, a sensor's error would decide the UA.
_LEAST_PINCH_K = 0.5
# Further below its best pressure ratio (in logs), a small error in an expander's model is large.
_LEAST_EXPANSION = 0.7


class Inference(NamedTuple):
    """`indicators` are 0 for a unit as designed, and NaN where a sensor is lacking.

    Logs of measured over design: `evaporator` and `condenser` (UA), `expander` (electricity from
    each kilogram), `swallowing` (flow), `pump` (efficiency), `source_balance` (heat that the
    source gives over heat that the fluid gains). In kelvin: `superheat`, and what `t_cold_out_c`
    (`sink_balance`) and `t_exp_out_c` (`exhaust`) read above their energy balances.
    """

    indicators: dict[str, Floats]
    derived: dict[str, Floats]
    # Boiling less condensing temperature: a measure of load that no flow meter enters.
    lift_k: Floats


def infer(design: OrcDesign, measured: Mapping[str, Floats]) -> Inference:
    """`measured` holds every ORC channel of running rows, with NaN for what is not measured."""
    with np.errstate(all="ignore"):
        return _Measured(design, measured).infer()


def _first(*choices: Floats | float) -> Floats:
    """Row by row, the first choice that is known."""
    chosen = np.asarray(choices[0])
    for choice in choices[1:]:
        chosen = np.where(np.isnan(chosen), choice, chosen)
    return chosen


def _if(known: Floats, values: Floats) -> Floats:
    """`values`, where they rest on a measurement of `known` and not on a stand-in for it."""
    return np.where(np.isnan(known), np.nan, values)


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


class _Measured:
    def __init__(self, design: OrcDesign, read: Mapping[str, Floats]) -> None:
        self.design, self.read = design, read
        fluid = working_fluid(design.fluid)
        self.boiling = fluid.at_pressure(read["p_evap_kpa"] * 1000)
        self.condensing = fluid.at_pressure(read["p_cond_kpa"] * 1000)
        self.supply = supply_vapour(self.boiling, read["t_exp_in_c"], design.superheat_k)
        speed_rpm = _first(read["speed_rpm"], design.speed_rpm)
        self.designed = expansion(design, self.supply, self.condensing, speed_rpm)

        t_in, t_out = read["t_hot_in_c"], read["t_hot_out_c"]
        self.source_j_kg = design.source_cp((t_in + t_out) / 2) * (t_in - t_out)
        self.source_w = _positive(read["m_hot_kg_s"] * self.source_j_kg)
        gain_j_kg = self.supply.h_j_kg - self.condensing["h_liquid"]
        # The flow from its meter, else from the source's heat, else from the expander's size.
        self.sensed_flow = _first(_positive(read["m_fluid_kg_s"]), self.source_w / gain_j_kg)
        self.flow = _first(self.sensed_flow, self.designed.flow_kg_s)
        self.pump_j_kg = pump_work_j_kg(design, self.supply.p_pa, self.condensing, self.flow)
        self.h_feed = self.condensing["h_liquid"] + self.pump_j_kg
        self.gained_w = self.flow * (self.supply.h_j_kg - self.h_feed)
        self.work_j_kg = read["p_el_w"] / design.generator_efficiency / self.flow

    def infer(self) -> Inference:
        design, read, designed = self.design, self.read, self.designed
        h_exhaust = self.supply.h_j_kg - _first(self.work_j_kg, designed.work_j_kg)
        t_exhaust_c = self.condensing.at_enthalpy(h_exhaust).t_c
        water_kg_s = _first(read["m_cold_kg_s"], design.design_sink_kg_s)
        water_w_k = water_kg_s * design.sink_cp(read["t_cold_in_c"])
        rejected_w = self.flow * (h_exhaust - self.condensing["h_liquid"])
        evaporator, ua_evap_w_k = self._evaporator()
        condenser, ua_cond_w_k = self._condenser(h_exhaust, t_exhaust_c, water_kg_s, water_w_k)
        least_ratio = design.expander.best_pressure_ratio**_LEAST_EXPANSION
        expands = read["p_evap_kpa"] > least_ratio * read["p_cond_kpa"]
        due_j_kg = np.where(expands, _positive(designed.work_j_kg), np.nan)
        warming_k = read["t_cold_out_c"] - read["t_cold_in_c"]
        indicators = {
            "evaporator": np.log(evaporator),
            "condenser": np.log(condenser),
            "expander": np.log(self.work_j_kg / due_j_kg),
            "swallowing": np.log(self.sensed_flow / designed.flow_kg_s),
            "pump": np.log(self.flow * self.pump_j_kg / _positive(read["p_pump_w"])),
            "superheat": read["t_exp_in_c"] - self.boiling.t_c - design.superheat_k,
            "source_balance": _if(read["m_fluid_kg_s"], np.log(self.source_w / self.gained_w)),
            "sink_balance": _if(read["m_cold_kg_s"], warming_k - rejected_w / water_w_k),
            "exhaust": _if(self.work_j_kg, read["t_exp_out_c"] - t_exhaust_c),
        }
        cooling_w = read["m_cold_kg_s"] * design.sink_cp(read["t_cold_in_c"]) * warming_k
        metered_w = _if(self.sensed_flow, self.gained_w)
        heat_in_w = _first(self.source_w, metered_w, cooling_w + read["p_el_w"], self.gained_w)
        derived = {
            "heat_in_w": heat_in_w,
            "efficiency": read["p_el_w"] / _positive(heat_in_w),
            "ua_evap_w_k": ua_evap_w_k,
            "ua_cond_w_k": ua_cond_w_k,
            "expander_efficiency": read["p_el_w"] / (self.flow * _positive(designed.ideal_j_kg)),
        }
        finite = {name: np.where(np.isfinite(v), v, np.nan) for name, v in indicators.items()}
        return Inference(finite, derived, _positive(self.boiling.t_c - self.condensing.t_c))

    def _evaporator(self) -> tuple[Floats, Floats]:
        """The factor on the design's UA, and that UA."""
        design, read = self.design, self.read
        t_in = read["t_hot_in_c"]
        heat_w = _first(self.source_w, self.gained_w)
        source_kg_s = _first(
            read["m_hot_kg_s"], heat_w / self.source_j_kg, design.design_source_kg_s
        )

        def cooled(taken_w: Floats, near_c: Floats) -> Floats:
            return t_in - taken_w / (source_kg_s * design.source_cp((t_in + near_c) / 2))

        t_out = _first(read["t_hot_out_c"], cooled(heat_w, cooled(heat_w, self.boiling.t_c)))
        h_supply = self.supply.h_j_kg
        boiler_share = (h_supply - self.boiling["h_liquid"]) / (h_supply - self.h_feed)
        boiler_w = heat_w * boiler_share
        t_pinch = cooled(boiler_w, t_in - boiler_share * (t_in - t_out))
        t_pinch = np.where(t_pinch - self.boiling.t_c > _LEAST_PINCH_K, t_pinch, np.nan)
        needed = evaporator_needs(
            t_in, t_pinch, t_out, self.boiling.t_c, self.condensing.t_c, boiler_w, heat_w - boiler_w
        )
        clean = design.evaporator.zones(
            self.boiling, heat_w, source_kg_s / design.design_source_kg_s, design.size
        )
        factor = clean.share_used(needed)
        return factor, factor * clean.phase_change_w_k

    def _condenser(
        self, h_exhaust: Floats, t_exhaust_c: Floats, water_kg_s: Floats, water_w_k: Floats
    ) -> tuple[Floats, Floats]:
        design, condensing, t_in = self.design, self.condensing, self.read["t_cold_in_c"]
        latent_w, dry_w = split_rejected_heat(condensing, h_exhaust, self.flow)
        needed = condenser_needs(t_in, water_w_k, condensing.t_c, t_exhaust_c, latent_w, dry_w)
        clean = design.condenser.zones(
            condensing, latent_w + dry_w, water_kg_s, design.design_sink_kg_s, design.size
        )
        apart = condensing.t_c - t_in - latent_w / water_w_k > _LEAST_PINCH_K
        factor = np.where(apart, clean.share_used(needed), np.nan)
        return factor, factor * clean.phase_change_w_k
