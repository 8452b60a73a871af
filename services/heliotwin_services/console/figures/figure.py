"""A figure, and the few kinds of line that all figures share."""

from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.times import HOUR_US, SECOND_US, to_datetime

Json = dict[str, Any]

# Told apart by their dashes and widths too.
MEASURED: Json = {"color": "var(--measured)", "width": 1.7}
EXPECTED: Json = {"color": "var(--expected)", "width": 1.3, "dash": "4px,3px"}
LIMIT: Json = {"color": "var(--critical)", "width": 1, "dash": "dot"}


@dataclass
class Figure:
    """`name` is unique on its page. `caption` says in words what the figure shows."""

    name: str
    title: str
    unit: str = ""
    caption: str = ""
    traces: list[Json] = field(default_factory=list)
    layout: Json = field(default_factory=dict)
    tall: bool = False

    def add_line(self, name: str, x: Floats, y: Floats, line: Json, **more: Any) -> None:
        trace = {"name": name, "x": listed(x, 15), "y": listed(y), "mode": "lines", "line": line}
        self.traces.append(trace | more)

    def add_limit(self, label: str, y: float, *, label_above: bool = False) -> None:
        place = {"xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y}
        text = {"textposition": "start", "xanchor": "left"}
        self._add_rule(label, place, LIMIT, text | {"yanchor": "bottom" if label_above else "top"})

    def add_moment(self, label: str, x: float) -> None:
        place = {"yref": "paper", "y0": 0, "y1": 1, "x0": x, "x1": x}
        text = {"textposition": "end", "xanchor": "right", "yanchor": "top"}
        self._add_rule(label, place, {"color": "var(--warning)", "width": 1.5}, text)

    def _add_rule(self, label: str, place: Json, line: Json, text: Json) -> None:
        text = {"text": label, "textangle": 0, "font": {"size": 11}, **text}
        rule = {"type": "line", "line": line, "label": text, **place}
        self.layout.setdefault("shapes", []).append(rule)


def listed(values: Floats, digits: int = 5) -> list[float | None]:
    """Short numbers for JSON, with null for what is not known: a gap in the line."""
    known = np.isfinite(values).tolist()
    return [
        float(f"{value:.{digits}g}") if is_known else None
        for value, is_known in zip(values.tolist(), known, strict=True)
    ]


def axis_time(time_us: Ints | list[int], zone: ZoneInfo) -> Floats:
    """Plotly knows no time zones, so it gets the site's wall clock, in milliseconds."""
    times = np.asarray(time_us, dtype=np.int64)
    hours, hour_of = np.unique(times // HOUR_US, return_inverse=True)
    offsets = (to_datetime(hour * HOUR_US).astimezone(zone).utcoffset() for hour in hours)
    offset_s = np.array([offset.total_seconds() if offset else 0.0 for offset in offsets])
    shifted: Floats = (times // SECOND_US + offset_s[hour_of]) * 1000
    return shifted
