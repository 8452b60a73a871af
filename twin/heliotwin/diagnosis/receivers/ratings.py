"""What a receiver gives at full sun, and how it responds: the scales for judging any model."""

from dataclasses import dataclass, fields
from functools import lru_cache
from math import log, nan

import numpy as np

from heliotwin.arrays import Bools, Floats
from heliotwin.physics.constants import ONE_SUN_W_M2
from heliotwin.physics.receivers.base import Conditions, Health, ReceiverModel
from heliotwin.plant.plant import Plant

# A little under one sun, where every model is within its range.
_LIGHT_W_M2, _T_C = 850.0, 25.0


@dataclass(frozen=True)
class Rating:
    """At one sun, the rated flow, and inlet and air at 25 °C. NaN where the model has no such."""

    light_w: float
    power_w: float
    heat_w: float
    rise_k: float
    r_th_k_cm2_w: float
    power_per_k: float  # the share lost
    volts_per_k: float
    # For each e-fold of light, at one cell temperature.
    volts_per_light: float
    # What a bypassed segment takes off the voltage, as the warming that would do the same.
    segment_k: float
    segments: float
    max_cell_c: float
    min_flow_l_min: float
    is_cooled: float
    uses_diffuse: float


@lru_cache(maxsize=1024)
def rate(model: ReceiverModel) -> Rating:
    def both(value: float) -> Floats:
        return np.full(2, value)

    conditions = Conditions(
        both(_LIGHT_W_M2), both(0), both(0), both(1.5), both(_T_C), both(2), both(_T_C), both(nan)
    )
    health = Health(optics=np.array([1, 0.8]))
    own = model.operate(conditions, health)
    power_w, heat_w, t_cell_c, volts = (
        own.channels.get(name, both(nan)) for name in ("p_dc_w", "heat_w", "t_cell_c", "v_dc_v")
    )
    derived = model.derive(conditions, health, {}, own)
    hotter = model.operate(conditions, Health(r_th=1.2)).channels
    warmer_k = hotter.get("t_cell_c", both(nan))[0] - t_cell_c[0]
    lost = 1 - hotter.get("p_dc_w", both(nan))[0] / power_w[0]
    volts_per_k = model.volts_per_k or nan
    at_one_temperature = volts - volts_per_k * t_cell_c
    to_one_sun = ONE_SUN_W_M2 / _LIGHT_W_M2
    return Rating(
        light_w=own.light_w[0] * to_one_sun,
        power_w=power_w[0] * to_one_sun,
        heat_w=heat_w[0] * to_one_sun,
        rise_k=(t_cell_c[0] - _T_C) * to_one_sun,
        r_th_k_cm2_w=derived.get("expected_r_th_k_cm2_w", both(nan))[0],
        power_per_k=lost / warmer_k if warmer_k else nan,
        volts_per_k=volts_per_k,
        volts_per_light=(at_one_temperature[1] - at_one_temperature[0]) / log(0.8),
        segment_k=abs(volts[0] / model.segments / volts_per_k),
        segments=model.segments,
        max_cell_c=model.max_cell_c or nan,
        min_flow_l_min=model.min_flow_l_min or nan,
        is_cooled=model.coolant is not None,
        uses_diffuse=model.uses_diffuse,
    )


def ratings_by_receiver(plant: Plant) -> dict[str, Floats]:
    """Each field of `Rating`, with a value for every receiver."""
    designs = plant.designs(ReceiverModel)
    sizes = [len(members) for _, members in designs]
    return {
        field.name: np.repeat(
            [float(getattr(rate(model), field.name)) for model, _ in designs], sizes
        )
        for field in fields(Rating)
    }


def output_on_trackers_w(plant: Plant) -> tuple[Floats, Bools]:
    """For each tracker, its receivers' power and heat at one sun, and whether all are flat."""
    trackers, receivers = plant.assets["tracker"], plant.assets["receiver"]
    ratings = ratings_by_receiver(plant)
    tracker = plant.tracker_of[receivers.start : receivers.stop] - trackers.start
    mounted = tracker >= 0

    def total(values: Floats) -> Floats:
        sums = np.bincount(tracker[mounted], np.nan_to_num(values)[mounted], len(trackers))
        return sums.astype(np.float64)

    flat = total(ratings["uses_diffuse"])
    all_flat = (flat > 0) & (flat == total(np.ones(len(receivers))))
    return total(ratings["power_w"]) + total(ratings["heat_w"]), all_flat
