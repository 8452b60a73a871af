"""I–V curves of a string of one-diode segments, written apart from the product's models."""

import numpy as np

GAAS = {"voc_v": 1.08, "thermal_v": 0.034, "series_ohm": 0.03, "bypass_v": 0.55}
SILICON_SUBSTRING = {"voc_v": 12.5, "thermal_v": 0.58, "series_ohm": 0.9, "bypass_v": 0.45}


def string_curve(lights, *, voc_v, thermal_v, series_ohm, bypass_v):
    """A dense curve by rising voltage; a light of 1 gives 1 A."""
    levels, counts = np.unique(lights, return_counts=True)
    knees = levels[:, None] * (1 - np.geomspace(1e-12, 1, 300))
    i = np.unique(np.concatenate([knees.ravel(), levels + 1e-9, np.linspace(0, levels[-1], 500)]))
    spare = levels[:, None] - i
    forward = voc_v + thermal_v * np.log(np.maximum(spare, 1e-300)) - series_ohm * i
    v = counts @ np.where(spare > 0, np.maximum(forward, -bypass_v), -bypass_v)
    return v[::-1], i[::-1]


def max_power_w(lights, cell=GAAS):
    v, i = string_curve(lights, **cell)
    return (v * i).max()


def sweep(lights, points=120, noise=0.002, seed=0, cell=GAAS, light=None, voltage_noise=0.0005):
    """A tracer's reading of it. `light` maps the sweep's progress, 0 to 1, to a factor."""
    rng = np.random.default_rng(seed)
    dense_v, dense_i = string_curve(lights, **cell)
    progress = np.linspace(0, 1, points)
    v = progress * dense_v[-1]
    i = np.interp(v, dense_v, dense_i) * (1 - 0.01 * progress) * (light(progress) if light else 1)
    return v + rng.normal(0, voltage_noise * v[-1], points), i + rng.normal(0, noise, points)


def shaded(*dim, segments=23):
    """Lights from (count, depth) pairs."""
    lights = [1 - depth for count, depth in dim for _ in range(count)]
    return np.array(lights + [1.0] * (segments - len(lights)))
