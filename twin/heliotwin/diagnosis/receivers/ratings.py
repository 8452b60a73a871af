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
    rise_exponent: float  # the rise goes with the light to this power
    r_th_k_cm2_w: float
    power_per_k: float  # the share lost
    volts_per_k: float
    # For each e-fold of light, at one cell temperature: in weak light, and its change with light.
    volts_per_light: float
    volts_per_light_per_sun: float
    # What a bypassed segment takes off the voltage, as the warming that would do the same.
    segment_k: float
    segments: float
    max_cell_c: float
    min_flow_l_min: float
    is_cooled: float
    follows_inlet: float  # or else the cell's temperature goes with the air's
    uses_diffuse: float


@lru_cache(maxsize=1024)
def rate(model: ReceiverModel) -> Rating:
    # The rated point, a little less light, both at half the light, more R_th, a warmer inlet.
    optics, r_th = np.array([1, 0.9, 0.5, 0.45, 1, 1]), np.array([1, 1, 1, 1, 1.2, 1])

    def every(value: float) -> Floats:
        return np.full(len(optics), value)

    t_in_c = _T_C + np.array([0, 0, 0, 0, 0, 5])
    conditions = Conditions(
        every(_LIGHT_W_M2),
        every(0),
        every(0),
        every(1.5),
        every(_T_C),
        every(2),
        t_in_c,
        every(nan),
    )
    health = Health(optics=optics, r_th=r_th)
    own = model.operate(conditions, health)
    power_w, heat_w, t_cell_c, volts = (
        own.channels.get(name, every(nan)) for name in ("p_dc_w", "heat_w", "t_cell_c", "v_dc_v")
    )
    derived = model.derive(conditions, health, {}, own)
    volts_per_k, suns = model.volts_per_k or nan, _LIGHT_W_M2 / ONE_SUN_W_M2
    at_one_temperature = volts - volts_per_k * t_cell_c
    in_full, in_half = (at_one_temperature[[1, 3]] - at_one_temperature[[0, 2]]) / log(0.9)
    per_sun = (in_full - in_half) / (0.95 * suns / 2)
    warmer_k = t_cell_c[4] - t_cell_c[0]
    return Rating(
        light_w=own.light_w[0] / suns,
        power_w=power_w[0] / suns,
        heat_w=heat_w[0] / suns,
        rise_k=(t_cell_c[0] - _T_C) / suns,
        rise_exponent=np.log((t_cell_c[1] - _T_C) / (t_cell_c[0] - _T_C)) / log(0.9)
        if warmer_k > 0
        else 1,
        r_th_k_cm2_w=derived.get("expected_r_th_k_cm2_w", every(nan))[0],
        power_per_k=(1 - power_w[4] / power_w[0]) / warmer_k if warmer_k else nan,
        volts_per_k=volts_per_k,
        volts_per_light=in_full - per_sun * 0.95 * suns,
        volts_per_light_per_sun=per_sun,
        segment_k=abs(volts[0] / model.segments / volts_per_k),
        segments=model.segments,
        max_cell_c=model.max_cell_c or nan,
        min_flow_l_min=model.min_flow_l_min or nan,
        is_cooled=model.coolant is not None,
        follows_inlet=t_cell_c[5] > t_cell_c[0],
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
