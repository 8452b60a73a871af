"""Finds the columns that hold the time, by their content; names only break ties."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from heliotwin_edge.channels import suggest
from heliotwin_edge.reader.arrays import DAY_US, Floats, to_texts
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.table.cells import Cells
from heliotwin_edge.reader.table.layout import Layout
from heliotwin_edge.reader.table.row_kinds import LayoutError
from heliotwin_edge.reader.times.stamps import parse_stamps, stamp_kind, unix_us
from heliotwin_edge.reader.values.names import plain
from heliotwin_edge.reader.values.numbers import Numbers

Form = Literal["text", "unix", "serial", "elapsed", "split"]
ClockForm = Literal["text", "parts", "hhmm", "hhmmss"]

_WORDS = {
    "year": "year|yyyy|yy|yr|jahr|ann[ée]e|a[ñn]o|anno|jaar|rok",
    "month": "month|mon?|monat|mois|m[eê]s|mese|maand",
    "day": "day|dd|dom|tag|jour|d[ií]a|giorno|dag",
    "doy": "doy|day_?of_?year|julian.*|jday",
    "hour": "hours?|hh?|hr|stunde|std|heure|hora|ora|uur",
    "minute": "minutes?|min?|minut[oi]|minuut",
    "second": "seconds?|secs?|ss?|sekunde|sek|seconde|segundo|secondo",
    "time": ".*(time|date|stamp|epoch|unix|utc|zeit|datum|temps|fecha|hora|tijd).*|ts?",
}
_SUFFIX = re.compile(r"[ap]m|[+-]\d\d:\d\d|z|utc|[a-z]{1,2}[sde]t|mes?z", re.IGNORECASE)
_UNIX_US = (946_684_800e6, 4_102_444_800e6)  # 2000 to 2100
_SERIAL_DAYS = (36_526, 73_051)


@dataclass(frozen=True)
class TimeColumns:
    """For the form "split", `date` is one column of text, a year and its day, three parts, or
    nothing where `time_start` gives the day. For the other forms it is all there is."""

    form: Form
    date: tuple[int, ...]
    clock: tuple[int, ...] = ()
    clock_form: ClockForm = "text"

    @property
    def columns(self) -> tuple[int, ...]:
        return self.date + self.clock


def find_time(
    layout: Layout, sample: Cells, settings: ReadSettings, taken: Collection[int]
) -> TimeColumns:
    """`taken` are the columns that hold readings or ids."""
    free = [n for n in range(len(layout.headings)) if n not in taken]
    if settings.time_columns:
        free = [_named(layout, name) for name in settings.time_columns]
        if settings.time_format:
            return TimeColumns("text", tuple(free))
    search = _Search(layout, sample, free)
    found = search.by_format(settings.time_format) or search.written() or search.in_parts()
    if not found and settings.time_start:
        found = search.since_start()
    found = found or search.counted(named=bool(settings.time_columns))
    if found:
        return found
    if search.of_kind("clock"):
        raise LayoutError("its times have no date; give the first day as `time_start` in `input:`")
    if search.of_kind("date"):
        raise LayoutError("its dates have no time of day; set `time_columns` and `time_format`")
    raise LayoutError(
        "no column holds a date and time. Under `input:`, set `time_start` for a column that "
        "counts seconds, or `time_columns` and `time_format` for a form that is not recognised"
    )


def _named(layout: Layout, name: str) -> int:
    if found := layout.headings.find(name) or layout.headings.find(f"#{name}"):
        return found[0]
    names = [heading.name for heading in layout.headings]
    raise LayoutError(f"`time_columns` names {name!r}, which is no column; {suggest(name, names)}")


class _Search:
    def __init__(self, layout: Layout, sample: Cells, free: Sequence[int]) -> None:
        self._layout = layout
        self._sample = sample
        self._free = list(free)
        self._kinds = {column: self._kind(column) for column in free}
        for column in self.of_kind("date"):
            # After a date, 10.30.00 is the time of day.
            dotted = all(re.fullmatch(r"\d\d?\.\d\d\.\d\d", cell) for cell in self._cells(column))
            if dotted and self._kinds.get(column - 1) == "date":
                self._kinds[column] = "clock"

    def of_kind(self, *kinds: str) -> list[int]:
        return [column for column, kind in self._kinds.items() if kind in kinds]

    def by_format(self, time_format: str | None) -> TimeColumns | None:
        if not time_format:
            return None
        texts = [n for n in self._free if not len(self._numbers(n))]
        return TimeColumns("text", tuple((texts or self._free)[:1]))

    def written(self) -> TimeColumns | None:
        """A date and time in one column, or a date with its time of day beside it."""
        for column in self.of_kind("unix"):
            if plain(self._layout.headings[column].name) == "timestamp":
                return TimeColumns("text", (column,))
        whole = self.of_kind("datetime")
        timed = [n for n in whole if (self._stamps(n) % DAY_US).any()]
        if not timed or not any(map(self._changes, timed)):
            for date in sorted(self.of_kind("date", "datetime"), key=self._rank):
                if date not in timed and (split := self._with_clock((date,))):
                    return split
        if not whole:
            return None
        best = min(timed or whole, key=self._rank)
        return TimeColumns("text", (best, *self._suffixes(best)))

    def in_parts(self) -> TimeColumns | None:
        year, month, day, doy = (self._called(part) for part in ("year", "month", "day", "doy"))
        if year and ((month and day) or doy):
            return self._with_clock(year + month + day if month and day else year + doy)
        years = (column for column in self._free if self._whole_within(column, 1990, 2100))
        dates = self._dates_around(next(years, -1))
        return max(filter(None, map(self._with_clock, dates)), key=self._moments, default=None)

    def since_start(self) -> TimeColumns | None:
        if clocks := self.of_kind("clock"):
            return TimeColumns("split", (), (clocks[0], *self._suffixes(clocks[0])))
        counters = self._called("time") or [n for n in self._free if len(self._numbers(n))]
        return TimeColumns("elapsed", (counters[0],)) if counters else None

    def counted(self, named: bool) -> TimeColumns | None:
        """Unix time, or a spreadsheet's days. A meter's count can look like either, so a column
        must also come first, be named like a time, or tick evenly."""
        for column in sorted(self._free, key=lambda n: not self._is_called(n, "time")):
            if not len(values := self._numbers(column)):
                continue
            likely = named or column == self._free[0] or self._is_called(column, "time")
            middle, steps = np.median(values, keepdims=True), np.abs(np.diff(values))
            steps = steps[steps > 0] if steps.any() else np.array([np.nan])
            even = 2 * np.isclose(steps, np.median(steps), 0.05).sum() > len(steps)
            if (likely or even) and _UNIX_US[0] <= unix_us(middle)[0] < _UNIX_US[1]:
                return TimeColumns("unix", (column,))
            within_days = (values % 1).any() and not np.median(steps) >= 1
            if likely and within_days and _SERIAL_DAYS[0] <= middle[0] < _SERIAL_DAYS[1]:
                return TimeColumns("serial", (column,))
        return None

    def _moments(self, found: TimeColumns) -> int:
        """Of several readings of the columns, the right one tells the most rows apart."""
        return len(set(zip(*(self._sample.column(n).tolist() for n in found.columns), strict=True)))

    def _dates_around(self, year: int) -> list[tuple[int, ...]]:
        dates: list[tuple[int, ...]] = []
        one, two = self._after(year, 1), self._after(year, 2)
        if self._whole_within(one, 1, 12) and self._whole_within(two, 1, 31):
            dates.append((year, one, two))
        if all(self._whole_within(self._after(year, n), 1, 31) for n in (-2, -1)):
            dates.append((self._after(year, -2), self._after(year, -1), year))
        if self._whole_within(one, 1, 366):
            dates.append((year, one))
        return dates

    def _with_clock(self, date: tuple[int, ...]) -> TimeColumns | None:
        if clocks := self.of_kind("clock"):
            clock = min(clocks, key=lambda n: (not self._changes(n), abs(n - date[-1] - 0.5)))
            return TimeColumns("split", date, (clock, *self._suffixes(clock)))
        hour, minute, second = (self._called(part) for part in ("hour", "minute", "second"))
        if hour and minute:
            return TimeColumns("split", date, hour + minute + second, "parts")
        first = hour[0] if hour else self._after(max(date, key=self._free.index), 1)
        return self._with_numbered_clock(date, first)

    def _with_numbered_clock(self, date: tuple[int, ...], first: int) -> TimeColumns | None:
        if not len(values := self._numbers(first)):
            return None
        following, third = self._after(first, 1), self._after(first, 2)
        highest = np.quantile(values, 0.99, method="lower")
        if highest <= 24 and self._whole_within(following, 0, 59):
            seconds = self._ticks_within_minutes(following, third)
            return TimeColumns("split", date, (first, following, *seconds), "parts")
        if highest <= 24 and (self._is_called(first, "hour") or any(map(self._changes, date))):
            return TimeColumns("split", date, (first,), "parts")
        if not self._whole_within(first, 0, 240_000) or np.mean(values % 100 >= 60) > 0.01:
            return None
        digits = np.median(np.strings.str_len(self._sample.column(first)))
        if highest > 2400 or (digits == 6 and b"." not in self._sample.column(first)[0]):
            return TimeColumns("split", date, (first,), "hhmmss")
        seconds = self._ticks_within_minutes(first, following)
        return TimeColumns("split", date, (first, *seconds), "hhmm")

    def _ticks_within_minutes(self, minute: int, second: int) -> tuple[int, ...]:
        """A column of seconds only rises until the minute changes."""
        minutes, seconds = self._numbers(minute), self._numbers(second)
        if len(seconds) and self._is_called(second, "second"):
            return (second,)
        if len(seconds) != len(minutes) or seconds.min() < 0 or seconds.max() >= 60:
            return ()
        steps = np.diff(seconds)[np.diff(minutes) == 0]
        return (second,) if steps.any() and ((steps >= 0).all() or (steps <= 0).all()) else ()

    def _suffixes(self, column: int) -> tuple[int, ...]:
        """AM or PM, or the zone, in the next column."""
        following = self._after(column, 1)
        cells = self._cells(following)
        if cells and all(map(_SUFFIX.fullmatch, cells)):
            example = f"2000-01-01 01:00 {cells[0]}"
            if parse_stamps(to_texts([example]), None).valid[0]:
                return (following, *self._suffixes(following))
        return ()

    def _rank(self, column: int) -> tuple[bool, ...]:
        """Lowest for the best: UTC is never in doubt, and a constant is not the row's time."""
        name = plain(self._layout.headings[column].name)
        zoned = parse_stamps(self._sample.column(column), "day_first").zoned.any()
        return name != "timestamp", not self._changes(column), not (zoned or "utc" in name)

    def _kind(self, column: int) -> str | None:
        kinds = Counter(map(stamp_kind, self._cells(column)))
        if kinds["datetime"]:  # a spreadsheet leaves off the time at midnight
            kinds["datetime"] += kinds.pop("date", 0) + kinds.pop("unix", 0)
        if kinds["datetime"] and self._is_called(column, "time"):
            kinds["datetime"] = len(self._layout.body) + 1  # however many of its cells are broken
        kind, count = max(kinds.items(), key=lambda each: each[1], default=(None, 0))
        if kind in ("date", "datetime") and len(self._numbers(column)):
            # Digits alone are a date only if they are a likely one.
            stamps = self._stamps(column)
            return kind if len(stamps) and _UNIX_US[0] <= np.median(stamps) < _UNIX_US[1] else None
        return kind if 2 * count > len(self._layout.body) else None

    def _cells(self, column: int) -> list[str]:
        return [row[column] for row in self._layout.body if 0 <= column < len(row) and row[column]]

    def _stamps(self, column: int) -> Floats:
        texts = self._sample.column(column)
        both = (parse_stamps(texts, order) for order in ("day_first", "month_first"))
        return np.concatenate([each.time_us[each.valid] for each in both]).astype(np.float64)

    def _numbers(self, column: int) -> Floats:
        """Empty unless most of the column is numbers."""
        if column < 0:
            return np.empty(0)
        values, _ = Numbers(marks={".", ","}).read(self._sample.column(column))
        values = values[~np.isnan(values)]
        return values if 2 * len(values) > len(self._sample) else values[:0]

    def _whole_within(self, column: int, low: int, high: int) -> bool:
        values = self._numbers(column)
        fits = (values >= low) & (values <= high) & (values % 1 == 0)
        return len(values) > 0 and bool(fits.mean() >= 0.9)

    def _changes(self, column: int) -> bool:
        texts = self._sample.column(column)
        return bool((texts != texts[0]).any())

    def _after(self, column: int, places: int) -> int:
        """The free column that many places on, or -1."""
        place = self._free.index(column) + places if column >= 0 else -1
        return self._free[place] if 0 <= place < len(self._free) else -1

    def _called(self, part: str) -> tuple[int, ...]:
        named = (n for n in self._free if self._is_called(n, part) and len(self._numbers(n)))
        return tuple(named)[:1]

    def _is_called(self, column: int, part: str) -> bool:
        name = re.sub(r"[(\[].*", "", plain(self._layout.headings[column].name))
        return bool(re.fullmatch(_WORDS[part], name))
