"""How strips of cells shed their heat through a laminate, whose clear strips act as fins."""

from functools import lru_cache

import numpy as np

from heliotwin.arrays import Floats

# A layer's thickness in metres and its conductivity in W/(m·K).
Layer = tuple[float, float]

_HARMONICS = 400
_SURFACE_M2_K_W = np.concatenate(([0.0], np.geomspace(1e-3, 1, 200)))


def cell_resistance_m2_k_w(
    cell_m: float, gap_m: float, layers: tuple[Layer, ...], h_w_m2_k: Floats
) -> Floats:
    """A cell's mean rise over the air for each W/m² of its heat, with `layers` on both faces.

    The field is solved once for a layout, over all surface coefficients down to 1 W/(m²·K).
    """
    return np.interp(1 / h_w_m2_k, _SURFACE_M2_K_W, _solve(cell_m, gap_m, layers), right=np.nan)


@lru_cache(maxsize=64)
def _solve(cell_m: float, gap_m: float, layers: tuple[Layer, ...]) -> Floats:
    """The strips' heat is a Fourier series, and each of its waves meets its own impedance."""
    pitch_m = cell_m + gap_m
    covered = cell_m / pitch_m
    order = np.arange(1, _HARMONICS + 1)
    wave_number = 2 * np.pi * order / pitch_m
    even = _SURFACE_M2_K_W + sum(thickness / conductivity for thickness, conductivity in layers)
    impedance = np.tile(_SURFACE_M2_K_W[:, None], _HARMONICS)
    for thickness_m, conductivity in reversed(layers):
        stiffness, depth = conductivity * wave_number, np.tanh(wave_number * thickness_m)
        impedance = (impedance + depth / stiffness) / (1 + impedance * stiffness * depth)
    one_face = covered * (even + 2 * impedance @ np.sinc(order * covered) ** 2)
    return np.asarray(one_face / 2)
