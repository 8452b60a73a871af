"""An ORC's cycle on the temperature–entropy plane, measured against expected."""

from zoneinfo import ZoneInfo

import numpy as np

from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.orc.diagram import saturation_dome, state_points
from heliotwin_services.console.figures.figure import EXPECTED, MEASURED, Figure
from heliotwin_services.console.formats import site_time
from heliotwin_services.stores.history import Rows

_STEADY_SHARE_OF_PEAK = 0.5
_CYCLE_CHANNELS = ("p_evap_kpa", "p_cond_kpa", "t_exp_in_c", "t_exp_out_c")


def cycle_figure(design: OrcDesign, readings: Rows, zone: ZoneInfo) -> Figure | None:
    """At the last of `readings` under good load: a machine that is running down shows little."""
    columns = readings.columns()
    powers = [columns[name] for name in ("p_el_w", "expected_p_el_w") if name in columns]
    power_w = np.nan_to_num(powers[0]) if powers else np.zeros(0)
    loaded = np.flatnonzero(power_w > _STEADY_SHARE_OF_PEAK * power_w.max(initial=0))
    if len(loaded) == 0:
        return None
    row = {name: float(column[loaded[-1]]) for name, column in columns.items()}
    expected = {name: row.get(f"expected_{name}") for name in _CYCLE_CHANNELS}
    cycles = [
        (name, points, line)
        for name, channels, line in (("Expected", expected, EXPECTED), ("Measured", row, MEASURED))
        if (points := state_points(design, channels))
    ]
    if not cycles:
        return None
    caption = (
        f"{design.fluid}, last under load on {site_time(int(readings.time_us[loaded[-1]]), zone)}. "
        "The fluid boils along the top, expands down the right and condenses along the bottom."
    )
    figure = Figure("cycle", "Cycle", caption=caption, tall=True)
    dome_s, dome_t_c = saturation_dome(design)
    dome = {"fill": "toself", "fillcolor": "var(--waste-area)", "hoverinfo": "skip"}
    figure.add_line("Saturation", dome_s / 1000, dome_t_c, {"width": 0}, **dome)
    for name, points, line in cycles:
        loop = [*points, points[0]]
        figure.add_line(
            name,
            np.array([point.s_j_kg_k / 1000 for point in loop]),
            np.array([point.t_c for point in loop]),
            line,
            mode="lines+markers",
            marker={"size": 5},
            text=[f"{point.name}: {point.t_c:.1f} °C, {point.p_kpa:.0f} kPa" for point in loop],
            hoverinfo="text+name",
        )
    corners = np.array([point[1:3] for _, points, _ in cycles for point in points]) / (1000, 1)
    low, high = corners.min(axis=0), corners.max(axis=0)
    s_range, t_range = np.array([low - 0.25 * (high - low), high + 0.25 * (high - low)]).T.tolist()
    figure.layout = {
        "hovermode": "closest",
        "xaxis": {"title": {"text": "Entropy (kJ/kg·K)"}, "range": s_range},
        "yaxis": {"title": {"text": "Temperature (°C)"}, "range": t_range},
    }
    return figure
