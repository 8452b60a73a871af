"""The cycle off design: its two pressures settle where the exchangers and the expander agree.

Every row takes the same fixed number of steps, so that its result never depends on its batch.
"""

import numpy as np

from heliotwin.arrays import Codes, Floats
from heliotwin.physics.orc.components import (
    condenser_needs,
    expansion,
    pump_work_j_kg,
    split_rejected_heat,
)
from heliotwin.physics.orc.conditions import Cycle, Drive, OrcHealth
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.orc.exchangers import counterflow_w_k
from heliotwin.physics.orc.fluid_tables import MAX_SUPERHEAT_K
from heliotwin.physics.orc.working_fluid import Saturation, Vapour, working_fluid
from heliotwin.physics.reasons import Reason

CHANNELS = (
    *("t_hot_out_c", "t_cold_out_c", "p_evap_kpa", "p_cond_kpa", "t_exp_in_c", "t_exp_out_c"),
    *("m_fluid_kg_s", "p_el_w", "p_pump_w"),
)
DERIVED = (
    *("heat_in_w", "heat_out_w", "shaft_w", "efficiency", "load"),
    *("ua_evap_w_k", "ua_cond_w_k", "expander_efficiency"),
)
AS_DESIGNED = OrcHealth()

# Halvings of the boiling temperature's bracket, in each pass round the cycle.
_HALVINGS = (5, 9)
# Rows solved together: few enough to stay in the processor's cache.
_CHUNK = 8192
# Dry vapour takes heat this much worse than boiling liquid, over its own cp in J/kg·K.
_DRY_TUBE_KG_K_J = 0.15 / 1000


def solve_cycle(design: OrcDesign, drive: Drive, health: OrcHealth = AS_DESIGNED) -> Cycle:
    """The steady state of a running ORC. A stopped one (no flow or speed) has none."""
    drive = with_design_values(design, drive)
    reason = _unusable(design, drive)
    values = {name: np.full(len(reason), np.nan) for name in (*CHANNELS, *DERIVED)}
    usable = np.flatnonzero(reason == Reason.NONE)
    for start in range(0, len(usable), _CHUNK):
        rows = usable[start : start + _CHUNK]
        with np.errstate(all="ignore"):
            solved = _Solver(design, drive.take(rows), health.take(rows)).solve()
        found = (solved["p_el_w"] > 0) & np.isfinite(solved["t_hot_out_c"] + solved["t_exp_out_c"])
        reason[rows[~found]] = Reason.NO_CYCLE_SOLUTION
        for name, column in solved.items():
            values[name][rows] = np.where(found, column, np.nan)
    return Cycle(
        {name: values[name] for name in CHANNELS}, {name: values[name] for name in DERIVED}, reason
    )


def with_design_values(design: OrcDesign, drive: Drive) -> Drive:
    def filled(column: Floats, value: float) -> Floats:
        return np.where(np.isnan(column), value, column)

    return drive._replace(
        m_hot_kg_s=filled(drive.m_hot_kg_s, design.design_source_kg_s),
        m_cold_kg_s=filled(drive.m_cold_kg_s, design.design_sink_kg_s),
        speed_rpm=filled(drive.speed_rpm, design.speed_rpm),
    )


def _unusable(design: OrcDesign, drive: Drive) -> Codes:
    reason = np.zeros(len(drive.t_hot_in_c), dtype=np.int8)
    capacities = design.source_cp(drive.t_hot_in_c) + design.sink_cp(drive.t_cold_in_c)
    reason[np.isnan(capacities)] = Reason.FLUID_OUT_OF_RANGE
    least = np.minimum(np.minimum(drive.m_hot_kg_s, drive.m_cold_kg_s), drive.speed_rpm)
    reason[least <= 0] = Reason.NO_FLOW
    reason[np.isnan(drive.t_hot_in_c + drive.t_cold_in_c)] = Reason.NO_SOURCE_OR_SINK_READING
    return reason


class _Solver:
    """The state of the cycle, improved one component at a time."""

    def __init__(self, design: OrcDesign, drive: Drive, health: OrcHealth) -> None:
        self.design, self.drive, self.health = design, drive, health
        self.fluid = working_fluid(design.fluid)
        self.water_w_k = drive.m_cold_kg_s * design.sink_cp(drive.t_cold_in_c)
        self.superheat_k = np.maximum(design.superheat_k + health.extra_superheat_k, 0)
        # A first guess, from where the paper's machine lies between its source and its sink.
        span_k = drive.t_hot_in_c - drive.t_cold_in_c
        self.condensing = self._saturated(drive.t_cold_in_c + 0.06 * span_k)
        self._boil_at(self._saturated(drive.t_cold_in_c + 0.4 * span_k))
        self.heat_w = 5500 * design.size * span_k
        self.t_pinch_c = self.t_hot_out_c = self.boiling.t_c
        self.h_feed = self.condensing["h_liquid"]

    def solve(self) -> dict[str, Floats]:
        for halvings in _HALVINGS:
            self._balance_evaporator(halvings)
            self._balance_condenser()
            self._take_heat()
        if np.any(self.health.feed < 1):
            self._starve()
        self._balance_condenser()
        self._take_heat()
        return self._report()

    def _saturated(self, t_c: Floats) -> Saturation:
        return self.fluid.saturated(np.clip(t_c, self.fluid.t_min_c, self.fluid.t_max_c))

    def _boil_at(self, boiling: Saturation) -> None:
        self.boiling = boiling
        self.supply = boiling.superheated(self.superheat_k)
        self.flow = self._swallowed(self.supply)

    def _swallowed(self, supply: Vapour) -> Floats:
        expander, size = self.design.expander, self.design.expander_size
        return expander.flow_kg_s(supply, self.drive.speed_rpm, size) * self.health.swallowing

    def _balance_evaporator(self, halvings: int) -> None:
        """Finds the boiling point at which the bundle boils just what the expander swallows."""
        design, drive = self.design, self.drive
        t_hot, t_feed = drive.t_hot_in_c, self.condensing.t_c
        self.evaporator = design.evaporator.zones(
            self.boiling, self.heat_w, drive.m_hot_kg_s / design.design_source_kg_s, design.size
        ).times(self.health.evaporator)
        boiler_w_k = drive.m_hot_kg_s * design.source_cp((t_hot + self.t_pinch_c) / 2)
        preheater_w_k = drive.m_hot_kg_s * design.source_cp((self.t_pinch_c + self.t_hot_out_c) / 2)
        rise_j_kg = self.supply.h_j_kg - self.boiling["h_vapour"]
        swell = self.supply.v_m3_kg / self.boiling["v_vapour"]

        def spare_w(t_c: Floats) -> Floats:
            """What the tubes that the boiler leaves could preheat, less what they must."""
            boiling = self.fluid.saturated(t_c)
            supply = self.supply._replace(p_pa=boiling["p_pa"], v_m3_kg=boiling["v_vapour"] * swell)
            flow = self._swallowed(supply)
            pinch_k = t_hot - t_c - flow * (boiling["latent"] + rise_j_kg) / boiler_w_k
            pinch_k = np.maximum(pinch_k, 1e-12)
            boiler_ua = boiler_w_k * np.log((t_hot - t_c) / pinch_k)
            left = np.maximum(1 - boiler_ua / self.evaporator.phase_change_w_k, -0.2)
            preheat_w = np.maximum(flow * (boiling["h_liquid"] - self.h_feed), 1e-6)
            rise_k = t_c - t_feed
            ua = left * self.evaporator.single_phase_w_k
            able_w_k = counterflow_w_k(np.maximum(ua, 0), preheater_w_k, preheat_w / rise_k)
            return (able_w_k + np.minimum(ua, 0)) * (rise_k + pinch_k) - preheat_w

        low, high = t_feed, np.minimum(t_hot, self.fluid.t_max_c)
        at_low = at_high = np.full_like(low, np.nan)
        for _ in range(halvings):
            middle = (low + high) / 2
            spare = spare_w(middle)
            more = spare > 0
            low, at_low = np.where(more, middle, low), np.where(more, spare, at_low)
            high, at_high = np.where(more, high, middle), np.where(more, at_high, spare)
        # An end that never moved leaves NaN: the root is outside, and the cycle has no solution.
        way = at_low / (at_low - at_high)
        if halvings != _HALVINGS[-1]:
            way = np.where(np.isnan(way), 0.5, way)
        self._boil_at(self.fluid.saturated(low + way * (high - low)))

    def _balance_condenser(self) -> None:
        design, drive = self.design, self.drive
        condensing = self.condensing
        work = expansion(design, self.supply, condensing, drive.speed_rpm).work_j_kg
        work = np.where(work > 0, work, 0) * self.health.expander
        exhaust = condensing.at_enthalpy(self.supply.h_j_kg - work)
        latent_w, desuperheat_w = split_rejected_heat(condensing, exhaust.h_j_kg, self.flow)
        self.condenser = design.condenser.zones(
            condensing,
            latent_w + desuperheat_w,
            drive.m_cold_kg_s,
            design.design_sink_kg_s,
            design.size,
        ).times(self.health.condenser)

        def condensing_at(share: Floats | float) -> Floats:
            ntu = share * self.condenser.phase_change_w_k / self.water_w_k
            return np.asarray(drive.t_cold_in_c - latent_w / (self.water_w_k * np.expm1(-ntu)))

        t_c = condensing_at(1.0)
        for _ in range(2):
            t_exhaust_c = t_c + exhaust.t_c - condensing.t_c
            needed = condenser_needs(
                drive.t_cold_in_c, self.water_w_k, t_c, t_exhaust_c, latent_w, desuperheat_w
            )
            dry = needed.single_phase_w_k / self.condenser.single_phase_w_k
            t_c = condensing_at(1 - np.fmin(dry, 0.5))
        self.condensing = self.fluid.saturated(t_c)

    def _take_heat(self) -> None:
        """Cools the source by what the working fluid gains."""
        lift = pump_work_j_kg(self.design, self.supply.p_pa, self.condensing, self.flow)
        self.pump_w = self.flow * np.where(lift > 0, lift, 0) / self.health.pump
        self.h_feed = self.condensing["h_liquid"] + self.pump_w / self.flow
        self.heat_w = self.flow * (self.supply.h_j_kg - self.h_feed)
        boiler_w = self.flow * (self.supply.h_j_kg - self.boiling["h_liquid"])
        self.t_pinch_c = self._cooled(boiler_w, self.t_pinch_c)
        self.t_hot_out_c = self._cooled(self.heat_w, self.t_hot_out_c)

    def _cooled(self, heat_w: Floats, near_c: Floats) -> Floats:
        t_hot, flow = self.drive.t_hot_in_c, self.drive.m_hot_kg_s
        cooled_c = t_hot - heat_w / (flow * self.design.source_cp((t_hot + near_c) / 2))
        return np.maximum(cooled_c, self.condensing.t_c)

    def _starve(self) -> None:
        """With too little feed the level drops: the pressure falls and dry tubes superheat."""
        starved = np.broadcast_to(self.health.feed < 1, self.flow.shape)
        flow = self.flow * self.health.feed
        ntu = (1 - self.health.feed) * self.evaporator.phase_change_w_k * _DRY_TUBE_KG_K_J / flow
        usual_k = self.superheat_k
        for _ in range(3):
            room_k = self.drive.t_hot_in_c - self.boiling.t_c - usual_k
            extra_k = np.where(starved, -np.expm1(-ntu) * room_k, 0)
            self.superheat_k = np.minimum(usual_k + extra_k, MAX_SUPERHEAT_K)
            self._boil_at(self.boiling)
            lower = self.fluid.at_pressure(self.supply.p_pa * flow / self.flow)
            self._boil_at(self.fluid.saturated(np.where(starved, lower.t_c, self.boiling.t_c)))

    def _report(self) -> dict[str, Floats]:
        design, drive, health = self.design, self.drive, self.health
        expanded = expansion(design, self.supply, self.condensing, drive.speed_rpm)
        work = np.where(expanded.ideal_j_kg > 0, expanded.work_j_kg * health.expander, np.nan)
        shaft_w = self.flow * work
        p_el_w = shaft_w * design.generator_efficiency * health.generator
        heat_out_w = self.heat_w + self.pump_w - shaft_w
        return {
            "t_hot_out_c": self.t_hot_out_c,
            "t_cold_out_c": drive.t_cold_in_c + heat_out_w / self.water_w_k,
            "p_evap_kpa": self.supply.p_pa / 1000,
            "p_cond_kpa": self.condensing["p_pa"] / 1000,
            "t_exp_in_c": self.supply.t_c,
            "t_exp_out_c": self.condensing.at_enthalpy(self.supply.h_j_kg - work).t_c,
            "m_fluid_kg_s": self.flow,
            "p_el_w": p_el_w,
            "p_pump_w": self.pump_w,
            "heat_in_w": self.heat_w,
            "heat_out_w": heat_out_w,
            "shaft_w": shaft_w,
            "efficiency": p_el_w / self.heat_w,
            "load": p_el_w / (design.rated_kw * 1000),
            "ua_evap_w_k": self.evaporator.phase_change_w_k,
            "ua_cond_w_k": self.condenser.phase_change_w_k,
            "expander_efficiency": p_el_w / (self.flow * expanded.ideal_j_kg),
        }
