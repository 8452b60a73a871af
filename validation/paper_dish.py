"""The dish collector's efficiency law against its paper. The whole plant has its own section."""

from pathlib import Path

import numpy as np

from heliotwin.physics.receivers.dish_oil import DishOil
from validation import steady
from validation.section import Comparison, Section

_TEXT = """\
Eq. 9 times the three efficiencies of 0.9, for the optics, the module and the inverter. The last two
rows set one steady point (850 W/m², 20 l/min) beside the paper's yearly means, for scale only.
"""


def section(shared: Path) -> Section:
    model, watered = DishOil(), DishOil(coolant="water")
    chain = 100 * model.optical_efficiency * model.module_efficiency * model.inverter_efficiency
    at_50, at_110 = chain * model.cell_efficiency(np.array([50.0, 110.0]))
    cool = steady.values(watered, steady.conditions(watered, 850, 35, 20))
    electric, thermal = (100 * cool[name][0] / cool["light_w"][0] for name in ("p_ac_w", "heat_w"))
    comparisons = [
        Comparison("Electrical efficiency, cell at 50 °C", 24.5, at_50, "%", 0.05),
        Comparison("Electrical efficiency, cell at 110 °C", 22.4, at_110, "%", 0.05),
        Comparison("Electrical efficiency, water at 35 °C", 24.57, electric, "%"),
        Comparison("Thermal efficiency, water at 35 °C", 60.68, thermal, "%"),
    ]
    return Section("`dish_oil` against its paper", _TEXT, comparisons)
