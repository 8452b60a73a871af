"""The ORC's health indicators, and the least change in each that is worth an alarm."""

from collections.abc import Mapping
from math import inf

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.diagnosis.indicator import Indicator
from heliotwin.physics.orc.conditions import Drive
from heliotwin.physics.orc.cycle import solve_cycle
from heliotwin.physics.orc.design import OrcDesign

# Short, because in poor weather a machine may run for only an hour or two in a day.
MEMORY_S = 1200
LEAST_LEARNING_S = 3600


def _indicator(name: str, floor: float, design: float, peers: float, worse: int = 0) -> Indicator:
    """Neighbours show a fault from the first day, but never excuse one that comes later: ORCs
    share their cooling water and their oil, so they do foul together."""
    timing = (MEMORY_S, LEAST_LEARNING_S)
    return Indicator(
        name, floor, floor, design, peers, worse, *timing, shared=False, unlearned_share=0.75
    )


# A floor is about twice what a component's correlation can be off by between low and full load,
# or what its sensors can err by together. Exchangers are built with a wide margin, so they may
# lie far from design; sizes that a plant file often leaves out are not held against it at all.
INDICATORS = (
    _indicator("evaporator", 0.18, 0.5, 0.35, worse=-1),
    _indicator("condenser", 0.28, 0.75, 0.55, worse=-1),
    _indicator("expander", 0.07, 0.45, 0.12, worse=-1),
    _indicator("swallowing", 0.08, inf, 0.2),
    _indicator("pump", 0.2, 1.0, 0.35, worse=-1),
    _indicator("superheat", 4.0, 30.0, 10.0, worse=1),
    _indicator("source_balance", 0.05, 0.3, 0.15),
    _indicator("sink_balance", 0.7, inf, 2.0),
    _indicator("exhaust", 2.5, inf, 6.0),
    # Electricity against the whole cycle's, where the sensors do not reach every component.
    _indicator("output", 0.12, 0.6, 0.25, worse=-1),
)
NAMES = tuple(indicator.name for indicator in INDICATORS)
# These compare one sensor with others, so a drift shows in them.
REDUNDANT = ("swallowing", "superheat", "source_balance", "sink_balance", "exhaust")

# Channels that have a stand-in. An indicator learned with one is not comparable without it.
_FLOW = ("m_fluid_kg_s", "m_hot_kg_s", "t_hot_out_c")
RESTS_ON = {
    "evaporator": _FLOW,
    "condenser": (*_FLOW, "m_cold_kg_s"),
    "expander": (*_FLOW, "speed_rpm"),
    "swallowing": (*_FLOW, "speed_rpm"),
    "pump": _FLOW,
    "superheat": (),
    "source_balance": (),
    "sink_balance": _FLOW,
    "exhaust": _FLOW,
    "output": ("m_hot_kg_s", "m_cold_kg_s", "speed_rpm"),
}

# Further below the rating, electricity is a small difference between large terms.
_LEAST_LOAD = 0.4


def output_indicator(
    design: OrcDesign, measured: Mapping[str, Floats], others: Mapping[str, Floats]
) -> Floats:
    """NaN where every component has an indicator: they leave nothing for it to find."""
    power_w = measured["p_el_w"]
    output = np.full(len(power_w), np.nan)
    unseen = np.isnan(others["evaporator"] + others["condenser"]) & (power_w > 0)
    if len(rows := np.flatnonzero(unseen)):
        cycle = solve_cycle(design, Drive(*(measured[name][rows] for name in Drive._fields)))
        loaded = cycle.derived["load"] > _LEAST_LOAD
        output[rows] = np.log(power_w[rows] / np.where(loaded, cycle.channels["p_el_w"], np.nan))
    return output
