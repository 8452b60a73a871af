"""Each row's time, from the columns that hold it."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta

import numpy as np

from heliotwin_edge.reader.arrays import (
    DAY_US,
    HOUR_US,
    MINUTE_US,
    SECOND_US,
    Floats,
    Texts,
    distinct,
    to_str,
    to_texts,
)
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.table.cells import Cells
from heliotwin_edge.reader.times.candidates import PLACEHOLDER_DATE, time_numbers
from heliotwin_edge.reader.times.columns import TimeColumns
from heliotwin_edge.reader.times.date_order import find_date_order
from heliotwin_edge.reader.times.stamps import (
    EARLIEST_US,
    LATEST_US,
    TIME_UNITS_US,
    Stamps,
    open_date_orders,
    parse_stamp,
    parse_stamps,
    unix_us,
)
from heliotwin_edge.reader.zones import LocalClock

_SERIAL_OF_1970 = 25_569
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class RowTimes:
    """`rescan` gives the whole file again, for dates whose order its start leaves open."""

    def __init__(
        self,
        found: TimeColumns,
        settings: ReadSettings,
        clock: LocalClock,
        rescan: Callable[[], Iterable[Cells]],
    ) -> None:
        self.found = found
        self.date_order = settings.date_order
        # For times without a date: the last one read, counted from the first midnight.
        self.last_clock_us = 0
        self._settings = settings
        self._clock = clock
        self._rescan = rescan

    def read(self, cells: Cells) -> Stamps:
        stamps = self._coarse(cells)
        finer = ((self.found.second, 60, SECOND_US), (self.found.millisecond, 1000, 1000))
        for columns, limit, unit_us in finer:
            for count in (_numbers(cells, column) for column in columns):
                known = stamps.valid & (count >= 0) & (count < limit)
                stamps.time_us[known] += np.round(count[known] * unit_us).astype(np.int64)
        return stamps

    def _coarse(self, cells: Cells) -> Stamps:
        form = self.found.form
        if form == "split":
            return self._split(cells)
        if form == "text":
            return self._written(_joined(cells, self.found.date))
        number = _numbers(cells, self.found.date[0])
        with np.errstate(over="ignore"):
            if form == "unix":
                return _counted(np.where(number >= 1e8, unix_us(number), np.nan), zoned=True)
            if form == "serial":
                date = _counted(_days_as_us(number - _SERIAL_OF_1970), zoned=False)
                return _at(date, self._time_of_day(cells)) if self.found.clock else date
            elapsed_us = np.round(number * TIME_UNITS_US[self._settings.time_unit or "s"])
        start_us, zoned = self._start()
        return _counted(elapsed_us + (start_us if zoned else self._clock.one(start_us)), True)

    def _start(self) -> tuple[int, bool]:
        start = parse_stamp(self._settings.time_start or "")
        assert start is not None
        return start

    def _written(self, texts: Texts) -> Stamps:
        changed = np.r_[True, texts[1:] != texts[:-1]]
        texts, index = texts[changed], np.cumsum(changed) - 1
        if self._settings.time_format:
            return _formatted(texts, self._settings.time_format).take(index)
        stamps = parse_stamps(texts, self.date_order)
        if self.date_order is None and 2 * stamps.valid.sum() <= len(texts):
            unread = texts[~stamps.valid][:100].tolist()
            if example := next(filter(open_date_orders, unread), None):
                self.date_order = find_date_order(map(self._dates, self._rescan()), example)
                stamps = parse_stamps(texts, self.date_order)
        return stamps.take(index)

    def _dates(self, cells: Cells) -> Texts:
        date = self.found.date
        if self.found.form == "text" or len(date) == 1:
            return _joined(cells, date)
        parts = [np.nan_to_num(_numbers(cells, n)).clip(0, 9999).astype(np.int64) for n in date]
        if len(parts) == 2:
            parts[1:] = [np.ones_like(parts[0])] * 2
        if np.median(parts[2]) < 1000:  # the year comes first
            parts[0] += 2000 * ((parts[0] < 100) & (parts[0] > 0))
        first, middle, last = (part.astype("S4") for part in parts)
        return np.strings.add(np.strings.add(first, b"/"), middle + np.strings.add(b"/", last))

    def _split(self, cells: Cells) -> Stamps:
        clock = self._time_of_day(cells)
        if not self.found.date:
            return self._from_first_day(clock)
        date = self._written(self._dates(cells))
        if len(self.found.date) == 2:
            day = _numbers(cells, self.found.date[1])
            valid = date.valid & (day >= 1) & (day <= 366)
            days = np.where(valid, day - 1, 0).astype(np.int64)
            date = Stamps(date.time_us + days * DAY_US, valid, date.zoned)
        return _at(date, clock)

    def _time_of_day(self, cells: Cells) -> Stamps:
        form = self.found.clock_form
        if form in ("text", "dated_text"):
            texts, index = distinct(_joined(cells, self.found.clock))
            if form == "dated_text":
                texts = to_texts([PLACEHOLDER_DATE.sub("", to_str(t)) for t in texts.tolist()])
            return parse_stamps(np.strings.add(b"1970-01-01 ", texts), None).take(index)
        parts = [_numbers(cells, column) for column in self.found.clock]
        if form == "day_fraction":
            within = (parts[0] >= 0) & (parts[0] <= 1)
            return _counted(_days_as_us(np.where(within, parts[0], np.nan)), zoned=False)
        for _ in range({"parts": 0, "hhmm": 1, "hhmmss": 2}[form]):
            parts[:1] = np.divmod(parts[0], 100)
        clock_us = np.zeros(len(cells))
        for part, unit_us, limit in zip(
            parts, (HOUR_US, MINUTE_US, SECOND_US), (25, 60, 61), strict=False
        ):
            clock_us += np.where((part >= 0) & (part < limit), part, np.nan) * unit_us
        return _counted(np.where(clock_us <= DAY_US, clock_us.round(), np.nan), zoned=False)

    def _from_first_day(self, clock: Stamps) -> Stamps:
        """A day passes whenever the clock falls back by over half of one."""
        times_us = np.r_[self.last_clock_us % DAY_US, clock.time_us[clock.valid]]
        days = np.cumsum(np.diff(times_us) < -DAY_US // 2) + self.last_clock_us // DAY_US
        times_us = times_us[1:] + days * DAY_US
        self.last_clock_us = int(times_us[-1]) if len(times_us) else self.last_clock_us
        clock.time_us[clock.valid] = times_us + self._start()[0] // DAY_US * DAY_US
        return clock


def _joined(cells: Cells, columns: tuple[int, ...]) -> Texts:
    texts = cells.column(columns[0])
    for column in columns[1:]:
        texts = np.strings.rstrip(np.strings.add(np.strings.add(texts, b" "), cells.column(column)))
    return texts


def _numbers(cells: Cells, column: int) -> Floats:
    return time_numbers(cells.column(column))


def _days_as_us(days: Floats) -> Floats:
    """A day's fraction, written to five places, is good to a second."""
    return np.round(days * 86_400) * SECOND_US


def _at(date: Stamps, clock: Stamps) -> Stamps:
    valid = date.valid & clock.valid
    return Stamps((date.time_us // DAY_US * DAY_US + clock.time_us) * valid, valid, clock.zoned)


def _counted(time_us: Floats, zoned: bool) -> Stamps:
    valid = (time_us >= EARLIEST_US) & (time_us < LATEST_US)
    return Stamps(np.where(valid, time_us, 0).astype(np.int64), valid, np.full(len(valid), zoned))


def _formatted(texts: Texts, time_format: str) -> Stamps:
    def read(text: bytes) -> float:
        try:
            moment = datetime.strptime(to_str(text), time_format)  # noqa: DTZ007
        except (ValueError, re.error):
            return np.nan
        return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1)

    return _counted(np.array([read(text) for text in texts.tolist()], float), "%z" in time_format)
