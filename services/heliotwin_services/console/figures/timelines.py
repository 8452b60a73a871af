"""Measured against expected values over time."""

from collections.abc import Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.channels import Mode
from heliotwin.times import MINUTE_US, SECOND_US
from heliotwin_services.console.figures.figure import EXPECTED, MEASURED, Figure, axis_time
from heliotwin_services.console.formats import prefixed
from heliotwin_services.console.words import label_of, unit_of
from heliotwin_services.serve.handle import SiteHandle
from heliotwin_services.stores.history.rows import Rows, merge

MAX_POINTS = 720
_FEW_POINTS = 24
_LEAST_SPAN_US = 30 * MINUTE_US
_MAX_READINGS = 50_000
_STATES = {"mode": [mode.name.lower() for mode in Mode], "running": ["off", "on"]}


@dataclass(frozen=True)
class Window:
    start_us: int
    stop_us: int
    zone: ZoneInfo


class Timeline:
    """Columns over a window, averaged down to what a screen can show and broken at gaps."""

    def __init__(
        self, window: Window, time_us: Ints, columns: dict[str, Floats], period_s: float
    ) -> None:
        # A site that began a minute ago would be a speck at the end of a whole day.
        first_us = int(time_us[0]) if len(time_us) else window.start_us
        start_us = max(window.start_us, min(first_us, window.stop_us - _LEAST_SPAN_US))
        self._extent = axis_time([start_us, window.stop_us], window.zone).tolist()
        step_us = max(
            period_s * SECOND_US, float(np.median(np.diff(time_us))) if len(time_us) > 1 else 0
        )
        if len(time_us) > MAX_POINTS:
            step_us = max(step_us, bin_us := (window.stop_us - start_us) // MAX_POINTS)
            starts = np.unique(time_us // bin_us, return_index=True)[1]
            time_us = time_us[starts]
            columns = {
                name: column[starts] if name in _STATES else _means(column, starts)
                for name, column in columns.items()
            }
        gaps = np.flatnonzero(np.diff(time_us) > 3 * step_us) + 1
        self._x = axis_time(np.insert(time_us, gaps, time_us[gaps - 1] + 1), window.zone)
        self._columns = {
            name: np.insert(column, gaps, np.nan)
            for name, column in columns.items()
            if np.isfinite(column).any()
        }

    @classmethod
    def of_asset(cls, site: SiteHandle, asset: int, window: Window) -> "Timeline":
        """From readings where the history has them, and from rollups elsewhere."""
        span, period_s = (window.start_us, window.stop_us + 1), site.plant.sample_period_s
        too_many = window.stop_us - window.start_us > _MAX_READINGS * period_s * SECOND_US
        readings = site.history.readings(asset, *((0, 0) if too_many else span))
        rollups = site.history.rollups(asset, *span)
        rollup_us = site.plant.storage.rollup_s * SECOND_US
        rollups = rollups.take(
            ~np.isin(rollups.time_us // rollup_us, readings.time_us // rollup_us)
        )
        rows: Rows = merge([rollups, readings], overwrite=True)
        if len(rollups) > 1:
            period_s = max(period_s, site.plant.storage.rollup_s)
        return cls(window, rows.time_us, rows.columns(), period_s)

    def figures(self, channels: Sequence[str]) -> list[Figure]:
        """One for each of `channels` that was measured."""
        return [self.figure(name) for name in dict.fromkeys(channels) if name in self._columns]

    def has(self, channel: str) -> bool:
        return channel in self._columns or f"expected_{channel}" in self._columns

    def figure(self, channel: str, title: str = "") -> Figure:
        measured, expected = (self._columns.get(name) for name in (channel, f"expected_{channel}"))
        drawn = [column for column in (measured, expected) if column is not None]
        divisor, unit = prefixed(float(np.nanmax(np.abs(drawn))), unit_of(channel))
        figure = Figure(channel, title or label_of(channel), unit)
        hover = {"hovertemplate": f"%{{y:.4~r}} {unit}"}
        # Plotly would fill across a gap, so only a whole line gets an area.
        area = {"fill": "tozeroy", "fillcolor": "var(--area)"}
        from_zero = unit_of(channel) in ("W", "W/m²")
        if expected is not None:
            figure.add_line("Expected", self._x, expected / divisor, EXPECTED, **hover)
        if measured is not None:
            line = MEASURED | {"shape": "hv"} if channel in _STATES else MEASURED
            whole = from_zero and np.isfinite(measured).all()
            figure.add_line(
                "Measured", self._x, measured / divisor, line, **hover, **(area if whole else {})
            )
        if len(self._x) <= _FEW_POINTS:
            for trace in figure.traces:
                trace |= {"mode": "lines+markers", "marker": {"size": 4}, "cliponaxis": False}
        figure.layout = {
            "xaxis": {"type": "date", "range": self._extent},
            "yaxis": {"rangemode": "tozero" if from_zero else "normal"},
        }
        if states := _STATES.get(channel):
            ticks = {"tickvals": list(range(len(states))), "ticktext": states}
            figure.layout["yaxis"] = ticks | {"range": [-0.3, len(states) - 0.7]}
            figure.traces[-1]["hovertemplate"] = "%{y}"
        return figure


def _means(column: Floats, starts: Ints) -> Floats:
    known = np.isfinite(column)
    with np.errstate(invalid="ignore"):
        means: Floats = np.add.reduceat(np.where(known, column, 0), starts) / np.add.reduceat(
            known.astype(float), starts
        )
    return means
