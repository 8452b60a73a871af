"""What the whole site gives, against what it should, over time."""

import numpy as np

from heliotwin.accounts.totals import ADDITIVE_COLUMNS, MEAN_COLUMNS, PERIOD_S
from heliotwin.arrays import Floats
from heliotwin.results import Periods
from heliotwin_services.console.figures.figure import Figure
from heliotwin_services.console.figures.timelines import Timeline, Window
from heliotwin_services.console.rendering import SitePage

OUTPUTS = {"electric": "PV electricity", "heat": "Heat", "orc_electric": "ORC electricity"}
SUNLIGHT = {"dni": "Direct sunlight", "ghi": "Global sunlight"}


def sums_of(totals: Periods) -> dict[str, float]:
    """Without the columns that no reading told."""
    return {
        name: float(np.nansum(totals.values[name]))
        for name in ADDITIVE_COLUMNS
        if name in totals.values and np.isfinite(totals.values[name]).any()
    }


def output_figures(page: SitePage, window: Window) -> list[Figure]:
    totals = page.site.history.totals(window.start_us, window.stop_us + 1)
    period_s = max(PERIOD_S, page.plant.sample_period_s)
    timeline = Timeline(window, totals.start_us, _like_with_like(totals), period_s)
    outputs = {f"{name}_w": label for name, label in OUTPUTS.items()}
    sunlight = {f"{name}_w_m2": label for name, label in SUNLIGHT.items()}
    figures = [timeline.figure(*each) for each in outputs.items() if timeline.has(each[0])]
    return (
        figures + [timeline.figure(*each) for each in sunlight.items() if timeline.has(each[0])][:1]
    )


def _like_with_like(totals: Periods) -> dict[str, Floats]:
    """Both lines over the same assets, or one without a meter would look like a shortfall."""
    columns = {name: totals.values[name] for name in MEAN_COLUMNS if name in totals.values}
    for name, column in columns.items():
        if (compared := columns.get(f"compared_{name}")) is not None:
            columns[name] = np.where(np.isnan(compared), column, compared)
    return columns
