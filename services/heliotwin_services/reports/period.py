"""The time that a report covers, and its hours, days or months, in site time."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from heliotwin.arrays import Ints
from heliotwin.errors import InputError
from heliotwin.times import DAY_US, HOUR_US, from_datetime, to_datetime

Interval = Literal["hour", "day", "month"]

MAX_DAYS = 30 * 366
MAX_INTERVALS = 9000
_WRITTEN = re.compile(r"((?:19|2[01])\d\d)(?:-(\d\d?)(?:-(\d\d?))?)?")
_FORMS = (
    "write 2025, 2025-05, 2025-05-19, two of these joined by .., "
    "or today, yesterday, this-month, last-month, this-year or last-year"
)
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Period:
    """From `start_us` up to, but not at, `stop_us`."""

    start_us: int
    stop_us: int
    zone: ZoneInfo

    @classmethod
    def parse(cls, text: str, zone: ZoneInfo, now_us: int) -> "Period":
        today = to_datetime(now_us).astimezone(zone).date()
        first, _, last = text.strip().lower().partition("..")
        try:
            start, stop = _days_of(first, today)[0], _days_of(last or first, today)[1]
        except ValueError:
            raise InputError(f"--period: {text!r} is no day, month or year: {_FORMS}") from None
        if stop <= start:
            raise InputError(f"--period: {text!r} ends before it starts")
        return cls(_midnight_us(start, zone), _midnight_us(stop, zone), zone)

    def __post_init__(self) -> None:
        if self.stop_us - self.start_us > MAX_DAYS * DAY_US:
            raise InputError(
                f"{self.title} is longer than the limit of {MAX_DAYS // 366} years: "
                "choose a part with --period"
            )

    def local(self, time_us: int) -> datetime:
        return to_datetime(time_us).astimezone(self.zone)

    @property
    def title(self) -> str:
        first, last = self.local(self.start_us).date(), self.local(self.stop_us - 1).date()
        if first == last:
            return f"{first.day} {first:%B %Y}"
        if first.day == (last + _DAY).day == 1 and first.year == last.year:
            if first.month == last.month:
                return f"{first:%B %Y}"
            if (first.month, last.month) == (1, 12):
                return str(first.year)
        return f"{first.day} {first:%b %Y} to {last.day} {last:%b %Y}"

    @property
    def usual_interval(self) -> Interval:
        days = (self.stop_us - self.start_us) / DAY_US
        return "hour" if days < 2.1 else "day" if days < 62.1 else "month"

    def edges_us(self, interval: Interval) -> Ints:
        """Where each interval starts, and where the last one stops."""
        day = self.local(self.start_us).date()
        if interval == "hour":
            # Counted in real time, so a day on which the clocks change has 23 or 25.
            inner = list(range(_midnight_us(day, self.zone), self.stop_us, HOUR_US))
        else:
            inner = []
            while not inner or inner[-1] < self.stop_us:
                day = day + _DAY if interval == "day" else _next_month(day)
                inner.append(_midnight_us(day, self.zone))
        if len(inner) > MAX_INTERVALS:
            raise InputError(
                f"--by: {self.title} has more than the limit of {MAX_INTERVALS:,} {interval}s"
            )
        return np.unique(
            np.clip([self.start_us, *inner, self.stop_us], self.start_us, self.stop_us)
        )


def _days_of(text: str, today: date) -> tuple[date, date]:
    """The first day, and the day after the last."""
    named = {
        "today": f"{today}",
        "yesterday": f"{today - _DAY}",
        "this-month": f"{today:%Y-%m}",
        "last-month": f"{today.replace(day=1) - _DAY:%Y-%m}",
        "this-year": f"{today.year}",
        "last-year": f"{today.year - 1}",
    }
    if not (written := _WRITTEN.fullmatch(named.get(text, text))):
        raise ValueError(text)
    year, month, day = written.groups()
    first = date(int(year), int(month or 1), int(day or 1))
    if day:
        return first, first + _DAY
    return first, _next_month(first) if month else first.replace(year=first.year + 1)


def _next_month(day: date) -> date:
    return (day.replace(day=28) + 4 * _DAY).replace(day=1)


def _midnight_us(day: date, zone: ZoneInfo) -> int:
    return from_datetime(datetime.combine(day, time(), zone))
