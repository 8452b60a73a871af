"""Each component's equations, at given states. The cycle solves them; diagnosis inverts them."""

from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.orc.exchangers import Zones, log_mean
from heliotwin.physics.orc.pump import pump_efficiency
from heliotwin.physics.orc.working_fluid import Saturation, Vapour

_GRAVITY_M_S2 = 9.81


class Expansion(NamedTuple):
    """Of a unit as designed."""

    flow_kg_s: Floats
    work_j_kg: Floats
    ideal_j_kg: Floats


def expansion(
    design: OrcDesign, supply: Vapour, condensing: Saturation, speed_rpm: Floats
) -> Expansion:
    ideal = condensing.at_entropy(supply.s_j_kg_k)
    size = design.expander_size
    return Expansion(
        design.expander.flow_kg_s(supply, speed_rpm, size),
        design.expander.work_j_kg(supply, ideal, speed_rpm, size),
        supply.h_j_kg - ideal.h_j_kg,
    )


def pump_work_j_kg(
    design: OrcDesign, p_evap_pa: Floats, condensing: Saturation, flow_kg_s: Floats
) -> Floats:
    volume = condensing["v_liquid"]
    lift_j_kg = volume * (p_evap_pa - condensing["p_pa"])
    if design.pump_efficiency is not None:
        return lift_j_kg / design.pump_efficiency
    flow_l_s = flow_kg_s * volume * 1000 / design.size
    return lift_j_kg / pump_efficiency(flow_l_s, lift_j_kg / _GRAVITY_M_S2)


def evaporator_needs(
    t_hot_in_c: Floats,
    t_pinch_c: Floats,
    t_hot_out_c: Floats,
    t_boiling_c: Floats,
    t_feed_c: Floats,
    boiler_w: Floats,
    preheater_w: Floats,
) -> Zones:
    """The UA that the boiler and the counterflow preheater need for these heats."""
    pinch_k = t_pinch_c - t_boiling_c
    return Zones(
        boiler_w / log_mean(t_hot_in_c - t_boiling_c, pinch_k),
        preheater_w / log_mean(pinch_k, t_hot_out_c - t_feed_c),
    )


def condenser_needs(
    t_cold_in_c: Floats,
    water_w_k: Floats,
    t_condensing_c: Floats,
    t_exhaust_c: Floats,
    latent_w: Floats,
    desuperheat_w: Floats,
) -> Zones:
    """The UA that the condensing zone and the counterflow desuperheater need for these heats."""
    t_between_c = t_cold_in_c + latent_w / water_w_k
    pinch_k = t_condensing_c - t_between_c
    hot_end_k = np.maximum(t_exhaust_c - t_between_c - desuperheat_w / water_w_k, pinch_k)
    return Zones(
        latent_w / log_mean(t_condensing_c - t_cold_in_c, pinch_k),
        desuperheat_w / log_mean(hot_end_k, pinch_k),
    )


def split_rejected_heat(
    condensing: Saturation, h_exhaust_j_kg: Floats, flow_kg_s: Floats
) -> tuple[Floats, Floats]:
    """The latent heat and the superheat that the condenser takes, in watts."""
    desuperheat = np.maximum(h_exhaust_j_kg - condensing["h_vapour"], 0)
    latent = h_exhaust_j_kg - desuperheat - condensing["h_liquid"]
    return flow_kg_s * latent, flow_kg_s * desuperheat
