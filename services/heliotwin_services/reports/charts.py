"""Bar charts as shares of a box, which a page can draw at any width without a script."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Floats
from heliotwin_services.console.formats import prefixed
from heliotwin_services.reports.report import WHOLE, Report
from heliotwin_services.reports.wording import energy

MAX_BARS = 400
_MAX_LABELS = 6
_LONG = {"hour": "%d %b, %H:%M", "day": "%a %d %b", "month": "%b %Y"}
_SHORT = {"hour": "%H:%M", "day": "%d %b", "month": "%b %y"}
# The figure, its title and colour, and the kind of asset whose gaps it shows.
_CHARTS = (
    ("cells", "Electricity from the cells", "electric", "receiver"),
    ("heat", "Heat", "heat", "receiver"),
    ("orc", "Electricity from the ORCs", "electric", "orc"),
)


class Bar(NamedTuple):
    """Heights are in per cent of the chart's; `missing` is the share of time without readings."""

    hint: str
    label: str
    height: float
    usable: float
    expected: float
    missing: float


@dataclass(frozen=True)
class Chart:
    title: str
    tone: str
    unit: str
    ticks: list[str]
    bars: list[Bar]


def interval_names(report: Report) -> list[str]:
    starts = [report.period.local(each) for each in report.edges_us[:-1].tolist()]
    # The zone's name tells the two hours apart that the clocks repeat.
    changes = report.interval == "hour" and len({each.utcoffset() for each in starts}) > 1
    return [each.strftime(_LONG[report.interval] + " %Z" * changes) for each in starts]


def charts_of(report: Report) -> list[Chart]:
    if not 1 < len(report.edges_us) - 1 <= MAX_BARS:
        return []
    return [
        _chart(report, *each) for each in _CHARTS if not math.isnan(report.total[f"{each[0]}_kwh"])
    ]


def _chart(report: Report, figure: str, title: str, tone: str, kind: str) -> Chart:
    measured, expected = (report.intervals[f"{part}{figure}_kwh"] for part in ("", "expected_"))
    usable = np.minimum(report.intervals["usable_heat_kwh"], measured) * (figure == "heat")
    step_kwh, steps = _scale(float(np.nanmax([measured, expected])))
    divisor, unit = prefixed(1000 * step_kwh * steps, "Wh")

    def heights(kwh: Floats) -> list[float]:
        return list(np.round(100 * np.fmax(kwh, 0) / (step_kwh * steps), 1).tolist())

    covered = np.nan_to_num(report.intervals.get(f"{kind}_coverage", 0 * measured), nan=1)
    missing = np.round(100 * (1 - covered) * (covered < WHOLE)).tolist()
    every = math.ceil(len(measured) / _MAX_LABELS)
    labels = [
        "" if n % every else report.period.local(start_us).strftime(_SHORT[report.interval])
        for n, start_us in enumerate(report.edges_us[:-1].tolist())
    ]
    hints = map("{}: {}".format, interval_names(report), map(energy, measured.tolist()))
    bars = map(Bar, hints, labels, heights(measured), heights(usable), heights(expected), missing)
    ticks = [f"{1000 * step_kwh * n / divisor:g}" for n in range(steps, -1, -1)]
    return Chart(title, tone, unit, ticks, list(bars))


def _scale(highest: float) -> tuple[float, int]:
    """A round step, and how many of them (four at most) reach `highest`."""
    highest = max(highest, 0.001)
    decade = 10.0 ** math.floor(math.log10(highest / 4))
    step = next(decade * size for size in (1, 2, 5, 10, 20) if 4 * decade * size >= highest)
    return step, math.ceil(highest / step)
