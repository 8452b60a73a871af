"""The holographic module against its paper."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from heliotwin.arrays import Floats
from heliotwin.physics.receivers.base import Health
from heliotwin.physics.receivers.holographic import Holographic
from validation import steady
from validation.section import Comparison, Plot, Section

_H_W_M2_K = np.array([30.0, 15.0])
_MODULES = {
    "packed": Holographic(layout="packed"),
    "1:1, +12 %": Holographic(),
    "1:1, +25 %": Holographic(holographic_gain=0.25),
}
# Table 3, at each of those surface coefficients.
_CELL_C = {"packed": (43.94, 55.14), "1:1, +12 %": (40.88, 48.60), "1:1, +25 %": (41.90, 50.39)}
_RELATIVE = {"packed": 1.250, "1:1, +12 %": 0.685, "1:1, +25 %": 0.750}
_RELATIVE_WHEN_WARM = {
    ("1:1, +12 %", -0.003): (0.691, 0.699),
    ("1:1, +12 %", -0.005): (0.696, 0.708),
    ("1:1, +25 %", -0.003): (0.755, 0.761),
    ("1:1, +25 %", -0.005): (0.758, 0.768),
}

_TEXT = """\
Table 3 of Castillo, Russo, Kostuk and Rosenberg: the centre cell at 800 W/m², in air at 30 °C, with
25 % from behind and an open circuit. Nothing was calibrated. The paper solves a finite coupon in
three dimensions, and we an endless row of strips in two. Power is relative to a packed one-sided
module; the paper applies the coefficient to the two temperatures' difference, and we to each.
"""


def section(shared: Path) -> Section:
    cell_c = {name: _cell_c(model, _H_W_M2_K) for name, model in _MODULES.items()}
    comparisons = [
        Comparison(f"Cell, {name}, h = {h:g}", published, ours, "°C", 1.5)
        for name in _MODULES
        for h, published, ours in zip(_H_W_M2_K, _CELL_C[name], cell_c[name], strict=True)
    ]
    comparisons += [
        Comparison(f"Relative power, {name}", _RELATIVE[name], model.relative_power, "", 0.001)
        for name, model in _MODULES.items()
    ]
    for (name, per_k), published in _RELATIVE_WHEN_WARM.items():
        model = _MODULES[name].model_copy(update={"temperature_coefficient_per_k": per_k})
        warm, packed = (model.temperature_factor(cell_c[each]) for each in (name, "packed"))
        ours = model.relative_power * warm / packed
        comparisons += [
            Comparison(
                f"Relative power, {name}, {100 * per_k:g} %/K, h = {h:g}",
                published[n],
                ours[n],
                "",
                0.01,
            )
            for n, h in enumerate(_H_W_M2_K)
        ]
    plot = Plot("holographic", "The centre cell: our lines, and the paper's points.", _draw)
    return Section("`holographic` against its paper", _TEXT, comparisons, [plot])


def _cell_c(model: Holographic, h_w_m2_k: Floats) -> Floats:
    wind_m_s = (h_w_m2_k - model.h_w_m2_k) / model.h_per_m_s
    at = steady.conditions(model, 800, t_air_c=30, wind_m_s=wind_m_s)
    return steady.values(model, at, Health(current=0))["t_cell_c"]


def _draw(figure: Figure) -> None:
    axes, h_w_m2_k = figure.subplots(), np.linspace(15, 30, 30)
    for name, model in _MODULES.items():
        (line,) = axes.plot(h_w_m2_k, _cell_c(model, h_w_m2_k), label=name)
        axes.plot(_H_W_M2_K, _CELL_C[name], "o", color=line.get_color())
    axes.set(xlabel="h, W/(m²·K)", ylabel="cell, °C")
    axes.legend()
