"""A model at steady operating points, as on a test bench."""

import numpy as np
from numpy.typing import ArrayLike

from heliotwin.arrays import Floats
from heliotwin.physics.receivers.base import Conditions, Health, ReceiverModel
from heliotwin.physics.receivers.cooling import mass_flow_kg_s


def conditions(
    model: ReceiverModel,
    beam_w_m2: ArrayLike,
    t_in_c: ArrayLike = np.nan,
    flow_l_min: ArrayLike = np.nan,
    *,
    t_air_c: ArrayLike = 20,
    wind_m_s: ArrayLike = 2,
    diffuse_w_m2: ArrayLike = 0,
    incidence_deg: ArrayLike = 0,
    air_mass: ArrayLike = 1.5,
) -> Conditions:
    given = (
        beam_w_m2,
        diffuse_w_m2,
        incidence_deg,
        air_mass,
        t_air_c,
        wind_m_s,
        t_in_c,
        flow_l_min,
    )
    beam, diffuse, incidence, mass, t_air, wind, t_in, flow = (
        np.array(column, dtype=np.float64, ndmin=1) for column in np.broadcast_arrays(*given)
    )
    flow_kg_s = mass_flow_kg_s(model.coolant, {"t_in_c": t_in, "flow_l_min": flow}, len(flow))
    return Conditions(beam, diffuse, incidence, mass, t_air, wind, t_in, flow_kg_s)


def values(model: ReceiverModel, at: Conditions, health: Health | None = None) -> dict[str, Floats]:
    """The channels, the internals, and all that is derived from sensors that read the channels."""
    health = health or Health()
    own = model.operate(at, health)
    derived = model.derive(at, health, {**own.channels, "t_in_c": at.t_in_c}, own)
    return {**derived, **own.internals, **own.channels, "light_w": own.light_w}
