"""Time zones, and local time through both clock changes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from heliotwin_edge.errors import InputError
from heliotwin_edge.reader.arrays import DAY_US, HOUR_US, MINUTE_US, Bools, Ints

# Clocks change only on a quarter of an hour.
_QUARTER_US = 15 * MINUTE_US
_QUARTERS_A_DAY = 96
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
SKIPPED_TIME = (
    "does not exist in {zone}, whose clocks skip that hour; for a logger that keeps one time all "
    "year, set `timezone` under `input:` to its offset, such as UTC+1"
)


class UnknownTimezoneError(InputError):
    """A time has no offset, and no zone has been given."""


def parse_zone(name: str) -> tzinfo:
    """A name such as Europe/Vienna, or a fixed offset such as UTC+1. Raises `ValueError`."""
    name = name.strip().replace("−", "-")
    try:
        if match := _OFFSET.fullmatch(name):
            offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
            return timezone(-offset if match[1] == "-" else offset)
        return UTC if name.upper() in ("UTC", "GMT", "Z") else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone such as Europe/Vienna or UTC+1") from None


def utc_candidates(local_us: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """The UTC time of each local time, by the offset before and after any clock change.

    They are equal for most times. In the hour that autumn repeats the first is the earlier, and
    in the hour that spring skips it is the later.
    """
    if isinstance(zone, timezone):
        utc_us = local_us - _offset_us(0, zone, 0)
        return utc_us, utc_us
    quarters, index = np.unique(local_us // _QUARTER_US, return_inverse=True)
    days, day_of = np.unique(quarters // _QUARTERS_A_DAY, return_inverse=True)
    starts = (days * _QUARTERS_A_DAY).tolist()
    at_start = np.array([_offset_us(start, zone, 0) for start in starts], np.int64)
    at_end = np.array([_offset_us(start + _QUARTERS_A_DAY, zone, 1) for start in starts], np.int64)
    offsets = np.stack([at_start[day_of]] * 2)
    for n in np.flatnonzero((at_start != at_end)[day_of]):
        offsets[:, n] = [_offset_us(int(quarters[n]), zone, fold) for fold in (0, 1)]
    return local_us - offsets[0][index], local_us - offsets[1][index]


def _offset_us(quarter: int, zone: tzinfo, fold: int) -> int:
    moment = (_EPOCH + timedelta(minutes=15 * quarter)).replace(tzinfo=zone, fold=fold)
    return (moment.utcoffset() or timedelta()) // timedelta(microseconds=1)


@dataclass
class LocalClock:
    """Turns a file's local times into UTC.

    The order of its rows tells the two passes through autumn's repeated hour apart: a row is in
    the second if its asset has already reached that time of the hour, or has stepped back in it.
    """

    source: str
    zone: tzinfo | None
    # By night and asset: the furthest time reached, and whether the clock has stepped back.
    progress: dict[str, tuple[int, bool]] = field(default_factory=dict)
    # Steps forward in time less steps back: negative in a file that has the newest first.
    direction: int = 0
    used: bool = False
    _repeats: int = 0
    _shuffled: bool = False

    @property
    def doubt(self) -> str | None:
        """Why rows of the repeated hour may be an hour off."""
        if self._shuffled:
            return "its rows are out of order in the hour that the clocks repeat in autumn"
        if self.progress and not self._repeats:
            return "the hour that the clocks repeat in autumn is there only once"
        return None

    def one(self, local_us: int) -> int:
        return int(self.candidates(np.array([local_us]))[0][0])

    def candidates(self, local_us: Ints) -> tuple[Ints, Ints]:
        if self.zone is None:
            raise UnknownTimezoneError(
                f"{self.source}: its times have no offset; set `timezone` under `input:`"
            )
        self.used = True
        return utc_candidates(local_us, self.zone)

    def nearest(self, local_us: Ints, arrived_us: Ints) -> tuple[Ints, Bools]:
        """As `to_utc`, for messages, whose time of arrival tells the two passes apart."""
        before, after = self.candidates(local_us)
        later = np.abs(after - arrived_us) < np.abs(before - arrived_us)
        return np.where(later, after, before), before > after

    def to_utc(self, local_us: Ints, asset: Ints, ids: Sequence[str]) -> tuple[Ints, Bools]:
        """Also says which of the times the clocks skipped."""
        before, after = self.candidates(local_us)
        order = np.argsort(asset, kind="stable")
        self.direction += int(np.sign(np.diff(local_us[order]))[np.diff(asset[order]) == 0].sum())
        skipped = before > after
        if len(rows := np.flatnonzero(before < after)):
            later = self._is_later(local_us[rows], asset[rows], ids)
            before[rows[later]] = after[rows[later]]
        return before, skipped

    def _is_later(self, local_us: Ints, asset: Ints, ids: Sequence[str]) -> Bools:
        newest_first = self.direction < 0
        night = (local_us + DAY_US // 2) // DAY_US
        order = np.lexsort((asset, night))
        breaks = np.flatnonzero((np.diff(asset[order]) != 0) | (np.diff(night[order]) != 0)) + 1
        second = np.zeros(len(local_us), bool)
        for rows in np.split(order, breaks):
            key = f"{night[rows[0]]}/{ids[asset[rows[0]]]}"
            second[rows] = self._second_pass(key, local_us[rows] * (-1 if newest_first else 1))
        self._repeats += int(second.sum())
        return second ^ newest_first

    def _second_pass(self, key: str, time_us: Ints) -> Bools:
        reached, stepped_back = self.progress.get(key, (int(time_us[0]) - HOUR_US, False))
        furthest = np.maximum.accumulate(np.r_[reached, time_us])
        stepped = np.logical_or.accumulate(time_us < furthest[:-1]) | stepped_back
        self._shuffled |= int((np.diff(time_us) < 0).sum()) > 1
        self.progress[key] = (int(furthest[-1]), bool(stepped[-1]))
        second: Bools = stepped | (time_us == furthest[:-1])
        return second
