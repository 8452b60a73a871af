"""What carries heat away from a surface outdoors."""

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.physics.constants import STEFAN_BOLTZMANN_W_M2_K4

# For a site without an anemometer: a usual daytime mean near the ground.
ASSUMED_WIND_M_S = 2.0
# Serves for what hardly feels the air: a cooled cell, its power and a concentrator's outlet.
ASSUMED_AIR_C = 20.0


def wind_or_assumed(wind_m_s: Floats) -> Floats:
    return np.where(np.isnan(wind_m_s), ASSUMED_WIND_M_S, np.maximum(wind_m_s, 0))


def air_or_assumed(t_air_c: Floats) -> Floats:
    return np.where(np.isnan(t_air_c), ASSUMED_AIR_C, t_air_c)


def convection_w_m2_k(wind_m_s: Floats) -> Floats:
    """Watmuff's line for a plate, which leaves radiation out."""
    return 2.8 + 3.0 * wind_or_assumed(wind_m_s)


def clear_sky_k(t_air_k: Floats) -> Floats:
    """Swinbank's radiant temperature of the sky."""
    return 0.0552 * t_air_k * np.sqrt(t_air_k)


def radiation_w_m2_k(one_k: Floats, other_k: Floats) -> Floats:
    """Times their difference, the exchange between two black surfaces."""
    return STEFAN_BOLTZMANN_W_M2_K4 * (one_k * one_k + other_k * other_k) * (one_k + other_k)
