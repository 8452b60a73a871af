"""Dates and times as text, in the forms that people write.

A column has few shapes, such as `00.00.0000 00:00`. Each is matched once, which says where its
fields are; the digits of all cells of that shape are then read together.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from heliotwin_edge.reader.arrays import (
    DAY_US,
    HOUR_US,
    MINUTE_US,
    SECOND_US,
    Bools,
    Bytes,
    Floats,
    Ints,
    Texts,
    as_bytes,
    distinct,
    to_texts,
)
from heliotwin_edge.reader.times.calendar_words import ZONE_HOURS, month_number

DATE_ORDERS = ("day_first", "month_first", "year_first")
TIME_UNITS_US = {"s": SECOND_US, "ms": 1000, "min": MINUTE_US, "h": HOUR_US, "d": DAY_US}
# 1900 to 2200. Whether a time is believable is for the twin to say.
EARLIEST_US, LATEST_US = -25_567 * DAY_US, 84_006 * DAY_US

_WORD = r"[a-z\x80-\xff]"
_MONTH = rf"(?P<name>{_WORD}{{3,}})\.?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|er)?"
_GAP = r"(?:[-/., ]{0,2}| de )"
_CLOCK = (
    r"(?P<hour>00?)(?:[:.h-]| h )(?P<minute>00?)(?:[:.-](?P<second>00?)(?:[.,:](?P<fraction>0+))?)?"
    r"(?: *(?P<half>[ap])\.? ?m\.?| uhr| ?h)?"
)
_PACKED_CLOCK = r"(?P<hour>00)(?P<minute>00)(?:(?P<second>00)(?:[.,](?P<fraction>0+))?)?"
_ZONE = (
    r" ?(?P<zone>[a-z]{1,4})?"
    r"(?: ?(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?(?: [a-z]{3,4}|\[.*\])?"
)
_DATES = (
    r"(?P<year>0000)[-/. ] ?(?P<month>00?)[-/. ] ?(?P<day>00?)\.?",
    r"(?P<day>00?)\. ?(?P<month>00?)\. ?(?P<year>0000|00)\.?",
    r"(?P<first>00?)[-/](?P<middle>00?)[-/](?P<last>0000|00)",
    rf"{_DAY}{_GAP}{_MONTH}{_GAP}(?P<year>0000|00)",
    rf"{_MONTH}{_GAP}{_DAY}[-/, ]+(?P<year>0000|00)",
    rf"(?P<year>0000){_GAP}{_MONTH}{_GAP}{_DAY}",
    r"(?P<year>0000)[\x80-\xff]{3} ?(?P<month>00?)[\x80-\xff]{3} ?(?P<day>00?)[\x80-\xff]{3}",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
)
_WEEKDAY = rf"(?:{_WORD}{{2,}}\.?,? +)??"
_FORMS = (
    *(rf"{_WEEKDAY}{date}(?:(?:[t_:]|[ ,-]+| at ){_CLOCK}{_ZONE})?" for date in _DATES),
    *(rf"{date}[t_: -]?{_PACKED_CLOCK}{_ZONE}" for date in (_DATES[0], _DATES[-1])),
    *(rf"{_CLOCK}[ ,]+{date}" for date in _DATES[:-1]),
    rf"{_WEEKDAY}{_MONTH} +{_DAY} {_CLOCK}{_ZONE} (?P<year>0000)",
)
_UNIX = re.compile(rb"(?P<whole>0{9,10}|0{13}|0{16}|0{19})(?:[.,](?P<fraction>0*))?")
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_TIME_OF_DAY = re.compile(rf"(?=00? ?[:h]){_CLOCK}{_ZONE}".encode())


@dataclass(frozen=True)
class Stamps:
    """`time_us` is UTC where `zoned`, else on the local clock; it is 0 where not `valid`."""

    time_us: Ints
    valid: Bools
    zoned: Bools

    def take(self, index: Ints) -> "Stamps":
        return Stamps(self.time_us[index], self.valid[index], self.zoned[index])


def parse_stamps(texts: Texts, date_order: str | None) -> Stamps:
    """Without a `date_order`, a date such as 01/02/2024 is not valid."""
    count = len(texts)
    stamps = Stamps(np.zeros(count, np.int64), np.zeros(count, bool), np.zeros(count, bool))
    characters = as_bytes(texts)
    digits = characters - np.uint8(ord("0"))
    shapes, shape_of = distinct((characters - digits * (digits < 10)).view(texts.dtype).ravel())
    order = np.argsort(shape_of, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(shape_of[order])) + 1)
    for shape, rows in zip(shapes.tolist(), groups, strict=False):
        if match := _match(shape):
            fields = _Fields(match, digits[rows])
            time_us, valid = fields.unix() if match.re is _UNIX else fields.civil(date_order)
            stamps.time_us[rows], stamps.valid[rows] = time_us * valid, valid
            stamps.zoned[rows] = any(map(fields.text, ("whole", "zone", "sign")))
    return stamps


def parse_stamp(text: str) -> tuple[int, bool] | None:
    """One time, and whether it is UTC."""
    stamps = parse_stamps(to_texts([text.strip()]), None)
    return (int(stamps.time_us[0]), bool(stamps.zoned[0])) if stamps.valid[0] else None


def stamp_kind(cell: str) -> str | None:
    """By its shape alone: "datetime", "date", "clock" or "unix"."""
    shape = cell.encode(errors="replace").translate(_ZEROS)
    if (match := _match(shape)) is None:
        # 10.30 is a number, and 10.30.00 a date until its column shows otherwise.
        return "clock" if _TIME_OF_DAY.fullmatch(shape.lower()) else None
    if match.re is _UNIX:
        return "unix"
    return "datetime" if match["hour"] else "date"


def open_date_orders(cell: bytes) -> tuple[str, ...]:
    """The orders in which this date could be meant, where its form leaves that open."""
    match = _match(cell.translate(_ZEROS))
    if match is None or "first" not in match.re.groupindex:
        return ()
    return DATE_ORDERS if len(match["last"]) == 2 else DATE_ORDERS[:2]


def unix_us(number: Floats) -> Floats:
    """Unix time in seconds, milli-, micro- or nanoseconds, told apart by its size."""
    size = np.abs(number)
    scale = np.select([size < 1e11, size < 1e14, size < 1e17], [1e6, 1e3, 1.0], 1e-3)
    time_us: Floats = np.round(number * scale)
    return time_us


def civil_days(year: Ints, month: Ints, day: Ints) -> tuple[Ints, Bools]:
    """Days since 1970, and whether the calendar has that date."""
    months = (np.clip(year, 1900, 2199) - 1970) * 12 + np.clip(month, 1, 12) - 1
    start, end = (
        (months + n).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        for n in (0, 1)
    )
    valid = (year >= 1900) & (year < 2200) & (month >= 1) & (month <= 12)
    return start + day - 1, valid & (day >= 1) & (day <= end - start)


@lru_cache(maxsize=1)
def _patterns() -> list[re.Pattern[bytes]]:
    return [_UNIX, *(re.compile(form.encode(), re.IGNORECASE) for form in _FORMS)]


@lru_cache(maxsize=1024)
def _match(shape: bytes) -> re.Match[bytes] | None:
    if len(shape) > 80 or shape.count(b"0") < 3:
        return None
    # Spreadsheets put a no-break space before AM and PM; blanks of its length keep the places.
    shape = shape.replace("\u202f".encode(), b"   ").replace("\xa0".encode(), b"  ")
    for pattern in _patterns():
        if match := pattern.fullmatch(shape):
            name, zone = (match.groupdict().get(group) for group in ("name", "zone"))
            if (not name or month_number(name)) and (not zone or zone.lower() in ZONE_HOURS):
                return match
    return None


@dataclass(frozen=True)
class _Fields:
    """The cells of one shape."""

    match: re.Match[bytes]
    digits: Bytes

    def text(self, group: str) -> bytes:
        return (self.match.groupdict().get(group) or b"").lower()

    def number(self, group: str, places: int | None = None) -> Ints:
        """With `places`, that many leading digits, filled up with zeros."""
        length = len(self.text(group))
        places = length if places is None else places
        value = np.zeros(len(self.digits), np.int64)
        for place in range(min(length, places)):
            value = value * 10 + self.digits[:, self.match.start(group) + place]
        return value * int(10 ** max(places - length, 0))

    def unix(self) -> tuple[Ints, Bools]:
        finer_digits = max(len(self.text("whole")) - 10, 0)
        time_us = self.number("whole", len(self.text("whole")) - finer_digits + 6)
        time_us += self.number("fraction", max(6 - finer_digits, 0))
        return time_us, time_us < LATEST_US

    def civil(self, date_order: str | None) -> tuple[Ints, Bools]:
        days, valid = self._days(date_order)
        hour, minute, second = map(self.number, ("hour", "minute", "second"))
        if half := self.text("half"):
            valid &= hour <= 12
            hour = hour % 12 + (12 if half == b"p" else 0)
        seconds = (hour * 60 + minute) * 60 + second
        valid &= (minute < 60) & (second <= 60) & (seconds <= 86_400)
        offset_min = self.number("zone_hour") * 60 + self.number("zone_minute")
        valid &= offset_min <= 14 * 60
        offset_us = offset_min * (-MINUTE_US if self.text("sign") == b"-" else MINUTE_US)
        if not self.text("sign"):
            offset_us += ZONE_HOURS.get(self.text("zone"), 0) * HOUR_US
        return days * DAY_US + seconds * SECOND_US + self.number("fraction", 6) - offset_us, valid

    def _days(self, date_order: str | None) -> tuple[Ints, Bools]:
        groups = ("year", "month", "day")
        if self.text("first"):
            groups = {
                "day_first": ("last", "middle", "first"),
                "month_first": ("last", "first", "middle"),
                "year_first": ("first", "middle", "last"),
            }.get(date_order or "", groups)
        year, month, day = map(self.number, groups)
        if len(self.text(groups[0])) == 2:
            year += np.where(year < 70, 2000, 1900)
        if self.text("name"):
            month += month_number(self.match["name"])
        return civil_days(year, month, day)
