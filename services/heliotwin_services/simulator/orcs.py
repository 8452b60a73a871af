"""ORCs of one design: what their sensors would read, given their source."""

import numpy as np

from heliotwin.arrays import Bools, Floats
from heliotwin.physics.orc.conditions import Drive, OrcHealth
from heliotwin.physics.orc.cycle import solve_cycle
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.orc.working_fluid import working_fluid
from heliotwin.plant.plant import Group
from heliotwin_services.simulator.injection import GroupFaults
from heliotwin_services.simulator.scenario import Scenario
from heliotwin_services.simulator.signals import Lag, random_stream
from heliotwin_services.simulator.sky import Sky
from heliotwin_services.simulator.stores import Consumer

# Standard deviations between units.
_SPREAD = {
    "evaporator": 0.07,
    "condenser": 0.07,
    "expander": 0.02,
    "swallowing": 0.02,
    "pump": 0.03,
}
_WARM_UP_S = 90.0
_STOP_AT_ONCE = ("m_fluid_kg_s", "p_el_w", "p_pump_w")


def as_consumer(design: OrcDesign) -> Consumer:
    """Its heat against its source's temperature, tabulated for the store's loop over time."""
    low_c, high_c = design.source_range_c
    t_hot_c = np.linspace(low_c - 30, high_c + 40, 30)
    design_value = np.full_like(t_hot_c, np.nan)
    drive = Drive(t_hot_c, design_value, np.full_like(t_hot_c, 25), design_value, design_value)
    heat_w = solve_cycle(design, drive).derived["heat_in_w"]
    solved = np.isfinite(heat_w)
    if not solved.any():
        heat_w, solved = np.full_like(t_hot_c, 10_000 * design.rated_kw), ~solved
    return Consumer(
        design.source_range_c,
        design.design_source_kg_s,
        lambda t_c: np.interp(t_c, t_hot_c[solved], heat_w[solved]),
    )


class Orcs:
    def __init__(
        self,
        design: OrcDesign,
        group: Group,
        scenario: Scenario,
        faults: GroupFaults,
        period_s: float,
    ) -> None:
        self._design, self._faults = design, faults
        rng, count = random_stream(scenario.seed, "orcs", group.name), len(group.assets)
        self._unit = {
            name: np.exp(
                scenario.imperfection * spread * rng.standard_normal(count).clip(-2.5, 2.5)
            )
            for name, spread in _SPREAD.items()
        }
        self._warm_up = Lag(period_s)

    def advance(self, sky: Sky, t_hot_c: Floats, running: Bools) -> dict[str, Floats]:
        design = self._design

        def kept(cause: str) -> Floats:
            return self._faults.kept(f"orc_off_design/{cause}", sky.elapsed_s)

        def rows(values: Floats) -> Floats:
            return np.broadcast_to(values, running.shape)[running]

        # From a cooling tower, which follows the air only in part.
        t_cold_c = np.maximum(14 + 0.4 * sky.t_air_c, 5)[:, None]
        inputs = {
            "t_hot_in_c": t_hot_c,
            "m_hot_kg_s": design.design_source_kg_s * kept("part_load") * running,
            "t_cold_in_c": t_cold_c,
            "m_cold_kg_s": design.design_sink_kg_s * running,
            "speed_rpm": design.speed_rpm * running,
        }
        health = OrcHealth(
            evaporator=rows(self._unit["evaporator"] * kept("evaporator")),
            condenser=rows(self._unit["condenser"] * kept("condenser")),
            expander=rows(self._unit["expander"] * kept("expander")),
            swallowing=rows(self._unit["swallowing"]),
            generator=rows(kept("unknown")),
            pump=rows(self._unit["pump"]),
            feed=rows(kept("pump")),
        )
        cycle = solve_cycle(design, Drive(**{k: rows(v) for k, v in inputs.items()}), health)

        idle = self._idle(t_cold_c)
        steady = np.empty((len(running), len(cycle.channels), running.shape[1]))
        for n, (name, solved) in enumerate(cycle.channels.items()):
            steady[:, n] = idle[name]
            # Where the cycle has no solution, the machine turns over without making power.
            steady[:, n][running] = np.where(np.isnan(solved), rows(idle[name]), solved)
        lagged = self._warm_up(steady, _WARM_UP_S)
        channels = {
            name: lagged[:, n] * (running if name in _STOP_AT_ONCE else 1)
            for n, name in enumerate(cycle.channels)
        }
        return channels | inputs | {"running": running.astype(float)}

    def _idle(self, t_cold_c: Floats) -> dict[str, Floats]:
        """Standing, each vessel holds saturated fluid a little above the cooling water."""
        fluid = working_fluid(self._design.fluid)

        def saturated_kpa(t_c: Floats) -> Floats:
            inside_c = np.clip(t_c[:, 0], fluid.t_min_c, fluid.t_max_c)
            return fluid.saturated(inside_c)["p_pa"][:, None] / 1000

        return {
            "t_hot_out_c": t_cold_c + 10,
            "t_cold_out_c": t_cold_c,
            "t_exp_in_c": t_cold_c + 8,
            "t_exp_out_c": t_cold_c + 3,
            "p_evap_kpa": saturated_kpa(t_cold_c + 8),
            "p_cond_kpa": saturated_kpa(t_cold_c),
            **dict.fromkeys(_STOP_AT_ONCE, np.zeros_like(t_cold_c)),
        }
