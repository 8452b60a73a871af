"""A report for programs and spreadsheets: JSON and CSV."""

import csv
import io
import json
from collections.abc import Iterator
from itertools import pairwise
from math import isnan
from typing import Any

from heliotwin.accounts.losses import NO_ALARM
from heliotwin_services.reports.report import Report

FORMAT_VERSION = 1
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_json(report: Report) -> str:
    def time(time_us: int) -> str:
        return report.period.local(time_us).isoformat()

    *intervals, total = _rows(report)
    document = {
        "version": FORMAT_VERSION,
        "site": report.plant.site.id,
        "timezone": report.plant.site.timezone,
        "currency": report.economics.currency,
        "prices_per_kwh": report.economics.prices._asdict(),
        "prices_are_examples": not report.economics.has_prices,
        "total": total,
        "losses": [
            {name: _plain(value) for name, value in loss._asdict().items()}
            for loss in (*report.losses, report.loss(NO_ALARM))
        ],
        "intervals": intervals,
        "gaps": [
            {
                "start": time(gap.start_us),
                "end": time(gap.stop_us),
                "daylight_h": _plain(gap.daylight_h),
                "kinds": gap.kinds,
            }
            for gap in report.gaps
        ],
        "alarms": [alarm.to_json() for alarm in report.records.alarms],
        "notes": report.notes,
    }
    return json.dumps(document, default=float) + "\n"


def to_csv(report: Report) -> str:
    """A row an interval, then the total. What no reading told is an empty cell."""
    texts = {"site": report.plant.site.id, "currency": report.economics.currency}
    texts = {name: _inert(text) for name, text in texts.items()}
    rows = [texts | row for row in _rows(report)]
    output = io.StringIO()
    writer = csv.DictWriter(output, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    # Without the mark, Excel would misread a currency sign.
    return ("" if output.getvalue().isascii() else "\ufeff") + output.getvalue()


def _rows(report: Report) -> Iterator[dict[str, Any]]:
    edges = [report.period.local(each).isoformat() for each in report.edges_us.tolist()]
    for row, (start, end) in enumerate(pairwise(edges)):
        figures = {name: _plain(column[row]) for name, column in report.intervals.items()}
        yield {"interval": report.interval, "start": start, "end": end} | figures
    total = {name: _plain(value) for name, value in report.total.items()}
    yield {"interval": "total", "start": edges[0], "end": edges[-1]} | total


def _plain(value: float | str) -> float | str | None:
    if isinstance(value, str):
        return value
    # Adding zero turns −0.0 into 0.0.
    return None if isnan(value) else round(float(value), 6) + 0.0


def _inert(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text
