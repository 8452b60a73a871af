"""What sunlight and heat are worth: as work, and as money."""

import math

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.physics.constants import ZERO_C_K

# Fixed, so that figures from different days and sites compare.
DEAD_STATE_K = 293.0
_SUN_K = 6000.0
PETELA_FACTOR = 1 - 4 / 3 * (DEAD_STATE_K / _SUN_K) + (DEAD_STATE_K / _SUN_K) ** 4 / 3

# The delivery temperatures over which heat goes from useless to fully useful.
HEAT_USES_C = {
    "heating": (40.0, 70.0),
    "desalination": (55.0, 80.0),
    "refrigeration": (65.0, 90.0),
}


def heat_exergy_w(heat_w: Floats, t_in_c: Floats, t_out_c: Floats) -> Floats:
    """ṁ(Δh − T₀Δs), written as Carnot's factor at the stream's log-mean temperature."""
    mean_k = np.maximum((t_in_c + t_out_c) / 2 + ZERO_C_K, 1)
    # The log mean's series, which has no 0/0 at equal temperatures.
    log_mean_k = mean_k - (t_out_c - t_in_c) ** 2 / (12 * mean_k)
    return np.asarray(heat_w * (1 - DEAD_STATE_K / log_mean_k))


def utility(t_c: Floats, use: str) -> Floats:
    """A logistic curve from 1 % to 99 % over that use's range."""
    low_c, high_c = HEAT_USES_C[use]
    steepness = 2 * math.log(99) / (high_c - low_c)
    with np.errstate(over="ignore"):
        return np.asarray(1 / (1 + np.exp(((low_c + high_c) / 2 - t_c) * steepness)))


def eevc(
    power_w: Floats, useful_heat_w: Floats, best_power_w: Floats, heat_price_ratio: float
) -> Floats:
    """The enhanced economic value coefficient: the output's worth over that of the best power."""
    return (power_w + heat_price_ratio * useful_heat_w) / best_power_w
