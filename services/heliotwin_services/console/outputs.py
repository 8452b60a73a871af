"""What the whole site gives, against what it should: figures at a glance, and over time."""

from dataclasses import dataclass

import numpy as np

from heliotwin.accounts.totals import ADDITIVE_COLUMNS, MEAN_COLUMNS, PERIOD_S
from heliotwin.arrays import Floats
from heliotwin.results import Periods
from heliotwin.times import SECOND_US
from heliotwin_services.api.conditions import stale_after_s
from heliotwin_services.console.figures.figure import Figure
from heliotwin_services.console.figures.timelines import Timeline, Window
from heliotwin_services.console.formats import quantity
from heliotwin_services.console.rendering import SitePage

_OUTPUTS = {"electric": "Electricity", "heat": "Heat", "orc_electric": "ORC electricity"}
_SUNLIGHT = {"dni": "Direct sunlight", "ghi": "Global sunlight"}


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    detail: str = ""
    # Measured over expected.
    share: float | None = None
    basis: str = ""


def sums_of(totals: Periods) -> dict[str, float]:
    """Without the columns that no reading told."""
    return {
        name: float(np.nansum(totals.values[name]))
        for name in ADDITIVE_COLUMNS
        if name in totals.values and np.isfinite(totals.values[name]).any()
    }


def share_of_expected(sums: dict[str, float], output: str) -> float | None:
    expected_kwh = sums.get(f"compared_expected_{output}_kwh", 0)
    return sums[f"compared_{output}_kwh"] / expected_kwh if expected_kwh > 0.001 else None


def energy_tiles(sums: dict[str, float]) -> list[Tile]:
    tiles = [
        Tile(label, quantity(sums[f"{name}_kwh"] * 1000, "Wh"), "", share_of_expected(sums, name))
        for name, label in _OUTPUTS.items()
        if f"{name}_kwh" in sums
    ]
    sunlight = [
        Tile(label, quantity(sums[f"{name}_kwh_m2"], "kWh/m²"))
        for name, label in _SUNLIGHT.items()
        if f"{name}_kwh_m2" in sums
    ]
    return tiles + sunlight[:1]


def output_tiles(page: SitePage) -> list[Tile]:
    """The newest power, with the last day's energy: a day says more than a passing cloud."""
    day = page.last(24)
    totals = page.site.history.totals(day.start_us, day.stop_us + 1)
    channels = {label: (f"{name}_w", "W") for name, label in _OUTPUTS.items()}
    channels |= {label: (f"{name}_w_m2", "W/m²") for name, label in _SUNLIGHT.items()}
    # The period that is still open may lack the readings of slower assets.
    recent_us = day.stop_us - (PERIOD_S + stale_after_s(page.plant)) * SECOND_US
    tiles = []
    for tile in energy_tiles(sums_of(totals)):
        column, unit = channels[tile.label]
        recent = totals.values[column][totals.start_us >= recent_us]
        known = recent[np.isfinite(recent)]
        now = quantity(float(known[-1]) if len(known) else None, unit)
        tiles.append(
            Tile(tile.label, now, f"{tile.value} in 24 h", tile.share, f"{PERIOD_S // 60} min mean")
        )
    return tiles


def output_figures(page: SitePage, window: Window) -> list[Figure]:
    totals = page.site.history.totals(window.start_us, window.stop_us + 1)
    period_s = max(PERIOD_S, page.plant.sample_period_s)
    timeline = Timeline(window, totals.start_us, _like_with_like(totals), period_s)
    outputs = {f"{name}_w": label for name, label in _OUTPUTS.items()}
    sunlight = {f"{name}_w_m2": label for name, label in _SUNLIGHT.items()}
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
