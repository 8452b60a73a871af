"""Numbers and times as the pages show them."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from heliotwin.times import to_datetime
from heliotwin_services.console.words import unit_of

UNKNOWN = "–"
_NO_BREAK = "\u00a0"
_TAKE_PREFIXES = ("W", "Wh", "W/K", "B")
# Fractions of these are noise.
_WHOLE = ("W", "Wh", "W/m²", "B")


def _number(value: float) -> str:
    """Three significant digits, or all of a whole part that has more."""
    size = abs(value)
    if size < 0.0005:
        return "0"
    if size >= 1e12:
        return f"{value:.2e}"
    decimals = min(max(2 - math.floor(math.log10(size)), 0), 3)
    return f"{value:,.{decimals}f}".replace("-", "−")


def prefixed(size: float, unit: str) -> tuple[float, str]:
    """The divisor that suits values of up to `size`, and the unit that goes with it."""
    if unit == "%":
        return 0.01, unit
    if unit in _TAKE_PREFIXES:
        for divisor, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
            if size >= divisor:
                return divisor, prefix + unit
    return 1.0, unit


def quantity(value: float | None, unit: str) -> str:
    if value is None or not math.isfinite(value):
        return UNKNOWN
    divisor, shown = prefixed(abs(value), unit)
    text = f"{round(value):,}".replace("-", "−") if shown in _WHOLE else _number(value / divisor)
    return text + (shown if shown in ("", "°") else _NO_BREAK + shown)


def loss(watts: float) -> str:
    return f"<{_NO_BREAK}1{_NO_BREAK}W" if watts < 1 else quantity(watts, "W")


def reading(value: float | str | None, channel: str) -> str:
    if isinstance(value, str):
        return value.capitalize()
    if channel == "running" and value is not None:
        return "Yes" if value >= 0.5 else "No"
    return quantity(value, unit_of(channel))


def figure_of(evidence: Mapping[str, Any], name: str) -> str:
    """An alarm's `measured` or `expected`. Unlike a channel's, its percentages are no fractions."""
    unit = evidence.get("unit")
    if not unit:
        return reading(evidence[name], evidence.get("channel", ""))
    return quantity(evidence[name] / 100 if unit == "%" else evidence[name], unit)


def duration(seconds: float) -> str:
    for unit_s, unit, least in ((31_557_600, "years", 2), (86_400, "days", 2), (3600, "h", 2)):
        if seconds >= least * unit_s:
            return f"{seconds / unit_s:.0f}{_NO_BREAK}{unit}"
    if seconds >= 90:
        return f"{seconds / 60:.0f}{_NO_BREAK}min"
    return f"{max(seconds, 0):.0f}{_NO_BREAK}s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def site_time(time: int | str | None, zone: ZoneInfo, pattern: str = "%d %b %Y, %H:%M") -> str:
    """From microseconds or ISO 8601."""
    if time is None:
        return UNKNOWN
    moment = datetime.fromisoformat(time) if isinstance(time, str) else to_datetime(time)
    text = moment.astimezone(zone).strftime(pattern)
    # Many zones have no letters, and a bare "+03" says little.
    return text.replace(" +", " UTC+").replace(" -", " UTC−").replace(" ", _NO_BREAK, 2)
