"""The trough's two fits against their paper."""

from pathlib import Path

from heliotwin.physics.receivers.trough import Trough
from validation import steady
from validation.section import Comparison, Section

_TEXT = """\
The model is the paper's pair of fits, so this checks only that they are written down correctly:
at S = 81 kW/m² in air at 25 °C. The paper gives no figure for heat.
"""


def section(shared: Path) -> Section:
    model = Trough()
    ours = steady.values(model, steady.conditions(model, 900, t_air_c=25))
    comparisons = [
        Comparison("Cell", 80.83, ours["t_cell_c"][0], "°C", 0.01),
        Comparison("Power of a module", 121.16, ours["p_dc_w"][0], "W", 0.01),
    ]
    return Section("`trough` against its paper", _TEXT, comparisons)
