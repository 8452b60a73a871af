"""The ORC against its paper."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from heliotwin.physics.orc.conditions import Drive
from heliotwin.physics.orc.cycle import solve_cycle
from heliotwin.physics.orc.design import OrcDesign
from validation.section import Comparison, Plot, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TEXT = """
The default ORC, on 4.5 kg/s of Therminol 66 and 40 kg/s of water at 25 °C. The paper publishes a
rating, an efficiency and a range of oil outlet temperatures. The bands at each source temperature
come from an independent calculation with 30 °C condensing and U from 250 to 600 W/m²K; each is
given as its middle ± half its width. The evaporator's oil-side coefficient was set to give the
rating, so the figures at 130 °C that follow from it prove nothing.
"""
_EFFICIENCY_NOTE = (
    "The paper's expander, at its stated speed and size, lets the fluid boil at only 66 °C. "
    "Carnot's limit between that and 30 °C is 10.6 %, and the expander loses a tenth of that."
)
_OUTLET_NOTE = (
    "Oil leaving at 84 °C would give up 380 kW, from which 50 kW is 13 %: the paper's range and "
    "its rating do not hold at the same point."
)


def section(shared: Path) -> Section:
    source_c = np.arange(80.0, 141.0)
    usual = np.full_like(source_c, np.nan)
    cycle = solve_cycle(OrcDesign(), Drive(source_c, usual, np.full_like(usual, 25), usual, usual))
    power_kw, percent = cycle.channels["p_el_w"] / 1000, cycle.derived["efficiency"] * 100
    kw, efficiency, outlet_c = (
        dict(zip(source_c.tolist(), column.tolist(), strict=True))
        for column in (power_kw, percent, cycle.channels["t_hot_out_c"])
    )
    cold_condenser = "At this load our condenser is at 28 °C, and the band assumes 30 °C."
    comparisons = [
        Comparison("Rated power, published", 50, kw[130], "kW", 1, calibrated=True),
        Comparison("Efficiency, published", 10, efficiency[130], "%", 1, _EFFICIENCY_NOTE),
        Comparison("Lowest oil outlet, published", 50, outlet_c[90], "°C", 5),
        Comparison("Highest oil outlet, published", 84, outlet_c[130], "°C", 5, _OUTLET_NOTE),
        Comparison("Efficiency at 130 °C, band", 8.85, efficiency[130], "%", 0.4),
        Comparison("Power at 110 °C, band", 33, kw[110], "kW", 3),
        Comparison("Power at 90 °C, band", 13.5, kw[90], "kW", 1.5, cold_condenser),
        Comparison("Efficiency at 90 °C, band", 3.85, efficiency[90], "%", 0.35, cold_condenser),
    ]

    def draw(figure: "Figure") -> None:
        left, right = figure.subplots(1, 2)
        left.plot(source_c, power_kw, label="ours")
        left.vlines([90, 110, 130], [12, 30, 50], [15, 36, 61], "k", linewidth=3, label="band")
        left.set(xlabel="Oil inlet (°C)", ylabel="Electricity (kW)")
        left.legend()
        right.plot(source_c, percent)
        right.vlines([90, 130], [3.5, 8.5], [4.2, 9.2], "k", linewidth=3)
        right.set(xlabel="Oil inlet (°C)", ylabel="Efficiency (%)")

    plot = Plot("orc-cycle", "The fixed-speed ORC across its source range.", draw)
    return Section("ORC: the paper's machine", _TEXT.strip(), comparisons, [plot])
