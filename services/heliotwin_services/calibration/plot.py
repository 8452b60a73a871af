"""Each channel's held-out predictions against its measurements."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heliotwin_services.calibration.result import Calibration
from heliotwin_services.calibration.subjects import Fitted

_COLUMNS = 3
_MAX_POINTS = 3000


def save_plot(fitted: Sequence[Fitted], path: Path) -> None:
    panels = [
        (each.group.name, stage, channel)
        for each in fitted
        for stage in each.stages
        for channel in stage.measured
    ]
    columns, rows = min(len(panels), _COLUMNS), math.ceil(len(panels) / _COLUMNS)
    figure = Figure(figsize=(4 * columns, 3.8 * rows), layout="constrained")
    for number, (name, stage, channel) in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, number)
        draw_parity(axes, stage, channel)
        axes.set_title(f"{name} ({stage.title.lower()})", fontsize="medium", parse_math=False)
    figure.savefig(path, dpi=110)


def draw_parity(axes: Axes, stage: Calibration[Any], channel: str) -> None:
    measured = stage.measured[channel]
    known = np.flatnonzero(np.isfinite(measured))
    shown = known[:: len(known) // _MAX_POINTS + 1]
    for label, predicted, errors, colour in (
        ("before", stage.before, stage.errors_before, "0.7"),
        ("held out", stage.held_out, stage.errors, "tab:blue"),
    ):
        legend = f"{label}, RMS {errors[channel].rms:.3g}"
        axes.plot(measured[shown], predicted[channel][shown], ".", ms=3, color=colour, label=legend)
    # The old parameters may be wildly off, and must not squeeze the fit into a corner.
    both = np.concatenate([measured[shown], stage.held_out[channel][shown]])
    low, high = np.nanmin(both), np.nanmax(both)
    margin = 0.08 * (high - low) or 1.0
    limits = (low - margin, high + margin)
    axes.plot(limits, limits, color="black", linewidth=0.6)
    axes.set(xlim=limits, ylim=limits, xlabel=f"measured {channel}", ylabel="model")
    axes.legend(loc="upper left", fontsize="small", markerscale=3)
