"""A receiver's thermal resistance against its baseline, and where it is heading."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.times import DAY_US, from_datetime
from heliotwin_services.console.figures.figure import (
    EXPECTED,
    MEASURED,
    Figure,
    Json,
    axis_time,
    listed,
)
from heliotwin_services.console.formats import quantity, site_time
from heliotwin_services.stores.history import History, Rows

_R_TH, _BASELINE = "r_th_k_cm2_w", "expected_r_th_k_cm2_w"
_TREND_US = 365 * DAY_US
_DETAIL_US = 30 * DAY_US
_DATES = ("earliest", "likely", "latest")


def r_th_figure(
    history: History, asset: int, clock_us: int, zone: ZoneInfo, forecast: Json | None
) -> Figure | None:
    """`forecast` is the one in the evidence of the receiver's open `rth_rise` alarm."""
    days = history.daily_r_th(asset, clock_us - _TREND_US)
    if len(days) == 0:
        return None
    daily, x = days.columns(), axis_time(np.minimum(days.time_us, clock_us), zone)
    excess = daily[_R_TH][-1] / daily[_BASELINE][-1] - 1
    caption = f"Latest daily mean: {quantity(abs(excess), '%')} "
    caption += f"{'above' if excess > 0 else 'below'} the baseline. "
    figure = Figure("r-th-trend", "Thermal resistance trend", "K·cm²/W", caption, tall=True)
    figure.layout = {"xaxis": {"type": "date"}, "yaxis": {}, "hovermode": "closest"}
    _add_detail(figure, history.rollups(asset, clock_us - _DETAIL_US), zone)
    marked = {"mode": "lines+markers"}
    figure.add_line("Baseline", x, daily[_BASELINE], EXPECTED, marker={"size": 3}, **marked)
    figure.add_line("Daily mean", x, daily[_R_TH], MEASURED, marker={"size": 6}, **marked)
    # A scale that shrank to fit would make a healthy receiver's noise look like a trend.
    baseline = float(daily[_BASELINE][-1])
    figure.layout["yaxis"] = {"autorangeoptions": {"include": [0.85 * baseline, 1.15 * baseline]}}
    if forecast:
        figure.caption += _describe_forecast(forecast, zone)
        _add_forecast(figure, forecast, x, float(daily[_R_TH][-1]), zone)
    return figure


def _describe_forecast(forecast: Json, zone: ZoneInfo) -> str:
    earliest, likely, latest = (
        site_time(forecast[name], zone, "%d %b %Y") if forecast.get(name) else None
        for name in _DATES
    )
    limit = f"its limit of {quantity(forecast.get('limit_c'), '°C')} at full sun"
    if likely is None:
        soonest = f", and not before {earliest}" if earliest else ""
        return f"On this trend the cell is unlikely to reach {limit}{soonest}."
    span = f"between {earliest} and {latest}" if latest else f"{earliest} at the earliest"
    spread = f" ({span})" if earliest and earliest != latest else ""
    return f"On this trend the cell reaches {limit} around {likely}{spread}."


def _add_detail(figure: Figure, rollups: Rows, zone: ZoneInfo) -> None:
    columns = rollups.columns()
    if _R_TH not in columns or "expected_p_dc_w" not in columns:
        return
    power_w = np.nan_to_num(columns["expected_p_dc_w"])
    bright = np.isfinite(columns[_R_TH]) & (power_w > 0.5 * power_w.max())
    figure.traces.append(
        {
            "name": "In bright sun",
            "x": axis_time(rollups.time_us[bright], zone).tolist(),
            "y": listed(columns[_R_TH][bright]),
            "mode": "markers",
            "marker": {"size": 3, "color": "var(--measured)", "opacity": 0.3},
        }
    )


def _add_forecast(figure: Figure, forecast: Json, x: Floats, r_th: float, zone: ZoneInfo) -> None:
    limit = forecast.get("r_th_limit_k_cm2_w")
    if limit is None:
        return
    figure.add_limit(f"{quantity(forecast.get('limit_c'), '°C')} at full sun", limit)
    # Far dates would squeeze the measured days into a corner, so the lines stop at a horizon.
    now = float(x[-1])
    horizon = now + max(3 * (now - float(x[0])), 14 * DAY_US / 1000)
    ends: dict[str, tuple[float, float]] = {}
    for name in _DATES:
        ends[name] = (horizon, r_th)
        if forecast.get(name):
            time_us = from_datetime(datetime.fromisoformat(forecast[name]))
            reached = max(float(axis_time([time_us], zone)[0]), now + 1)
            share = min((horizon - now) / (reached - now), 1)
            ends[name] = (min(reached, horizon), r_th + share * (limit - r_th))
    figure.layout["yaxis"]["autorangeoptions"]["include"].append(1.04 * limit)
    if not forecast.get("earliest") or r_th >= limit:
        return
    corner = (ends["latest"][0], ends["earliest"][1])
    fan_x, fan_y = np.array([(now, r_th), ends["earliest"], corner, ends["latest"]]).T
    shade = {"fill": "toself", "fillcolor": "var(--warning-area)", "hoverinfo": "skip"}
    figure.add_line("Range", fan_x, fan_y, {"width": 0}, **shade)
    if forecast.get("likely"):
        line_x, line_y = np.array([(now, r_th), ends["likely"]]).T
        figure.add_line("Forecast", line_x, line_y, {"color": "var(--warning)", "dash": "dash"})
