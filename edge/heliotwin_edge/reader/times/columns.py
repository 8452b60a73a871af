"""Finds the columns that hold the time, by their content; names only break ties."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from heliotwin_edge.channels import suggest
from heliotwin_edge.reader.arrays import DAY_US
from heliotwin_edge.reader.report import quote
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.table.cells import Cells
from heliotwin_edge.reader.table.layout import Layout
from heliotwin_edge.reader.table.row_kinds import LayoutError
from heliotwin_edge.reader.times import trailing
from heliotwin_edge.reader.times.candidates import NO_COLUMN, Candidates, is_likely
from heliotwin_edge.reader.times.stamps import parse_stamps, unix_us

Form = Literal["text", "unix", "serial", "elapsed", "split"]
ClockForm = Literal["text", "dated_text", "parts", "hhmm", "hhmmss", "day_fraction"]

# A spreadsheet saves a long number as it shows it.
_ROUNDED = re.compile(r"\d[.,]\d{1,5}E\+\d\d")
_SERIAL_DAYS = (36_526, 73_051)  # 2000 to 2100
# Beside a whole number that may be a day, another may be anything.
_COUNTED_CLOCKS = ("parts", "hhmm", "hhmmss")


@dataclass(frozen=True)
class TimeColumns:
    """For the form "split", `date` is one column of text, a year and its day, three parts, or
    nothing where `time_start` gives the day. Only that form and "serial" may have a `clock`."""

    form: Form
    date: tuple[int, ...]
    clock: tuple[int, ...] = ()
    clock_form: ClockForm = "text"
    # Each is added to what the other columns give.
    second: tuple[int, ...] = ()
    millisecond: tuple[int, ...] = ()

    @property
    def columns(self) -> tuple[int, ...]:
        return self.date + self.clock + self.second + self.millisecond


def find_time(
    layout: Layout, sample: Cells, settings: ReadSettings, taken: Collection[int]
) -> TimeColumns:
    """`taken` are the columns that hold readings or ids."""
    free = [n for n in range(len(layout.headings)) if n not in taken]
    if settings.time_columns:
        free = [_named(layout, name) for name in settings.time_columns]
        if settings.time_format:
            return TimeColumns("text", tuple(free))
    candidates = Candidates(layout, sample, free)
    if settings.time_format:
        texts = [n for n in free if not len(candidates.numbers(n))]
        return TimeColumns("text", tuple((texts or free)[:1]))
    chosen = bool(settings.time_columns)
    search = _Search(candidates, chosen)
    found = search.written() or search.in_parts()
    if not found and settings.time_start:
        found = search.since_start()
    if found := found or search.counted():
        if found.form == "elapsed":
            return found
        found = replace(found, second=trailing.seconds(candidates, found.columns))
        return replace(found, millisecond=trailing.milliseconds(candidates, found.columns, chosen))
    if candidates.of_kind("clock"):
        raise LayoutError("its times have no date; give the first day as `time_start` in `input:`")
    if candidates.of_kind("date"):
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
    """`chosen` says that the settings name the candidates, so each is known to be of the time."""

    def __init__(self, candidates: Candidates, chosen: bool) -> None:
        self._free = candidates
        self._chosen = chosen

    def written(self) -> TimeColumns | None:
        """A date and time in one column, or a date with its time of day beside it."""
        free = self._free
        for column in free.of_kind("unix"):
            if free.name(column) == "timestamp":
                return TimeColumns("text", (column,))
        whole = free.of_kind("datetime")
        timed = [n for n in whole if (free.stamps(n) % DAY_US).any()]
        if not any(map(free.changes, timed)):
            for date in sorted(free.of_kind("date", "datetime"), key=self._rank):
                if date not in timed and (split := self._with_clock((date,))):
                    return split
        if not whole:
            return None
        best = min(timed or whole, key=self._rank)
        return TimeColumns("text", (best, *trailing.suffixes(self._free, best)))

    def in_parts(self) -> TimeColumns | None:
        free = self._free
        year, month, day, doy = map(free.called, ("year", "month", "day", "doy"))
        if year and ((month and day) or doy):
            return self._with_clock(year + month + day if month and day else year + doy)
        years = (column for column in free.columns if free.is_whole_within(column, 1990, 2100))
        readings = filter(None, map(self._with_clock, self._dates_around(next(years, NO_COLUMN))))
        # Of several readings of the columns, the right one tells the most rows apart.
        return max(readings, key=lambda each: free.count_distinct(each.columns), default=None)

    def since_start(self) -> TimeColumns | None:
        free = self._free
        if clocks := free.of_kind("clock"):
            return self._with_written_clock((), clocks[0])
        counters = free.called("time") or [n for n in free.columns if len(free.numbers(n))]
        return TimeColumns("elapsed", (counters[0],)) if counters else None

    def counted(self) -> TimeColumns | None:
        """Unix time, or a spreadsheet's days. A meter's count can look like either, so a column
        must also come first, be named like a time, or tick evenly."""
        free = self._free
        for column in sorted(free.columns, key=lambda n: not free.is_called(n, "time")):
            if not len(values := free.numbers(column)):
                continue
            likely = self._chosen or column == free.columns[0] or free.is_called(column, "time")
            steps = np.abs(np.diff(values))
            steps = steps[steps > 0] if steps.any() else np.array([np.nan])
            even = 2 * np.isclose(steps, np.median(steps), 0.05).sum() > len(steps)
            if (likely or even) and is_likely(unix_us(values)):
                self._check_is_not_rounded(column)
                return TimeColumns("unix", (column,))
            if not (likely and _SERIAL_DAYS[0] <= np.median(values) < _SERIAL_DAYS[1]):
                continue
            if (values % 1).any():
                if not np.median(steps) >= 1:
                    return TimeColumns("serial", (column,))
            elif (days := self._with_clock((column,))) and days.clock_form not in _COUNTED_CLOCKS:
                return replace(days, form="serial")
        return None

    def _check_is_not_rounded(self, column: int) -> None:
        cells = self._free.cells(column)
        if cells and all(map(_ROUNDED.fullmatch, cells)):
            raise LayoutError(
                f"its times, such as {quote(cells[0])}, have lost their last digits in a "
                "spreadsheet; use the original, or format the column as a number before saving"
            )

    def _dates_around(self, year: int) -> list[tuple[int, ...]]:
        free = self._free
        dates: list[tuple[int, ...]] = []
        first, second, third, fourth = (free.after(year, places) for places in (-2, -1, 1, 2))
        if free.is_whole_within(third, 1, 12) and free.is_whole_within(fourth, 1, 31):
            dates.append((year, third, fourth))
        if free.is_whole_within(first, 1, 31) and free.is_whole_within(second, 1, 31):
            if free.names_months(first):
                dates.append((year, first, second))
            elif free.names_months(second):
                dates.append((year, second, first))
            else:
                dates.append((first, second, year))
        if free.is_whole_within(third, 1, 366):
            dates.append((year, third))
        return dates

    def _with_clock(self, date: tuple[int, ...]) -> TimeColumns | None:
        free = self._free
        if clocks := free.of_kind("clock"):
            clock = min(clocks, key=lambda n: (not free.changes(n), abs(n - date[-1] - 0.5)))
            return self._with_written_clock(date, clock)
        hour, minute, second = map(free.called, ("hour", "minute", "second"))
        if hour and minute:
            return TimeColumns("split", date, hour + minute + second, "parts")
        first = hour[0] if hour else free.after(max(date, key=free.columns.index))
        return self._with_numbered_clock(date, first)

    def _with_written_clock(self, date: tuple[int, ...], clock: int) -> TimeColumns:
        form: ClockForm = "dated_text" if self._free.has_placeholder_date(clock) else "text"
        return TimeColumns("split", date, (clock, *trailing.suffixes(self._free, clock)), form)

    def _with_numbered_clock(self, date: tuple[int, ...], first: int) -> TimeColumns | None:
        free = self._free
        if not len(values := free.numbers(first)):
            return None
        following, third = free.after(first), free.after(first, 2)
        highest = np.quantile(values, 0.99, method="lower")
        days_pass = any(map(free.changes, date))
        is_fraction = values.min() >= 0 and highest <= 1 and (values % 1).any()
        if is_fraction and (self._chosen or days_pass or free.is_called(first, "time")):
            return TimeColumns("split", date, (first,), "day_fraction")
        if highest <= 24 and free.is_whole_within(following, 0, 59):
            second = self._ticks_within_minutes(following, third)
            return TimeColumns("split", date, (first, following, *second), "parts")
        if highest <= 24 and (free.is_called(first, "hour") or days_pass):
            return TimeColumns("split", date, (first,), "parts")
        if not free.is_whole_within(first, 0, 240_000) or np.mean(values % 100 >= 60) > 0.01:
            return None
        texts = free.texts(first)
        if highest > 2400 or (np.median(np.strings.str_len(texts)) == 6 and b"." not in texts[0]):
            return TimeColumns("split", date, (first,), "hhmmss")
        second = self._ticks_within_minutes(first, following)
        return TimeColumns("split", date, (first, *second), "hhmm")

    def _ticks_within_minutes(self, minute: int, second: int) -> tuple[int, ...]:
        """A column of seconds only rises until the minute changes."""
        minutes, seconds = self._free.numbers(minute), self._free.numbers(second)
        if len(seconds) and self._free.is_called(second, "second"):
            return (second,)
        if len(seconds) != len(minutes) or seconds.min() < 0 or seconds.max() >= 60:
            return ()
        steps = np.diff(seconds)[np.diff(minutes) == 0]
        return (second,) if steps.any() and ((steps >= 0).all() or (steps <= 0).all()) else ()

    def _rank(self, column: int) -> tuple[bool, ...]:
        """Lowest for the best: UTC is never in doubt, and a constant is not the row's time."""
        name = self._free.name(column)
        zoned = parse_stamps(self._free.texts(column), "day_first").zoned.any()
        return name != "timestamp", not self._free.changes(column), not (zoned or "utc" in name)
