"""A plant's yield over a year, and what stands between its cells and its meter."""

from dataclasses import dataclass, field

import numpy as np

from heliotwin.arrays import Ints
from heliotwin.diagnosis.receivers.ratings import rate
from heliotwin.economics.consumption import Monthly
from heliotwin.economics.settings import Economics
from heliotwin.physics.receivers.base import Conditions, Health, ReceiverModel
from heliotwin.physics.receivers.trough import Trough
from heliotwin.plant.plant import Plant
from heliotwin.times import HOUR_US

# The dish paper's inverter. The trough's paper names no figure.
_INVERTER_EFFICIENCY = 0.9
_TROUGH_TRACKING_FACTOR = 0.9
# The trough's paper prices a module by its power in this beam, in air at 25 °C.
_RATED_BEAM_W_M2 = 900.0


@dataclass(frozen=True)
class Yields:
    """AC electricity and usable heat. `with_orc` is None unless there is an ORC to appraise."""

    basis: str
    field_alone: Monthly
    with_orc: Monthly | None = None
    notes: list[str] = field(default_factory=list)


def solar_month(time_us: Ints, longitude: float) -> Ints:
    """From 0, by mean solar time, in which a month always begins in the dark."""
    solar_us = time_us + round(longitude / 15 * HOUR_US)
    return solar_us.astype("M8[us]").astype("M8[M]").astype(np.int64) % 12


def inverter_efficiency(model: ReceiverModel, economics: Economics) -> float:
    if economics.inverter_efficiency is not None:
        return economics.inverter_efficiency
    return float(getattr(model, "inverter_efficiency", _INVERTER_EFFICIENCY))


def tracking_factor(model: ReceiverModel, economics: Economics) -> float:
    if economics.tracking_factor is not None:
        return economics.tracking_factor
    return _TROUGH_TRACKING_FACTOR if isinstance(model, Trough) else 1.0


def rated_power_w(model: ReceiverModel) -> float:
    """DC: a concentrator's at 900 W/m², a flat collector's at 1,000; 0 without cells."""
    at_one_sun_w = float(np.nan_to_num(rate(model).power_w))
    if model.uses_diffuse or not at_one_sun_w:
        return at_one_sun_w
    values = np.array([_RATED_BEAM_W_M2, 0, 0, 1.5, 25, 2, 25, np.nan])[:, None]
    beam, diffuse, incidence, air_mass, air, wind, inlet, flow = values
    conditions = Conditions(beam, diffuse, incidence, air_mass, air, wind, inlet, flow)
    power_w = model.operate(conditions, Health()).channels["p_dc_w"][0]
    return float(np.nan_to_num(power_w, nan=at_one_sun_w * _RATED_BEAM_W_M2 / 1000))


def rated_powers_w(plant: Plant) -> list[tuple[ReceiverModel, float]]:
    """Of all receivers of each type together."""
    designs = plant.designs(ReceiverModel)
    return [(model, rated_power_w(model) * len(members)) for model, members in designs]
