"""The 500-sun GaAs receiver against its paper."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from heliotwin.arrays import Floats
from heliotwin.physics.exergy import PETELA_FACTOR
from heliotwin.physics.receivers.microchannel import Microchannel
from validation import steady
from validation.section import Comparison, Plot, Section

# Table 1: inlet °C, l/min, DNI, outlet °C, cell °C.
TABLE = np.array(
    [
        [25, 0.3, 920, 29.4, 43.4],
        [25, 1, 920, 26.6, 38.8],
        [40, 1, 940, 41.6, 53.9],
        [50, 1, 930, 51.5, 63.8],
        [60, 1, 920, 61.4, 73.7],
        [70, 1, 890, 71.2, 83.1],
    ]
)
_CALIBRATED_OUTLETS = (1, 5)
_EVEN = Microchannel()
_UNEVEN_SUNS = np.linspace(400, 550, _EVEN.segments)

_TEXT = """\
The paper's Table 1, in air at 20 °C. The resistances are those of its text, which agree with the
two 25 °C rows by construction. `absorptance` and `heat_loss_w_k` were set on the outlets at 25 °C
and 70 °C. The row at 0.3 l/min has a wider tolerance, since it implies less heat than the next.
"""


def section(shared: Path) -> Section:
    model = Microchannel()
    inlet, flow, dni, outlet, cell = TABLE.T
    ours = steady.values(model, steady.conditions(model, dni, inlet, flow))
    comparisons = []
    for n in range(len(TABLE)):
        at = f"{inlet[n]:g} °C, {flow[n]:g} l/min"
        tolerance, calibrated = 0.3 if n else 1, n in _CALIBRATED_OUTLETS
        comparisons += [
            Comparison(
                f"Outlet, {at}",
                outlet[n],
                ours["t_out_c"][n],
                "°C",
                tolerance,
                calibrated=calibrated,
            ),
            Comparison(f"Cell, {at}", cell[n], ours["t_cell_c"][n], "°C", 0.5, calibrated=n < 2),
        ]
    r_th = ours["r_th_k_cm2_w"]
    electric, thermal = (100 * ours[name] / ours["light_w"] for name in ("p_dc_w", "heat_w"))
    flashed = _efficiency_percent(np.full(model.segments, 489), 25)
    exergy_share = 100 * ours["heat_exergy_w"][-1] / ours["sun_exergy_w"][-1]
    comparisons += [
        Comparison("R_th at 1 l/min", 0.30, r_th[1], "K·cm²/W", 0.005, calibrated=True),
        Comparison("R_th at 0.3 l/min", 0.40, r_th[0], "K·cm²/W", 0.005, calibrated=True),
        Comparison("Efficiency in even light at 489 suns", 20, flashed, "%", 0.05, calibrated=True),
        Comparison(
            "Its slope", -0.02, (electric[5] - electric[1]) / 45, "points/K", 0.003, calibrated=True
        ),
        Comparison("Petela's factor", 0.93489, PETELA_FACTOR, "", 1e-5),
        Comparison(
            "Efficiency under 400 to 550 suns",
            15,
            _efficiency_percent(_UNEVEN_SUNS, cell[1]),
            "%",
            1,
            "The spread is taken as an even ramp over the segments, which loses less than the "
            "paper's two hot spots may. The default is the evenly lit module, and a baseline "
            "learns each receiver's own mismatch.",
        ),
        Comparison(
            "Combined efficiency at 25 °C",
            60,
            electric[1] + thermal[1],
            "%",
            2,
            "The text contradicts Table 1, whose 1.6 K at 1 l/min is 55 % in heat alone. We follow "
            "the table, and add the evenly lit 20 % where the text adds 15 %.",
        ),
        Comparison(
            "Slope of the thermal efficiency",
            -0.1,
            (thermal[5] - thermal[1]) / 45,
            "points/K",
            0.05,
            "Again the text against the table, which implies −0.3.",
        ),
        Comparison(
            "Exergy in the heat at 70 °C",
            8.5,
            exergy_share,
            "%",
            0.5,
            "The table's 1.2 K gives 6.6 %. The text's figure needs 1.5 K.",
        ),
    ]
    plot = Plot(
        "microchannel", "Rises over the inlet, and a sweep in even and uneven light.", _draw
    )
    return Section("`microchannel` against its paper", _TEXT, comparisons, [plot])


def _efficiency_percent(suns: Floats, t_cell_c: float) -> float:
    light = suns / _EVEN.concentration
    volts, amps = _EVEN.cells.curve(light, t_cell_c)
    return float(100 * (volts * amps).max() / (1000 * light.mean() * _EVEN.aperture_m2))


def _draw(figure: Figure) -> None:
    model = Microchannel()
    inlet, flow, dni, outlet, cell = TABLE[1:].T
    ours = steady.values(model, steady.conditions(model, dni, inlet, flow))
    left, right = figure.subplots(1, 2)
    for label, published, name in (("cell", cell, "t_cell_c"), ("outlet", outlet, "t_out_c")):
        (line,) = left.plot(inlet, ours[name] - inlet, label=f"{label}, ours")
        left.plot(inlet, published - inlet, "o", color=line.get_color(), label=f"{label}, paper")
    left.set(xlabel="inlet, °C", ylabel="rise, K")
    left.legend()
    even = np.full_like(_UNEVEN_SUNS, _UNEVEN_SUNS.mean())
    for label, suns in (("even", even), ("400 to 550 suns", _UNEVEN_SUNS)):
        right.plot(*_EVEN.cells.curve(suns / _EVEN.concentration, TABLE[1, 4]), label=label)
    right.set(xlabel="V", ylabel="A")
    right.legend()
