"""A receiver's I–V curve, with its kinks, against the healthy curve."""

from zoneinfo import ZoneInfo

from heliotwin.results import SweepResult
from heliotwin_services.console.figures.figure import EXPECTED, MEASURED, Figure
from heliotwin_services.console.formats import counted, quantity, site_time


def iv_figure(sweeps: list[SweepResult], zone: ZoneInfo, *, in_alarm: bool) -> Figure | None:
    """Of `sweeps`, newest first, the newest usable one; `in_alarm`, the newest with kinks."""
    if not sweeps:
        return None
    result = max(
        sweeps, key=lambda each: (each.analysis.usable, in_alarm and bool(each.analysis.kinks))
    )
    figure = Figure("iv", "I–V curve", caption=_caption(result, zone), tall=True)
    if result.healthy_v is not None and result.healthy_i is not None:
        figure.add_line("Healthy", result.healthy_v, result.healthy_i, EXPECTED)
    figure.add_line("Measured", result.sweep.v, result.sweep.i, MEASURED | {"width": 2})
    if kinks := result.analysis.kinks:
        colour = "var(--warning)" if in_alarm else "var(--expected)"
        figure.caption += "" if in_alarm else " The twin has raised no kink alarm for it."
        figure.traces.append(
            {
                "name": "Kink",
                "x": [kink.v for kink in kinks],
                "y": [kink.i for kink in kinks],
                "text": [f"−{quantity(kink.depth, '%')}" for kink in kinks],
                "mode": "markers+text",
                "textposition": "bottom left",
                "marker": {"symbol": "diamond", "size": 12, "color": colour},
            }
        )
    figure.layout = {
        "hovermode": "closest",
        "xaxis": {"title": {"text": "Voltage (V)"}, "rangemode": "nonnegative"},
        "yaxis": {"title": {"text": "Current (A)"}, "rangemode": "nonnegative"},
    }
    return figure


def _caption(result: SweepResult, zone: ZoneInfo) -> str:
    analysis, swept = result.analysis, f"Swept on {site_time(result.sweep.time_us, zone)}"
    if not analysis.usable:
        return f"{swept}, and not usable: {analysis.unusable_because}."
    finding = "smooth"
    if analysis.kinks:
        loss = quantity(analysis.mismatch_loss, "%")
        finding = f"{counted(len(analysis.kinks), 'kink')}, costing {loss} of the power"
    return (
        f"{swept}: {finding}. Maximum power {quantity(analysis.p_mp_w, 'W')}, "
        f"fill factor {analysis.fill_factor:.2f}."
    )
