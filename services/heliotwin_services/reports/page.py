"""A report as one HTML file, with no script and nothing to fetch."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from math import isnan
from operator import itemgetter

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from heliotwin.accounts.losses import NO_ALARM
from heliotwin.channels import KINDS
from heliotwin_services.checking.words import KIND_NAMES
from heliotwin_services.console import formats
from heliotwin_services.console.figures.sankeys import balances
from heliotwin_services.reports import wording
from heliotwin_services.reports.charts import charts_of, interval_names
from heliotwin_services.reports.report import WHOLE, Report

MAX_LISTED = 40
_COLUMNS = {
    "cells_kwh": "Cells",
    "orc_kwh": "ORC",
    "heat_kwh": "Heat",
    "usable_heat_kwh": "Usable heat",
    "exergy_kwh": "Exergy",
    "dni_kwh_m2": "DNI",
    "performance_ratio": "Perf. ratio",
    "availability": "Avail.",
    "lost_value": "Lost",
    "coverage": "Coverage",
}

_templates = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {
    "energy": wording.energy,
    "percent": wording.percent,
    "hours": lambda hours: f"{hours:,.0f} h" if hours >= 2 else formats.duration(3600 * hours),
    "counted": formats.counted,
    "cause": wording.CAUSE_NAMES.__getitem__,
    "kind": KIND_NAMES.__getitem__,
}


def to_html(report: Report) -> str:
    total, currency = report.total, report.economics.currency
    sums = {name: float(np.nansum(column)) for name, column in report.records.totals.items()}
    by_day = [gap for gap in report.gaps if gap.daylight_h]
    longest = sorted(by_day, key=lambda gap: -gap.daylight_h)[:MAX_LISTED]
    dearest = sorted(report.records.alarms, key=lambda alarm: -alarm.loss_w)[:MAX_LISTED]
    return _templates.get_template("report.html").render(
        report=report,
        site=report.plant.site,
        when=partial(formats.site_time, zone=report.period.zone),
        is_whole=not total["daylight_coverage"] < WHOLE,
        headlines=wording.headlines(report),
        charts=charts_of(report),
        losses=[wording.loss_cells(loss, currency) for loss in report.losses],
        all_faults=wording.loss_cells(report.loss(""), currency),
        no_alarm=wording.loss_cells(report.loss(NO_ALARM), currency),
        can_tell_losses=not isnan(total["lost_value"]),
        balances=balances(sums),
        coverages={
            kind: total[f"{kind}_coverage"] for kind in KINDS if f"{kind}_coverage" in total
        },
        gaps=sorted(longest, key=lambda gap: gap.start_us),
        more_gaps=len(by_day) - len(longest),
        night_gaps=len(report.gaps) - len(by_day),
        alarms=sorted(dearest, key=lambda alarm: alarm.raised_us),
        table=_table(report),
        has_negative_heat=(report.intervals["heat_kwh"] < -0.005).any(),
    )


def _table(report: Report) -> list[list[str]]:
    """Rows of names, of units, of the intervals and of the total."""
    columns = [[report.interval.capitalize(), "", *interval_names(report), "Total"]]
    for name, label in _COLUMNS.items():
        if not isnan(report.total[name]):
            values = [*report.intervals[name].tolist(), report.total[name]]
            unit, write = _format(name, float(np.nanmax(np.abs(values))), report.economics.currency)
            columns.append(
                [label, unit, *(formats.UNKNOWN if isnan(v) else write(v) for v in values)]
            )
    names, units, *rows, total = (list(row) for row in zip(*columns, strict=True))
    return [names, units, *_without_empty_runs(report, rows), total]


def _without_empty_runs(report: Report, rows: list[list[str]]) -> Iterator[list[str]]:
    """A run of intervals without a reading becomes a row of one cell."""
    coverage = report.intervals["coverage"].tolist()
    states = ["yet to come" if isnan(each) else "" if each else "no readings" for each in coverage]
    for state, pairs in groupby(zip(states, rows, strict=True), key=itemgetter(0)):
        run = [row for _, row in pairs]
        if not state:
            yield from run
        else:
            yield [f"{' to '.join(dict.fromkeys([run[0][0], run[-1][0]]))}: {state}"]


def _format(name: str, largest: float, currency: str) -> tuple[str, Callable[[float], str]]:
    """One unit and one number of decimals for a whole column."""
    divisor, unit = 1.0, currency if name.endswith("value") else "kWh/m²"
    if name.endswith("_kwh"):
        divisor, unit = (1000.0, "MWh") if largest >= 1e6 else (1.0, "kWh")
    elif not name.endswith(("value", "_m2")):
        return "%", lambda share: f"{100 * share:z.1f}".replace("-", "−")
    decimals = 0 if largest / divisor >= 10_000 else 1 if largest / divisor >= 1000 else 2
    return unit, lambda value: f"{value / divisor:z,.{decimals}f}".replace("-", "−")
